package changepoint

import (
	"math"

	"github.com/snstream/snstream/online"
)

const (
	habitLength = 16     // changes remembered
	habitMemory = 10_000 // values over which their weight fades
	habitWeight = 5.5    // of like changes that make a habit: six, if they are recent
)

// A habit remembers the latest changes, reported or not, to tell when changing
// has become what the series normally does.
type habit struct {
	changes  []pastChange // oldest first
	flapping bool         // the regime takes in the changes, as part of its noise
}

// A pastChange is the range of sizes that resemble one change.
type pastChange struct {
	index     int64
	kind      online.Kind
	low, high float64
}

// familiar records c and reports whether enough recent changes were like it. The
// size of a change from a flat regime is not compared: a gauge that holds each
// reading for a while moves by any amount.
func (h *habit) familiar(c Change, flat bool) bool {
	size := math.Abs(c.Shift.Estimate)
	margin := min(max((c.Shift.Upper-c.Shift.Estimate)/2, size/8), size/2)
	latest := pastChange{c.ChangeIndex, c.Statistic.Kind, size - margin, size + margin}
	if flat {
		latest.low, latest.high = 0, math.MaxFloat64
	}
	if n := len(h.changes); h.flapping && n > 0 && latest.index < h.changes[n-1].index+minBaseline {
		return true // the same change, seen again
	}
	var weight float64
	for _, past := range h.changes {
		if past.kind == latest.kind && past.low <= latest.high && latest.low <= past.high {
			weight += math.Exp(float64(past.index-latest.index) / habitMemory)
		} else {
			weight /= 2 // a series that does various things has no habit
		}
	}
	if len(h.changes) == habitLength {
		h.changes = append(h.changes[:0], h.changes[1:]...)
	}
	h.changes = append(h.changes, latest)
	return weight > habitWeight || h.flapping && weight > habitWeight/2
}

// caution is the factor by which the thresholds of the level's scan rise. Bursts
// are as long as chance makes them, so their sums have a long tail.
func (h *habit) caution() float64 {
	if h.flapping {
		return 2
	}
	return 1
}
