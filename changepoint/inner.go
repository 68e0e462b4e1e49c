package changepoint

import (
	"github.com/snstream/snstream/internal/inner"
	"github.com/snstream/snstream/internal/prefetch"
	"github.com/snstream/snstream/internal/ring"
)

func init() {
	inner.Borrow = func(d any, values *ring.Ring[float64]) { d.(*Detector).history.borrow(values) }
	inner.Prefetch = func(d any) { d.(*Detector).prefetch() }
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

func (d *Detector) prefetch() {
	h := &d.history
	prefetch.Slice(h.values[max(h.next-widestStep, 0):min(h.next+1, cap(h.values))])
	if v := d.views; v != nil {
		prefetch.Value(&v.working)
		prefetch.Value(&v.store.hot)
	}
}
