package resample

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/snstream/snstream/internal/ranked"
	"github.com/snstream/snstream/online"
)

// ordered is a percentile or a trimmed mean. The series is sorted once, and a
// resample is the number of times that it holds each value.
type ordered struct {
	online.Statistic
	sorted   []float64 // measured from the median
	position []int     // in the series, by rank
	rank     []int     // by position
}

func newOrdered(xs []float64, s online.Statistic) *ordered {
	n := len(xs)
	o := &ordered{s, make([]float64, n), make([]int, n), make([]int, n)}
	for t := range n {
		o.position[t] = t
	}
	slices.SortFunc(o.position, func(s, t int) int { return cmp.Compare(xs[s], xs[t]) })
	for r, t := range o.position {
		o.sorted[r], o.rank[t] = xs[t]-xs[o.position[n/2]], r
	}
	return o
}

func (o *ordered) terms() int { return len(o.sorted) }

// estimate returns the statistic of n values, given the sum of those whose ranks
// among them are at least from and below to.
func (o *ordered) estimate(n int, sum func(from, to int) float64) float64 {
	if o.Kind == online.KindTrimmedMean {
		cut := int(o.P * float64(n))
		return sum(cut, n-cut) / float64(n-2*cut)
	}
	place := o.P * float64(n-1)
	k := int(place)
	estimate := sum(k, k+1)
	if share := place - float64(k); share > 0 {
		estimate += share * (sum(k+1, k+2) - estimate)
	}
	return estimate
}

// tally sets below[r] to the number of values in a resample whose rank in the
// series is below r. Both slices have a place more than the series.
func (o *ordered) tally(resample []span, copies, below []int32) {
	n := o.terms()
	clear(copies)
	for _, s := range resample {
		end := s.start + s.length
		if end > n {
			copies[0]++
			end -= n
		}
		copies[s.start]++
		copies[end]--
	}
	var sum int32
	for t, step := range copies {
		sum += step
		copies[t] = sum
	}
	sum, below[0] = 0, 0
	for r, t := range o.position {
		sum += copies[t]
		below[r+1] = sum
	}
}

func (o *ordered) estimator() func([]span) float64 {
	n := o.terms()
	copies, below := make([]int32, n+1), make([]int32, n+1)
	sum := func(from, to int) (total float64) {
		r, _ := slices.BinarySearch(below, int32(from+1))
		for r--; from < to; r++ {
			next := min(int(below[r+1]), to)
			total, from = total+float64(next-from)*o.sorted[r], next
		}
		return total
	}
	return func(resample []span) float64 {
		o.tally(resample, copies, below)
		return o.estimate(n, sum)
	}
}

func (o *ordered) normalized(int) func() normalizedEstimator {
	return func() normalizedEstimator {
		n := o.terms()
		copies, below := make([]int32, n+1), make([]int32, n+1)
		var list ranked.List
		return func(resample []span) (estimate, w float64) {
			o.tally(resample, copies, below)
			list.Reset(n)
			var earlier uint32
			for _, s := range resample {
				for _, r := range o.rank[s.start : s.start+s.length] {
					list.Put(o.sorted[r], int(below[r]), earlier)
					below[r]++
					earlier++
				}
			}
			return list.Estimate(o.Statistic)
		}
	}
}

func (o *ordered) runs(length int) []float64 {
	held := make(rankTree, 2<<bits.Len(uint(o.terms()-1)))
	sum := func(from, to int) float64 { return held.sum(1, from, to) }
	estimates := make([]float64, 0, o.terms()-length+1)
	for t, r := range o.rank {
		held.set(r, subtotal{1, o.sorted[r]})
		if start := t + 1 - length; start >= 0 {
			estimates = append(estimates, o.estimate(length, sum))
			held.set(o.rank[start], subtotal{})
		}
	}
	return estimates
}

// A rankTree holds some of a series' values, at the leaves of their ranks. Node
// i totals the nodes 2i and 2i+1, and nothing is ever subtracted.
type rankTree []subtotal

type subtotal struct {
	count int
	sum   float64
}

func (t rankTree) set(rank int, leaf subtotal) {
	i := len(t)/2 + rank
	for t[i] = leaf; i > 1; i /= 2 {
		t[i/2] = subtotal{t[i].count + t[i^1].count, t[i].sum + t[i^1].sum}
	}
}

func (t rankTree) sum(node, from, to int) float64 {
	switch count := t[node].count; {
	case to <= 0 || from >= count:
		return 0
	case from <= 0 && to >= count:
		return t[node].sum
	}
	smaller := t[2*node].count
	return t.sum(2*node, from, to) + t.sum(2*node+1, from-smaller, to-smaller)
}

func (o *ordered) influence() []float64 {
	n := o.terms()
	series, edge := make([]float64, n), int(o.P*float64(n-1))
	for t, r := range o.rank {
		if o.Kind == online.KindTrimmedMean {
			series[t] = o.sorted[min(max(r, edge), n-1-edge)]
		} else if o.sorted[r] > o.sorted[edge] {
			series[t] = 1
		}
	}
	return series
}
