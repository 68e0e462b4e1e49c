package resample

import (
	"math"
	"testing"

	"github.com/snstream/snstream/internal/process"
	"github.com/snstream/snstream/online"
	"gonum.org/v1/gonum/mat"
)

// Each method on one thread at n = 10,000, beside its direct form, and with
// every option left at its default.
func BenchmarkMethods(b *testing.B) {
	const n = 10_000
	xs, fixed := process.AR(0.5).Sample(1, n), Options{Block: 100, Resamples: 200, Threads: 1}
	y, regressors, fit := sampleRegression(n)
	compare := func(name string, o Options, fast func(Options) error, direct func()) {
		for label, o := range map[string]Options{"fast": o, "default": {Threads: 1}} {
			b.Run(name+"/"+label, func(b *testing.B) {
				for b.Loop() {
					if err := fast(o); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
		b.Run(name+"/direct", func(b *testing.B) {
			for b.Loop() {
				direct()
			}
		})
	}
	failure := func(_ any, err error) error { return err }
	interval := func(s online.Statistic, m Method) func(Options) error {
		return func(o Options) error { return failure(Interval(xs, s, m, 0.95, o)) }
	}
	for _, s := range []online.Statistic{mean, median} {
		compare("fixed-b-bootstrap/"+s.String(), fixed, interval(s, FixedBBootstrap), func() { directRoots(xs, s, FixedBBootstrap, fixed) })
		compare("fixed-b-subsample/"+s.String(), fixed, interval(s, FixedBSubsample), func() { directRoots(xs, s, FixedBSubsample, fixed) })
		// Estimating from every prefix afresh would take minutes, so this direct form is recursive.
		compare("sn-bootstrap/"+s.String(), fixed, interval(s, SelfNormalizedBootstrap), func() {
			directDraws(n, fixed.Block, false, fixed, func(positions []int) {
				estimator, _ := online.New(s)
				for _, x := range pick(xs, positions) {
					estimator.Add(x)
				}
			})
		})
	}
	compare("heavy-tail", fixed, interval(mean, HeavyTail), func() { directRoots(xs, mean, HeavyTail, fixed) })
	compare("kernel", fixed, interval(mean, Kernel), func() { directKernel(xs) })
	compare("block-bootstrap", fixed, interval(mean, StudentizedBootstrap), func() { directStudentized(xs, nil, 0, fixed) })
	compare("regression", fixed, func(o Options) error { return failure(fit.Interval(unit(1), StudentizedBootstrap, 0.95, o)) },
		func() { directStudentized(y, regressors, 1, fixed) })
	compare("wald", fixed, func(o Options) error { return failure(fit.Test([]Restriction{{unit(1), 2}, {unit(2), 0}}, 0.95, o)) },
		func() {
			directDraws(n, fixed.Block, true, fixed, func(positions []int) {
				again := fitDirectly(y, regressors, positions)
				again.wald(mat.NewDense(2, 3, append(unit(1), unit(2)...)), []float64{2, 0}, again.blockCovariance(fixed.Block))
			})
		})

	double := Options{Block: 40, Candidates: []int{40}, Threads: 1}
	compare("region", double, func(o Options) error {
		return failure(JointRegion(xs, []online.Statistic{mean, median}, FixedBSubsample, 0.95, o))
	}, func() { directRadius(xs, directMeanAndMedian, 2, 40, 40, 1, 0.05) })
	// The direct bands are given 200 points, or the short runs' frequencies, in place of all.
	compare("distribution", double, func(o Options) error { return failure(DistributionBand(xs, FixedBSubsample, 0.95, o)) },
		func() { directRadius(xs, directDistribution(xs[:200]), math.Inf(1), 40, 40, 1, 0.05) })
	compare("spectrum", double, func(o Options) error { return failure(SpectralBand(xs, FixedBSubsample, 0.95, o)) },
		func() { directRadius(xs, directSpectrum(40), math.Inf(1), 40, 40, 2, 0.05) })
}
