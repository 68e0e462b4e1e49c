package changepoint

import (
	"errors"
	"fmt"
	"math"

	"github.com/snstream/snstream/infer"
	"github.com/snstream/snstream/internal/normalizer"
	"github.com/snstream/snstream/internal/sample"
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
func TestOf(xs []float64, estimator infer.Estimator) (TestResult, error) {
	paths, err := estimateBothWays(estimator, xs)
	if err != nil {
		return TestResult{}, err
	}
	return paths.bestSplit(0)
}

// bothWays holds the recursive estimates from the prefixes and from the suffixes of n values.
type bothWays struct {
	n                 int
	forward, backward infer.Path
}

func estimateBothWays(estimator infer.Estimator, xs []float64) (paths bothWays, err error) {
	estimator, paths.n = infer.Joint(estimator), len(xs) // Joint checks the shape of a path
	if paths.forward, err = estimator(xs); err != nil {
		return paths, err
	}
	if paths.backward, err = estimator(normalizer.Reversed(xs)); err != nil {
		return paths, err
	}
	if len(paths.backward) != len(paths.forward) || len(paths.backward[0]) != len(paths.forward[0]) {
		return paths, errors.New("the estimator's path has another shape on the reversed series")
	}
	return paths, nil
}

// TestVectors is [Test] for one change in the means of up to ten series that were
// observed together, and may depend on each other: equations 36 to 38 of Shao (2015).
func TestVectors(series ...[]float64) (TestResult, error) {
	if len(series) == 0 {
		return TestResult{}, errors.New("no series to test")
	}
	all := bothWays{n: len(series[0])}
	for j, xs := range series {
		if len(xs) != all.n {
			return TestResult{}, fmt.Errorf("series %d has %d values, but the first has %d", j, len(xs), all.n)
		}
		one, err := estimateBothWays(infer.Of(online.Statistic{}), xs)
		if err != nil {
			return TestResult{}, fmt.Errorf("series %d: %w", j, err)
		}
		all.forward, all.backward = append(all.forward, one.forward...), append(all.backward, one.backward...)
	}
	return all.bestSplit(0)
}

// bestSplit maximizes the statistic over the splits that leave each side margin values.
func (p bothWays) bestSplit(margin int) (TestResult, error) {
	n, dim, lag := p.n, len(p.forward), p.n-len(p.forward[0])
	law, err := pivot.G(dim)
	if err != nil {
		return TestResult{}, err
	}
	if least := 2*lag + dim + minTestLength - 1; n < least {
		return TestResult{}, sample.TooFew(least, n)
	}
	best, regular, overflow := TestResult{ChangeIndex: max(lag+1, margin)}, dim == 1, false
	normalizer.Splits(n, p.forward, p.backward, func(index int, gap []float64, v normalizer.Matrix) {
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
			best.Statistic, best.ChangeIndex = statistic, index
		}
	})
	if overflow {
		return TestResult{}, fmt.Errorf("missing estimates, or %w", sample.ErrTooLarge)
	}
	if !regular {
		return TestResult{}, fmt.Errorf("%w: the %d estimates do not vary separately; test fewer of them", infer.ErrSingular, dim)
	}
	best.PValue = law.Tail(best.Statistic)
	return best, nil
}
