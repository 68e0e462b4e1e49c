package infer

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/snstream/snstream/internal/normalizer"
	"github.com/snstream/snstream/internal/sample"
	"github.com/snstream/snstream/online"
	"github.com/snstream/snstream/pivot"
	"gonum.org/v1/gonum/floats"
)

// The functions here fit a mean where the usual law does not hold. Each starts
// from the usual fit, and replaces its law or its scale.

// WildMean fits a constant mean under a variance that changes with time: section
// 3.5 of Shao (2015). The law is bootstrapped by multiplying the residuals by
// normal weights, whose correlation falls in a straight line to 0 at the lag
// bandwidth.
//
// A bandwidth of 1 is the wild bootstrap, which is enough if only the scale of the
// noise changes. A larger one is the dependent wild bootstrap, which also follows
// a changing autocorrelation. 0 means n^(1/3).
func WildMean(xs []float64, bandwidth int, s Simulation) (Fit, error) {
	fit, err := Of(online.Statistic{}).Fit(xs)
	if err := errors.Join(err, s.check()); err != nil {
		return Fit{}, err
	}
	if bandwidth == 0 {
		bandwidth = int(math.Round(math.Cbrt(float64(len(xs)))))
	}
	if bandwidth < 1 || bandwidth > len(xs)/2 {
		return Fit{}, fmt.Errorf("the bandwidth must be from 1 to %d, half the values, not %d", len(xs)/2, bandwidth)
	}
	if fit.Scale.At(0, 0) == 0 { // a constant leaves nothing to resample
		return fit, nil
	}
	residuals, _ := normalizer.Centred(xs)
	n := float64(len(xs))
	fit.law = only(s.law(func(r *rand.Rand) func() float64 {
		walk, sums := make([]float64, len(xs)+bandwidth), make([]float64, len(xs))
		return func() float64 {
			for i := 1; i < len(walk); i++ {
				walk[i] = walk[i-1] + r.NormFloat64()
			}
			total, squares := 0.0, 0.0
			for t, e := range residuals {
				total += e * (walk[t+bandwidth] - walk[t])
				sums[t] = total
			}
			mean := total / n
			for t, sum := range sums {
				bridge := sum - float64(t+1)*mean
				squares += bridge * bridge
			}
			return n * total * total / squares
		}
	}))
	return fit, nil
}

// PrewhitenedMean fits the mean of a strongly autocorrelated series, and returns
// its autoregressive coefficient ρ too: section 3.6 of Shao (2015). W is that of
// x_t − ρ·x_{t−1}, divided by (1 − ρ)², with ρ fitted by least squares and held
// within 1/n of ±1. That restores much of the coverage lost near a unit root, but
// not all of it.
func PrewhitenedMean(xs []float64) (fit Fit, rho float64, err error) {
	if err := sample.Check(xs, 4); err != nil {
		return Fit{}, 0, err
	}
	deviations, mean := normalizer.Centred(xs)
	filtered, rho := prewhiten(deviations, 1-1/float64(len(xs)))
	var summary online.Summary
	for _, e := range filtered {
		summary.Add(e)
	}
	if !sample.Finite(rho) {
		return Fit{}, 0, online.ErrOverflow
	}
	fit, err = newScalarFit(mean, summary.Normalizer()/(float64(len(xs))*(1-rho)*(1-rho)), len(xs), pivot.U1)
	return fit, rho, err
}

// prewhiten returns x_t − ρ·x_{t−1}, and the least-squares ρ, held within ±limit.
func prewhiten(xs []float64, limit float64) (filtered []float64, rho float64) {
	before, after := xs[:len(xs)-1], xs[1:]
	if squares := floats.Dot(before, before); squares > 0 {
		rho = min(max(floats.Dot(before, after)/squares, -limit), limit)
	}
	return floats.AddScaledTo(make([]float64, len(after)), after, -rho, before), rho
}

// LongMemoryMean fits the mean of a series whose autocorrelations may fall as
// slowly as k^(2d−1), and returns d too: section 3.4 of Shao (2015). d is the
// local Whittle estimate from the lowest m = n^0.65 frequencies, and the law is
// [pivot.H] at the nearest d from 0 to 0.49.
//
// Beyond d = 1/2 a series has no mean. If d exceeds that by two standard errors,
// 1/√m, the error is [ErrNoMean] and d is still returned.
func LongMemoryMean(xs []float64) (fit Fit, d float64, err error) {
	if err := sample.Check(xs, 32); err != nil {
		return Fit{}, 0, err
	}
	if fit, err = Of(online.Statistic{}).Fit(xs); err != nil || fit.Scale.At(0, 0) == 0 {
		return fit, 0, err
	}
	lowest := int(math.Pow(float64(len(xs)), 0.65))
	estimate, err := farima{}.fit(periodogram(xs)[:lowest], []float64{0})
	if err != nil {
		return Fit{}, 0, err
	}
	if d = estimate[0]; d > 0.5+1/math.Sqrt(float64(lowest)) {
		return Fit{}, d, fmt.Errorf("%w: its lowest frequencies give a memory d of %.2f, above 0.5", ErrNoMean, d)
	}
	law, err := pivot.H(min(max(d, 0), 0.49))
	fit.law = only(law)
	return fit, d, err
}
