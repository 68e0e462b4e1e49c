package main

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/snstream/snstream/infer"
	"github.com/snstream/snstream/internal/process"
	"github.com/snstream/snstream/online"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

// This file measures the coverage of the intervals that Shao (2015) describes
// without a table.

// holds returns a function that notes whether a fit's 95% interval for one component holds truth.
func (t *tally) holds(component int, side infer.Side, truth float64) func(infer.Fit, error) {
	return func(fit infer.Fit, err error) {
		var ci online.Interval
		if err == nil {
			ci, err = fit.Interval(component, 0.95, side)
		}
		t.add(holds(ci, truth), err)
	}
}

func shaoRegionTable() table {
	t := shaoOwn("regions", "One-sided intervals, Lobato's intervals and joint regions: coverage",
		"Coverage at 95% on normal AR(1) series with ρ = 0.5. A region is for the first q autocorrelations.", "n")
	columns := []string{"mean, upper", "p90, upper", "p90, lower", "autocov:1, Lobato", "autocorr:1, Lobato", "q = 5", "q = 20"}
	lags, truths := make([]online.Statistic, 20), make([]float64, 20)
	for k := range lags {
		lags[k], truths[k] = online.Statistic{Kind: online.KindAutocorrelation, Lag: k + 1}, math.Pow(0.5, float64(k+1))
	}
	for _, n := range []int{200, 2000} {
		t.shaoMeasure(fmt.Sprint(n), columns, 1000, func(r *rand.Rand, t *tally) {
			xs := process.AR(0.5).Sample(r.Uint64(), n)
			t.holds(0, infer.Upper, 0)(infer.Forward.Fit(xs, shaoMeanStatistic))
			for _, side := range []infer.Side{infer.Upper, infer.Lower} {
				t.holds(0, side, distuv.UnitNormal.Quantile(0.9))(infer.Forward.Fit(xs, shaoP90Statistic))
			}
			t.holds(0, infer.Both, 0.5)(infer.Lobato.Fit(xs, online.Statistic{Kind: online.KindAutocovariance, Lag: 1}))
			t.holds(0, infer.Both, 0.5)(infer.Lobato.Fit(xs, shaoAutocorrStatistic))
			for _, q := range []int{5, 20} {
				t.covers([]float64{0.95}, truths[:q]...)(infer.Of(lags[:q]...).Fit(xs))
			}
		})
	}
	return t
}

func shaoRegressionTable() table {
	t := shaoOwn("regression", "Trend and fixed-design regression: coverage",
		"Coverage at 95% of a linear trend's slope in normal AR(1) noise, and of the joint region for its level and slope. The last column is the trend statistic of the daemon, which has weights t³ and no trimming.", "n, ρ")
	columns := []string{"least squares", "least squares, joint", "median", "quantile 0.9", "trend statistic"}
	for _, n := range []int{100, 500} {
		line := sync.OnceValues(func() (*infer.Design, error) {
			return infer.NewDesign([][]float64{slices.Repeat([]float64{1}, n), process.Ramp(1).Sample(0, n)}, infer.DesignOptions{})
		})
		for _, rho := range []float64{0, 0.5, 0.8} {
			t.shaoMeasure(fmt.Sprint(n, ", ", rho), columns, 1000, func(r *rand.Rand, t *tally) {
				design, err := line()
				if t.err = err; err != nil {
					return
				}
				ys := process.AR(rho).Add(process.Ramp(0.01)).Sample(r.Uint64(), n)
				slope := t.holds(1, infer.Both, 0.01)
				slope(design.LeastSquares(ys))
				t.covers([]float64{0.95}, 0, 0.01)(design.LeastSquares(ys))
				slope(design.Quantile(ys, 0.5))
				slope(design.Quantile(ys, 0.9))
				t.holds(0, infer.Both, 0.01)(infer.Forward.Fit(ys, online.Statistic{Kind: online.KindTrend}))
			})
		}
	}
	return t
}

func shaoSmoothTable() table {
	t := shaoOwn("smooth", "Kernel regression: coverage",
		"Coverage at 95% of E(y | x) with the default bandwidth, where x is normal AR(1) with ρ = 0.5 and y is sin 2x plus normal AR(1) noise. Series whose first tenth has too few x near the point get no interval, and count as misses.", "n, ρ of the noise")
	points := []float64{0, 0.5, 1}
	for _, n := range []int{300, 1500} {
		for _, rho := range []float64{0, 0.5} {
			t.shaoMeasure(fmt.Sprint(n, ", ", rho), []string{"x = 0", "x = 0.5", "x = 1"}, 1000, func(r *rand.Rand, t *tally) {
				xs, ys := process.AR(0.5).Sample(r.Uint64(), n), process.AR(rho).Sample(r.Uint64(), n)
				for i, x := range xs {
					ys[i] += math.Sin(2 * x)
				}
				for _, at := range points {
					if fit, err := infer.Smooth(xs, ys, at, 0); errors.Is(err, online.ErrTooFew) {
						t.add(0, nil)
					} else {
						t.holds(0, infer.Both, math.Sin(2*at))(fit, err)
					}
				}
			})
		}
	}
	return t
}

