// Package engine turns observations into events.
//
// It is a pure function of its input: it has no clock and does no I/O, and its
// events for one series depend on no other. That is what makes a replay equal
// the live run, and a restart exact.
//
// Each observation passes through these stages of its series:
//
//	reorder → counter → merge → window   → intervals
//	                          ↘ detector → alarms
package engine

import (
	"errors"
	"fmt"
	"hash/maphash"
	"math"
	"strings"
	"sync/atomic"
	"time"

	"github.com/snstream/snstream/event"
	"github.com/snstream/snstream/internal/series"
	"github.com/snstream/snstream/internal/settings"
	"github.com/snstream/snstream/online"
)

// MaxValue is the largest size of a value. Up to it, the fourth powers in the
// interval of a variance cannot overflow.
const MaxValue = 1e60

// Why Observe does not accept an observation.
var (
	ErrMissing     = errors.New("the value is missing")
	ErrRange       = fmt.Errorf("the value is beyond ±%g", MaxValue)
	ErrSeriesLimit = errors.New("there are too many series; raise --max-series, or drop labels with a rule")
	ErrNoTime      = errors.New("observations have no times")
)

// Options are what an Engine depends on.
type Options struct {
	// Settings returns valid settings for a series that the engine has not seen.
	// Series may share them, and nobody may change them afterwards.
	Settings func(subject, text string) *settings.Series
	// Emit takes each event, which is good only until it returns.
	Emit func(event.Event)
	// Postpone, if set, takes each costly interval, to be run elsewhere and then
	// given to Complete. Otherwise the engine runs it at once.
	Postpone func(*Job)
	// Forget, if set, is told of each series that expires or is released.
	Forget func(subject, text string)
	// Quota, if set, bounds the number of series.
	Quota *Quota
	// Expire, if set, is how long a series is kept without observations.
	Expire time.Duration
	// File is the file being replayed, if any.
	File string
}

// A Quota is a limit on series that several engines share. It is safe for concurrent use.
type Quota struct {
	Limit int64
	used  atomic.Int64
}

// Used returns the number of series.
func (q *Quota) Used() int64 { return q.used.Load() }

func (q *Quota) take() bool {
	if q.used.Add(1) > q.Limit {
		q.used.Add(-1)
		return false
	}
	return true
}

// An Input is an observation and how it arrived.
type Input struct {
	series.Observation
	// Subject is empty in a replay.
	Subject string
	// Arrival is in Unix nanoseconds. In a replay it is series.NoTime, and the
	// data's own times are the only clock.
	Arrival int64
	// Member tells apart the series that a rule has merged into this one.
	Member uint64

	hint *track // from its Batch: most likely its series
}

// An Engine follows many series. One goroutine at a time uses it.
type Engine struct {
	options Options
	series  map[string]*track // by key
	hints   map[uint64]*track // by hash, which is quicker, but need not be right

	watch    watch
	saving   saving
	names    map[online.Statistic]string
	interval event.Interval // reused, so that an interval allocates nothing
}

// New returns an engine with no series.
func New(o Options) *Engine {
	if o.Quota == nil {
		o.Quota = &Quota{Limit: math.MaxInt64}
	}
	return &Engine{options: o, series: map[string]*track{}, hints: map[uint64]*track{}, names: map[online.Statistic]string{}}
}

// Len returns the number of series.
func (e *Engine) Len() int { return len(e.series) }

// Release returns the engine's series to its quota. The engine is then empty.
func (e *Engine) Release() {
	for key := range e.series {
		e.forget(key)
	}
	e.options.Quota.used.Add(-int64(len(e.series)))
	*e = *New(e.options)
}

