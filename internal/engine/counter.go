package engine

import (
	"math"
	"time"

	"github.com/snstream/snstream/internal/clock"
	"github.com/snstream/snstream/internal/codec"
	"github.com/snstream/snstream/internal/series"
)

// A counter turns a running total into its increase.
type counter struct {
	started bool
	total   float64
	pending float64 // the increase that is not yet reported
	since   int64   // and when it began
}

// increase returns the growth since the last reading that gave one: per second
// if r has a time of its own, else in all. It returns NaN for the first reading
// and for one whose time does not advance; that growth adds to the next.
func (c *counter) increase(r reading, times *clock.Clock) float64 {
	if !c.started {
		*c = counter{started: true, total: r.value, since: r.time}
		return math.NaN()
	}
	if r.value >= c.total {
		c.pending += r.value - c.total
	} else { // a reset: the total began again from zero
		c.pending += max(0, r.value)
	}
	c.total = r.value

	growth, elapsed := c.pending, clock.Between(c.since, r.time)
	switch {
	case !r.dated:
	case c.since == series.NoTime || elapsed < 0 && times.Latest() == r.time:
		growth = math.NaN() // it was c.since that was wrong, so the rate is unknown
	case elapsed <= 0 || times.Doubt() >= clock.Absurd:
		return math.NaN()
	default:
		growth /= float64(elapsed) / float64(time.Second)
	}
	c.pending, c.since = 0, r.time
	return growth
}

func (c *counter) state(s *codec.Codec) {
	s.Bool(&c.started)
	s.Float(&c.total)
	s.Float(&c.pending)
	codec.Int(s, &c.since)
}
