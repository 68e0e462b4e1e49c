package analyze

import (
	"strings"

	"github.com/snstream/snstream/internal/chart"
	"github.com/snstream/snstream/online"
	"github.com/spf13/cobra"
)

// A marker is an answer that has something to show on the chart of its series.
type marker interface {
	mark(on *chart.Chart, c *column)
}

// plot draws the first series of a file, each with what was found in it.
func plot(cmd *cobra.Command, to chart.File, all columns, answers []answer) error {
	if to == "" {
		return nil
	}
	var charts []*chart.Chart
	for _, c := range all {
		if len(c.values) == 0 || len(charts) == chart.MaxPanels {
			continue
		}
		drawn := &chart.Chart{Title: c.Series, Segmented: true}
		for i, x := range c.values {
			drawn.AddValue(int64(i), c.times[i], x)
		}
		for _, a := range answers {
			if m, ok := a.(marker); ok && a.From().Series == c.Series {
				m.mark(drawn, c)
			}
		}
		charts = append(charts, drawn)
	}
	if err := to.Write(charts); err != nil {
		return err
	}
	cmd.PrintErrln(to.Outcome(int64(len(all) - len(charts))))
	return nil
}

// mark draws the first interval that is in the values' unit. An open end runs to the edge.
func (a *intervalAnswer) mark(on *chart.Chart, _ *column) {
	if on.Statistic == "" && chart.Locates(a.Statistic) {
		on.Statistic, on.Level = a.Statistic, a.Level
		on.AddInterval(0, a.Estimate, float64(a.Lower), float64(a.Upper))
	}
}

func (a *changeAnswer) mark(on *chart.Chart, c *column) {
	if !a.rejects(a.level) {
		return
	}
	name := chart.Main(strings.Split(a.Statistic, ",")...)
	change := chart.Change{Began: int64(a.ChangeIndex), Raised: int64(a.ChangeIndex), Statistic: a.Statistic}
	if s, err := online.ParseStatistic(name); err == nil {
		change.Statistic, change.Before, change.After = name, estimateOf(s, c.values[:a.ChangeIndex]), estimateOf(s, c.values[a.ChangeIndex:])
	}
	on.Changes = append(on.Changes, change)
}

func (a *segmentsAnswer) mark(on *chart.Chart, _ *column) {
	for i, s := range a.Segments[1:] {
		on.Changes = append(on.Changes, chart.Change{
			Statistic: a.Statistic, Began: int64(s.Index), Raised: int64(s.Index), Before: a.Segments[i].Estimate, After: s.Estimate,
		})
	}
}
