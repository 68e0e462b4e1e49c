package changepoint

import (
	"errors"
	"fmt"
	"math"

	"github.com/snstream/snstream/infer"
	"github.com/snstream/snstream/internal/normalizer"
	"github.com/snstream/snstream/online"
	"github.com/snstream/snstream/pivot"
)

// TestOf is [Test] for one change in any parameter of up to ten components, such
// as infer.Of(median) or infer.Of(mean, variance). At a split into a and b terms
// whose estimates differ by d, the statistic is
//
//	(a·b)²/(a + b) · d′·V⁻¹·d
//
// where V sums t²·(θ_t − θ)(θ_t − θ)′ over the prefixes of the first side and the
// suffixes of the second, each about its own side's estimate θ. Its law is
// [pivot.G]. The test costs two runs of the estimator, one of them over the
// reversed series, so the parameter must be the same read backwards, as those of
// [infer.Of] and the spectral means are.
func TestOf(estimator infer.Estimator, xs []float64) (Result, error) {
	return testTrimmed(estimator, xs, 0)
}

// testTrimmed is TestOf without the splits that leave a side fewer than margin values.
func testTrimmed(estimator infer.Estimator, xs []float64, margin int) (Result, error) {
	estimator = infer.Joint(estimator) // which checks the shape of the path
	forward, err := estimator(xs)
	if err != nil {
		return Result{}, err
	}
	backward, err := estimator(normalizer.Reversed(xs))
	if err != nil {
		return Result{}, err
	}
	if len(backward) != len(forward) || len(backward[0]) != len(forward[0]) {
		return Result{}, errors.New("the estimator's path has another shape on the reversed series")
	}
	return bestSplit(len(xs), forward, backward, margin)
}

// TestVectors is [Test] for one change in the means of up to ten series that were
// observed together, and may depend on each other: equations 36 to 38 of Shao (2015).
func TestVectors(series ...[]float64) (Result, error) {
	if len(series) == 0 {
		return Result{}, errors.New("no series to test")
	}
	n, means := len(series[0]), infer.Of(online.Statistic{})
	var forward, backward infer.Path
	for j, xs := range series {
		if len(xs) != n {
			return Result{}, fmt.Errorf("series %d has %d values, but the first has %d", j, len(xs), n)
		}
		path, err := means(xs)
		if err != nil {
			return Result{}, fmt.Errorf("series %d: %w", j, err)
		}
		forward = append(forward, path...)
		path, _ = means(normalizer.Reversed(xs)) // the same values passed just now
		backward = append(backward, path...)
	}
	return bestSplit(n, forward, backward, 0)
}

// bestSplit maximizes the statistic over the splits of n values.
func bestSplit(n int, forward, backward infer.Path, margin int) (Result, error) {
	dim, lag := len(forward), n-len(forward[0])
	law, err := pivot.G(dim)
	if err != nil {
		return Result{}, err
	}
	if least := 2*lag + dim + minTestLength - 1; n < least {
		return Result{}, fmt.Errorf("this test for a change needs at least %d values, not %d", least, n)
	}
	best, regular, overflow := Result{Index: max(lag+1, margin)}, dim == 1, false
	normalizer.Splits(n, forward, backward, func(index int, gap []float64, v normalizer.Matrix) {
		for j, d := range gap {
			overflow = overflow || !(v.At(j, j)+d*d <= math.MaxFloat64)
		}
		statistic := 0.0
		switch {
		case index < margin || n-index < margin:
		case dim == 1: // a step between constant levels is +Inf
			statistic = gap[0] * gap[0] / v[0]
		case v.Factor():
			statistic, regular = v.Whiten(gap), true
		}
		if statistic > best.Statistic {
			best.Statistic, best.Index = statistic, index
		}
	})
	if overflow {
		return Result{}, errors.New("some estimates are missing, or too large to test")
	}
	if !regular {
		return Result{}, fmt.Errorf("%w: the %d estimates do not vary separately; test fewer of them", infer.ErrSingular, dim)
	}
	best.PValue = law.Tail(best.Statistic)
	return best, nil
}
