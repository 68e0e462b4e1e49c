package engine

import (
	"math"
	"time"

	"github.com/snstream/snstream/changepoint"
	"github.com/snstream/snstream/event"
	"github.com/snstream/snstream/internal/clock"
	"github.com/snstream/snstream/internal/series"
	"github.com/snstream/snstream/internal/settings"
	"github.com/snstream/snstream/window"
)

// A track is all that the engine knows of one series.
type track struct {
	key      string
	settings *settings.Series
	source   *event.Source // made for the first event
	status   saveStatus
	alarmed  bool // since it was last saved

	rows        int64 // observations, missing ones included
	accepted    int64 // observations that have an index
	first, last int64 // their times
	clock       clock.Clock
	presence    presence

	held     []held
	counter  counter
	merge    *merge
	window   *window.Window // nil if no statistic is wanted
	dueAt    int64          // the next multiple of --every, as a count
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
	traits
}

// traits are one field of a reading, as the compiler keeps only four in registers.
type traits struct {
	total bool // the format declared a counter
	dated bool // time is the observation's own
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

// restart forgets the values so far. The series keeps its index and its cadence.
func (t *track) restart() {
	fresh, _ := newTrack(t.key, t.settings) // as it was once before
	fresh.recent.alarms, fresh.recent.follower = t.recent.alarms, t.recent.follower
	t.counter, t.window, t.latest, t.detector, t.open, t.recent = counter{}, fresh.window, nil, fresh.detector, nil, fresh.recent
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
	if r.total != t.counter.started && t.merge == nil && t.accepted > 0 {
		t.restart() // what was learnt of a total says nothing of its increase, nor the other way
	}
	switch {
	case t.merge != nil:
		if merged, ok := t.merge.add(r, &t.clock); ok {
			e.accept(t, merged.time, merged.value)
		}
	case r.total:
		e.accept(t, r.time, t.counter.increase(r, &t.clock))
	default:
		e.accept(t, r.time, r.value)
	}
}

// accept gives the next index to x, which is NaN for a total that shows no increase yet.
func (e *Engine) accept(t *track, at int64, x float64) {
	now := mark{index: t.accepted, time: at}
	if math.Abs(x) <= MaxValue {
		x += 0 // which turns −0 into 0, as the window would, whose memory the detector shares
		if t.window != nil {
			var when time.Time
			if t.settings.Window.Duration > 0 {
				when = series.Time(t.last)
			}
			t.window.Add(when, x)
		}
		t.remember(now, x)
		if t.detector != nil {
			e.detect(t, now, x)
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
