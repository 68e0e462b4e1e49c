package analyze

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/snstream/snstream/event"
	"github.com/snstream/snstream/infer"
	"github.com/snstream/snstream/internal/human"
	"github.com/snstream/snstream/internal/method"
	"github.com/snstream/snstream/internal/series"
	"github.com/snstream/snstream/online"
	"gonum.org/v1/gonum/floats"
)

// baselineFlags are those of an analysis that holds each series against one of them.
type baselineFlags struct {
	Baseline    string `envconfig:"SNSTREAM_BASELINE" arg:"SERIES" desc:"series that the others are compared with (default the first)"`
	Independent bool   `envconfig:"SNSTREAM_INDEPENDENT" default:"false" desc:"the series have nothing in common, so they need not be paired"`
}

// against answers for each series but the baseline.
func (f *baselineFlags) against(all columns, answersFor func(c, baseline *column) ([]answer, error)) ([]answer, error) {
	if len(all) < 2 {
		return nil, fmt.Errorf("a comparison takes two series or more, as columns or under a series column, and the file has only %s", all.names()[0])
	}
	all, err := all.headedBy(f.Baseline)
	if err != nil {
		return nil, err
	}
	var answers []answer
	for _, c := range all[1:] {
		more, failure := answersFor(c, all[0])
		if answers = append(answers, more...); failure != nil {
			err = errors.Join(err, fmt.Errorf("%s against %s: %w", human.Printable(c.Series), all.names()[0], failure))
		}
	}
	return answers, err
}

func (f *baselineFlags) pairing() infer.Pairing {
	if f.Independent {
		return infer.Independent
	}
	return infer.Paired
}

const askIndependent = "if they share no load, host or other cause of noise, pass --independent"

type compareFlags struct {
	statsFlag
	intervalsFlags
	baselineFlags
}

func compare() analysis {
	var f compareFlags
	return analysis{
		name:  "compare",
		short: "Is one series higher than another? Is the canary slower?",
		long: `Print an interval for a statistic of each series less that of the baseline, and
test that the two are equal.

The series are paired by time, or by row where they have none, and may then
depend on each other in any way. Series that cannot be paired can be compared
only if they are independent, which --independent asserts. With --side lower the
test is of "higher" alone, and with --side upper of "lower".`,
		examples: []string{
			"latency.csv --baseline stable --stats median,p95",
			"latency.csv --baseline stable --side lower --json",
			"two-weeks.csv --independent",
		},
		flags: []any{&f},
		check: f.checkSteady,
		together: func(all columns) ([]answer, error) {
			return f.against(all, func(c, baseline *column) ([]answer, error) {
				pair, err := f.pair(columns{c, baseline})
				if err != nil {
					return nil, err
				}
				return f.forEach(func(s online.Statistic) (answer, error) { return f.answer(pair, s) })
			})
		},
	}
}

// pair aligns two series, unless they are independent. It refuses where that
// would cut a longer series to fit, or match only a few values by chance.
func (f *compareFlags) pair(two columns) (columns, error) {
	if f.Independent {
		return two, nil
	}
	untimed := slices.Contains(two[0].times, series.NoTime) || slices.Contains(two[1].times, series.NoTime)
	if untimed && two[0].length != two[1].length {
		return nil, fmt.Errorf("%d and %d values without times cannot be paired; %s", two[0].length, two[1].length, askIndependent)
	}
	paired, err := two.aligned()
	if err != nil || 2*len(paired[0].values) < min(len(two[0].values), len(two[1].values)) {
		return nil, errors.New("most of their values are at different times, and cannot be paired; " + askIndependent)
	}
	return paired, nil
}

func (f *compareFlags) answer(pair columns, s online.Statistic) (answer, error) {
	c, baseline := pair[0], pair[1]
	fit, err := infer.Compare(c.values, baseline.values, infer.Of(s), f.pairing())
	if err != nil {
		return nil, err
	}
	a := &compareAnswer{
		Source: c.Source, Baseline: baseline.Series, Statistic: s.String(), Paired: !f.Independent,
		N: len(c.values), BaselineN: len(baseline.values), Level: f.level(),
		Value: estimateOf(s, c.values), BaselineValue: estimateOf(s, baseline.values),
	}
	if a.bounds, a.verdict, err = f.againstZero(fit, 0); err != nil {
		return nil, err
	}
	for i, estimate := range []float64{a.Value, a.BaselineValue} {
		for _, warning := range method.Review(pair[i].values, method.SN, s, estimate) {
			if warning == method.ThinTail || warning == method.Ties {
				a.Warnings = append(a.Warnings, pair[i].Series+": "+warning)
			}
		}
	}
	// What paired series share cancels, so only their difference must be steady.
	if a.Paired {
		a.Warnings = append(a.Warnings, ifWandering(floats.SubTo(make([]float64, a.N), c.values, baseline.values), "the difference wanders or shifts, so the interval is too narrow")...)
	} else {
		for _, c := range pair {
			a.Warnings = append(a.Warnings, ifWandering(c.values, c.Series+" wanders or shifts, so the interval is too narrow")...)
		}
	}
	return a, nil
}

// againstZero returns a component's interval, and the test of zero that agrees
// with it: a one-sided test for a one-sided interval.
func (f *intervalsFlags) againstZero(fit infer.Fit, component int) (bounds, verdict, error) {
	fit, err := fit.Select(component)
	if err != nil {
		return bounds{}, verdict{}, err
	}
	b, err := f.bounds(fit, 0)
	test, failure := fit.Test()
	switch {
	case f.side() == infer.Both:
	case b.Estimate != 0 && (b.Estimate > 0) == (f.side() == infer.Lower):
		test.PValue /= 2
	default:
		test.PValue = 1 - test.PValue/2
	}
	return b, verdictOf(test), cmp.Or(err, failure)
}

// direction names the sign of an estimate, and what its interval could have shown.
func (b bounds) direction(up, down, either string) (found, sought string) {
	if found = up; b.Estimate < 0 {
		found = down
	}
	switch {
	case b.Upper.IsZero():
		return found, up
	case b.Lower.IsZero():
		return found, down
	}
	return found, either
}

// The bounds of a compareAnswer are those of Value less BaselineValue.
type compareAnswer struct {
	event.Source
	Baseline      string  `json:"baseline"`
	Statistic     string  `json:"statistic"`
	Paired        bool    `json:"paired"`
	N             int     `json:"n"`
	BaselineN     int     `json:"baseline_n"`
	Value         float64 `json:"value"`
	BaselineValue float64 `json:"baseline_value"`
	Level         float64 `json:"level"`
	bounds
	verdict
	Warnings []string `json:"warnings,omitempty"`
}

func (a *compareAnswer) lines() []string {
	found, sought := a.direction("higher than", "lower than", "different from")
	rests := human.Count(int64(a.N), "pair")
	if !a.Paired {
		rests = human.Count(int64(a.N), "value") + " against " + human.Count(int64(a.BaselineN), "independent value")
	}
	return append([]string{
		a.either(a.Level,
			fmt.Sprintf("the %s is %s that of %s", a.Statistic, found, a.Baseline),
			fmt.Sprintf("no evidence that the %s is %s that of %s", a.Statistic, sought, a.Baseline)),
		fmt.Sprintf("%s against %s: a difference of %s (%s)",
			human.Number(a.Value, a.Estimate), human.Number(a.BaselineValue, a.Estimate), a.bounds.describe(a.Level), rests),
	}, cautions(a.Warnings)...)
}
