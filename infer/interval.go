package infer

import (
	"fmt"
	"math"

	"github.com/snstream/snstream/internal/normalizer"
	"github.com/snstream/snstream/internal/sample"
	"github.com/snstream/snstream/online"
	"github.com/snstream/snstream/pivot"
)

// A Normalizer is a choice of the subsamples whose estimates make up W: section
// 2.3 of Shao (2015). For the mean, all but [AllSubsamples] give the same interval.
type Normalizer uint8

// The normalizers.
const (
	// Forward uses every prefix, as package online does.
	Forward Normalizer = iota
	// Backward uses every suffix.
	Backward
	// AllSubsamples uses every run of consecutive values, and the law [pivot.J1]. It takes
	// O(n) for the mean and O(n²) otherwise.
	AllSubsamples
	// Average is the mean of the forward and the backward W.
	Average
	// Lobato centres every product on the mean of the whole series, not of its
	// prefix: J in section 2.2 of Shao (2010). It is for the mean, the variance,
	// autocovariances and, by the delta method, autocorrelations.
	Lobato
)

// Interval returns a confidence interval for a statistic of xs, at a level such
// as 0.95. The open end of a one-sided interval is infinite.
func Interval(xs []float64, s online.Statistic, by Normalizer, level float64, side Side) (online.Interval, error) {
	fit, err := by.Fit(xs, s)
	if err != nil {
		return online.Interval{}, err
	}
	return fit.Interval(0, level, side)
}

// Fit estimates a statistic of xs and self-normalizes it. A trend has the
// weights and the law of [pivot.Trend], and takes neither [AllSubsamples] nor [Lobato].
func (by Normalizer) Fit(xs []float64, s online.Statistic) (Fit, error) {
	fit, err := forward(xs, s)
	if err != nil {
		return Fit{}, err
	}
	estimate, scale := fit.Estimate[0], fit.Scale.At(0, 0)
	switch by {
	case Forward:
		return fit, nil
	case Backward, Average:
		reversed, err := forward(normalizer.Reversed(xs), s)
		if err != nil {
			return Fit{}, err
		}
		if by == Average {
			fit.Scale.SetSym(0, 0, scale/2+reversed.Scale.At(0, 0)/2)
		} else {
			fit.Scale = reversed.Scale
		}
		return fit, nil
	case AllSubsamples:
		sum, err := allSubsamples(xs, s, estimate)
		if err != nil {
			return Fit{}, err
		}
		return newScalarFit(estimate, sum/math.Pow(float64(len(xs)-s.Lag), 4), len(xs), pivot.J1)
	case Lobato:
		if s.Kind == online.KindMean {
			return fit, nil
		}
		return lobatoStatistic(xs, s)
	}
	return Fit{}, fmt.Errorf("unknown normalizer %d", by)
}

func forward(xs []float64, s online.Statistic) (Fit, error) {
	if s.Kind != online.KindTrend {
		return Of(s).Fit(xs)
	}
	if err := sample.Check(xs, 3); err != nil {
		return Fit{}, err
	}
	slopes, err := recurse(xs, s)
	if err != nil {
		return Fit{}, err
	}
	slopes[0][0] = math.NaN() // one value has no slope
	fit, err := slopes.fitAround(slopes.last(), 3)
	fit.law = only(pivot.Trend)
	return fit, err
}