// Observe takes the next observation, and emits the events that it causes.
func (e *Engine) Observe(in *Input) error {
	var refusal error
	r := reading{time: in.Time, value: in.Value, member: in.Member, traits: traits{total: in.Counter, dated: in.Time != series.NoTime}}
	if !(math.Abs(r.value) <= MaxValue) {
		if refusal = ErrRange; math.IsNaN(r.value) || math.IsInf(r.value, 0) {
			refusal = ErrMissing
		}
		r.value = math.NaN()
	}
	// Milliseconds are all that an arrival means, and they take less room to remember.
	arrival := in.Arrival
	if arrival != series.NoTime {
		arrival -= arrival % int64(time.Millisecond)
	}
	if !r.dated {
		r.time = arrival
	}

	t := in.hint
	if !t.is(in.Subject, in.Series) {
		t = e.find(in.Subject, in.Series)
	}
	if t == nil {
		if refusal != nil {
			return refusal
		}
		var err error
		if t, err = e.create(in.Subject+" "+string(in.Series), r.time); err != nil {
			return err
		}
	}
	e.touch(t)
	if refusal == nil && arrival != series.NoTime {
		e.hear(t, arrival)
	}
	if t.settings.Reorder > 0 || len(t.held) > 0 {
		e.reorder(t, r, arrival)
	} else {
		e.take(t, r)
	}
	return refusal
}

// A key is the subject, a space and the series' text. No subject has a space.
func splitKey(key string) (subject, text string) {
	subject, text, _ = strings.Cut(key, " ")
	return subject, text
}

// is reports whether t, which may be nil, is a given series.
func (t *track) is(subject string, text []byte) bool {
	n := len(subject)
	return t != nil && len(t.key) > n && t.key[n] == ' ' && t.key[n+1:] == string(text) && t.key[:n] == subject
}

// No result depends on the seed.
var seed = maphash.MakeSeed()

func hash(subject string, text []byte) uint64 {
	return 3*maphash.String(seed, subject) + maphash.Bytes(seed, text)
}

// find returns a series, or nil.
func (e *Engine) find(subject string, text []byte) *track {
	h := hash(subject, text)
	t := e.hints[h]
	if !t.is(subject, text) {
		if t = e.series[subject+" "+string(text)]; t != nil {
			e.hints[h] = t
		}
	}
	return t
}

func (e *Engine) create(key string, first int64) (*track, error) {
	if !e.options.Quota.take() {
		return nil, ErrSeriesLimit
	}
	s := e.options.Settings(splitKey(key))
	t, err := newTrack(key, s)
	if first == series.NoTime && s.Timed() != "" {
		err = fmt.Errorf("%w, which %s needs; give a count instead", ErrNoTime, s.Timed())
	}
	if err != nil {
		e.options.Quota.used.Add(-1)
		return nil, err
	}
	t.first = first
	e.series[key] = t
	return t, nil
}

func (e *Engine) forget(key string) {
	if e.options.Forget != nil {
		e.options.Forget(splitKey(key))
	}
}

func (e *Engine) remove(t *track) {
	delete(e.series, t.key)
	subject, text := splitKey(t.key)
	delete(e.hints, hash(subject, []byte(text)))
	e.options.Quota.used.Add(-1)
}

// Latest returns the newest interval of each statistic of a series, and whether
// the engine has that series. With no subject, it looks on them all.
func (e *Engine) Latest(subject, text string) (intervals []event.Interval, known bool) {
	for _, t := range e.named(subject, text) {
		known = true
		for _, p := range t.latest {
			intervals = append(intervals, p.event(e.source(t)))
		}
	}
	return intervals, known
}

func (e *Engine) named(subject, text string) []*track {
	if t := e.find(subject, []byte(text)); t != nil {
		return []*track{t}
	}
	if subject != "" {
		return nil
	}
	return e.sorted(func(t *track) bool {
		_, its := splitKey(t.key)
		return its == text
	})
}

// source returns the fields that name a series in its events.
func (e *Engine) source(t *track) *event.Source {
	if t.source == nil {
		t.source = &event.Source{File: e.options.File}
		t.source.Subject, t.source.Series = splitKey(t.key)
		t.source.Name, t.source.Labels = series.Parse(t.source.Series)
	}
	return t.source
}
