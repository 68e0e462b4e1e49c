package analyze

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/snstream/snstream/event"
	"github.com/snstream/snstream/infer"
	"github.com/snstream/snstream/internal/human"
	"github.com/snstream/snstream/online"
)

func spaceTime() analysis {
	var f struct {
		levelFlag
		Lags int `envconfig:"SNSTREAM_LAGS" default:"1" arg:"K" desc:"test the lags from 1 to this"`
	}
	return analysis{
		name:  "space-time",
		short: "Does one site lead another?",
		long: `Take each series as one site, and test two properties of their covariances, by
Shao and Li's self-normalized tests. Symmetry means that no site leads another.
Separability means that the covariance is one function of the sites times one of
the lag. Every pair of sites is tested at every lag, up to 20 in all.`,
		examples: []string{"hosts.csv", "hosts.csv --lags 3 --json --column a,b"},
		flags:    []any{&f},
		check:    func() error { return within("--lags", f.Lags, 1, maxJoint) },
		together: func(all columns) ([]answer, error) {
			all, err := all.several(6)
			if err != nil {
				return nil, err
			}
			var at []infer.SiteLag
			a := &spaceTimeAnswer{Source: all.source(), N: len(all[0].values), Lags: f.Lags, level: f.level()}
			for i, c := range all {
				a.Warnings = append(a.Warnings, ifWandering(c.values, c.Series+" wanders or shifts, which these tests do not allow for")...)
				for k := range i * f.Lags {
					at = append(at, infer.SiteLag{A: k / f.Lags, B: i, Lag: k%f.Lags + 1})
				}
			}
			if len(at) > maxJoint {
				return nil, fmt.Errorf("%d series at %d lags make %d comparisons, and the most is %d; lower --lags, or pick series with --column", len(all), f.Lags, len(at), maxJoint)
			}
			symmetry, err := infer.TestSymmetry(all.samples(), at...)
			separability, failure := infer.TestSeparability(all.samples(), at...)
			if err := cmp.Or(err, failure); err != nil {
				return nil, err
			}
			a.Symmetry, a.Separability = verdictOf(symmetry), verdictOf(separability)
			return []answer{a}, nil
		},
	}
}

type spaceTimeAnswer struct {
	event.Source
	N            int      `json:"n"`
	Lags         int      `json:"lags"`
	Symmetry     verdict  `json:"symmetry"`
	Separability verdict  `json:"separability"`
	Warnings     []string `json:"warnings,omitempty"`

	level float64
}

func (a *spaceTimeAnswer) lines() []string {
	return append([]string{
		fmt.Sprintf("covariances up to lag %d (%s each)", a.Lags, human.Count(int64(a.N), "value")),
		a.Symmetry.either(a.level, "not symmetric: one site leads another", "no evidence that a site leads another"),
		a.Separability.either(a.level, "not separable into space and time", "no evidence against separability"),
	}, cautions(a.Warnings)...)
}

func field() analysis {
	var f struct {
		statsFlag
		intervalsFlags
		seedFlag
	}
	return analysis{
		name:  "field",
		short: "How well is a statistic of a map or an image known?",
		long: `Take the whole table as one field on a grid, whose neighbouring cells may depend
on each other, and print an interval for its mean, variance or a percentile:
self-normalization over nested regions, with critical values simulated for the
region's shape. Empty cells lie outside the region.`,
		examples: []string{"heat-map.csv", "heat-map.csv --stats median,p90 --json"},
		flags:    []any{&f},
		check: func() error {
			if i := slices.IndexFunc(f.Stats, func(s online.Statistic) bool { return s.Lag > 0 }); i >= 0 {
				return fmt.Errorf("the cells of a field have no order, so it has no %v", f.Stats[i])
			}
			return f.checkSteady()
		},
		together: func(all columns) ([]answer, error) {
			grid := make([][]float64, len(all))
			for i, c := range all {
				grid[i] = slices.Repeat([]float64{math.NaN()}, c.length)
				for k, row := range c.rows {
					grid[i][row] = c.values[k]
				}
			}
			if len(all) < 2 {
				return nil, fmt.Errorf("a field is a table of many columns, and the file has only %s", all.names()[0])
			}
			fit, err := infer.Field(grid, infer.Of(f.Stats...), infer.Simulation{Seed: f.seed()})
			terms, failure := f.terms(fit, strings.Split(f.Stats.String(), ",")...)
			if err := cmp.Or(err, failure); err != nil {
				return nil, err
			}
			return []answer{&termsAnswer{
				Source: event.Source{Series: "field", Name: "field", File: all[0].File}, N: fit.N, Level: f.level(), Terms: terms,
				headline: human.Count(int64(all[0].length), "row") + " by " + human.Count(int64(len(all)), "column"),
			}}, nil
		},
	}
}
