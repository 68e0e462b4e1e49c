package infer

import (
	"errors"
	"fmt"

	"github.com/snstream/snstream/internal/normalizer"
	"github.com/snstream/snstream/internal/sample"
	"github.com/snstream/snstream/online"
	"github.com/snstream/snstream/pivot"
	"gonum.org/v1/gonum/floats"
)

// TestNoncorrelation tests that the autocovariances of xs at lags 1 to lags, at most
// 20, are all zero: section 2.2 of Shao (2010). The values need not be
// independent, so clustered volatility does not mislead it. [Forward] gives
// Shao's statistic and [Lobato] gives Lobato's; both take O(n·lags²).
func TestNoncorrelation(xs []float64, lags int, by Normalizer) (TestResult, error) {
	if _, err := pivot.U(lags); err != nil {
		return TestResult{}, fmt.Errorf("cannot test %d lags: %w", lags, err)
	}
	if err := sample.Check(xs, 2*lags+1); err != nil {
		return TestResult{}, err
	}
	var fit Fit
	var err error
	switch by {
	case Forward:
		statistics := make([]online.Statistic, lags)
		for k := range statistics {
			statistics[k] = online.Statistic{Kind: online.KindAutocovariance, Lag: k + 1}
		}
		fit, err = Of(statistics...).Fit(xs)
	case Lobato:
		deviations, _ := normalizer.Centred(xs)
		path, estimate := make(Path, lags), make([]float64, lags)
		for k := range path {
			path[k], estimate[k] = meanProducts(deviations, k+1, len(xs)-lags)
		}
		fit, err = path.fitAround(estimate, 1)
	default:
		err = errors.New("the test of non-correlation takes the normalizer Forward or Lobato")
	}
	if err != nil {
		return TestResult{}, err
	}
	return fit.Test()
}

// lobatoStatistic is the fit of a variance, autocovariance or autocorrelation by [Lobato].
func lobatoStatistic(xs []float64, s online.Statistic) (Fit, error) {
	if s.Kind != online.KindVariance && s.Kind != online.KindAutocovariance && s.Kind != online.KindAutocorrelation {
		return Fit{}, fmt.Errorf("the normalizer Lobato is for the mean, variance, autocov:K and autocorr:K; use Forward for %v", s)
	}
	deviations, _ := normalizer.Centred(xs)
	means, estimate := meanProducts(deviations, s.Lag, len(xs)-s.Lag)
	if s.Kind == online.KindAutocorrelation {
		if squares, variance := meanProducts(deviations, 0, len(means)); variance > 0 {
			estimate /= variance
			for t := range means {
				means[t] = estimate + (means[t]-estimate*squares[t])/variance
			}
		}
	}
	fit, err := Path{means}.fitAround([]float64{estimate}, 1)
	fit.N = len(xs)
	return fit, err
}

// meanProducts returns the means of the first 1 to terms products at a lag, and
// the autocovariance, which is the sum of all the products over n.
func meanProducts(deviations []float64, lag, terms int) (means []float64, autocovariance float64) {
	products := lagProducts(deviations, lag)
	return normalizer.Means(products[:terms], 0), floats.Sum(products) / float64(len(deviations))
}

// lagProducts returns x_t·x_{t+lag} for every t.
func lagProducts(xs []float64, lag int) []float64 {
	return floats.MulTo(make([]float64, len(xs)-lag), xs[:len(xs)-lag], xs[lag:])
}
