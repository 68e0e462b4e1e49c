package changepoint_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/snstream/snstream/changepoint"
	"github.com/snstream/snstream/infer"
	"github.com/snstream/snstream/internal/process"
	"github.com/snstream/snstream/online"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

var (
	ofMean   = infer.Of(online.Statistic{})
	ofMedian = infer.Of(online.Statistic{Kind: online.KindPercentile, P: 0.5})
)

// directChange maximizes the statistic over the splits of n values, with every
// estimate computed afresh from the values from one index up to another.
func directChange(n, lag int, estimate func(from, to int) []float64) (best changepoint.TestResult) {
	dim := len(estimate(0, n))
	for k := lag + 1; k < n-lag; k++ {
		before, after, v := estimate(0, k), estimate(k, n), mat.NewSymDense(dim, nil)
		add := func(terms int, part, whole []float64) {
			v.SymRankOne(v, float64(terms*terms), mat.NewVecDense(dim, floats.SubTo(make([]float64, dim), part, whole)))
		}
		a, b := k-lag, n-k-lag
		for t := 1; t <= a; t++ {
			add(t, estimate(0, t+lag), before)
		}
		for t := 1; t <= b; t++ {
			add(t, estimate(n-t-lag, n), after)
		}
		var solved mat.VecDense
		d := mat.NewVecDense(dim, floats.SubTo(make([]float64, dim), before, after))
		if solved.SolveVec(v, d) != nil {
			continue
		}
		if s := math.Pow(float64(a*b), 2) / float64(a+b) * mat.Dot(d, &solved); s > best.Statistic {
			best.Statistic, best.ChangeIndex = s, k
		}
	}
	return best
}

func sameChange(t *testing.T, name string, got changepoint.TestResult, err error, want changepoint.TestResult) {
	t.Helper()
	if err != nil || got.ChangeIndex != want.ChangeIndex || !(math.Abs(got.Statistic/want.Statistic-1) < 1e-8) {
		t.Errorf("%s: got %+v, %v; want %+v", name, got, err, want)
	}
}

func sortedMedian(xs []float64) float64 {
	sorted := slices.Sorted(slices.Values(xs))
	return (sorted[len(xs)/2] + sorted[(len(xs)-1)/2]) / 2
}

func TestAnyStatisticMatchesTheDefinition(t *testing.T) {
	const n, lag = 45, 2
	xs := process.AR(0.4).Plus(7).Step(30, 1).Sample(1, n)

	want, _ := changepoint.Test(xs)
	got, err := changepoint.TestOf(xs, ofMean)
	sameChange(t, "mean", got, err, want)

	got, err = changepoint.TestOf(xs, infer.Joint(ofMedian, infer.Of(online.Statistic{Kind: online.KindAutocovariance, Lag: lag})))
	sameChange(t, "median and autocovariance", got, err, directChange(n, lag, func(from, to int) []float64 {
		d := slices.Clone(xs[from:to])
		floats.AddConst(-stat.Mean(d, nil), d)
		return []float64{sortedMedian(xs[from:to]), floats.Dot(d[lag:], d[:len(d)-lag]) / float64(len(d))}
	}))
}

func TestVectorsAndCurvesMatchTheDefinition(t *testing.T) {
	const n, points = 40, 6
	data := mat.NewDense(n, points, process.AR(0.7).Step(25*points, 1).Sample(1, n*points))
	means := func(m mat.Matrix, dim int) func(from, to int) []float64 {
		return func(from, to int) (v []float64) {
			for j := range dim {
				v = append(v, stat.Mean(mat.Col(nil, j, m)[from:to], nil))
			}
			return v
		}
	}
	got, err := changepoint.TestVectors(mat.Col(nil, 0, data), mat.Col(nil, 1, data), mat.Col(nil, 2, data))
	sameChange(t, "vectors", got, err, directChange(n, 0, means(data, 3)))

	var pc stat.PC
	var loadings, scores mat.Dense
	pc.PrincipalComponents(data, nil)
	pc.VectorsTo(&loadings)
	scores.Mul(data, &loadings)
	got, used, err := changepoint.TestCurves(slices.Collect(slices.Chunk(data.RawMatrix().Data, points)), 0)
	sameChange(t, "curves", got, err, directChange(n, 0, means(&scores, used)))
	if variances := pc.VarsTo(nil); floats.Sum(variances[:used]) <= 0.85*floats.Sum(variances) || floats.Sum(variances[:used-1]) > 0.85*floats.Sum(variances) {
		t.Errorf("%d components of %v were used", used, variances)
	}
}

