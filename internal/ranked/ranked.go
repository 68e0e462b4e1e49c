// Package ranked finds every recursive estimate of a percentile or a trimmed
// mean in O(n), once the values' order is known. It links the values in sorted
// order and unlinks them newest first; each time, an order statistic moves by a
// step or so.
package ranked

import (
	"slices"

	"github.com/snstream/snstream/online"
)

// Suits reports whether s is a function of the sorted values.
func Suits(s online.Statistic) bool {
	return s.Kind == online.KindPercentile || s.Kind == online.KindTrimmedMean
}

// A List holds n values in both orders. The zero value is ready for Reset.
type List struct {
	values []float64 // by rank, from 1; 0 and n+1 are the ends of the list
	rank   []uint32  // by position in time
	links  []link    // by rank
}

type link struct{ below, above uint32 }

// Reset makes room for n values, each of which must then be Put.
func (l *List) Reset(n int) {
	l.values, l.rank, l.links = sized(l.values, n+2), sized(l.rank, n), sized(l.links, n+2)
	l.values[n+1], l.links[n+1] = 0, link{below: uint32(n)}
}

func sized[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

// Put places a value that has smaller values below it and earlier ones before it.
func (l *List) Put(x float64, smaller int, earlier uint32) {
	r := uint32(smaller + 1)
	l.values[r], l.rank[earlier], l.links[r] = x, r, link{r - 1, r + 1}
}

// Load is Reset and Put for some values, given their positions in sorted order.
func Load[T uint16 | uint32](l *List, xs []float64, order []T) {
	l.Reset(len(order))
	values, rank, links := l.values[1:][:len(order)], l.rank[:len(xs)], l.links[1:][:len(order)]
	for i, earlier := range order {
		values[i], rank[earlier], links[i] = xs[earlier], uint32(i+1), link{uint32(i), uint32(i + 2)}
	}
}

// A cursor points at one linked value.
type cursor struct {
	at      uint32
	smaller int // how many linked values come before it
}

func (c cursor) seek(links []link, smaller int) cursor {
	for ; c.smaller > smaller; c.smaller-- {
		c.at = links[c.at].below
	}
	for ; c.smaller < smaller; c.smaller++ {
		c.at = links[c.at].above
	}
	return c
}

// without keeps the cursor sound when a value is unlinked.
func (c cursor) without(gone uint32, was link) cursor {
	if gone < c.at {
		c.smaller--
	}
	if gone == c.at {
		c.at = was.above
	}
	return c
}

func unlink(links []link, r uint32) link {
	l := links[r]
	links[l.below].above, links[l.above].below = l.above, l.below
	return l
}

// Estimate returns a percentile or a trimmed mean θ_n, and its self-normalizer
// n⁻² Σ t²(θ_t − θ_n)². It uses up the list.
func (l *List) Estimate(s online.Statistic) (estimate, normalizer float64) {
	if s.Kind == online.KindTrimmedMean {
		return l.trimmedMean(s.P)
	}
	return l.percentile(s.P)
}

// percentile follows the value at or below each recursive estimate. Whether that
// moves is a matter of chance, so it is decided without a branch.
func (l *List) percentile(p float64) (estimate, normalizer float64) {
	links, n := l.links, float64(len(l.rank))
	values, smaller := l.values[:len(links)], float64(int(p*(n-1)))
	at, sum := uint32(smaller)+1, 0.0
	estimate = values[at] + float64((float64(p*(n-1))-smaller)*(values[at+1]-values[at]))
	for i, t := len(l.rank)-1, n-1; i > 0; i, t = i-1, t-1 {
		gone, place, here := l.rank[i], float64(p*(t-1)), links[at]
		if unlink(links, gone); place < smaller {
			smaller--
			at = choose(gone < at, at, here.below)
		} else {
			at = choose(at < gone, at, here.above)
		}
		low := values[at]
		d := t * (low + float64((place-smaller)*(values[links[at].above]-low)) - estimate)
		sum += float64(d * d)
	}
	return estimate, sum / (n * n)
}

func choose(first bool, a, b uint32) uint32 {
	var mask uint32
	if first {
		mask = 1
	}
	return b ^ (a^b)&-mask
}

func (l *List) trimmedMean(share float64) (estimate, normalizer float64) {
	values, links, n := l.values, l.links, len(l.rank)
	cut, origin := int(share*float64(n)), values[n/2+1]
	// The values from low up to, but not including, high are kept. Only a value
	// that has weighed in some θ_t is ever subtracted from their total.
	low, high, total := cursor{uint32(cut + 1), cut}, cursor{uint32(n - cut + 1), n - cut}, 0.0
	for _, x := range values[low.at:high.at] {
		total += x - origin
	}
	whole, sum := total/float64(n-2*cut), 0.0
	for t := n; t > 0; t-- {
		cut = int(share * float64(t))
		for low.smaller > cut {
			low = low.seek(links, low.smaller-1)
			total += values[low.at] - origin
		}
		for high.smaller < t-cut {
			total += values[high.at] - origin
			high = high.seek(links, high.smaller+1)
		}
		for low.smaller < cut {
			total -= values[low.at] - origin
			low = low.seek(links, low.smaller+1)
		}
		for high.smaller > t-cut {
			high = high.seek(links, high.smaller-1)
			total -= values[high.at] - origin
		}
		d := float64(t) * (total/float64(t-2*cut) - whole)
		sum += float64(d * d)

		newest := l.rank[t-1]
		if low.at <= newest && newest < high.at {
			total -= values[newest] - origin
		}
		was := unlink(links, newest)
		low, high = low.without(newest, was), high.without(newest, was)
	}
	return origin + whole, sum / (float64(n) * float64(n))
}
