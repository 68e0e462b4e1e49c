package engine

import (
	"math"
	"slices"

	"github.com/snstream/snstream/event"
	"github.com/snstream/snstream/internal/codec"
	"github.com/snstream/snstream/internal/ring"
	"github.com/snstream/snstream/internal/series"
	"github.com/snstream/snstream/internal/settings"
	"github.com/snstream/snstream/window"
)

const (
	// RecentValues is how many values a History holds. A timeline reaches further.
	RecentValues = 512

	// Of the intervals, one set in bandSpacing values is kept, and enough of those to span the values.
	bandSpacing = 64
	bandSteps   = RecentValues/bandSpacing + 1

	recentAlarms = 8
)

// recent is what a series remembers only so that people can look at it. No event depends on it.
type recent struct {
	value float64 // the newest

	// The newest values are in the window, if that holds enough. Only while it
	// does not, as after a change, are they kept here too.
	values *ring.Ring[float64]

	steps  []mark
	bounds []bounds // for each step, one for each statistic
	alarms []pastAlarm
	scene  *scene // nil before the first alarm

	follower func(Point) // not saved
}

// bounds are NaN where there was no interval.
type bounds struct{ estimate, lower, upper float64 }

// A pastAlarm is an alarm without what can be worked out again.
type pastAlarm struct {
	id, recovers, statistic string
	began, raised           mark
	before, after, level    float64
	shift                   event.Shift
}

// longWindow reports whether a series' window, once it has filled, always holds the recent values.
func longWindow(s *settings.Series) bool {
	return len(s.Stats) > 0 && s.Window.Duration == 0 && (s.Window.Count == 0 || s.Window.Count >= RecentValues)
}

// remember takes a value that the window has just taken.
func (t *track) remember(now mark, x float64) {
	r := &t.recent
	if r.follower != nil {
		r.follower(Point{now.index, now.time, x})
	}
	if r.value = x; r.values == nil {
		return
	}
	r.values.Push(x, RecentValues)
	if longWindow(t.settings) && t.window.Len() >= RecentValues {
		r.values = nil
	}
}

// keepValues stops relying on a window, which may be nil, for the newest values.
func (r *recent) keepValues(w *window.Window) {
	if r.values != nil {
		return
	}
	values := new(ring.Ring[float64])
	for _, x := range r.newest(w) {
		values.Push(x, RecentValues)
	}
	r.values = values
}

// newest returns a copy of the recent values, oldest first.
func (r *recent) newest(w *window.Window) []float64 {
	var older, newer []float64
	switch {
	case r.values != nil:
		older, newer = r.values.Slices(r.values.Start(), r.values.End())
	case w != nil:
		older, newer = w.Values()
	}
	newer = newer[max(0, len(newer)-RecentValues):]
	older = older[max(0, len(older)+len(newer)-RecentValues):]
	return slices.Concat(older, newer)
}

// rememberBand takes the intervals that have just been published.
func (e *Engine) rememberBand(t *track, now mark) {
	r, statistics := &t.recent, t.settings.Stats
	room := min(int(RecentValues/max(t.settings.Every.Count, 1))+2, bandSteps)
	switch n := len(r.steps); {
	case n == 0:
		r.steps, r.bounds = make([]mark, 0, room), make([]bounds, 0, room*len(statistics))
	case now == r.steps[n-1]: // a costly interval has come in
		r.steps, r.bounds = r.steps[:n-1], r.bounds[:(n-1)*len(statistics)]
	case now.index-r.steps[n-1].index < bandSpacing:
		return
	case n >= room:
		r.steps, r.bounds = slices.Delete(r.steps, 0, 1), slices.Delete(r.bounds, 0, len(statistics))
	}
	r.steps = append(r.steps, now)
	for _, s := range statistics {
		b := bounds{math.NaN(), math.NaN(), math.NaN()}
		if i := t.newest(e.name(s)); i >= 0 && t.latest[i].at == now {
			b = bounds{t.latest[i].Estimate, t.latest[i].Lower, t.latest[i].Upper}
		}
		r.bounds = append(r.bounds, b)
	}
}

func (r *recent) rememberAlarm(a *event.Alarm, began, raised mark) {
	r.scene = newScene(began, raised)
	r.alarms = append(slices.Delete(r.alarms, 0, max(0, len(r.alarms)-recentAlarms+1)), pastAlarm{
		id: a.ID, recovers: a.Recovers, statistic: a.Statistic, began: began, raised: raised,
		before: a.Before, after: a.After, level: a.Level, shift: a.Shift,
	})
}

func (p *pastAlarm) event(from *event.Source) event.Alarm {
	a := event.Alarm{
		ID: p.id, Source: *from, Statistic: p.statistic, Direction: event.Up,
		Time: series.Time(p.raised.time), Index: p.raised.index,
		ChangeTime: series.Time(p.began.time), ChangeIndex: p.began.index,
		Before: p.before, After: p.after, Shift: p.shift, Level: p.level, Recovers: p.recovers,
	}
	if a.Shift.Estimate < 0 {
		a.Direction = event.Down
	}
	a.Summary = summarize(&a)
	return a
}

// recentState saves or restores what a series remembers, after its window.
func (t *track) recentState(c *codec.Codec) {
	r := &t.recent
	c.Float(&r.value)
	if optional(c, &r.scene) {
		r.scene.state(c)
	}
	if optional(c, &r.values) {
		ring.Floats(c, r.values)
		c.Check(r.values.Len() <= RecentValues, "too many recent values")
	}
	if c.Reading() && !longWindow(t.settings) {
		r.keepValues(t.window)
	}

	statistics := t.settings.Stats.String()
	saved := statistics
	c.String(&saved)
	codec.Slice(c, &r.steps, func(m *mark) { m.state(c) })
	codec.Slice(c, &r.bounds, func(b *bounds) {
		for _, field := range [...]*float64{&b.estimate, &b.lower, &b.upper} {
			c.Float(field)
		}
	})
	if saved != statistics {
		r.steps, r.bounds = nil, nil
	}
	c.Check(len(r.steps) <= bandSteps && len(r.bounds) == len(r.steps)*len(t.settings.Stats), "bad band")

	codec.Slice(c, &r.alarms, func(p *pastAlarm) {
		for _, field := range [...]*string{&p.id, &p.recovers, &p.statistic} {
			c.String(field)
		}
		p.began.state(c)
		p.raised.state(c)
		for _, field := range [...]*float64{&p.before, &p.after, &p.level, &p.shift.Estimate, &p.shift.Lower, &p.shift.Upper} {
			c.Float(field)
		}
	})
}

// optional moves whether a pointer is set, and reports that. Reading, it sets it to a zero value or to nil.
func optional[T any](c *codec.Codec, p **T) (set bool) {
	set = *p != nil
	if c.Bool(&set); c.Reading() {
		if *p = nil; set {
			*p = new(T)
		}
	}
	return set
}
