package engine

import (
	"slices"
	"time"

	"github.com/snstream/snstream/internal/clock"
	"github.com/snstream/snstream/internal/series"
)

// maxHeld bounds the readings that one series holds back to be sorted.
const maxHeld = 100_000

// A held reading waits for earlier ones that may still arrive.
type held struct {
	reading
	arrival int64
}

// reorder holds r in order of time, and lets go of those that are older than it
// by the series' bound. Measuring from r, rather than from the newest time seen,
// leaves the sorting in force after an absurd time.
func (e *Engine) reorder(t *track, r reading, arrival int64) {
	place := len(t.held)
	for r.dated && place > 0 && t.held[place-1].time > r.time {
		place--
	}
	t.held = slices.Insert(t.held, place, held{r, arrival})

	bound := time.Duration(t.settings.Reorder)
	ready := max(0, len(t.held)-maxHeld)
	for ready < len(t.held) && (!r.dated || bound == 0 || clock.Between(t.held[ready].time, r.time) >= bound) {
		ready++
	}
	e.takeHeld(t, ready)
}

// overdue returns how many readings must go so that none has waited for longer than the bound.
func (t *track) overdue(now int64) int {
	for i, h := range slices.Backward(t.held) {
		if clock.Between(h.arrival, now) >= time.Duration(t.settings.Reorder) {
			return i + 1
		}
	}
	return 0
}

func (e *Engine) takeHeld(t *track, n int) {
	for _, h := range t.held[:n] {
		if t.last == series.NoTime {
			t.first = h.time // which need not be the first to have arrived
		}
		e.take(t, h.reading)
	}
	t.held = t.held[n:]
}
