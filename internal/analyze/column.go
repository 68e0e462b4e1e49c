package analyze

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/snstream/snstream/event"
	"github.com/snstream/snstream/internal/human"
	"github.com/snstream/snstream/internal/series"
	"github.com/snstream/snstream/online"
)

// A column is one series of a file, without its missing values.
type column struct {
	event.Source
	values []float64
	times  []int64 // of each value, or series.NoTime
	rows   []int   // of each value among the series' observations, missing ones included
	length int     // observations, missing ones included
}

// time returns the time of a value, or the zero time if it has none.
func (c *column) time(index int) time.Time { return series.Time(c.times[index]) }

// place writes where a value is: "index 2000 (2026-01-05 10:00:10 UTC)".
func place(index int, at time.Time) string {
	if at.IsZero() {
		return fmt.Sprint("index ", index)
	}
	return fmt.Sprintf("index %d (%s UTC)", index, at.Format(time.DateTime))
}

// columns are a file's series, in order of appearance.
type columns []*column

// collector gathers a file's observations.
type collector struct {
	path    string
	columns columns
	byText  map[string]*column
}

func (f *collector) Observe(o series.Observation) {
	c := f.byText[string(o.Series)]
	if c == nil {
		c = &column{Source: event.Source{Series: string(o.Series), File: f.path}}
		c.Name, c.Labels = series.Parse(c.Series)
		if f.byText == nil {
			f.byText = map[string]*column{}
		}
		f.byText[c.Series], f.columns = c, append(f.columns, c)
	}
	if math.Abs(o.Value) <= math.MaxFloat64 {
		c.values, c.times, c.rows = append(c.values, o.Value), append(c.times, o.Time), append(c.rows, c.length)
	}
	c.length++
}

func (*collector) Reject(int, error) {}

// names returns the text of each series.
func (all columns) names() []string {
	names := make([]string, len(all))
	for i, c := range all {
		names[i] = human.Printable(c.Series)
	}
	return names
}

// find returns the series with this text, or else the only one with this name.
func (all columns) find(name string) (*column, error) {
	var named columns
	for _, c := range all {
		if c.Series == name {
			return c, nil
		}
		if c.Name == name {
			named = append(named, c)
		}
	}
	if len(named) == 1 {
		return named[0], nil
	}
	if len(named) > 1 {
		return nil, fmt.Errorf("%q could be %s", name, list(named.few(), "or"))
	}
	return nil, fmt.Errorf("no series is called %q; the file has %s", name, list(all.few(), "and"))
}

// few is names, cut short enough for a message.
func (all columns) few() []string {
	const most = 12
	if len(all) <= most {
		return all.names()
	}
	return append(all[:most].names(), fmt.Sprint(len(all)-most, " more"))
}

// aligned returns the series cut down to the moments at which all of them have a
// value, in the order of the first. A moment is a time if every value has one,
// and otherwise a row. Values that share a time are paired in order.
func (all columns) aligned() (columns, error) {
	type moment struct {
		time int64
		turn int
	}
	timed := !slices.ContainsFunc(all, func(c *column) bool { return slices.Contains(c.times, series.NoTime) })
	sameRows := !slices.ContainsFunc(all, func(c *column) bool { return !c.sharesRows(all[0]) })
	moments := func(c *column) []moment {
		list, turns := make([]moment, len(c.values)), map[int64]int{}
		for i, at := range c.times {
			if list[i].turn = c.rows[i]; timed && !sameRows {
				list[i] = moment{at, turns[at]}
				turns[at]++
			}
		}
		return list
	}
	cut, indexes := make(columns, len(all)), map[moment][]int{}
	for j, c := range all {
		cut[j] = &column{Source: c.Source}
		for i, m := range moments(c) {
			indexes[m] = append(indexes[m], i)
		}
	}
	for _, m := range moments(all[0]) {
		if len(indexes[m]) < len(all) {
			continue
		}
		for j, i := range indexes[m] {
			c := cut[j]
			c.values, c.times, c.rows = append(c.values, all[j].values[i]), append(c.times, all[j].times[i]), append(c.rows, c.length)
			c.length++
		}
	}
	if cut[0].length == 0 && len(all) == 1 {
		return nil, errors.New(all.names()[0] + " has no values")
	}
	if cut[0].length == 0 {
		return nil, errors.New(list(all.few(), "and") + " never have values at the same time")
	}
	return cut, nil
}

// sharesRows reports whether two series seem to be columns of one table, whose
// rows pair their values even where a time repeats and one of them is missing.
func (c *column) sharesRows(other *column) bool {
	shared := 0
	for i, row := range c.rows {
		if j, ok := slices.BinarySearch(other.rows, row); ok {
			if c.times[i] != other.times[j] {
				return false
			}
			shared++
		}
	}
	return c.length == other.length && shared > 0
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
	if len(all) < 2 {
		return nil, fmt.Errorf("this analysis takes two series or more, as columns or under a series column, and the file has only %s", all.names()[0])
	}
	if len(all) > most {
		return nil, fmt.Errorf("this analysis takes at most %d series, and the file has %d; --column picks some", most, len(all))
	}
	return all.aligned()
}

// source names an answer about all the series together.
func (all columns) source() event.Source {
	return event.Source{Series: list(all.few(), "and"), Name: all[0].Name, File: all[0].File}
}

// step returns the median time from one value to the next, or 0 if that is unknown.
func (c *column) step() time.Duration {
	if len(c.times) < 2 || !c.timed() {
		return 0
	}
	steps := make([]time.Duration, len(c.times)-1)
	for i := range steps {
		steps[i] = c.time(i + 1).Sub(c.time(i))
	}
	slices.Sort(steps)
	return steps[len(steps)/2]
}

func (c *column) timed() bool { return len(c.times) > 0 && !slices.Contains(c.times, series.NoTime) }

// estimateOf returns a statistic that has been validated.
func estimateOf(s online.Statistic, values []float64) float64 {
	estimator, _ := online.New(s)
	for _, x := range values {
		estimator.Add(x)
	}
	return estimator.Estimate()
}
