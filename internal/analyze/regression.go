package analyze

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/snstream/snstream/event"
	"github.com/snstream/snstream/infer"
	"github.com/snstream/snstream/internal/human"
	"github.com/snstream/snstream/internal/series"
	"github.com/snstream/snstream/internal/settings"
	"github.com/snstream/snstream/online"
	"gonum.org/v1/gonum/floats"
)

// designFlags are those of a regression on fixed regressors.
type designFlags struct {
	intervalsFlags
	seedFlag
	Quantile float64         `envconfig:"SNSTREAM_QUANTILE" default:"0" arg:"P" desc:"fit this quantile, such as 0.5 or 0.95; 0 fits the mean by least squares"`
	Per      settings.Extent `envconfig:"SNSTREAM_PER" arg:"EXTENT" desc:"unit of a trend: a duration, or a count of rows (default by the file's span)"`
	Trim     float64         `envconfig:"SNSTREAM_TRIM" default:"0.1" arg:"SHARE" desc:"share of the earliest estimates that the normalizer leaves out"`
}

func (f *designFlags) check() error {
	if !(f.Quantile >= 0 && f.Quantile < 1) {
		return errors.New("--quantile must be above 0 and below 1, as in 0.95")
	}
	if !(f.Trim > 0 && f.Trim < 0.9) {
		return errors.New("--trim must be above 0 and below 0.9")
	}
	return nil
}

// fit regresses values on a constant and the regressors, and warns of what is left over.
func (f *designFlags) fit(values []float64, regressors ...[]float64) (infer.Fit, []string, error) {
	regressors = slices.Insert(regressors, 0, slices.Repeat([]float64{1}, len(values)))
	design, err := infer.NewDesign(regressors, infer.DesignOptions{Trim: f.Trim, Simulation: infer.Simulation{Seed: f.seed()}})
	if err != nil {
		return infer.Fit{}, nil, err
	}
	var fit infer.Fit
	if f.Quantile > 0 {
		fit, err = design.Quantile(values, f.Quantile)
	} else {
		fit, err = design.LeastSquares(values)
	}
	residuals := slices.Clone(values)
	for j, coefficient := range fit.Estimate {
		floats.AddScaled(residuals, -coefficient, regressors[j])
	}
	return fit, ifWandering(residuals, "what the fit leaves over wanders or shifts, which can feign an effect; analyze segments looks for shifts"), err
}

// subject is what is fitted: the mean, or a percentile.
func (f *designFlags) subject() string {
	if f.Quantile == 0 {
		return "mean"
	}
	return online.Statistic{Kind: online.KindPercentile, P: f.Quantile}.String()
}

// unit returns the unit of a trend: the one asked for, or the longest of which
// the series spans two.
func (f *designFlags) unit(c *column) settings.Extent {
	if f.Per != (settings.Extent{}) {
		return f.Per
	}
	if c.timed() {
		span := series.Time(slices.Max(c.times)).Sub(series.Time(slices.Min(c.times)))
		for _, unit := range []time.Duration{24 * time.Hour, time.Hour, time.Minute, time.Second} {
			if span >= 2*unit {
				return settings.Extent{Duration: unit}
			}
		}
	}
	return settings.Extent{Count: 1}
}

// elapsed returns how many units each value lies after the first.
func (c *column) elapsed(unit settings.Extent) ([]float64, error) {
	if unit.Duration > 0 && !c.timed() {
		return nil, fmt.Errorf("%v is a duration, but not every value has a time; give a count of rows", unit)
	}
	elapsed := make([]float64, len(c.values))
	for i := range elapsed {
		if unit.Duration > 0 {
			elapsed[i] = float64(c.time(i).Sub(c.time(0))) / float64(unit.Duration)
		} else {
			elapsed[i] = float64(c.rows[i]-c.rows[0]) / float64(unit.Count)
		}
	}
	return elapsed, nil
}

// waves returns the sine and the cosine of a cycle that starts at the first value.
func (c *column) waves(period settings.Extent) (sines, cosines []float64, err error) {
	turns, err := c.elapsed(period)
	sines, cosines = make([]float64, len(turns)), make([]float64, len(turns))
	for i, turn := range turns {
		sines[i], cosines[i] = math.Sincos(2 * math.Pi * turn)
	}
	// At whole and half turns the sine is rounding error, which a fit would blow up.
	if len(turns) > 2 && !slices.ContainsFunc(turns, func(turn float64) bool { return math.Abs(math.Remainder(turn, 0.5)) > 1e-9 }) {
		return nil, nil, fmt.Errorf("--cycle %v is too short to show in these values; it must span more than two of them", period)
	}
	return sines, cosines, err
}

// extentText writes "1d", "value" or "100 values".
func extentText(e settings.Extent) string {
	switch e.Count {
	case 0:
		return e.String()
	case 1:
		return "value"
	}
	return human.Count(e.Count, "value")
}

