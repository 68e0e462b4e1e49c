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
// has become what the series normally does, and when that is over.
type habit struct {
	changes  []pastChange // oldest first
	flapping bool         // the regime takes in the changes, as part of its noise
	told     float64      // the shift of the last alarm
	overAt   int64        // the count of values at which the latest change has outlasted the habit
}

// A pastChange is what a habit keeps of a Change.
type pastChange struct {
	index        int64
	kind         online.Kind
	after, shift float64
	margin       float64 // by which the size of a like change may differ
}

// familiar records c and reports whether enough recent changes were like it. The
// size of a change from a flat regime is not compared: a gauge that holds each
// reading for a while moves by any amount.
func (h *habit) familiar(c Change, flat bool) bool {
	if n := len(h.changes); h.flapping && n > 0 && c.ChangeIndex < h.changes[n-1].index+minBaseline {
		return true // the same change, seen again
	}
	size := math.Abs(c.Shift.Estimate)
	latest := pastChange{index: c.ChangeIndex, kind: c.Statistic.Kind, after: c.After, shift: c.Shift.Estimate}
	latest.margin = min(max((max(c.Shift.Upper, -c.Shift.Lower)-size)/3, size/12), size/2)
	if flat {
		latest.margin = math.MaxFloat64
	}

	weight, memory := 0.0, float64(habitMemory)
	if h.flapping {
		memory *= 10 // the views now miss most changes, which still go on
	}
	for _, past := range h.changes {
		// In a flapping regime a baseline may straddle both levels, so any part of
		// a usual change is like it.
		larger, margin := size-math.Abs(past.shift), latest.margin+past.margin
		switch {
		case past.kind == latest.kind && larger <= margin && (h.flapping || -larger <= margin):
			weight += math.Exp(float64(past.index-latest.index) / memory)
		case !h.flapping:
			weight /= 2 // a series that does various things has no habit
		}
	}
	h.record(latest)
	return weight > habitWeight || h.flapping && weight > habitWeight/2
}

// record adds a change. It will have outlasted the habit at three times the
// longest stay between earlier ones, if it can still be dated by then.
func (h *habit) record(latest pastChange) {
	if len(h.changes) == habitLength {
		h.changes = append(h.changes[:0], h.changes[1:]...)
	}
	h.changes = append(h.changes, latest)
	longest := int64(2 * widestStep)
	for i := max(len(h.changes)-habitLength/2, 1); i < len(h.changes); i++ {
		longest = max(longest, h.changes[i].index-h.changes[i-1].index)
	}
	h.overAt = 0
	if 2*longest < Reach {
		h.overAt = latest.index + min(3*longest, Reach)
	}
}

// outlasted returns the latest change, once, when a flapping series has stayed
// with it for too long. end is the count of values.
func (h *habit) outlasted(end int64) (pastChange, bool) {
	if !h.flapping || end != h.overAt {
		return pastChange{}, false
	}
	return h.changes[len(h.changes)-1], true
}

// caution is the factor by which the thresholds of the level's scan rise. Bursts
// are as long as chance makes them, so their sums have a long tail.
func (h *habit) caution() float64 {
	if h.flapping {
		return 2
	}
	return 1
}