// shaoFractional filters white noise into FARIMA(0, d, 0) noise of variance 1. By
// Durbin and Levinson's recursion it is stationary from the first value on.
func shaoFractional(noise []float64, d float64) []float64 {
	xs, variance := make([]float64, len(noise)), 1.0
	var phi []float64 // the coefficient of the oldest value comes first
	for t, e := range noise {
		if t > 0 {
			partial, mirrored := d/(float64(t)-d), slices.Clone(phi)
			slices.Reverse(mirrored)
			floats.AddScaled(phi, -partial, mirrored)
			phi, variance = slices.Insert(phi, 0, partial), variance*(1-partial*partial)
		}
		xs[t] = floats.Dot(phi, xs[:t]) + math.Sqrt(variance)*e
	}
	return xs
}

func shaoLongMemoryTable() table {
	t := shaoOwn("long-memory", "Long memory: coverage",
		"Coverage at 95% on 1,000 values of FARIMA(0, d, 0) noise. A series that is refused for having no mean counts as a miss. Whittle's estimate is also tried with GARCH(0.1, 0.8) errors, and jointly with an AR coefficient of 0.5.", "d")
	for _, d := range []float64{0, 0.2, 0.4} {
		t.shaoMeasure(fmt.Sprint(d), []string{"mean, U₁", "mean, H at the estimated d"}, 1000, func(r *rand.Rand, t *tally) {
			xs := shaoFractional(process.Normal().Sample(r.Uint64(), 1000), d)
			t.holds(0, infer.Both, 0)(infer.Forward.Fit(xs, shaoMeanStatistic))
			if fit, _, err := infer.LongMemoryMean(xs); errors.Is(err, infer.ErrNoMean) {
				t.add(0, nil)
			} else {
				t.holds(0, infer.Both, 0)(fit, err)
			}
		})
		t.shaoMeasure(fmt.Sprint(d), []string{"d, GARCH errors", "d and φ, joint"}, 200, func(r *rand.Rand, t *tally) {
			t.holds(0, infer.Both, d)(infer.Whittle(shaoFractional(drawn(settled(process.GARCH(0.1, 0.8)), r, 1000), d), 0, 0))
			xs := shaoFractional(process.Normal().Sample(r.Uint64(), 1050), d)
			for i := 1; i < len(xs); i++ {
				xs[i] += 0.5 * xs[i-1]
			}
			t.covers([]float64{0.95}, d, 0.5)(infer.Whittle(xs[50:], 1, 0))
		})
	}
	return t
}

func shaoWildTable() table {
	t := shaoOwn("changing-variance", "Changing variance: coverage of the mean",
		"Coverage at 95% on 400 values of normal AR(1) noise, with 199 bootstrap draws.", "noise")
	noise := process.AR(0.5)
	for _, c := range []struct {
		name string
		process.Process
	}{
		{"steady, ρ = 0.5", noise},
		{"deviation 5 times higher in the first fifth", noise.Times(5).Then(80, noise)},
		{"deviation 5 times higher in the middle fifth", noise.Then(160, noise.Times(5).Then(80, noise))},
		{"ρ = 0.8 in the first fifth, then −0.5", process.AR(0.8).Then(80, process.AR(-0.5))},
	} {
		t.shaoMeasure(c.name, []string{"U₁", "wild", "dependent wild"}, 1500, func(r *rand.Rand, t *tally) {
			xs, zero := c.Sample(r.Uint64(), 400), t.holds(0, infer.Both, 0)
			zero(infer.Forward.Fit(xs, shaoMeanStatistic))
			for _, bandwidth := range []int{1, 0} {
				zero(infer.WildMean(xs, bandwidth, infer.Simulation{Seed: r.Uint64(), Draws: 199}))
			}
		})
	}
	return t
}

func shaoPrewhitenTable() table {
	t := shaoOwn("prewhitening", "Near a unit root: coverage of the mean", "Coverage at 95% on 200 values of normal AR(1) noise.", "ρ")
	for _, rho := range []float64{0.5, 0.9, 0.95, 0.99} {
		t.shaoMeasure(fmt.Sprint(rho), []string{"Bartlett", "self-normalized", "prewhitened"}, 5000, func(r *rand.Rand, t *tally) {
			xs, zero := process.AR(rho).Sample(r.Uint64(), 200), t.holds(0, infer.Both, 0)
			zero(infer.Bartlett(xs, shaoMeanStatistic))
			zero(infer.Forward.Fit(xs, shaoMeanStatistic))
			fit, _, err := infer.PrewhitenedMean(xs)
			zero(fit, err)
		})
	}
	return t
}
