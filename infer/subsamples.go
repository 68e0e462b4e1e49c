package infer

import (
	"cmp"
	"slices"

	"github.com/snstream/snstream/internal/normalizer"
	"github.com/snstream/snstream/online"
)

// allSubsamples returns Σ t²·(θ − estimate)² over every run of xs, where the run
// has t terms and the estimate θ.
func allSubsamples(xs []float64, s online.Statistic, estimate float64) (float64, error) {
	switch s.Kind {
	case online.KindMean:
		return allMeans(xs), nil
	case online.KindPercentile:
		return allPercentiles(xs, s.P, estimate), nil
	}
	sum := 0.0
	// The estimators need two terms, so the last run of one is read backwards.
	last := slices.Clone(xs[len(xs)-s.Lag-2:])
	slices.Reverse(last)
	for start := 0; start+s.Lag < len(xs); start++ {
		run, terms := xs[start:], len(xs)-s.Lag-start
		if terms == 1 {
			run = last
		}
		path, err := Of(s)(run)
		if err != nil {
			return 0, err
		}
		for t, theta := range path[0][:terms] {
			d := float64(t+1) * (theta - estimate)
			sum += d * d
		}
	}
	return sum, nil
}

// allMeans takes O(n). The run from i to j contributes (B_j − B_{i−1})² for the
// bridge B₀…Bₙ, and the squared differences of all pairs sum to n + 1 times the
// squares about the mean.
func allMeans(xs []float64) float64 {
	deviations, _ := normalizer.Centred(xs)
	bridge := make([]float64, len(xs)+1)
	for t, d := range deviations {
		bridge[t+1] = bridge[t] + d
	}
	bridge, _ = normalizer.Centred(bridge)
	sum := 0.0
	for _, b := range bridge {
		sum += b * b
	}
	return float64(len(bridge)) * sum
}

// allPercentiles takes O(1) a run. For each start it links the values in sorted
// order and unlinks them newest first, which moves the percentile at most a step.
func allPercentiles(xs []float64, p, estimate float64) float64 {
	n := len(xs)
	order := make([]int32, n)
	for i := range order {
		order[i] = int32(i)
	}
	slices.SortFunc(order, func(a, b int32) int { return cmp.Compare(xs[a], xs[b]) })

	// Nodes 1 to n hold the values in sorted order, between two sentinels.
	type link struct{ below, above int32 }
	node, value := make([]int32, n), make([]float64, n+2)
	suffix, run := make([]link, n+2), make([]link, n+2)
	for i := range suffix {
		suffix[i] = link{int32(i - 1), int32(i + 1)}
	}
	for rank, i := range order {
		node[i], value[rank+1] = int32(rank+1), xs[i]-estimate
	}
	unlink := func(list []link, gone int32) {
		l := list[gone]
		list[l.below].above, list[l.above].below = l.above, l.below
	}

	sum := 0.0
	for start := range n {
		copy(run, suffix)
		at, rank := run[0].above, 0
		for t := n - start; t > 0; t-- {
			place := p * float64(t-1)
			for ; rank < int(place); rank++ {
				at = run[at].above
			}
			for ; rank > int(place); rank-- {
				at = run[at].below
			}
			d := float64(t) * (value[at] + (place-float64(rank))*(value[run[at].above]-value[at]))
			sum += d * d

			gone := node[start+t-1]
			if gone < at {
				rank--
			} else if gone == at {
				at = run[at].above
			}
			unlink(run, gone)
		}
		unlink(suffix, node[start])
	}
	return sum
}
