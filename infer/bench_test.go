package infer_test

import (
	"math"
	"slices"
	"testing"

	"github.com/snstream/snstream/infer"
	"github.com/snstream/snstream/internal/process"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// BenchmarkMethods times each method at n = 10,000 beside its direct form. A
// direct form that refits every subsample and would run for minutes refits an
// even sample of them, and reports the time of them all as projected-ns/op.
func BenchmarkMethods(b *testing.B) {
	const n = 10_000
	xs, ys := process.AR(0.5).Sample(1, n), process.AR(0.5).Sample(2, n)
	curves, columns := slices.Collect(slices.Chunk(xs, 50)), line(n)
	interval := func(fit infer.Fit, err error) {
		must(must(fit, err).Interval(len(fit.Estimate)-1, 0.95, infer.Both))
	}
	design := func() *infer.Design { return must(infer.NewDesign(columns, infer.DesignOptions{})) }
	// prefixes calls fit for count evenly spaced lengths, and returns how many there are in all.
	prefixes := func(count int, fit func(t int)) float64 {
		for k := range count {
			fit((2*k + 1) * n / (2 * count))
		}
		return n / float64(count)
	}
	runs := func(fit func(run []float64)) float64 {
		for t := 50; t < n; t += 100 {
			for start := 0; start+t <= n; start += 1000 {
				fit(xs[start : start+t])
			}
		}
		return 100 * 1000
	}
	whole := func(run func()) func() float64 { return func() float64 { run(); return 1 } }

	for _, c := range []struct {
		name   string
		fast   func()
		direct func() (factor float64)
	}{
		{"mean", func() { interval(infer.Forward.Fit(xs, mean)) }, whole(func() { directScale(infer.Forward, mean, xs) })},
		{"median", func() { interval(infer.Forward.Fit(xs, median)) },
			func() float64 { return prefixes(100, func(t int) { directStatistic(median, xs[:t]) }) }},
		{"autocorr", func() { interval(infer.Forward.Fit(xs, autocorr(1))) }, whole(func() { directScale(infer.Forward, autocorr(1), xs) })},
		{"all-mean", func() { interval(infer.AllSubsamples.Fit(xs, mean)) },
			func() float64 { return runs(func(run []float64) { stat.Mean(run, nil) }) }},
		{"all-median", func() { interval(infer.AllSubsamples.Fit(xs, median)) },
			func() float64 { return runs(func(run []float64) { directStatistic(median, run) }) }},
		{"noncorrelation", func() { must(infer.TestNoncorrelation(xs, 5, infer.Forward)) }, whole(func() { directNoncorrelation(xs, 5, infer.Forward) })},
		{"lobato", func() { must(infer.TestNoncorrelation(xs, 5, infer.Lobato)) }, whole(func() { directNoncorrelation(xs, 5, infer.Lobato) })},
		{"spectral", func() { interval(infer.SpectralMean(infer.FrequencyBand(0, 1)).Fit(xs)) }, func() float64 {
			return prefixes(20, func(t int) { lagWindow(xs[:t], xs[:t], n) }) // every autocovariance
		}},
		{"compare", func() { interval(infer.Compare(xs, ys, infer.Of(mean), infer.Paired)) }, whole(func() { directCompare(mean, xs, ys, n) })},
		{"least-squares", func() { interval(design().LeastSquares(xs)) },
			func() float64 { return prefixes(100, func(t int) { must(directLeastSquares(columns, xs, upTo(t))) }) }},
		{"quantile", func() { interval(design().Quantile(xs, 0.5)) },
			func() float64 { return prefixes(4, func(t int) { reweightedMedianFit(columns, xs[:t]) }) }},
		{"autoregression", func() { interval(infer.Autoregression(2, false).Fit(xs)) },
			func() float64 {
				return prefixes(4, func(t int) { reweightedMedianFit([][]float64{xs[1:], xs}, xs[2:t]) })
			}},
		{"smooth", func() { interval(infer.Smooth(xs, ys, 0, 0.2)) }, whole(func() { directSmooth(xs, ys, 0, 0.2) })},
		{"whittle", func() { interval(infer.Whittle(xs, 0, 0)) },
			func() float64 { return prefixes(4, func(t int) { directMemory(xs[:t], (t-1)/2) }) }},
		{"long-memory", func() { fit, _, err := infer.LongMemoryMean(xs); interval(fit, err) },
			whole(func() { directMemory(xs, 398); directScale(infer.Forward, mean, xs) })},
		{"wild", func() { interval(infer.WildMean(xs, 0, infer.Simulation{})) },
			func() float64 {
				directScale(infer.Forward, mean, floats.MulTo(make([]float64, n), xs, ys))
				return 9999
			}},
		{"prewhitened", func() { fit, _, err := infer.PrewhitenedMean(xs); interval(fit, err) }, whole(func() {
			directScale(infer.Forward, mean, floats.AddScaledTo(make([]float64, n-1), xs[1:], -leastSquaresRho(deviations(xs)), xs[:n-1]))
		})},
		{"bartlett", func() { interval(infer.Bartlett(xs, mean)) }, whole(func() { directBartlett(xs) })},
		{"curves", func() { interval(infer.CompareCurves(curves[:100], curves[100:], 2, infer.Paired)) }, whole(func() {
			for t := 10; t <= 100; t++ {
				directEigenvalues(curves[:t])
				directEigenvalues(curves[100 : 100+t])
			}
		})},
		{"field", func() {
			interval(infer.Field(slices.Collect(slices.Chunk(xs, 100)), infer.Of(mean), infer.Simulation{}))
		}, func() float64 { // a whole field for each draw
			field := process.Normal().Sample(1, n)
			for k := 1; k <= 50; k++ {
				stat.Mean(field[:4*k*k], nil)
			}
			return 9999
		}},
		{"symmetry", func() { must(infer.TestSymmetry([][]float64{xs, ys}, infer.SiteLag{B: 1, Lag: 1})) }, func() float64 {
			return prefixes(100, func(t int) {
				a, b := deviations(xs[:t]), deviations(ys[:t])
				_ = floats.Dot(a[1:], b[:t-1]) - floats.Dot(b[1:], a[:t-1])
			})
		}},
	} {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				c.fast()
			}
		})
		b.Run(c.name+"-direct", func(b *testing.B) {
			factor := 1.0
			for b.Loop() {
				factor = c.direct()
			}
			b.ReportMetric(factor*float64(b.Elapsed())/float64(b.N), "projected-ns/op")
		})
	}
}

// reweightedMedianFit is the plain way to least absolute deviations: thirty rounds
// of weighted least squares.
func reweightedMedianFit(columns [][]float64, ys []float64) {
	weights := slices.Repeat([]float64{1}, len(ys))
	weigh := func(xs []float64) []float64 { return floats.MulTo(make([]float64, len(ys)), xs[:len(ys)], weights) }
	for range 30 {
		beta := must(directLeastSquares([][]float64{weigh(columns[0]), weigh(columns[1])}, weigh(ys), upTo(len(ys))))
		for i, y := range ys {
			weights[i] = 1 / math.Sqrt(max(math.Abs(y-beta[0]*columns[0][i]-beta[1]*columns[1][i]), 1e-6))
		}
	}
}