// 1.3581 is the 95% point of Kolmogorov's law. The shift is scaled to reach it.
func TestCUSUM(t *testing.T) {
	noise := process.Normal().Sample(1, 200)
	shifted := func(size float64) []float64 {
		return floats.AddScaledTo(make([]float64, 200), noise, size, process.Constant(0).Step(120, 1).Sample(0, 200))
	}
	low, high := 0.0, 1.0
	for high-low > 1e-9 {
		if result, _ := changepoint.TestCUSUM(shifted((low + high) / 2)); result.PValue > 0.05 {
			low = (low + high) / 2
		} else {
			high = (low + high) / 2
		}
	}
	xs := shifted(low)
	fit, _ := infer.Bartlett(xs, online.Statistic{})
	got, err := changepoint.TestCUSUM(xs)
	floats.AddConst(-stat.Mean(xs, nil), xs)
	want := floats.Norm(floats.CumSum(xs, xs), math.Inf(1)) / math.Sqrt(200) / math.Sqrt(200*fit.Scale.At(0, 0))
	if err != nil || math.Abs(got.Statistic-want) > 1e-9 || math.Abs(want-1.3581) > 1e-4 || got.ChangeIndex != floats.MinIdx(xs)+1 {
		t.Errorf("got %+v, %v; want %g", got, err, want)
	}
}

func TestSegmentBoundsFalseChanges(t *testing.T) {
	const runs = 200
	steady, spurious := 0, 0
	for seed := range uint64(runs) {
		none, _ := changepoint.Segment(process.AR(0.3*float64(seed%4)).Sample(seed, 800), ofMean, changepoint.SegmentOptions{})
		three, err := changepoint.Segment(process.AR(0.3).Step(200, 5).Step(400, -5).Step(530, 5).Sample(runs+seed, 800), ofMean, changepoint.SegmentOptions{})
		for _, at := range []int{200, 400, 530} {
			if !slices.ContainsFunc(three, func(b changepoint.Boundary) bool { return max(b.ChangeIndex-at, at-b.ChangeIndex) <= 10 }) {
				t.Fatalf("seed %d: no change near %d in %+v, %v", seed, at, three, err)
			}
		}
		steady, spurious = steady+min(len(none), 1), spurious+min(len(three)-3, 1)
	}
	if most := 0.05*runs + 3*math.Sqrt(0.05*0.95*runs); float64(max(steady, spurious)) > most {
		t.Errorf("of %d runs, %d steady ones and %d with changes have a false change", runs, steady, spurious)
	}
}

// A short window finds the large step. Seeing the small one mostly takes a longer
// window, which then holds both.
func TestSegmentFindsASmallChangeBesideAnother(t *testing.T) {
	const runs = 30
	both := 0
	for seed := range uint64(runs) {
		found, _ := changepoint.Segment(process.Normal().Step(1330, 1).Step(1490, 2.5).Sample(seed, 4032), ofMean, changepoint.SegmentOptions{})
		if len(found) == 2 && max(found[0].ChangeIndex-1330, 1330-found[0].ChangeIndex, found[1].ChangeIndex-1490, 1490-found[1].ChangeIndex) <= 30 {
			both++
		}
	}
	if both < runs*2/3 {
		t.Errorf("both changes were found in %d of %d runs", both, runs)
	}
}

