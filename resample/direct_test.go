package resample

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"github.com/snstream/snstream/infer"
	"github.com/snstream/snstream/internal/parallel"
	"github.com/snstream/snstream/online"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// The papers' formulas as they stand, for tests and benchmarks to compare with.
// They share nothing with the package but its random numbers.

// directDraws calls use with the positions that make up each resample.
func directDraws(n, block int, circular bool, o Options, use func(positions []int)) {
	parallel.Random(o.Resamples, 1, o.Seed, func(r *rand.Rand) func(int) {
		return func(int) {
			var positions []int
			for len(positions) < n {
				starts := n - block + 1
				if circular {
					starts = n
				}
				start := r.IntN(starts)
				for i := range block {
					positions = append(positions, (start+i)%n)
				}
			}
			use(positions[:n])
		}
	})
}

func between(from, to int) []int {
	positions := make([]int, to-from)
	for i := range positions {
		positions[i] = from + i
	}
	return positions
}

func pick(xs []float64, positions []int) []float64 {
	picked := make([]float64, len(positions))
	for i, t := range positions {
		picked[i] = xs[t]
	}
	return picked
}

// directStatistic is s for the terms at some positions.
func directStatistic(s online.Statistic, xs []float64, positions []int) float64 {
	a, b := pick(xs, positions), pick(xs[s.Lag:], positions)
	n := float64(len(a))
	switch s.Kind {
	case online.KindMean:
		return stat.Mean(a, nil)
	case online.KindPercentile:
		slices.Sort(a)
		place := s.P * (n - 1)
		low := math.Floor(place)
		return a[int(low)] + (place-low)*(a[int(math.Ceil(place))]-a[int(low)])
	case online.KindTrimmedMean:
		slices.Sort(a)
		return stat.Mean(a[int(s.P*n):len(a)-int(s.P*n)], nil)
	}
	mean, variance := stat.PopMeanVariance(slices.Concat(a, b), nil)
	floats.AddConst(-mean, a)
	floats.AddConst(-mean, b)
	if s.Kind != online.KindAutocorrelation {
		return floats.Dot(a, b) / n
	}
	if variance == 0 {
		return 0
	}
	return floats.Dot(a, b) / n / variance
}

func directNormalizer(s online.Statistic, xs []float64, positions []int) (w float64) {
	estimate := directStatistic(s, xs, positions)
	for t := 1; t <= len(positions); t++ {
		w += math.Pow(float64(t)*(directStatistic(s, xs, positions[:t])-estimate)/float64(len(positions)), 2)
	}
	return w
}

// directRoots returns the roots of a method, and the scale that they multiply.
func directRoots(xs []float64, s online.Statistic, m Method, o Options) (roots []float64, scale float64) {
	n, b := len(xs)-s.Lag, o.Block
	estimate := directStatistic(s, xs, between(0, n))
	switch m {
	case Subsample, FixedBSubsample, HeavyTail:
		for start := 0; start+b <= n; start++ {
			root := math.Sqrt(float64(b)) * (directStatistic(s, xs, between(start, start+b)) - estimate)
			if m == HeavyTail {
				root /= stat.PopStdDev(xs[start:start+b], nil)
			}
			roots = append(roots, root)
		}
		if m == HeavyTail {
			return roots, stat.PopStdDev(xs, nil) / math.Sqrt(float64(n))
		}
		return roots, 1 / math.Sqrt(float64(n))
	case SelfNormalizedBootstrap:
		directDraws(n, b, false, o, func(positions []int) {
			roots = append(roots, (directStatistic(s, xs, positions)-estimate)/math.Sqrt(directNormalizer(s, xs, positions)))
		})
		return roots, math.Sqrt(directNormalizer(s, xs, between(0, n)))
	}
	directDraws(n, b, m == BasicBootstrap, o, func(positions []int) {
		roots = append(roots, directStatistic(s, xs, positions)-estimate)
	})
	return roots, 1
}

// directReach returns how far an interval goes below and above its estimate,
// when each critical value cuts off the given tail.
func directReach(roots []float64, scale, tail float64, side infer.Side) (below, above float64) {
	sorted := slices.Clone(roots)
	for i := range sorted {
		if side == infer.Both {
			sorted[i] = math.Abs(sorted[i])
		}
	}
	slices.Sort(sorted)
	high, low := scale*stat.Quantile(1-tail, stat.Empirical, sorted, nil), scale*stat.Quantile(tail, stat.Empirical, sorted, nil)
	switch side {
	case infer.Both:
		return high, high
	case infer.Upper:
		return math.Inf(1), -low
	case infer.Lower:
		return high, math.Inf(1)
	}
	return high, -low
}

// directFit is least squares on some rows, with the covariance of β for a kernel
// of two positions in them.
type directFit struct {
	beta    mat.VecDense
	bread   mat.Dense  // (X′X)⁻¹
	moments *mat.Dense // a row X_t·e_t for each t
}

