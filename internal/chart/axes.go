package chart

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/snstream/snstream/internal/clock"
	"github.com/snstream/snstream/internal/human"
	"github.com/snstream/snstream/internal/series"
	"gonum.org/v1/plot"
)

// A ruler places indexes on the horizontal axis: in seconds from the first
// value if the times allow, and otherwise as they are.
type ruler struct {
	points []point
	xs     []float64 // of the points, never falling
	origin time.Time // zero without times
}

func newRuler(t *trace) *ruler {
	r := &ruler{points: t.outline()}
	if t.timed() {
		r.origin = series.Time(t.first.time)
	}
	x := math.Inf(-1)
	for _, p := range r.points {
		if r.origin.IsZero() {
			x = float64(p.index)
		} else {
			x = max(x, clock.Between(t.first.time, p.time).Seconds())
		}
		r.xs = append(r.xs, x)
	}
	return r
}

// x places an index between the points on either side of it.
func (r *ruler) x(index int64) float64 {
	i, exact := slices.BinarySearchFunc(r.points, index, func(p point, index int64) int { return cmp.Compare(p.index, index) })
	if exact || i == 0 || i == len(r.points) {
		return r.xs[min(i, len(r.xs)-1)]
	}
	share := float64(index-r.points[i-1].index) / float64(r.points[i].index-r.points[i-1].index)
	return r.xs[i-1] + share*(r.xs[i]-r.xs[i-1])
}

// The most labels on each axis.
const (
	horizontalTicks = 8
	verticalTicks   = 6
)

// Ticks implements plot.Ticker.
func (r *ruler) Ticks(low, high float64) []plot.Tick {
	if r.origin.IsZero() {
		return numberTicks(low, high, max(1, roundStep((high-low)/horizontalTicks)))
	}
	end := r.origin.Add(time.Duration(high * float64(time.Second)))
	at, next, layout := calendar(r.origin, end.Sub(r.origin)/horizontalTicks)
	var ticks []plot.Tick
	for ; !at.After(end); at = next(at) {
		label := at.Format(layout)
		if layout == "15:04" && label == "00:00" {
			label = at.Format("Jan 2")
		}
		if !at.Before(r.origin) {
			ticks = append(ticks, plot.Tick{Value: at.Sub(r.origin).Seconds(), Label: label})
		}
	}
	return ticks
}

const day = 24 * time.Hour

// calendar returns a round time at or before from, the way to the next that is at least apart, and their layout.
func calendar(from time.Time, apart time.Duration) (first time.Time, next func(time.Time) time.Time, layout string) {
	for _, scale := range []struct {
		unit      time.Duration
		multiples []int64
		layout    string
	}{
		{time.Millisecond, []int64{1, 2, 5, 10, 20, 50, 100, 200, 500}, "04:05.000"},
		{time.Second, []int64{1, 2, 5, 10, 15, 30}, time.TimeOnly},
		{time.Minute, []int64{1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720}, "15:04"},
		{day, []int64{1, 2, 4, 7, 14}, "Jan 2"},
	} {
		for _, n := range scale.multiples {
			if step := time.Duration(n) * scale.unit; step >= apart {
				return from.Truncate(step), func(t time.Time) time.Time { return t.Add(step) }, scale.layout
			}
		}
	}
	year, months := from.Year(), int(math.Ceil(float64(apart)/float64(31*day)))
	if layout = "Jan 2006"; months > 6 {
		years := int(max(1, roundStep(float64(months)/12)))
		year, months, layout = year-year%years, 12*years, "2006"
	}
	for months < 12 && 12%months != 0 {
		months++
	}
	return time.Date(year, 1, 1, 0, 0, 0, 0, time.UTC), func(t time.Time) time.Time { return t.AddDate(0, months, 0) }, layout
}

func valueTicks(low, high float64) []plot.Tick {
	return numberTicks(low, high, roundStep((high-low)/verticalTicks))
}

// roundStep returns the least of 1, 2 or 5 times a power of ten that is at least size.
func roundStep(size float64) float64 {
	power := math.Pow(10, math.Floor(math.Log10(size)))
	for _, n := range []float64{1, 2, 5} {
		if n*power >= size {
			return n * power
		}
	}
	return 10 * power
}

// multiple returns the largest of k, M, G and T that suits a size and is at most a limit.
func multiple(size, limit float64) (unit float64, suffix string) {
	unit = 1
	for i, letter := range []string{"k", "M", "G", "T"} {
		if power := math.Pow(1000, float64(i+1)); size >= 1e4 && size < 1e15 && power <= min(size, limit) {
			unit, suffix = power, letter
		}
	}
	return unit, suffix
}

// Number is human.Number, with large numbers written as on an axis: 12.3M.
func Number(x, detail float64) string {
	unit, suffix := multiple(math.Abs(x), cmp.Or(1000*math.Abs(detail), math.Inf(1)))
	return human.Number(x/unit, detail/unit) + suffix
}

// numberTicks labels the multiples of step, as in 2.5M where that is shorter.
func numberTicks(low, high, step float64) (ticks []plot.Tick) {
	size := max(math.Abs(low), math.Abs(high))
	unit, suffix := multiple(size, 10*step)
	format, digits := byte('f'), max(0, -int(math.Floor(math.Log10(step/unit)+1e-9)))
	if size >= 1e15 || size < 1e-5 {
		format, digits = 'g', int(math.Log10(size/step))+2
	}
	for i := range horizontalTicks + 1 {
		switch x := (math.Ceil(low/step) + float64(i)) * step; {
		case x > high:
		case x == 0:
			ticks = append(ticks, plot.Tick{Label: "0"})
		default:
			ticks = append(ticks, plot.Tick{Value: x, Label: strconv.FormatFloat(x/unit, format, digits, 64) + suffix})
		}
	}
	return ticks
}
