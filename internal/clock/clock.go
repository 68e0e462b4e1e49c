// Package clock turns a series' timestamps, which may repeat, run backwards or
// be absurd, into a time that only moves forward.
package clock

import (
	"math"
	"time"

	"github.com/snstream/snstream/internal/codec"
)

// Absurd is a leap so long that, until it is confirmed, it is more likely a wrong time than a pause.
const Absurd = 366 * 24 * time.Hour

// A Clock follows timestamps in Unix nanoseconds. It believes a small step
// forward at once, and stands still for a small step back. A leap either way is
// doubted until the next timestamp agrees with it, so one absurd time moves
// nothing. The zero value is ready.
type Clock struct {
	started, doubting bool
	latest            int64 // the newest timestamp believed
	doubted           int64
	elapsed           time.Duration
}

// Advance takes the next timestamp; a step of leap or more is a leap. If it
// confirms a leap forward, Advance also returns when the doubted one belonged.
func (c *Clock) Advance(t int64, leap time.Duration) (confirmed time.Duration, ok bool) {
	if !c.started {
		c.started, c.latest = true, t
	}
	step := Between(c.latest, t)
	switch {
	case c.doubting && c.doubted > c.latest && step >= leap:
		first := min(c.doubted, t)
		// Readings are only ever subtracted, so they may wrap, but not in one step.
		c.elapsed += min(Between(c.latest, first), max(leap, math.MaxInt64/4))
		c.latest, step = first, Between(first, t)
		confirmed, ok = c.elapsed, true
	case c.doubting && c.doubted < c.latest && step <= -leap:
		c.latest, step = t, 0 // the source's clock was set back: go on from there
	}
	c.doubting, c.doubted = step >= leap || step <= -leap, t
	if !c.doubting && step > 0 {
		c.latest = t
		c.elapsed += step
	}
	return confirmed, ok
}

// Elapsed returns the time that has passed since the first timestamp.
func (c *Clock) Elapsed() time.Duration { return c.elapsed }

// Latest returns the newest timestamp that the clock believes.
func (c *Clock) Latest() int64 { return c.latest }

// Doubt returns the leap that the last timestamp made, if that is in doubt, or else 0.
func (c *Clock) Doubt() time.Duration {
	if !c.doubting {
		return 0
	}
	return Between(c.latest, c.doubted)
}

// State saves or restores the clock.
func (c *Clock) State(s *codec.Codec) {
	s.Bool(&c.started)
	s.Bool(&c.doubting)
	codec.Int(s, &c.latest)
	codec.Int(s, &c.doubted)
	codec.Int(s, &c.elapsed)
}

// Between returns the time from one timestamp to another, or the nearest
// Duration if that is more than 292 years.
func Between(from, to int64) time.Duration {
	d := to - from
	switch {
	case to > from && d < 0:
		return math.MaxInt64
	case to < from && d > 0:
		return -math.MaxInt64
	}
	return time.Duration(d)
}
