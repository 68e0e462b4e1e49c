// Package window gives self-normalized confidence intervals over the newest
// values of a series: the last n, those of the last hour, or all of them.
//
// An interval is exactly the one that package online gives for the window's
// values, oldest first. Nothing is ever subtracted, so a spike leaves no trace
// once it has passed.
//
// Adding a value to a sliding window is O(1), and so, amortized, is the interval
// for its mean or from [Window.LobatoInterval]. Every recursive estimate of any other
// statistic changes when the oldest value leaves, so those intervals take one
// pass over the window.
package window

import (
	"fmt"
	"math"
	"time"

	"github.com/snstream/snstream/internal/clock"
	"github.com/snstream/snstream/internal/codec"
	"github.com/snstream/snstream/internal/inner"
	"github.com/snstream/snstream/internal/ranked"
	"github.com/snstream/snstream/internal/ring"
	"github.com/snstream/snstream/internal/series"
	"github.com/snstream/snstream/online"
	"github.com/snstream/snstream/pivot"
)

const (
	// MaxValues bounds the memory of windows that have no count to do so. A
	// window by duration keeps at most this many values. A percentile of a
	// window from [All] goes on from the newer half when it reaches this many.
	MaxValues = 1 << 20

	// MaxCount is the longest window that [Last] makes.
	MaxCount = 1 << 30
)

// A Window holds the newest values of a series. One goroutine at a time may use
// it, and that includes asking for intervals.
type Window struct {
	values ring.Ring[float64]
	limit  int
	span   *span      // only by duration
	all    *expanding // only from All

	// The mean was last asked for at this level, of n values. scale·Σ B_t² is then its margin, squared.
	level, scale float64
	n            int64

	mean  slidingMean
	order order
	lags  []slidingPairs // for each lag that Lobato has been asked for
}

func init() {
	inner.Values = func(w any) *ring.Ring[float64] { return &w.(*Window).values }
}

// span dates the values of a window by duration.
type span struct {
	length time.Duration
	clock  clock.Clock
	stamps ring.Ring[time.Duration] // the clock's reading at each value
}

// Last returns a window over the last n values.
func Last(n int) (*Window, error) {
	if n < 2 || n > MaxCount {
		return nil, fmt.Errorf("a window holds from 2 to %d values, not %d", MaxCount, n)
	}
	return &Window{limit: n}, nil
}

// Span returns a window over the values that are less than d older than the newest.
//
// A value with an earlier time than the one before it counts as just as new. A
// leap of d or more takes effect only once the next value confirms it, so one
// absurd time neither empties nor freezes the window.
func Span(d time.Duration) (*Window, error) {
	if d <= 0 {
		return nil, fmt.Errorf("a window's duration must be positive, not %v", d)
	}
	return &Window{limit: MaxValues, span: &span{length: d}}, nil
}

// Add takes the next value. Only a window by duration looks at its time. NaN and
// ±Inf are missing values, and are skipped.
func (w *Window) Add(at time.Time, x float64) {
	if !(x >= -math.MaxFloat64 && x <= math.MaxFloat64) {
		return
	}
	x += 0 // not −0, which sorts as its equal but prints otherwise
	if w.all != nil {
		w.all.add(x, &w.values)
	}
	w.values.Push(x, w.limit)
	if w.span != nil {
		w.values.Keep(w.span.add(series.Nanos(at)))
	}
}

// add dates a new value, and returns how many values are still young enough.
func (s *span) add(at int64) int {
	if then, ok := s.clock.Advance(at, s.length); ok && s.stamps.Len() > 0 {
		*s.stamps.At(s.stamps.End() - 1) = then
	}
	now := s.clock.Elapsed()
	s.stamps.Push(now, MaxValues)
	oldest := s.stamps.Start()
	for now-*s.stamps.At(oldest) >= s.length {
		oldest++
	}
	s.stamps.Keep(int(s.stamps.End() - oldest))
	return s.stamps.Len()
}

// paused reports whether the newest value seems to follow a pause as long as the
// window. The older values are then out of sight, but stay until that is confirmed.
func (w *Window) paused() bool {
	return w.span != nil && w.span.clock.Doubt() > 0 && w.span.clock.Doubt() < clock.Absurd
}

