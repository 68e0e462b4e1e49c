package window

import (
	"cmp"
	"math"
	"slices"
	"sync"

	"github.com/snstream/snstream/internal/ranked"
	"github.com/snstream/snstream/internal/ring"
	"github.com/snstream/snstream/online"
)

// order remembers how a window's values were sorted at the last request, so
// that the next one only has to place the newcomers.
type order struct {
	// Offsets from start, by rising value and then by time. They are short if they can be.
	short []uint16
	long  []uint32
	start int64 // the position of the oldest value then
}

// scratch is the working memory of one request, shared among windows.
type scratch struct {
	values []float64 // the window's, oldest first
	kept   []uint32  // the offsets of those that were there before, sorted
	sorted []float64 // and their values
	gaps   []uint32  // for each newcomer, how many of those come before it
	places []uint32  // for each gap, its newcomers' number and then their place
	list   ranked.List
}

var scratches = sync.Pool{New: func() any { return new(scratch) }}

// interval gives the interval of a percentile or a trimmed mean in O(n).
func (o *order) interval(values *ring.Ring[float64], statistic online.Statistic, level float64) (online.Interval, error) {
	s := scratches.Get().(*scratch)
	defer scratches.Put(s)
	older, newer := values.Slices(values.Start(), values.End())
	s.values = append(append(s.values[:0], older...), newer...)

	gone := uint32(min(values.Start()-o.start, MaxCount))
	o.start = values.Start()
	if len(s.values) <= math.MaxUint16 && o.long == nil {
		o.short = update(o.short, gone, s)
	} else {
		o.short, o.long = nil, update(o.long, gone, s)
	}
	estimate, normalizer := s.list.Estimate(statistic)
	return online.SelfNormalized(estimate, normalizer, int64(len(s.values)), level)
}

// update returns the order of s.values, given an earlier one from which so many
// have gone, and loads s.list with it.
func update[T uint16 | uint32](order []T, gone uint32, s *scratch) []T {
	keep(order, gone, s)
	s.findGaps()
	order = sized(order, len(s.values))

	// Each value that was kept moves up by the newcomers before it.
	places, place := s.places, uint32(0)
	for gap, offset := range s.kept {
		place += places[gap]
		places[gap], order[place] = place, T(offset)
		place++
	}
	places[len(s.kept)] = uint32(len(order))
	for i, gap := range slices.Backward(s.gaps) {
		places[gap]--
		order[places[gap]] = T(len(s.kept) + i)
	}
	// A few gaps hold several newcomers, which are so far in the order of time.
	values, first := s.values, T(len(s.kept))
	for _, gap := range s.gaps {
		from, to := int(places[gap]), int(places[gap])+1
		for to < len(order) && order[to] >= first {
			to++
		}
		if to > from+1 {
			slices.SortFunc(order[from:to], func(a, b T) int {
				if values[a] == values[b] { // or a trimmed mean's rounding would depend on earlier requests
					return int(a) - int(b)
				}
				return cmp.Compare(values[a], values[b])
			})
			places[gap] = uint32(to - 1) // so that they are not sorted again
		}
	}
	ranked.Load(&s.list, values, order)
	return order
}

// keep sets s.kept and s.sorted.
func keep[T uint16 | uint32](order []T, gone uint32, s *scratch) {
	kept, n := sized(s.kept, len(order)), 0
	for _, offset := range order {
		left := int64(offset) - int64(gone)
		kept[n] = uint32(left)
		n += int(1 + left>>63)
	}
	kept, sorted, values := kept[:n], sized(s.sorted, n), s.values
	for i, offset := range kept {
		sorted[i] = values[offset]
	}
	s.kept, s.sorted = kept, sorted
}

// findGaps sets s.gaps, and counts them in s.places. The binary searches advance
// together and have no branch on the data, so the processor overlaps them.
func (s *scratch) findGaps() {
	sorted, fresh := s.sorted, s.values[len(s.sorted):]
	gaps, places := sized(s.gaps, len(fresh)), sized(s.places, len(sorted)+1)
	clear(gaps)
	clear(places)
	for n := uint32(len(sorted)); n > 0; n /= 2 {
		middles, step := sorted[n/2:], n-n/2
		for i, x := range fresh {
			gap := gaps[i]
			if middles[gap] <= x {
				gap += step
			}
			gaps[i] = gap
		}
	}
	for _, gap := range gaps {
		places[gap]++
	}
	s.gaps, s.places = gaps, places
}

// sized returns n items of any value, in the memory of s if that is enough.
func sized[T any](s []T, n int) []T {
	if n > cap(s) {
		return slices.Grow([]T(nil), n+n/64)[:n]
	}
	return s[:n]
}