func trend() analysis {
	var f designFlags
	return analysis{
		name:  "trend",
		short: "Is the series rising or falling, and how fast?",
		long: `Fit a straight line in time to each series, and print an interval for its slope:
Zhou and Shao's self-normalized regression, with simulated critical values.
Without times, the line is in the row number. --quantile 0.5 resists outliers,
and --quantile 0.95 follows the tail.`,
		examples: []string{"memory.csv", "latency.csv --quantile 0.95 --per 7d", "disk.csv --side upper --json"},
		flags:    []any{&f},
		check:    f.check,
		each: func(c *column) ([]answer, error) {
			unit := f.unit(c)
			elapsed, err := c.elapsed(unit)
			if err != nil {
				return nil, err
			}
			fit, warnings, err := f.fit(c.values, elapsed)
			if err != nil {
				return nil, err
			}
			a := &trendAnswer{
				Source: c.Source, Statistic: f.subject(), N: fit.N, Level: f.level(), Per: unit.String(), unit: unit,
				Start: fit.Estimate[0], End: fit.Estimate[0] + fit.Estimate[1]*elapsed[len(elapsed)-1], Warnings: warnings,
			}
			if a.bounds, a.verdict, err = f.againstZero(fit, 1); err != nil {
				return nil, err
			}
			return []answer{a}, nil
		},
	}
}

// The bounds of a trendAnswer are those of the slope.
type trendAnswer struct {
	event.Source
	Statistic string  `json:"statistic"`
	N         int     `json:"n"`
	Level     float64 `json:"level"`
	Per       string  `json:"per"`
	bounds
	verdict
	Start    float64  `json:"start"` // of the line, at the first value
	End      float64  `json:"end"`
	Warnings []string `json:"warnings,omitempty"`

	unit settings.Extent
}

func (a *trendAnswer) lines() []string {
	found, sought := a.direction("rising", "falling", "rising or falling")
	return append([]string{
		a.either(a.Level, fmt.Sprintf("the %s is %s", a.Statistic, found), fmt.Sprintf("no evidence that the %s is %s", a.Statistic, sought)),
		fmt.Sprintf("slope per %s: %s", extentText(a.unit), a.bounds.describe(a.Level)),
		fmt.Sprintf("the line runs from %s to %s over %s",
			human.Number(a.Start, a.End-a.Start), human.Number(a.End, a.End-a.Start), human.Count(int64(a.N), "value")),
	}, cautions(a.Warnings)...)
}

type regressionFlags struct {
	designFlags
	Response string          `envconfig:"SNSTREAM_RESPONSE" arg:"SERIES" desc:"series to explain by the others (default the first)"`
	Trend    bool            `envconfig:"SNSTREAM_TREND" default:"false" desc:"add a straight line in time"`
	Cycle    settings.Extent `envconfig:"SNSTREAM_CYCLE" arg:"EXTENT" desc:"add a sine and a cosine of this period: a duration, or a count of rows"`
}

func regression() analysis {
	var f regressionFlags
	return analysis{
		name:  "regression",
		short: "What do a trend, a cycle or planned inputs do to a series?",
		long: `Regress one series on a constant, the file's other series, and a trend or a cycle
if asked: Zhou and Shao's self-normalized regression, by least squares or for a
quantile, with critical values simulated for these regressors.

The regressors count as fixed, like a schedule or a planned load, and need not be
steady; what they leave over must be. For series that are themselves random, see
analyze relate. The first --trim of the rows must determine every coefficient.`,
		examples: []string{
			"traffic.csv --trend --cycle 1d",
			"load-test.csv --response latency --quantile 0.95 --json",
		},
		flags:    []any{&f},
		check:    f.check,
		together: f.answer,
	}
}

func (f *regressionFlags) answer(all columns) ([]answer, error) {
	all, err := all.headedBy(f.Response)
	if err == nil && len(all) > 1 { // a lone series keeps the places of its missing rows
		all, err = all.several(maxRegressors + 1)
	}
	if err != nil {
		return nil, err
	}
	response, regressors, names := all[0], all[1:].samples(), append([]string{constantTerm}, all[1:].names()...)
	if f.Trend {
		elapsed, failure := response.elapsed(f.unit(response))
		regressors, names, err = append(regressors, elapsed), append(names, "trend per "+extentText(f.unit(response))), failure
	}
	if f.Cycle != (settings.Extent{}) {
		sines, cosines, failure := response.waves(f.Cycle)
		regressors, names = append(regressors, sines, cosines), append(names, "sine of "+extentText(f.Cycle), "cosine of "+extentText(f.Cycle))
		err = cmp.Or(err, failure)
	}
	if err != nil {
		return nil, err
	}
	if len(regressors) == 0 {
		return nil, fmt.Errorf("the file has nothing to regress %s on; pass --trend or --cycle", all.names()[0])
	}
	fit, warnings, err := f.fit(response.values, regressors...)
	if err != nil {
		return nil, fmt.Errorf("%s on %s: %w", all.names()[0], list(names, "and"), err)
	}
	terms, err := f.terms(fit, names...)
	if err != nil {
		return nil, err
	}
	a := f.table(response, "coefficients of the "+f.subject(), terms)
	a.Warnings = warnings
	return []answer{a}, nil
}
