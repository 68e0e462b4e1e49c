package analyze

import (
	"slices"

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
