// Package chart draws a series with its intervals and its changes, through
// gonum/plot: as SVG inside a page, or as a picture of its own.
package chart

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/snstream/snstream/event"
	"github.com/snstream/snstream/internal/human"
	"github.com/snstream/snstream/internal/series"
	"github.com/snstream/snstream/online"
)

// A Chart is one statistic of one series. Everything on it is placed by index.
// Memory is bounded however many values and intervals it is given, and one
// goroutine at a time uses it.
type Chart struct {
	Title string
	// Statistic is that of the band and of the levels. If it is not in the
	// values' own unit, as a variance is not, the values are left out.
	Statistic string
	// Level is the band's confidence level.
	Level   float64
	Changes []Change
	// Segmented says that each level holds all the way to the next change, and not only near its own.
	Segmented bool

	trace trace
	band  band
}

// A Change is a shift in a statistic.
type Change struct {
	Statistic     string
	Began, Raised int64 // indexes, which are equal where nothing was raised
	Before, After float64
}

// ChangeOf returns the change that an alarm reports.
func ChangeOf(a *event.Alarm) Change {
	return Change{a.Statistic, a.ChangeIndex, a.Index, a.Before, a.After}
}

// AddValue takes the next value, which must be finite. Its time is in Unix nanoseconds, or series.NoTime.
func (c *Chart) AddValue(index, time int64, value float64) { c.trace.add(point{index, time, value}) }

// AddInterval takes the next interval. It is shown from its index up to the next interval or alarm.
func (c *Chart) AddInterval(index int64, estimate, lower, upper float64) {
	c.band.add(step{index, estimate, lower, upper})
}

// Len returns the number of values that the chart was given.
func (c *Chart) Len() int64 { return c.trace.n }

// Locates reports whether a statistic is in the unit of the values, and so can be drawn among them.
func Locates(statistic string) bool {
	s, err := online.ParseStatistic(statistic)
	return err == nil && (s.Kind == online.KindMean || s.Kind == online.KindPercentile || s.Kind == online.KindTrimmedMean)
}

// Main returns the first of some statistics that can be drawn among the values, or "".
func Main(statistics ...string) string {
	if i := slices.IndexFunc(statistics, Locates); i >= 0 {
		return statistics[i]
	}
	return ""
}

func (c *Chart) showsValues() bool { return c.Statistic == "" || Locates(c.Statistic) }

// showsLevels reports whether the levels of a change are in the chart's unit.
func (c *Chart) showsLevels(change Change) bool {
	return change.Statistic == c.Statistic || c.showsValues() && Locates(change.Statistic)
}

// visible returns the changes that began or were raised among the values.
func (c *Chart) visible() []Change {
	changes := slices.DeleteFunc(slices.Clone(c.Changes), func(change Change) bool {
		return change.Raised < c.trace.first.index || change.Began > c.trace.last.index
	})
	slices.SortStableFunc(changes, func(a, b Change) int { return cmp.Compare(a.Began, b.Began) })
	return changes
}

// Extent says what the horizontal axis covers.
func (c *Chart) Extent() string {
	t := &c.trace
	count := human.Count(t.n, "value")
	if t.n == 1 {
		return count
	}
	if !t.timed() {
		return fmt.Sprintf("%s, by index from %d to %d", count, t.first.index, t.last.index)
	}
	from, to := series.Time(t.first.time), series.Time(t.last.time)
	end := to.Format(time.DateTime)
	if from.Format(time.DateOnly) == to.Format(time.DateOnly) {
		end = to.Format(time.TimeOnly)
	}
	return fmt.Sprintf("%s, %s to %s UTC", count, from.Format(time.DateTime), end)
}

// A Key is an entry of the legend.
type Key struct{ Ink, Label string }

// Legend lists what is on the chart.
func (c *Chart) Legend() (keys []Key) {
	add := func(shown bool, with ink, label string) {
		if shown {
			keys = append(keys, Key{string(with), label})
		}
	}
	d := c.layOut()
	changes := d.changes
	add(c.showsValues(), valueInk, "values"+d.overflow())
	add(len(d.spans) > 0, bandInk, fmt.Sprintf("%s with its %s interval", c.Statistic, human.Percent(c.Level)))
	add(slices.ContainsFunc(changes, c.showsLevels), levelInk, "level before and after")
	add(len(changes) > 0, beganInk, "change began")
	add(slices.ContainsFunc(changes, func(change Change) bool { return change.Raised > change.Began }), raisedInk, "alarm raised")
	return keys
}

// A span is a step of the band, with the index at which it ends.
type span struct {
	step
	end int64
}

// spans returns the band within the values. An alarm ends a step, since the window then starts afresh.
func (c *Chart) spans(changes []Change) (spans []span) {
	steps := c.band.all()
	for i, s := range steps {
		end := c.trace.last.index
		if i+1 < len(steps) {
			end = min(end, steps[i+1].index)
		}
		for len(changes) > 0 && changes[0].Raised <= s.index {
			changes = changes[1:]
		}
		if len(changes) > 0 {
			end = min(end, changes[0].Raised)
		}
		stale := slices.ContainsFunc(c.Changes, func(change Change) bool {
			return s.index < change.Raised && change.Raised < c.trace.first.index
		})
		if s.index = max(s.index, c.trace.first.index); s.index <= end && !stale {
			spans = append(spans, span{s, end})
		}
	}
	return spans
}
