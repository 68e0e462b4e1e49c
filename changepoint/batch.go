package changepoint

import (
	"math"

	"github.com/snstream/snstream/internal/sample"
	"github.com/snstream/snstream/online"
	"github.com/snstream/snstream/pivot"
)

// minTestLength is the least sample that leaves a block of two beside every split.
const minTestLength = 4

// A TestResult is the outcome of a test for one change. Where a test fails for
// too little data or huge values, its error matches [online.ErrTooFew] or
// [online.ErrOverflow].
type TestResult struct {
	// Statistic is the largest value over all splits. It is +Inf for a step
	// between two constant levels.
	Statistic float64
	// PValue is asymptotic.
	PValue float64
	// ChangeIndex is that of the first value after the best split.
	ChangeIndex int
}

// Test is Shao and Zhang's (2010) test for one change in the mean of xs, in
// O(n): equation 20 of Shao (2015). At a split into k and n − k values whose
// means differ by d, and whose squared bridges sum to q, the statistic is
//
//	(k·(n − k)·d)² / (n·q)
//
// Each side is normalized around its own mean, so a large shift does not inflate
// its own yardstick. The law is [pivot.G1].
func Test(xs []float64) (TestResult, error) {
	n := len(xs)
	if err := sample.Check(xs, minTestLength); err != nil {
		return TestResult{}, err
	}
	// A block's mean and normalizer are the same read backwards.
	after := make([]online.Summary, n+1)
	for k := n - 1; k >= 0; k-- {
		after[k] = after[k+1]
		after[k].Add(xs[k])
	}
	best := TestResult{ChangeIndex: 1}
	var before online.Summary
	for k := 1; k < n; k++ {
		before.Add(xs[k-1])
		left, right := float64(k), float64(n-k)
		gap := left * right * after[k].MeanDifference(before)
		q := left*left*before.Normalizer() + right*right*after[k].Normalizer()
		if !(q+gap*gap <= math.MaxFloat64) {
			return TestResult{}, sample.ErrTooLarge
		}
		if statistic := gap * gap / q / float64(n); statistic > best.Statistic {
			best.Statistic, best.ChangeIndex = statistic, k
		}
	}
	best.PValue = pivot.G1.Tail(best.Statistic)
	return best, nil
}
