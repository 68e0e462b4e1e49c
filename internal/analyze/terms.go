package analyze

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/snstream/snstream/changepoint"
	"github.com/snstream/snstream/event"
	"github.com/snstream/snstream/infer"
	"github.com/snstream/snstream/internal/human"
	"github.com/snstream/snstream/internal/method"
	"github.com/snstream/snstream/online"
)

// intervalsFlags are those of an analysis that prints self-normalized intervals.
type intervalsFlags struct {
	levelFlag
	sideFlag
}

// bounds returns the interval of one component of a fit.
func (f *intervalsFlags) bounds(fit infer.Fit, component int) (bounds, error) {
	ci, err := fit.Interval(component, f.level(), f.side())
	return boundsOf(ci), err
}

// terms returns the interval of every component of a fit.
func (f *intervalsFlags) terms(fit infer.Fit, names ...string) ([]term, error) {
	terms := make([]term, len(names))
	for j, name := range names {
		b, err := f.bounds(fit, j)
		if err != nil {
			return nil, err
		}
		terms[j] = term{name, b}
	}
	return terms, nil
}

// A term is a named estimate with its interval.
type term struct {
	Name string `json:"name"`
	bounds
}

// A termsAnswer is a table of estimates under a headline.
type termsAnswer struct {
	event.Source
	N        int      `json:"n"`
	Level    float64  `json:"level"`
	Terms    []term   `json:"estimates"`
	Warnings []string `json:"warnings,omitempty"`

	headline string
}

func (f *intervalsFlags) table(c *column, headline string, terms []term) *termsAnswer {
	return &termsAnswer{Source: c.Source, N: len(c.values), Level: f.level(), Terms: terms, headline: headline}
}

func (a *termsAnswer) lines() []string {
	lines := []string{
		a.headline,
		human.Count(int64(a.N), "value") + "\testimate\t" + human.Percent(a.Level) + " interval",
	}
	for _, t := range a.Terms {
		estimate, reach := t.texts()
		lines = append(lines, t.Name+"\t"+estimate+"\t"+reach)
	}
	return append(lines, cautions(a.Warnings)...)
}

// ifWandering returns the warning if the values wander or shift.
func ifWandering(values []float64, warning string) []string {
	if slices.Contains(method.Review(values, method.SN, online.Statistic{}, 0), method.Wandering) {
		return []string{warning}
	}
	return nil
}

const unsteady = "the series wanders or shifts, which this analysis does not allow for; analyze segments finds its steady parts"

func verdictOf(test infer.TestResult) verdict { return verdict{clamped(test.Statistic), test.PValue} }

func changeVerdict(result changepoint.TestResult) verdict {
	return verdict{clamped(result.Statistic), result.PValue}
}

// either writes one of two findings, as a test rejects or not, and the evidence.
func (v verdict) either(level float64, rejected, kept string) string {
	if v.rejects(level) {
		kept = rejected
	}
	return fmt.Sprintf("%s (%s)", kept, v.describe())
}

// numbers is a flag that holds finite numbers between commas.
type numbers []float64

func (all *numbers) UnmarshalText(text []byte) error {
	for item := range strings.SplitSeq(string(text), ",") {
		x, err := strconv.ParseFloat(strings.TrimSpace(item), 64)
		if err != nil || math.IsNaN(x) || math.IsInf(x, 0) {
			return errors.New("use numbers between commas")
		}
		*all = append(*all, x)
	}
	return nil
}

// within returns an error unless a flag's value is from least to most.
func within(flag string, value, least, most int) error {
	if value < least || value > most {
		return fmt.Errorf("%s must be from %d to %d, not %d", flag, least, most, value)
	}
	return nil
}

// headedBy returns the series with the named one first; "" names the first.
func (all columns) headedBy(name string) (columns, error) {
	if name == "" {
		return all, nil
	}
	head, err := all.find(name)
	if err != nil {
		return nil, err
	}
	i := slices.Index(all, head)
	return slices.Concat(all[i:i+1], all[:i], all[i+1:]), nil
}

// samples returns the values of each series.
func (all columns) samples() [][]float64 {
	samples := make([][]float64, len(all))
	for i, c := range all {
		samples[i] = c.values
	}
	return samples
}

// several aligns the series, of which there must be from two to most.
func (all columns) several(most int) (columns, error) {
	if len(all) < 2 || len(all) > most {
		return nil, fmt.Errorf("this analysis takes from 2 to %d series, and the file has %d; --column picks some", most, len(all))
	}
	return all.aligned()
}

// source names an answer about all the series together.
func (all columns) source() event.Source {
	return event.Source{Series: list(all.few(), "and"), Name: all[0].Name, File: all[0].File}
}
