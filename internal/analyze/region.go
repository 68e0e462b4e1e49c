package analyze

import (
	"cmp"
	"fmt"
	"math"

	"github.com/snstream/snstream/infer"
	"github.com/snstream/snstream/internal/human"
	"github.com/snstream/snstream/internal/settings"
	"github.com/snstream/snstream/online"
	"gonum.org/v1/gonum/mat"
)

type regionFlags struct {
	levelFlag
	Stats  settings.Statistics `envconfig:"SNSTREAM_STATS" default:"mean,variance" arg:"LIST" desc:"up to 20 statistics, in any units"`
	Equals numbers             `envconfig:"SNSTREAM_EQUALS" arg:"LIST" desc:"a value for each statistic, to test them all together"`
}

func region() analysis {
	var f regionFlags
	return analysis{
		name:  "region",
		short: "Could several statistics have these values, all at once?",
		long: `Print Shao's self-normalized confidence region for several statistics together.
It is an ellipsoid, and the table shows how far it reaches along each statistic,
so those intervals hold all at once. In --json it is every x for which
(x − estimates)′ shape⁻¹ (x − estimates) ≤ 1. --equals tests one point.`,
		examples: []string{"latency.csv --stats median,p90,p99", "noise.csv --stats mean,variance,autocorr:1 --equals 0,1,0 --json"},
		flags:    []any{&f},
		check: func() error {
			if len(f.Equals) > 0 && len(f.Equals) != len(f.Stats) {
				return fmt.Errorf("--equals has %s for %s", human.Count(int64(len(f.Equals)), "value"), human.Count(int64(len(f.Stats)), "statistic"))
			}
			return cmp.Or((&statsFlag{f.Stats}).checkSteady(), within("the number of --stats", len(f.Stats), 1, maxJoint))
		},
		each: f.answer,
	}
}

func (f *regionFlags) answer(c *column) ([]answer, error) {
	fit, err := infer.Of(f.Stats...).Fit(c.values)
	if err != nil {
		return nil, err
	}
	ellipsoid, err := fit.Region(f.level())
	if err != nil {
		return nil, err
	}
	a := &regionAnswer{termsAnswer: &termsAnswer{
		Source: c.Source, N: fit.N, Level: f.level(), Warnings: ifWandering(c.values, unsteady), headline: "intervals that hold together",
	}}
	for j, centre := range ellipsoid.Centre {
		reach := math.Sqrt(ellipsoid.Shape.At(j, j))
		a.Terms = append(a.Terms, term{f.Stats[j].String(), boundsOf(online.Interval{Estimate: centre, Lower: centre - reach, Upper: centre + reach})})
		a.Shape = append(a.Shape, mat.Row(nil, j, ellipsoid.Shape))
	}
	if len(f.Equals) > 0 {
		test, err := fit.Test(f.Equals...)
		if err != nil {
			return nil, err
		}
		a.Equals, a.Test = f.Equals, new(verdictOf(test))
		a.headline = a.Test.either(f.level(), "the data reject those values", "no evidence against those values")
	}
	return []answer{a}, nil
}

type regionAnswer struct {
	*termsAnswer
	Shape  [][]float64 `json:"shape"`
	Equals []float64   `json:"equals,omitempty"`
	Test   *verdict    `json:"test,omitempty"`
}
