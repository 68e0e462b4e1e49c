package engine

import (
	"math"
	"slices"
	"strings"
	"time"

	"github.com/snstream/snstream/event"
	"github.com/snstream/snstream/internal/clock"
	"github.com/snstream/snstream/internal/codec"
	"github.com/snstream/snstream/internal/series"
)

const (
	// A series is silent after this many of its usual longest pause, and never sooner than minSilence.
	silentPauses = 10
	minSilence   = 10 * time.Second
	// Its cadence is known after this many pauses.
	knownPauses = 5
	// Ticks further apart than this mean that the engine itself was not listening.
	maxTickGap = 5 * time.Second

	never = time.Duration(math.MaxInt64)
)

// A cadence is the longest pause that a series has made of late. Unlike a mean,
// that suits a sender of batches as well as a steady one.
type cadence struct {
	longest time.Duration
	pauses  int
}

func (c *cadence) limit() time.Duration { return max(silentPauses*c.longest, minSilence) }

// learn takes a pause. One outage can stretch the limit only so far, and the
// memory of it fades with the time that passes.
func (c *cadence) learn(pause time.Duration) {
	if pause <= 0 {
		return
	}
	if limit := c.limit(); pause >= limit {
		if pause = limit; c.pauses == knownPauses {
			pause /= 4
		}
	}
	c.longest = min(max(pause, c.longest-pause/32), clock.Absurd)
	c.pauses = min(c.pauses+1, knownPauses)
}

// presence is whether a series is still reporting.
type presence struct {
	heard    int64 // the last arrival, or 0
	arrivals cadence
	times    cadence // by the observations' own times
	silent   bool
}

func (p *presence) state(c *codec.Codec) {
	codec.Int(c, &p.heard)
	for _, pace := range [...]*cadence{&p.arrivals, &p.times} {
		codec.Int(c, &pace.longest)
		codec.Int(c, &pace.pauses)
	}
	c.Bool(&p.silent)
}

// patience returns the pause that makes a series silent, by the cadence of one of its clocks.
func (t *track) patience(by *cadence) time.Duration {
	switch s := t.settings.Silence; {
	case s.After > 0:
		return time.Duration(s.After)
	case s.Off || by.pauses < knownPauses:
		return never
	}
	return max(by.limit(), t.presence.times.limit())
}

// hear notes an arrival.
func (e *Engine) hear(t *track, arrival int64) {
	p := &t.presence
	if p.silent {
		p.silent = false
		e.silence(t, event.Resumed, arrival, t.last)
	}
	if p.heard != 0 {
		p.arrivals.learn(clock.Between(p.heard, arrival))
	}
	p.heard = max(p.heard, arrival)
}

// advance moves a series' clock to the time of its next observation.
func (e *Engine) advance(t *track, to int64) {
	latest, elapsed := t.clock.Latest(), t.clock.Elapsed()
	if resumed, leapt := t.clock.Advance(to, t.presence.times.limit()); leapt {
		e.paused(t, latest, resumed-elapsed)
		latest, elapsed = latest+int64(resumed-elapsed), resumed
	}
	e.paused(t, latest, t.clock.Elapsed()-elapsed)
}

// paused takes a pause in a series' own times. A replay has no arrivals and no
// ticks, so this is where it learns of a silence.
func (e *Engine) paused(t *track, from int64, pause time.Duration) {
	if p := &t.presence; p.heard == 0 && pause > 0 && pause >= t.patience(&p.times) {
		e.silence(t, event.Silent, from+int64(t.patience(&p.times)), from)
		e.silence(t, event.Resumed, from+int64(pause), from)
	}
	t.presence.times.learn(pause)
}

func (e *Engine) silence(t *track, state string, at, last int64) {
	e.options.Emit(&event.Silence{Source: *e.source(t), State: state, Time: series.Time(at), LastTime: series.Time(last)})
}

// A watch is the engine's own record of time passing.
type watch struct {
	ticked int64 // the last tick
	since  int64 // from when it has ticked without a break
}

// Tick tells the engine the time, about once a second while observations can
// reach it. It raises silences, lets go of readings held for too long, and
// expires idle series. Time for which ticks were missing counts against no series.
func (e *Engine) Tick(now int64) {
	if clock.Between(e.watch.ticked, now) > maxTickGap {
		e.watch.since = now
	}
	e.watch.ticked = now
	quiet := func(t *track) time.Duration { return clock.Between(max(t.presence.heard, e.watch.since), now) }
	fallsSilent := func(t *track) bool { return !t.presence.silent && quiet(t) >= t.patience(&t.presence.arrivals) }
	expires := func(t *track) bool {
		return e.options.Expire > 0 && quiet(t) >= max(e.options.Expire, silentPauses*t.presence.arrivals.longest)
	}
	for _, t := range e.sorted(func(t *track) bool { return t.overdue(now) > 0 || fallsSilent(t) || expires(t) }) {
		e.touch(t)
		e.takeHeld(t, t.overdue(now))
		if fallsSilent(t) {
			t.presence.silent = true
			e.silence(t, event.Silent, now, t.last)
		}
		if expires(t) {
			e.expire(t)
		}
	}
}

// Finish ends a replay. It lets go of every reading that is held, and raises a
// silence for each series that stopped long before the data did.
func (e *Engine) Finish() {
	all, end := e.sorted(func(*track) bool { return true }), series.NoTime
	for _, t := range all {
		e.takeHeld(t, len(t.held))
		if t.merge.combines() && len(t.merge.members) > 0 {
			last := t.merge.endRound()
			e.accept(t, last.time, last.value)
		}
		if t.presence.times.pauses > 0 {
			end = max(end, t.clock.Latest())
		}
	}
	for _, t := range all {
		patience, last := t.patience(&t.presence.times), t.clock.Latest()
		if t.last != series.NoTime && patience < never && t.clock.Doubt() <= 0 && clock.Between(last, end) >= patience {
			e.silence(t, event.Silent, last+int64(patience), last)
		}
	}
}

// sorted returns the chosen series in the order of their keys, so that events
// never follow the order of a map.
func (e *Engine) sorted(chosen func(*track) bool) []*track {
	var tracks []*track
	for _, t := range e.series {
		if chosen(t) {
			tracks = append(tracks, t)
		}
	}
	slices.SortFunc(tracks, func(a, b *track) int { return strings.Compare(a.key, b.key) })
	return tracks
}