func TestBatchTestsRefuseBadInput(t *testing.T) {
	xs := process.Normal().Sample(1, 50)
	curves := slices.Collect(slices.Chunk(xs, 5))
	second := func(_ any, err error) error { return err }
	third := func(_, _ any, err error) error { return err }
	for name, err := range map[string]error{
		"short":       second(changepoint.TestOf(xs[:3], ofMedian)),
		"long lag":    second(changepoint.TestOf(xs, infer.Of(online.Statistic{Kind: online.KindAutocovariance, Lag: 30}))),
		"huge":        second(changepoint.TestOf([]float64{1e300, 0, -1e300, 0}, ofMean)),
		"no series":   second(changepoint.TestVectors()),
		"ragged":      second(changepoint.TestVectors(xs, xs[1:])),
		"eleven":      second(changepoint.TestVectors(slices.Repeat([][]float64{xs}, 11)...)),
		"level":       second(changepoint.Segment(xs, ofMean, changepoint.SegmentOptions{Level: 1})),
		"shortest":    second(changepoint.Segment(xs, ofMean, changepoint.SegmentOptions{Shortest: 5})),
		"missing":     second(changepoint.Segment(append(xs, math.NaN()), ofMean, changepoint.SegmentOptions{})),
		"few curves":  third(changepoint.TestCurves(curves[:3], 0)),
		"components":  third(changepoint.TestCurves(curves, 6)),
		"empty CUSUM": second(changepoint.TestCUSUM(nil)),
	} {
		if err == nil {
			t.Errorf("%s: no error", name)
		}
	}
	if _, err := changepoint.TestVectors(xs, xs); !errors.Is(err, infer.ErrSingular) {
		t.Errorf("a repeated series gave %v", err)
	}
	huge := []float64{1e300, 0, -1e300, 0}
	for want, errs := range map[error][]error{
		online.ErrTooFew:   {second(changepoint.Test(xs[:3])), second(changepoint.TestOf(xs[:3], ofMedian)), third(changepoint.TestCurves(curves[:3], 0))},
		online.ErrOverflow: {second(changepoint.Test(huge)), second(changepoint.TestOf(huge, ofMean)), third(changepoint.TestCurves(slices.Collect(slices.Chunk(huge, 1)), 0))},
		online.ErrLevel:    {second(changepoint.Segment(xs, ofMean, changepoint.SegmentOptions{Level: 95}))},
	} {
		for i, err := range errs {
			if !errors.Is(err, want) {
				t.Errorf("case %d: got %v, want %v", i, err, want)
			}
		}
	}
}

func BenchmarkBatch(b *testing.B) {
	const n = 10_000
	xs := process.AR(0.5).Sample(1, n)
	series := slices.Collect(slices.Chunk(process.AR(0.5).Sample(1, 3*n), n))
	curves := slices.Collect(slices.Chunk(xs, 50))
	_, components, _ := changepoint.TestCurves(curves, 0)
	// The direct forms of means are given each estimate in O(1), which flatters them.
	sums := make([][]float64, len(series))
	for j, values := range series {
		sums[j] = append([]float64{0}, floats.CumSum(make([]float64, n), values)...)
	}
	direct := func(dim, start, length int) {
		directChange(length, 0, func(from, to int) []float64 {
			v := make([]float64, dim)
			for j := range v {
				v[j] = (sums[j][start+to] - sums[j][start+from]) / float64(to-from)
			}
			return v
		})
	}
	// This one would take hours, so it times an even sample of its n² medians.
	b.Run("median-direct", func(b *testing.B) {
		const stride = 500
		for b.Loop() {
			for k := stride / 2; k < n; k += stride {
				for t := stride / 4; t < n; t += stride {
					if t < k {
						sortedMedian(xs[:t])
					} else {
						sortedMedian(xs[t:])
					}
				}
			}
		}
		b.ReportMetric(b.Elapsed().Hours()/float64(b.N)*stride*stride, "projected-h")
	})
	for _, c := range []struct {
		name string
		run  func()
	}{
		{"mean", func() { _, _ = changepoint.Test(xs) }},
		{"median", func() { _, _ = changepoint.TestOf(xs, ofMedian) }},
		{"mean-direct", func() { direct(1, 0, n) }},
		{"vectors", func() { _, _ = changepoint.TestVectors(series...) }},
		{"vectors-direct", func() { direct(3, 0, n) }},
		{"curves", func() { _, _, _ = changepoint.TestCurves(curves, 0) }},
		{"curves-direct", func() {
			var pc stat.PC
			var loadings, scores mat.Dense
			data := mat.NewDense(len(curves), 50, xs)
			pc.PrincipalComponents(data, nil)
			pc.VectorsTo(&loadings)
			scores.Mul(data, loadings.Slice(0, 50, 0, components))
			columns := mat.DenseCopyOf(scores.T())
			directChange(len(curves), 0, func(from, to int) (means []float64) {
				for j := range components {
					means = append(means, stat.Mean(columns.RawRowView(j)[from:to], nil))
				}
				return means
			})
		}},
		{"segment", func() { _, _ = changepoint.Segment(xs, ofMean, changepoint.SegmentOptions{}) }},
		{"segment-direct", func() {
			for length := n; length >= n/32; length /= 2 {
				for start := 0; start+length <= n; start += length / 2 {
					direct(1, start, length)
				}
			}
		}},
		{"cusum", func() { _, _ = changepoint.TestCUSUM(xs) }},
		{"cusum-direct", func() {
			fit, _ := infer.Bartlett(xs, online.Statistic{})
			largest := 0.0
			for k := range xs {
				largest = max(largest, math.Abs(floats.Sum(xs[:k])-float64(k)*fit.Estimate[0]))
			}
		}},
	} {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				c.run()
			}
		})
	}
}
