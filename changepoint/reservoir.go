package changepoint

import "math"

// turnover is how many times its own size a reservoir remembers.
const turnover = 8

// A reservoir is a sorted sample of a stream. It is uniform over the first
// turnover·size values, and then forgets at an exponential rate, so that its
// quantiles glide and never jump. Its choices depend only on the count of values.
type reservoir[T float64 | uint32] struct {
	sorted []T
	seen   int64
	size   int
}

// next returns the slot that the next value is to take, if any.
func (r *reservoir[T]) next() (slot int, taken bool) {
	if slot = len(r.sorted); slot == r.size {
		slot = int(scramble(r.seen+1) * uint64(min(r.seen+1, int64(turnover*r.size))) >> 32)
	}
	return slot, slot < r.size
}

// replace drops the value in a slot, which may be the one past the end, and takes x in.
func (r *reservoir[T]) replace(slot int, x T) {
	place := r.below(x)
	if slot == len(r.sorted) {
		r.sorted = append(roomForOne(r.sorted, r.size), x)
	}
	if place > slot {
		place--
		copy(r.sorted[slot:place], r.sorted[slot+1:])
	} else {
		copy(r.sorted[place+1:], r.sorted[place:slot])
	}
	r.sorted[place] = x
}

// follow feeds r from the regime that began at start, which has now the given
// age. It holds back the latest values, so that a change is judged against a
// sample that does not yet contain it. It reports whether the sample changed.
func follow(r *reservoir[float64], h *history, start, age int64) bool {
	if age <= turnover*int64(r.size) && r.seen >= admitted(age, r.size) {
		return false
	}
	slot, taken := r.next()
	if r.seen++; taken {
		r.replace(slot, h.at(start+r.seen-1))
	}
	return taken
}

// admitted is how many values of a regime follow has passed on. It grows by at
// most one a value, and by just that beyond an age of turnover·size.
func admitted(age int64, size int) int64 {
	return age - min(age/3, max(age/8, 16), int64(size), longestRecent)
}

func (r *reservoir[T]) reset() { r.sorted, r.seen = r.sorted[:0], 0 }

// below counts the values less than x. The search has no branch on the data,
// which a processor could not predict.
func (r *reservoir[T]) below(x T) int {
	if len(r.sorted) == referenceSize { // the usual case, in half as many rounds; the masks only spare the checks of bounds
		s := (*[referenceSize]T)(r.sorted)
		i := 64 * (less(s[63], x) + less(s[127], x) + less(s[191], x)) & 192
		i = (i + 16*(less(s[i+15], x)+less(s[i+31], x)+less(s[i+47], x))) & 240
		i = (i + 4*(less(s[i+3], x)+less(s[i+7], x)+less(s[i+11], x))) & 252
		return i + less(s[i], x) + less(s[i+1], x) + less(s[i+2], x) + less(s[i+3], x)
	}
	base, n := 0, len(r.sorted)
	for ; n > 0; n >>= 1 {
		base += (n - n>>1) & -less(r.sorted[base+n>>1], x)
	}
	return base
}

func less[T float64 | uint32](a, b T) int {
	if a < b {
		return 1
	}
	return 0
}

// quantile returns the value with a share p < 1 of the sample below it, or 0 if
// the sample is empty.
func (r *reservoir[T]) quantile(p float64) T {
	if len(r.sorted) == 0 {
		return 0
	}
	return r.sorted[int(p*float64(len(r.sorted)))]
}

// scramble hashes n to 32 bits.
func scramble(n int64) uint64 {
	z := uint64(n) * 0x9e3779b97f4a7c15
	return (z ^ z>>32) * 0xd6e8feb86659fd93 >> 32
}

// sizes is a reservoir of positive distances. It keeps the upper half of each
// float64, which has the same order and range, and six digits.
type sizes struct{ reservoir[uint32] }

// add ignores 0: a value that merely repeats says nothing of how far the series
// goes when it does move.
func (s *sizes) add(distance float64) {
	if distance > 0 {
		slot, taken := s.next()
		if s.seen++; taken {
			s.replace(slot, uint32(math.Float64bits(distance)>>32))
		}
	}
}

func (s *sizes) quantile(p float64) float64 {
	return math.Float64frombits(uint64(s.reservoir.quantile(p)) << 32)
}
