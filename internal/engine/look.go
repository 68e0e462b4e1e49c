package engine

import (
	"iter"
	"math"
	"slices"

	"github.com/snstream/snstream/event"
	"github.com/snstream/snstream/internal/series"
	"github.com/snstream/snstream/internal/settings"
)

// A Status is how a series stands. Times are Unix nanoseconds, or series.NoTime.
type Status struct {
	Subject, Series string
	Count           int64 // of accepted observations
	Time            int64 // of the last of them
	Value           float64
	Silent          bool
	Shifted         bool  // it has not returned from some alarm
	Alarmed         int64 // when its last alarm was raised
}

func (t *track) glance() Status {
	s := Status{
		Count: t.accepted, Time: t.last, Value: t.recent.value,
		Silent: t.presence.silent, Shifted: len(t.open) > 0, Alarmed: series.NoTime,
	}
	s.Subject, s.Series = splitKey(t.key)
	if n := len(t.recent.alarms); n > 0 {
		s.Alarmed = t.recent.alarms[n-1].raised.time
	}
	return s
}

// Statuses yields every series in no particular order, and allocates nothing.
func (e *Engine) Statuses() iter.Seq[Status] {
	return func(yield func(Status) bool) {
		for _, t := range e.series {
			if !yield(t.glance()) {
				return
			}
		}
	}
}

// A History is the recent past of a series, oldest first. It shares no memory that the engine changes.
type History struct {
	Status
	Settings *settings.Series
	// Points are the values that were analyzed: a counter's increases, say.
	Points []Point
	// Interpolated says that the points' times are only estimates. It takes a detector to remember them.
	Interpolated bool
	// Band is some of the intervals that were published, and always the newest.
	Band   []Bounds
	Alarms []event.Alarm
	// Scene is the values around the last alarm, once enough have followed it.
	Scene []Point
}

// A Point is one value of a series.
type Point struct {
	Index, Time int64
	Value       float64
}

// Bounds are an interval that was published at an index.
type Bounds struct {
	Statistic              string
	Index, Time            int64
	Estimate, Lower, Upper float64
}

// History returns the recent past of a series, or nil if the engine does not have
// it. With no subject, it takes the first that has the series. Looking changes no event.
func (e *Engine) History(subject, text string) *History {
	tracks := e.named(subject, text)
	if len(tracks) == 0 {
		return nil
	}
	t := tracks[0]
	h := &History{Status: t.glance(), Settings: t.settings, Band: e.band(t), Scene: t.recent.scene.points()}
	h.Points, h.Interpolated = t.points()
	for _, a := range t.recent.alarms {
		h.Alarms = append(h.Alarms, a.event(e.source(t)))
	}
	return h
}

// Follow gives take the recent values of a series that the engine has, and from then on each new one.
func (e *Engine) Follow(subject, text string, take func(Point)) {
	t := e.find(subject, []byte(text))
	points, _ := t.points()
	for _, p := range points {
		take(p)
	}
	t.recent.follower = take
}

func (t *track) points() (points []Point, interpolated bool) {
	values := t.recent.newest(t.window)
	if t.detector == nil || t.detector.timeline.n < len(values) {
		return zip(t.interpolate(len(values)), values), true
	}
	return zip(t.detector.timeline.last(len(values)), values), false
}

func zip(marks []mark, values []float64) []Point {
	points := make([]Point, len(values))
	for i, x := range values {
		points[i] = Point{marks[i].index, marks[i].time, x}
	}
	return points
}

func (e *Engine) band(t *track) (band []Bounds) {
	statistics := t.settings.Stats
	for i, b := range t.recent.bounds {
		at := t.recent.steps[i/len(statistics)]
		name := e.name(statistics[i%len(statistics)])
		if newest := t.newest(name); !math.IsNaN(b.estimate) && (newest < 0 || at != t.latest[newest].at) {
			band = append(band, Bounds{name, at.index, at.time, b.estimate, b.lower, b.upper})
		}
	}
	for _, p := range t.latest {
		band = append(band, Bounds{p.statistic, p.at.index, p.at.time, p.Estimate, p.Lower, p.Upper})
	}
	return band
}

// last returns the newest n marks, or as many as there are.
func (l *timeline) last(n int) []mark {
	marks := make([]mark, min(n, l.n))
	c := l.oldest
	data := c.skip(l.data, l.n-len(marks))
	for i := range marks {
		data = c.skip(data, 1)
		marks[i] = c.mark
	}
	return marks
}

// interpolate spaces the newest n values evenly between those whose times are known.
func (t *track) interpolate(n int) []mark {
	known := slices.Concat([]mark{{0, t.first}}, t.recent.steps, []mark{{t.accepted - 1, t.last}})
	marks := make([]mark, n)
	for i := range marks {
		index := t.accepted - int64(n-i)
		for len(known) > 2 && known[1].index < index {
			known = known[1:]
		}
		from, to := known[0], known[1]
		marks[i] = mark{index, to.time}
		if index < to.index && from.index < to.index && from.time != series.NoTime && to.time != series.NoTime {
			share := float64(index-from.index) / float64(to.index-from.index)
			marks[i].time = from.time + int64(math.Round(share*float64(to.time-from.time)))
		}
	}
	return marks
}
