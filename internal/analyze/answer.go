package analyze

import (
	"encoding/json"
	"fmt"
	"math"
	"strings"
	"text/tabwriter"

	"github.com/snstream/snstream/changepoint"
	"github.com/snstream/snstream/event"
	"github.com/snstream/snstream/infer"
	"github.com/snstream/snstream/internal/human"
	"github.com/snstream/snstream/online"
)

// An answer is a struct that embeds the [event.Source] of its series. Its
// fields are what --json prints.
type answer interface {
	From() *event.Source
	// lines is the answer for people: the first follows the series' name, and the
	// rest are indented under it. Tabs divide columns.
	lines() []string
}

func readable(a answer) string {
	var b strings.Builder
	w := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
	lead := human.Printable(a.From().Series) + ": "
	for _, line := range a.lines() {
		cells := strings.Split(line, "\t")
		for i, cell := range cells {
			cells[i] = human.Printable(cell)
		}
		fmt.Fprintln(w, lead+strings.Join(cells, "\t"))
		lead = "  "
	}
	w.Flush()
	return b.String()
}

// bounds is an interval in an answer. JSON leaves out the open end of a one-sided one.
type bounds struct {
	Estimate float64 `json:"estimate"`
	Lower    limit   `json:"lower,omitzero"`
	Upper    limit   `json:"upper,omitzero"`
}

type limit float64

// IsZero tells encoding/json what to leave out.
func (l limit) IsZero() bool { return math.IsInf(float64(l), 0) }

func boundsOf(ci online.Interval) bounds {
	return bounds{ci.Estimate, limit(ci.Lower), limit(ci.Upper)}
}

// describe writes "12.4, 95% interval 12.2 to 12.6".
func (b bounds) describe(level float64) string {
	estimate, reach := b.texts()
	if b.Lower.IsZero() || b.Upper.IsZero() {
		return fmt.Sprintf("%s, %s with %s confidence", estimate, reach, human.Percent(level))
	}
	return fmt.Sprintf("%s, %s interval %s", estimate, human.Percent(level), reach)
}

// texts writes the estimate and its bounds, with the digits that tell them apart.
func (b bounds) texts() (estimate, reach string) {
	lower, upper := float64(b.Lower), float64(b.Upper)
	detail := min(math.Abs(upper-b.Estimate), math.Abs(b.Estimate-lower))
	number := func(x float64) string { return human.Number(x, detail) }
	switch {
	case b.Lower.IsZero():
		return number(b.Estimate), "at most " + number(upper)
	case b.Upper.IsZero():
		return number(b.Estimate), "at least " + number(lower)
	}
	return number(b.Estimate), number(lower) + " to " + number(upper)
}

// A verdict is the outcome of a test, in an answer.
type verdict struct {
	TestStatistic clamped `json:"test_statistic"`
	PValue        float64 `json:"p_value"`
}

// clamped is a number whose JSON is the largest float64 where it is infinite.
type clamped float64

func (c clamped) MarshalJSON() ([]byte, error) {
	return json.Marshal(min(max(float64(c), -math.MaxFloat64), math.MaxFloat64))
}

// rejects reports whether the null hypothesis falls at a confidence level such as 0.95.
func (v verdict) rejects(level float64) bool { return v.PValue < 1-level }

// describe writes "p = 0.012, test statistic 64.1".
func (v verdict) describe() string {
	p, statistic := fmt.Sprintf("p = %.2g", v.PValue), "infinite"
	if v.PValue < 1e-4 {
		p = "p < 0.0001"
	}
	if !math.IsInf(float64(v.TestStatistic), 0) {
		statistic = human.Number(float64(v.TestStatistic), 0)
	}
	return p + ", test statistic " + statistic
}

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

// list writes "a, b or c".
func list(names []string, conjunction string) string {
	last := len(names) - 1
	if last < 1 {
		return strings.Join(names, "")
	}
	return strings.Join(names[:last], ", ") + " " + conjunction + " " + names[last]
}

// basis writes "4,032 values, block-bootstrap, blocks of 24".
func basis(n int, method string, block int) string {
	text := human.Count(int64(n), "value") + ", " + method
	if block > 0 {
		text += fmt.Sprint(", blocks of ", block)
	}
	return text
}

func cautions(warnings []string) []string {
	lines := make([]string, len(warnings))
	for i, warning := range warnings {
		lines[i] = "warning: " + warning
	}
	return lines
}