func fitDirectly(y []float64, xs [][]float64, positions []int) *directFit {
	n, f := len(positions), new(directFit)
	design := mat.NewDense(n, len(xs)+1, nil)
	design.SetCol(0, slices.Repeat([]float64{1}, n))
	for j, x := range xs {
		design.SetCol(j+1, pick(x, positions))
	}
	response := mat.NewVecDense(n, pick(y, positions))
	f.bread.Mul(design.T(), design)
	if f.beta.SolveVec(design, response) != nil || f.bread.Inverse(&f.bread) != nil {
		panic("singular design")
	}
	for t := range n {
		floats.Scale(response.AtVec(t)-mat.Dot(design.RowView(t), &f.beta), design.RawRowView(t))
	}
	f.moments = design
	return f
}

// covariance is the sandwich whose filling weighs the rows s and t, up to reach apart.
func (f *directFit) covariance(reach int, weight func(s, t int) float64) *mat.Dense {
	n, p := f.moments.Dims()
	filling := mat.NewDense(p, p, nil)
	for s := range n {
		for t := max(0, s-reach); t < min(n, s+reach+1); t++ {
			for i, v := range f.moments.RawRowView(s) {
				floats.AddScaled(filling.RawRowView(i), weight(s, t)*v, f.moments.RawRowView(t))
			}
		}
	}
	filling.Product(&f.bread, mat.DenseCopyOf(filling), &f.bread)
	return filling
}

// blockCovariance is the natural estimate for a resample.
func (f *directFit) blockCovariance(block int) *mat.Dense {
	n, p := f.moments.Dims()
	sums := mat.NewDense((n+block-1)/block, p, nil)
	for t := range n {
		floats.Add(sums.RawRowView(t/block), f.moments.RawRowView(t))
	}
	var covariance mat.Dense
	covariance.Product(&f.bread, sums.T(), sums, &f.bread)
	return &covariance
}

// truncatedCovariance is the estimate for the data themselves.
func (f *directFit) truncatedCovariance(block int) *mat.Dense {
	n, p := f.moments.Dims()
	return f.covariance(block-1, func(int, int) float64 { return float64(n) / float64(n-p) })
}

// wald returns (Rβ − r)′·(R·covariance·R′)⁻¹·(Rβ − r).
func (f *directFit) wald(r *mat.Dense, values []float64, covariance *mat.Dense) float64 {
	var gap mat.VecDense
	var middle mat.Dense
	gap.MulVec(r, &f.beta)
	gap.SubVec(&gap, mat.NewVecDense(len(values), values))
	middle.Product(r, covariance, r.T())
	if middle.Inverse(&middle) != nil {
		return math.Inf(1)
	}
	return mat.Inner(&gap, &middle, &gap)
}

// directStudentized returns the roots for one coefficient, and their scale.
func directStudentized(y []float64, xs [][]float64, j int, o Options) (roots []float64, scale float64) {
	fit := fitDirectly(y, xs, between(0, len(y)))
	directDraws(len(y), o.Block, true, o, func(positions []int) {
		again := fitDirectly(y, xs, positions)
		roots = append(roots, (again.beta.AtVec(j)-fit.beta.AtVec(j))/math.Sqrt(again.blockCovariance(o.Block).At(j, j)))
	})
	return roots, math.Sqrt(fit.truncatedCovariance(o.Block).At(j, j))
}

// A directCurve gives an estimate from a run, at fixed points.
type directCurve func(run []float64) []float64

func directDistribution(xs []float64) directCurve {
	return func(run []float64) []float64 {
		shares := make([]float64, len(xs))
		for i, x := range xs {
			shares[i] = float64(floats.Count(func(y float64) bool { return y <= x }, run)) / float64(len(run))
		}
		return shares
	}
}

// directSpectrum is evaluated at the Fourier frequencies of all the given lengths.
func directSpectrum(lengths ...int) directCurve {
	return func(run []float64) (shares []float64) {
		n, mean := len(run), stat.Mean(run, nil)
		power := make([]float64, n/2+1)
		for k := 1; k <= n/2; k++ {
			var sum complex128
			for t, x := range run {
				sum += cmplx.Rect(x-mean, 2*math.Pi*float64(k*t)/float64(n))
			}
			power[k] = power[k-1] + math.Pow(cmplx.Abs(sum), 2)
		}
		for _, length := range lengths {
			for k := 1; k <= length/2; k++ {
				shares = append(shares, power[k*n/length]/power[n/2])
			}
		}
		return shares
	}
}

// directRadius is double subsampling, or single if second is 0, in an L-norm.
func directRadius(xs []float64, curve directCurve, norm float64, block, second, inner int, alpha float64) float64 {
	roots := func(xs []float64, length int) (roots []float64) {
		centre := curve(xs)
		for start := 0; start+length <= len(xs); start++ {
			roots = append(roots, math.Sqrt(float64(length))*floats.Distance(curve(xs[start:start+length]), centre, norm))
		}
		return roots
	}
	pValue := func(roots []float64, observed float64) float64 {
		return float64(floats.Count(func(root float64) bool { return root >= observed }, roots)) / float64(len(roots))
	}
	if second > 0 {
		var pValues []float64
		for start, observed := range roots(xs, second) {
			pValues = append(pValues, pValue(roots(xs[start:start+second], inner), observed))
		}
		slices.Sort(pValues)
		alpha = stat.Quantile(alpha, stat.Empirical, pValues, nil)
	}
	first, radius := roots(xs, block), 0.0
	for _, root := range first {
		if root > radius && pValue(first, root) >= alpha {
			radius = root
		}
	}
	return radius / math.Sqrt(float64(len(xs)))
}
