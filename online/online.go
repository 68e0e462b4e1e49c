// Package online keeps estimates and their self-normalized confidence intervals
// up to date as values arrive, one at a time.
//
// With θ_t the estimate from the first t of N terms, Shao (2010) gives
//
//	W = N⁻² Σ t²·(θ_t − θ_N)²        interval = θ_N ± √(u·W / N)
//
// where u is a quantile of [pivot.U1]. The interval allows for autocorrelation
// and has no bandwidth to choose. It assumes a stationary series, and its
// coverage is asymptotic. A trend has other weights and the law [pivot.Trend],
// and assumes stationary noise about a line.
//
// Every estimator covers all the values that it was given; package window makes
// them slide. NaN and ±Inf are missing values, and are skipped. One goroutine at
// a time may use an estimator.
package online

import (
	"encoding"
	"errors"
	"fmt"
	"math"

	"github.com/snstream/snstream/pivot"
)

var (
	// ErrTooFew means that there are not yet two terms to compare.
	ErrTooFew = errors.New("too few values for an interval")
	// ErrLevel means a confidence level outside (0, 1).
	ErrLevel = errors.New("confidence level must be above 0 and below 1")
	// ErrOverflow means values so large that their powers exceed a float64.
	// Values up to 1e60 in size are always safe.
	ErrOverflow = errors.New("values too large for an interval")
)

// An Estimator follows one statistic of a series.
type Estimator interface {
	// Add takes the next value.
	Add(x float64)
	// Estimate returns the statistic of the values so far, or 0 if there are too few.
	Estimate() float64
	// Interval returns a confidence interval at a level such as 0.95.
	Interval(level float64) (Interval, error)

	// What AppendBinary saves, UnmarshalBinary restores exactly into an
	// estimator of the same statistic.
	encoding.BinaryAppender
	encoding.BinaryUnmarshaler
}

// An Interval is an estimate with its confidence bounds. All three are finite,
// but for the open end of a one-sided interval from package infer or resample.
type Interval struct {
	Estimate, Lower, Upper float64
	N                      int64 // values that it rests on
}

// SelfNormalized returns Shao's interval around an estimate from n terms whose
// self-normalizer is w.
func SelfNormalized(estimate, w float64, n int64, level float64) (Interval, error) {
	return intervalBy(pivot.U1, estimate, w, n, level)
}

func intervalBy(law pivot.Law, estimate, w float64, n int64, level float64) (Interval, error) {
	if !(level > 0 && level < 1) {
		return Interval{}, fmt.Errorf("%w, not %g", ErrLevel, level)
	}
	if n < 2 {
		return Interval{}, ErrTooFew
	}
	half := math.Sqrt(law.Quantile(level) * w / float64(n))
	ci := Interval{Estimate: estimate, Lower: estimate - half, Upper: estimate + half, N: n}
	if missing(ci.Lower) || missing(ci.Upper) {
		return Interval{}, ErrOverflow
	}
	return ci, nil
}

func missing(x float64) bool { return !(math.Abs(x) <= math.MaxFloat64) }
