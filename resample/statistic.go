package resample

import (
	"fmt"

	"github.com/snstream/snstream/internal/ranked"
	"github.com/snstream/snstream/online"
)

// A statistic is an estimator that has been made ready to run on blocks of one
// series. It sees the series as terms: values, or for a lag K the pairs of
// values K apart, which therefore survive the cutting into blocks. Its estimates
// are measured from an origin of its own, so only their differences mean anything.
type statistic interface {
	terms() int
	// runs returns the estimate from every run of so many consecutive terms.
	runs(length int) []float64
	// estimator returns a function, for one thread, of a resample.
	estimator() func(resample []span) float64
	// normalized makes such functions that also give Shao's W, for resamples
	// from moving blocks of the given size.
	normalized(block int) func() normalizedEstimator
	// influence returns a series whose mean errs as the estimate does, up to a factor.
	influence() []float64
}

type normalizedEstimator func(resample []span) (estimate, w float64)

// prepare returns s for xs, and the estimate that package online gives.
func prepare(xs []float64, s online.Statistic) (statistic, float64, error) {
	estimator, err := online.New(s)
	if err != nil {
		return nil, 0, err
	}
	if s.Kind == online.KindTrend {
		return nil, 0, fmt.Errorf("resampling needs a stationary series, so it gives no interval for a %v", s)
	}
	if err := checkSeries(xs, minTerms+s.Lag); err != nil {
		return nil, 0, err
	}
	for _, x := range xs {
		estimator.Add(x)
	}
	if ranked.Suits(s) {
		return newOrdered(xs, s), estimator.Estimate(), nil
	}
	return newMoments(xs, s), estimator.Estimate(), nil
}

// whole returns the estimate from all the terms.
func whole(s statistic) float64 { return s.estimator()([]span{{0, s.terms()}}) }
