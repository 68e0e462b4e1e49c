package analyze

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/snstream/snstream/infer"
	"github.com/snstream/snstream/internal/human"
	"github.com/snstream/snstream/online"
)

type smoothFlags struct {
	intervalsFlags
	Response  string  `envconfig:"SNSTREAM_RESPONSE" arg:"SERIES" desc:"series to explain by the other (default the first)"`
	At        numbers `envconfig:"SNSTREAM_AT" arg:"LIST" desc:"values of the other series (default five of its percentiles)"`
	Bandwidth float64 `envconfig:"SNSTREAM_BANDWIDTH" default:"0" arg:"WIDTH" desc:"of the kernel, in the other series' units; 0 lets the data choose"`
}

func smooth() analysis {
	var f smoothFlags
	return analysis{
		name:  "smooth",
		short: "What is the mean of one series at each level of another?",
		long: `Estimate the mean of one series at several values of another, assuming no shape
for the curve: Kim, Zhao and Shao's self-normalized kernel regression. Each
interval holds for its own point. The two series are paired by time or by row,
and must be steady. A lone series is explained by its own previous value.`,
		examples: []string{"cpu.csv", "service.csv --response latency --at 100,200,400 --column latency,requests"},
		flags:    []any{&f},
		check: func() error {
			if !(f.Bandwidth >= 0) || math.IsInf(f.Bandwidth, 1) {
				return errors.New("--bandwidth must be finite, and not negative")
			}
			return nil
		},
		together: f.answer,
	}
}

func (f *smoothFlags) answer(all columns) ([]answer, error) {
	if len(all) > 2 {
		return nil, fmt.Errorf("smooth takes one series or two, and the file has %d; --column picks some", len(all))
	}
	all, err := all.headedBy(f.Response)
	if err == nil {
		all, err = all.aligned()
	}
	if err != nil {
		return nil, err
	}
	ys, xs, by := all[0].values[1:], all[0].values[:len(all[0].values)-1], "its previous value"
	if len(all) == 2 {
		ys, xs, by = all[0].values, all[1].values, all[1].Series
	}
	points := f.At
	if len(points) == 0 {
		for _, p := range []float64{0.1, 0.25, 0.5, 0.75, 0.9} {
			points = append(points, estimateOf(online.Statistic{Kind: online.KindPercentile, P: p}, xs))
		}
		points = slices.Compact(points)
	}
	a := &smoothAnswer{termsAnswer: f.table(all[0], "mean at each level of "+by, nil), By: by}
	a.Warnings = ifWandering(xs, unsteady)
	for _, at := range points {
		var terms []term
		var fit infer.Fit
		if fit, err = infer.Smooth(xs, ys, at, f.Bandwidth); err == nil {
			terms, err = f.terms(fit, human.Number(at, (slices.Max(points)-slices.Min(points))/10))
		}
		if err != nil {
			a.Warnings = append(a.Warnings, err.Error())
			continue
		}
		a.Terms, a.At = append(a.Terms, terms...), append(a.At, at)
	}
	if len(a.Terms) == 0 {
		return nil, fmt.Errorf("%s by %s: %w", all.names()[0], human.Printable(by), err)
	}
	return []answer{a}, nil
}

type smoothAnswer struct {
	*termsAnswer
	By string    `json:"by"`
	At []float64 `json:"at"` // where each estimate is
}
