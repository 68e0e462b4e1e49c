package engine

import (
	"math"
	"time"

	"github.com/snstream/snstream/changepoint"
	"github.com/snstream/snstream/event"
	"github.com/snstream/snstream/internal/clock"
	"github.com/snstream/snstream/internal/series"
	"github.com/snstream/snstream/internal/settings"
	"github.com/snstream/snstream/online"
	"github.com/snstream/snstream/window"
)

// A track is all that the engine knows of one series.
type track struct {
	key      string
	settings *settings.Series
	source   *event.Source // made for the first event
	status   saveStatus

	rows        int64 // observations, missing ones included
	accepted    int64 // observations that have an index
	first, last int64 // their times
	clock       clock.Clock
	presence    presence

	held     []held
	counter  counter
	merge    *merge
	window   *window.Window // nil if no statistic is wanted
	period   int64          // of --every, as a duration, in which the last interval fell due
	latest   []published
	detector *detector // nil if no alarm is wanted
	open     []openAlarm
	recent   recent
}

// A reading is an observation of a known series.
type reading struct {
	time   int64
	value  float64 // NaN if missing
	member uint64
	total  bool // the format declared a counter
	dated  bool // time is the observation's own
}

func newTrack(key string, s *settings.Series) (t *track, err error) {
	t = &track{key: key, settings: s, last: series.NoTime}
	if s.Merge != "" {
		t.merge = &merge{using: s.Merge}
	}
	switch {
	case len(s.Stats) == 0:
	case s.Window.Count > 0:
		t.window, err = window.Last(int(s.Window.Count))
	case s.Window.Duration > 0:
		t.window, err = window.Span(s.Window.Duration)
	default:
		t.window, err = window.All(changepoint.Reach, s.Stats...)
	}
	if !longWindow(s) {
		t.recent.keepValues(nil)
	}
	if err == nil && len(s.Detect) > 0 {
		t.detector, err = newDetector(s)
	}
	return t, err
}

// take passes a reading, in its turn, through the stages of its series.
func (e *Engine) take(t *track, r reading) {
	if math.IsNaN(r.value) {
		if !t.merge.combines() {
			t.rows++
		}
		return
	}
	if r.time != series.NoTime {
		e.advance(t, r.time)
		t.last = r.time
	}
	r.total = r.total || t.settings.Counter
	switch {
	case t.merge != nil:
		if merged, ok := t.merge.add(r, &t.clock); ok {
			e.accept(t, merged.time, merged.value)
		}
	case r.total:
		e.accept(t, r.time, t.counter.increase(r, &t.clock))
	default:
		t.counter.started = false
		e.accept(t, r.time, r.value)
	}
}

// accept gives the next index to x, which is NaN for a total that shows no increase yet.
func (e *Engine) accept(t *track, at int64, x float64) {
	now := mark{index: t.accepted, time: at}
	if math.Abs(x) <= MaxValue {
		if t.window != nil {
			var when time.Time
			if t.settings.Window.Duration > 0 {
				when = series.Time(t.last)
			}
			t.window.Add(when, x)
		}
		t.remember(now, x)
		if t.detector != nil {
			if change, found := t.detector.add(t, now, x); found {
				e.changed(t, now, change)
			}
		}
	}
	t.rows++
	t.accepted++
	if t.recent.scene.due(now.index) {
		points, _ := t.points()
		t.recent.scene.capture(points)
	}
	if t.window != nil && t.due() && t.window.Len() >= settings.MinValues {
		e.publish(t, now)
	}
}

// due reports whether it is time for intervals. By duration, that is at the
// first observation of each period, counted from the Unix epoch.
func (t *track) due() bool {
	every := t.settings.Every
	if every.Count > 0 {
		return t.accepted%every.Count == 0
	}
	before := t.period
	t.period = t.clock.Latest() / int64(every.Duration)
	return t.period != before
}

// published is an interval without the names of its series.
type published struct {
	statistic string
	at        mark
	level     float64
	online.Interval
}

func (p *published) event(from *event.Source) event.Interval {
	return event.Interval{
		Source: *from, Statistic: p.statistic, Method: "sn", Time: series.Time(p.at.time), Index: p.at.index,
		N: p.N, Level: p.level, Estimate: p.Estimate, Lower: p.Lower, Upper: p.Upper,
	}
}

func (e *Engine) publish(t *track, now mark) {
	level := float64(t.settings.Level)
	t.latest = t.latest[:0]
	for _, s := range t.settings.Stats {
		ci, err := t.window.Interval(s, level)
		if err != nil { // a lag that is longer than the window is yet
			continue
		}
		t.latest = append(t.latest, published{e.name(s), now, level, ci})
		e.interval = t.latest[len(t.latest)-1].event(e.source(t))
		e.options.Emit(&e.interval)
	}
	e.rememberBand(t, now)
}

// name is s.String, which can allocate, remembered.
func (e *Engine) name(s online.Statistic) string {
	name, known := e.names[s]
	if !known {
		name = s.String()
		e.names[s] = name
	}
	return name
}
