package window

import (
	"slices"
	"sync"

	"github.com/snstream/snstream/internal/ranked"
	"github.com/snstream/snstream/internal/ring"
	"github.com/snstream/snstream/online"
)

// order remembers how a window's values were sorted at the last request, so
// that the next one only has to sort the newcomers and merge them in.
type order struct {
	sorted     []uint32 // offsets from start, by rising value
	start, end int64    // the positions that the window held then
}

// scratch is the working memory of one request, shared among windows.
type scratch struct {
	fresh []entry
	list  ranked.List
}

type entry struct {
	value  float64
	offset uint32
}

var scratches = sync.Pool{New: func() any { return new(scratch) }}

// interval gives the interval of a percentile or a trimmed mean in O(n).
func (o *order) interval(values *ring.Ring[float64], statistic online.Statistic, level float64) (online.Interval, error) {
	s := scratches.Get().(*scratch)
	defer scratches.Put(s)
	o.update(values, s)

	s.list.Reset(len(o.sorted))
	for i, offset := range o.sorted {
		s.list.Put(*values.At(o.start + int64(offset)), i, offset)
	}
	estimate, normalizer := s.list.Estimate(statistic)
	return online.NewInterval(estimate, normalizer, int64(len(o.sorted)), level)
}

// update brings the order up to date with the window.
func (o *order) update(values *ring.Ring[float64], s *scratch) {
	start, end := values.Start(), values.End()
	kept := 0
	if start < o.end {
		gone := uint32(start - o.start)
		for _, offset := range o.sorted {
			o.sorted[kept] = offset - gone
			if offset >= gone {
				kept++
			}
		}
	}
	s.fresh = s.fresh[:0]
	for i := max(start, o.end); i < end; i++ {
		s.fresh = append(s.fresh, entry{*values.At(i), uint32(i - start)})
	}
	slices.SortFunc(s.fresh, func(a, b entry) int {
		switch {
		case a.value < b.value:
			return -1
		case a.value > b.value:
			return 1
		}
		return int(a.offset) - int(b.offset) // or a trimmed mean's rounding would depend on earlier requests
	})

	// Merge from the top down, in place.
	o.sorted, o.start, o.end = sized(o.sorted[:kept], kept+len(s.fresh)), start, end
	for i, fresh := range slices.Backward(s.fresh) {
		for ; kept > 0 && *values.At(start + int64(o.sorted[kept-1])) > fresh.value; kept-- {
			o.sorted[kept+i] = o.sorted[kept-1]
		}
		o.sorted[kept+i] = fresh.offset
	}
}

// sized returns s with length n, keeping its items.
func sized[T any](s []T, n int) []T { return slices.Grow(s, max(0, n-len(s)))[:n] }
