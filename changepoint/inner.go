package changepoint

import (
	"math/bits"

	"github.com/snstream/snstream/internal/inner"
	"github.com/snstream/snstream/internal/prefetch"
	"github.com/snstream/snstream/internal/ring"
)

func init() {
	inner.Borrow = func(d any, values *ring.Ring[float64]) { d.(*Detector).history.borrow(values) }
	inner.Prefetch = func(d any) { d.(*Detector).prefetchViews() }
	inner.PrefetchFor = func(d any, x float64) { d.(*Detector).prefetchFor(x) }
}

// borrow moves a full history into the memory of a ring. From then on both write
// each value to the same place, so neither depends on the other.
func (h *history) borrow(values *ring.Ring[float64]) {
	memory, next := values.Memory()
	if min(len(memory), len(h.values)) < h.capacity || &memory[0] == &h.values[0] {
		return
	}
	for i := h.oldest(); i < h.end; i++ {
		*values.At(values.End() - (h.end - i)) = h.at(i)
	}
	h.values, h.next = memory, next
}

// The search of a full reference first picks a quarter of it.
const quarter = referenceSize / 4

// prefetchViews asks for what every value needs.
func (d *Detector) prefetchViews() {
	h := &d.history
	prefetch.Slice(h.values[max(h.next-widestStep, 0):min(h.next+1, cap(h.values))])
	if v := d.views; v != nil {
		prefetch.Value(&v.working)
		for i := quarter - 1; i < 3*quarter; i += quarter {
			prefetch.Value(&v.store.reference[i])
		}
	}
}

// prefetchFor asks for what x needs besides, as the next value.
func (d *Detector) prefetchFor(x float64) {
	h, v := &d.history, d.views
	if v == nil {
		return
	}
	age, reference := h.end+1-v.level.start, v.level.reference.sorted
	if _, taken := v.level.reference.next(); taken {
		prefetch.Slice(reference)
		prefetch.Value(h.place(min(v.level.start+v.level.reference.seen, h.end-1)))
	} else {
		i := quarter * (less(reference[quarter-1], x) + less(reference[2*quarter-1], x) + less(reference[3*quarter-1], x))
		prefetch.Slice(reference[i : i+quarter])
	}
	prefetch.Slice(v.store.levels[:min(bits.TrailingZeros64(uint64(age))+1, scales)])
	if age%(1<<rareScale) == 0 {
		prefetch.Value(&v.store.fences)
		prefetch.Value(&v.store.fenceLevels)
	}
	if _, taken := v.step.jumps.next(); taken {
		prefetch.Value(&v.store.jumps)
	}
	if age < v.step.due {
		return
	}
	for i := range v.step.widths {
		if v.step.widths[i].due == age {
			prefetch.Value(&v.store.moves[i])
		}
	}
}