// Len returns the number of values in the window.
func (w *Window) Len() int64 {
	switch {
	case w.all != nil:
		return w.all.n
	case w.paused():
		return int64(min(1, w.values.Len()))
	}
	return int64(w.values.Len())
}

// Values returns the window's values, oldest first, in two parts of which either
// may be empty. They are the window's own memory: read them before its next
// change. A window from [All] gives only those that it remembers.
func (w *Window) Values() (older, newer []float64) {
	from := w.values.Start()
	if w.paused() {
		from = w.values.End() - w.Len()
	}
	return w.values.Slices(from, w.values.End())
}

// Keep restarts the window at its newest n values, as after a change in the series.
func (w *Window) Keep(n int) {
	if w.all != nil && int64(n) >= w.all.n {
		return
	}
	w.values.Keep(n)
	if w.span != nil {
		w.span.stamps.Keep(n)
	}
	if w.all != nil {
		w.all.restart(&w.values)
	}
}

// Interval returns a confidence interval for a statistic of the window's values,
// at a level such as 0.95. Its errors include those of package online.
func (w *Window) Interval(s online.Statistic, level float64) (online.Interval, error) {
	n := w.Len()
	if s != (online.Statistic{}) || w.all != nil || n < 2 {
		return w.otherInterval(s, level)
	}
	// The rest is online.SelfNormalized for the mean, which may be asked for after every value.
	if level != w.level || n != w.n {
		w.level, w.n, w.scale = level, n, pivot.U1.Quantile(level)/(float64(n)*float64(n)*float64(n))
	}
	offset, squares := w.mean.estimate(&w.values)
	if squares < 0 { // rounding can take a true 0 just below
		squares = 0
	}
	estimate, half := w.mean.origin+offset, math.Sqrt(w.scale*squares)
	lower, upper := estimate-half, estimate+half
	if !(lower >= -math.MaxFloat64 && upper <= math.MaxFloat64) {
		return online.SelfNormalized(estimate, squares, n, level) // for its error
	}
	return online.Interval{Estimate: estimate, Lower: lower, Upper: upper, N: n}, nil
}

func (w *Window) otherInterval(s online.Statistic, level float64) (online.Interval, error) {
	if w.all != nil {
		return w.all.interval(s, level)
	}
	if w.Len() < 2 {
		return online.Interval{}, online.ErrTooFew
	}
	if err := s.Validate(); err != nil {
		return online.Interval{}, err
	}
	if ranked.Suits(s) {
		return w.order.interval(&w.values, s, level)
	}
	return estimate(s, &w.values).Interval(level)
}

// estimate returns an estimator of s, which must be valid, that has been given the values.
func estimate(s online.Statistic, values *ring.Ring[float64]) online.Estimator {
	estimator, _ := online.New(s)
	for i := values.Start(); i < values.End(); i++ {
		estimator.Add(*values.At(i))
	}
	return estimator
}

// AppendBinary appends the window's state to b.
func (w *Window) AppendBinary(b []byte) ([]byte, error) { return codec.Append(b, w.state) }

// UnmarshalBinary restores what AppendBinary saved into a window made with the
// same arguments. No later interval differs by a bit. A window from [Last] or
// [Span] may also be of another length, and keeps what fits.
func (w *Window) UnmarshalBinary(data []byte) error { return codec.Read(data, w.state) }

func (w *Window) state(c *codec.Codec) {
	ring.Floats(c, &w.values)
	if c.Reading() {
		w.order = order{}
		w.values.Keep(w.limit)
	}
	if w.all != nil {
		w.all.state(c, &w.values)
		return
	}
	w.mean.state(c, &w.values)
	codec.Slice(c, &w.lags, func(p *slidingPairs) { p.state(c, &w.values) })
	if s := w.span; s != nil {
		s.clock.State(c)
		s.stamps.State(c, func(stamp *time.Duration) { codec.Int(c, stamp) })
		c.Check(s.stamps.Len() == w.values.Len(), "values without times")
	}
}
