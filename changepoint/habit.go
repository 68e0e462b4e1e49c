package changepoint

import "math"

const habitLength = 16

// A habit remembers the latest changes, reported or not, to tell when changing
// has become what the series normally does.
type habit struct {
	changes  []pastChange // oldest first
	flapping bool         // the regime takes in the changes, as part of its noise
}

// A pastChange is the range of sizes that resemble one change.
type pastChange struct {
	index     int64
	kind      uint8
	low, high float64
}

// familiar records c and reports whether enough recent changes were like it. The
// size of a change from a flat regime is not compared: a gauge that holds each
// reading for a while moves by any amount.
func (h *habit) familiar(c Change, flat bool) bool {
	size := math.Abs(c.Shift.Estimate)
	margin := min(max(0.5*(c.Shift.Upper-c.Shift.Estimate), size*0.12), size/2)
	latest := pastChange{c.ChangeIndex, uint8(c.Statistic.Kind), size - margin, size + margin}
	if flat {
		latest.low, latest.high = 0, math.MaxFloat64
	}
	if n := len(h.changes); h.flapping && n > 0 && latest.index < h.changes[n-1].index+minBaseline {
		return true // the same change, seen again
	}
	var weight float64
	for _, past := range h.changes {
		if past.kind == latest.kind && past.low <= latest.high && latest.low <= past.high {
			weight += math.Exp(float64(past.index-latest.index) / 2000)
		}
	}
	if len(h.changes) == habitLength {
		h.changes = append(h.changes[:0], h.changes[1:]...)
	}
	h.changes = append(h.changes, latest)
	return weight > 5.5 || h.flapping && weight > 5.5/2
}
