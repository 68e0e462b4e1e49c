package changepoint

import "slices"

// A history holds the latest values of a series, addressed by their index in it.
// Its memory grows with the series, up to its capacity.
type history struct {
	values   []float64 // a ring once it is full; longer than the capacity if it is borrowed
	next     int       // position after the latest value
	end      int64     // index after the latest value
	capacity int
}

func (h *history) push(x float64) {
	switch {
	case len(h.values) < h.capacity:
		h.values = append(roomForOne(h.values, h.capacity), x)
	case h.next == len(h.values):
		h.values[0], h.next = x, 0
	default:
		h.values[h.next] = x
	}
	h.next++
	h.end++
}

// oldest returns the first index that is still held.
func (h *history) oldest() int64 { return h.end - int64(min(len(h.values), h.capacity)) }

func (h *history) at(index int64) float64 { return *h.place(index) }

func (h *history) place(index int64) *float64 {
	i := h.next - int(h.end-index)
	if i < 0 {
		i += len(h.values)
	}
	return &h.values[i]
}

// read appends the values at indexes from, …, to−1 to dst.
func (h *history) read(dst []float64, from, to int64) []float64 {
	for i := from; i < to; i++ {
		dst = append(dst, h.at(i))
	}
	return dst
}

// A run is the values that a step can span, oldest first.
type run [widestStep]float64

// upTo returns the run that ends at index now. If that is not in one piece, it
// is copied to spare.
func (h *history) upTo(now int64, spare *run) *run {
	if i := h.next - int(h.end-now) + 1 - len(spare); i >= 0 {
		return (*run)(h.values[i:])
	}
	return h.copyUpTo(now, spare)
}

func (h *history) copyUpTo(now int64, spare *run) *run {
	held := min(now+1-h.oldest(), widestStep)
	h.read(spare[widestStep-held:widestStep-held], now+1-held, now+1)
	return spare
}

// median returns the median of n values from an index on. n is odd, and at most widestYoung.
func (h *history) median(from, n int64) float64 {
	var buffer [widestYoung]float64
	return middle(h.read(buffer[:0], from, from+n))
}

// constant reports whether there are values from one index up to another, and all are equal.
func (h *history) constant(from, to int64) bool {
	for i := from + 1; i < to; i++ {
		if h.at(i) != h.at(from) {
			return false
		}
	}
	return from < to
}

// sorted is read, in increasing order of value. dst must be empty.
func (h *history) sorted(dst []float64, from, to int64) []float64 {
	dst = h.read(dst, from, to)
	slices.Sort(dst)
	return dst
}

// roomForOne grows s as append would, but never past limit.
func roomForOne[T any](s []T, limit int) []T {
	if len(s) < cap(s) {
		return s
	}
	return append(make([]T, 0, min(max(2*len(s), 16), limit)), s...)
}
