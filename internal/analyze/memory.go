package analyze

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/snstream/snstream/infer"
	"github.com/snstream/snstream/internal/human"
	"github.com/snstream/snstream/internal/settings"
)

// The analyses here describe how a series depends on its past.

type longMemoryFlags struct {
	intervalsFlags
	AR int `envconfig:"SNSTREAM_AR" default:"1" arg:"N" desc:"autoregressive terms of the FARIMA model, at most 5"`
	MA int `envconfig:"SNSTREAM_MA" default:"0" arg:"N" desc:"moving-average terms, at most 5"`
}

func longMemory() analysis {
	var f longMemoryFlags
	return analysis{
		name:  "long-memory",
		short: "Does the series have long memory, and what is its mean if so?",
		long: `Fit a FARIMA model to each series by Whittle's method, with self-normalized
intervals. Its memory d is 0 for short memory, between 0 and 0.5 for long memory,
and above that for a series with no steady mean. Level shifts and cycles also
raise d.

The mean's interval allows for long memory. It does not rest on the model, but on
a d estimated from the lowest frequencies alone.`,
		examples: []string{"traffic.csv", "traffic.csv --ar 0 --json"},
		flags:    []any{&f},
		check:    func() error { return errors.Join(within("--ar", f.AR, 0, 5), within("--ma", f.MA, 0, 5)) },
		each:     f.answer,
	}
}

func (f *longMemoryFlags) answer(c *column) ([]answer, error) {
	model, err := infer.Whittle(c.values, f.AR, f.MA)
	if err != nil {
		return nil, err
	}
	terms, err := f.terms(model, slices.Concat([]string{"d"}, numbered("ar", f.AR), numbered("ma", f.MA))...)
	if err != nil {
		return nil, err
	}
	a, name := &longMemoryAnswer{termsAnswer: f.table(c, "", terms)}, fmt.Sprintf("FARIMA(%d, d, %d)", f.AR, f.MA)
	switch d := terms[0]; {
	case math.Abs(d.Estimate) >= 0.5:
		a.headline = "no steady " + name + " fits"
		a.Warnings = []string{"d is not between -0.5 and 0.5, so the model's intervals do not hold; shifts, cycles or too few --ar terms can do that"}
	case d.Lower > 0:
		a.headline = "long memory, by " + name
	default:
		a.headline = "no evidence of long memory, by " + name
	}
	mean, d, err := infer.LongMemoryMean(c.values)
	if a.LocalMemory = d; errors.Is(err, infer.ErrNoMean) {
		a.Warnings = append(a.Warnings, err.Error()+"; analyze segments looks for shifts")
		return []answer{a}, nil
	}
	terms, failure := f.terms(mean, "mean")
	if err := cmp.Or(err, failure); err != nil {
		return nil, err
	}
	a.Terms = append(a.Terms, terms...)
	return []answer{a}, nil
}

type longMemoryAnswer struct {
	*termsAnswer
	LocalMemory float64 `json:"local_d"` // from the lowest frequencies; the mean's interval rests on it
}

// numbered returns "ar:1", "ar:2" and so on.
func numbered(prefix string, count int) []string {
	names := make([]string, count)
	for i := range names {
		names[i] = fmt.Sprint(prefix, ":", i+1)
	}
	return names
}

func autoregression() analysis {
	var f struct {
		intervalsFlags
		Order       int  `envconfig:"SNSTREAM_ORDER" default:"1" arg:"N" desc:"previous values to use, at most 20"`
		NoIntercept bool `envconfig:"SNSTREAM_NO_INTERCEPT" default:"false" desc:"fit no constant, for a series that is centred on 0"`
	}
	return analysis{
		name:  "autoregression",
		short: "How much does each value follow the ones before it?",
		long: `Regress each series on its own previous values by least absolute deviations,
which resists outliers, with a self-normalized interval for each coefficient. The
headline tests that all of them are zero.`,
		examples: []string{"latency.csv", "returns.csv --order 3 --no-intercept --json"},
		flags:    []any{&f},
		check:    func() error { return within("--order", f.Order, 1, maxJoint) },
		each: func(c *column) ([]answer, error) {
			fit, err := infer.Autoregression(f.Order, !f.NoIntercept).Fit(c.values)
			if err != nil {
				return nil, err
			}
			terms, err := f.terms(fit, numbered("ar", f.Order)...)
			test, failure := fit.Test()
			if err := cmp.Or(err, failure); err != nil {
				return nil, err
			}
			v := verdictOf(test)
			a := f.table(c, v.either(f.level(), "the values follow their past", "no evidence that the values follow their past"), terms)
			a.Warnings = ifWandering(c.values, unsteady)
			return []answer{testedTerms{a, v}}, nil
		},
	}
}

// testedTerms is a table of estimates with a test of them all.
type testedTerms struct {
	*termsAnswer
	verdict
}

type bandFlags struct {
	intervalsFlags
	Shortest settings.Extent `envconfig:"SNSTREAM_LONGER_THAN" default:"4" arg:"EXTENT" desc:"period of the band's fastest cycle: a duration, or a count of values"`
	Longest  settings.Extent `envconfig:"SNSTREAM_SHORTER_THAN" arg:"EXTENT" desc:"period of its slowest cycle (default no limit)"`
}

func band() analysis {
	var f bandFlags
	return analysis{
		name:  "band",
		short: "How much variance lies in cycles of about a given length?",
		long: `Print the variance that lies in a band of cycles, and its share of the whole,
with self-normalized intervals. They are twice a spectral mean, and a ratio of two.
In white noise, cycles longer than p values hold 2/p of the variance. For every
band at once, see analyze cycles.`,
		examples: []string{"traffic.csv --longer-than 20h --shorter-than 28h", "latency.csv --longer-than 100 --json"},
		flags:    []any{&f},
		each:     f.answer,
	}
}

// frequency returns that of a cycle, in radians a value; no period at all is 0.
func (c *column) frequency(period settings.Extent) (float64, error) {
	switch step := c.step(); {
	case period.Count > 0:
		return 2 * math.Pi / float64(period.Count), nil
	case period.Duration == 0:
		return 0, nil
	case step > 0:
		return 2 * math.Pi * float64(step) / float64(period.Duration), nil
	}
	return 0, fmt.Errorf("%v is a duration, but the values have no times that advance; give a count of values", period)
}

func (f *bandFlags) answer(c *column) ([]answer, error) {
	low, err := c.frequency(f.Longest)
	high, failure := c.frequency(f.Shortest)
	if err := cmp.Or(err, failure); err != nil {
		return nil, err
	}
	if high = min(high, math.Pi); low >= high {
		return nil, errors.New("the band is empty; --shorter-than must exceed both --longer-than and two values")
	}
	weight := infer.FrequencyBand(low, high)
	// The variance is the spectrum's integral over negative frequencies too.
	bothSides := func(lag int) float64 { return 2 * weight(lag) }
	fit, err := infer.Joint(infer.SpectralMean(bothSides), infer.SpectralRatio(weight)).Fit(c.values)
	if err != nil {
		return nil, err
	}
	terms, err := f.terms(fit, "variance", "share")
	if err != nil {
		return nil, err
	}
	headline := "cycles longer than " + extentText(f.Shortest)
	if low > 0 {
		headline += " and shorter than " + extentText(f.Longest)
	}
	a := f.table(c, fmt.Sprintf("%s, where white noise has a share of %s", headline, human.Number((high-low)/math.Pi, 0)), terms)
	a.Warnings = ifWandering(c.values, unsteady)
	return []answer{a}, nil
}
