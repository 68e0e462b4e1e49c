package changepoint

import (
	"math"
	"slices"
)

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

func (r *reservoir[T]) add(x T) {
	r.seen++
	if len(r.sorted) == r.size {
		slot := int(scramble(r.seen) * uint64(min(r.seen, int64(turnover*r.size))) >> 32)
		if slot >= r.size {
			return
		}
		r.sorted = slices.Delete(r.sorted, slot, slot+1)
	}
	r.sorted = slices.Insert(roomForOne(r.sorted, r.size), r.below(x), x)
}

// follow feeds r from the regime that began at start, which has now the given
// age. It holds back the latest values, so that a change is judged against a
// sample that does not yet contain it.
func follow(r *reservoir[float64], h *history, start, age int64) {
	if r.seen < admitted(age, r.size) {
		r.add(h.at(start + r.seen))
	}
}

// admitted is how many values of a regime follow has passed on. It grows by at
// most one a value.
func admitted(age int64, size int) int64 {
	return age - min(age/3, max(age/8, 16), int64(size), longestRecent)
}

func (r *reservoir[T]) reset() { r.sorted, r.seen = r.sorted[:0], 0 }

// below counts the values less than x. The search has no branch on the data,
// which a processor could not predict.
func (r *reservoir[T]) below(x T) int {
	base, n := 0, len(r.sorted)
	for n > 0 {
		less := 0
		if r.sorted[base+n/2] < x {
			less = 1
		}
		base += (n - n/2) & -less
		n /= 2
	}
	return base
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
		s.reservoir.add(uint32(math.Float64bits(distance) >> 32))
	}
}

func (s *sizes) quantile(p float64) float64 {
	return math.Float64frombits(uint64(s.reservoir.quantile(p)) << 32)
}
