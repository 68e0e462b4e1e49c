package resample

import (
	"math"
	"testing"

	"github.com/snstream/snstream/internal/process"
	"github.com/snstream/snstream/online"
	"gonum.org/v1/gonum/mat"
)

// Each method on one thread at n = 10,000, beside its direct form where that ends
// within seconds, and with the block left to the data.
func BenchmarkMethods(b *testing.B) {
	const n = 10_000
	xs, fixed := process.AR(0.5).Sample(1, n), Options{Block: 100, Resamples: 1000, Threads: 1}
	y, regressors, fit := sampleRegression(n)
	compare := func(name string, o Options, fast func(Options) error, direct func()) {
		for label, o := range map[string]Options{"fast": o, "chosen": {Resamples: o.Resamples, Threads: 1}} {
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
		return func(o Options) error { return failure(Interval(xs, s, m, 0.75, o)) }
	}
	for name, m := range map[string]Method{"fixed-b-bootstrap": FixedBBootstrap, "fixed-b-subsample": FixedBSubsampling, "sn-bootstrap": SelfNormalized} {
		o := fixed
		if m == SelfNormalized {
			o.Resamples = 3 // the direct form is quadratic
		}
		for _, s := range []online.Statistic{mean, median} {
			compare(name+"/"+s.String(), o, interval(s, m), func() { directRoots(xs, s, m, o) })
		}
	}
	compare("heavy-tail", fixed, interval(mean, HeavyTail), func() { directRoots(xs, mean, HeavyTail, fixed) })
	compare("kernel", fixed, interval(mean, Kernel), func() { directKernel(xs) })
	compare("block-bootstrap", fixed, interval(mean, Studentized), func() { directStudentized(xs, nil, 0, fixed) })
	compare("regression", fixed, func(o Options) error { return failure(fit.Interval(unit(1), Studentized, 0.95, o)) },
		func() { directStudentized(y, regressors, 1, fixed) })
	compare("wald", fixed, func(o Options) error { return failure(fit.Test([]Restriction{{unit(1), 2}, {unit(2), 0}}, 0.95, o)) },
		func() {
			directDraws(n, fixed.Block, true, fixed, func(positions []int) {
				again := fitDirectly(y, regressors, positions)
				again.wald(mat.NewDense(2, 3, append(unit(1), unit(2)...)), []float64{2, 0}, again.blockCovariance(fixed.Block))
			})
		})

	double := Options{Block: 100, Candidates: []int{200}, Threads: 1}
	compare("region", double, func(o Options) error {
		return failure(JointRegion(xs, []online.Statistic{mean, median}, FixedBSubsampling, 0.95, o))
	}, func() { directRadius(xs, directMeanAndMedian, 2, 100, 200, 2, 0.05) })
	// The direct bands are given 200 points, or the short runs' frequencies, in place of all.
	compare("distribution", double, func(o Options) error { return failure(DistributionBand(xs, FixedBSubsampling, 0.95, o)) },
		func() { directRadius(xs, directDistribution(xs[:200]), math.Inf(1), 100, 200, 2, 0.05) })
	compare("spectrum", double, func(o Options) error { return failure(SpectralBand(xs, FixedBSubsampling, 0.95, o)) },
		func() { directRadius(xs, directSpectrum(100, 200), math.Inf(1), 100, 200, 2, 0.05) })
}
