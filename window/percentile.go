package window

import (
	"slices"
	"sync"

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
	fresh  []entry
	values []float64 // by rank, from 1; 0 and n+1 are the ends of the list
	rank   []uint32  // by offset
	links  []link    // by rank
}

type entry struct {
	value  float64
	offset uint32
}

type link struct{ below, above uint32 }

var scratches = sync.Pool{New: func() any { return new(scratch) }}

// interval finds every recursive estimate of the p quantile in O(n). It links
// the values in sorted order and unlinks them newest first; each time, the
// order statistic that it points at moves by a step or so.
func (o *order) interval(values *ring.Ring[float64], p, level float64) (online.Interval, error) {
	s := scratches.Get().(*scratch)
	defer scratches.Put(s)
	o.update(values, s)

	n := len(o.sorted)
	s.values, s.rank, s.links = sized(s.values, n+2), sized(s.rank, n), sized(s.links, n+2)
	byRank, rank, links := s.values, s.rank, s.links
	for i, offset := range o.sorted {
		r := uint32(i + 1)
		byRank[r], rank[offset], links[r] = *values.At(o.start + int64(offset)), r, link{r - 1, r + 1}
	}
	byRank[n+1], links[n+1] = byRank[n], link{below: uint32(n)}

	var whole, sum float64           // θ_N and Σ t²(θ_t − θ_N)²
	smaller := int(p * float64(n-1)) // how many linked values come before at
	at := uint32(smaller + 1)
	for t := n; t > 0; t-- {
		place := p * float64(t-1)
		for ; smaller > int(place); smaller-- {
			at = links[at].below
		}
		for ; smaller < int(place); smaller++ {
			at = links[at].above
		}
		estimate := byRank[at] + (place-float64(smaller))*(byRank[links[at].above]-byRank[at])
		if t == n {
			whole = estimate
		}
		d := float64(t) * (estimate - whole)
		sum += d * d

		newest := rank[t-1]
		l := links[newest]
		links[l.below].above, links[l.above].below = l.above, l.below
		if newest < at {
			smaller--
		}
		if newest == at {
			at = l.above
		}
	}
	return online.NewInterval(whole, sum/(float64(n)*float64(n)), int64(n), level)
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
		return 0
	})

	// Merge from the top down, in place.
	o.sorted, o.start, o.end = sized(o.sorted[:kept], kept+len(s.fresh)), start, end
	for i := len(s.fresh) - 1; i >= 0; i-- {
		for ; kept > 0 && *values.At(start + int64(o.sorted[kept-1])) > s.fresh[i].value; kept-- {
			o.sorted[kept+i] = o.sorted[kept-1]
		}
		o.sorted[kept+i] = s.fresh[i].offset
	}
}

// sized returns s with length n, keeping its items.
func sized[T any](s []T, n int) []T { return slices.Grow(s, max(0, n-len(s)))[:n] }
