package infer

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/snstream/snstream/internal/normalizer"
	"github.com/snstream/snstream/internal/sample"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// usualTrim is the share of the earliest estimates that a trimmed normalizer
// leaves out, as section 7 of Shao (2015) recommends.
const usualTrim = 0.1

// mostStages is how many nested samples stand for all of them when a design's law is simulated.
const mostStages = 400

// A Design holds the fixed regressors of the model y_t = x_t′·β + e_t, whose
// errors are stationary and may be autocorrelated: section 3.2 of Shao (2015).
// Its fits have
//
//	W = n⁻² Σ_{t≥⌊εn⌋} t²·(β_t − β_n)(β_t − β_n)′
//
// Their law depends on the regressors. It is simulated when first needed, and
// serves every response.
type Design struct {
	// The regressors are rows·toUnits⁻¹, where rows has orthogonal columns of
	// mean square 1. That keeps the digits of, say, Unix times beside a constant.
	rows    [][]float64
	toUnits *mat.TriDense
	first   int // values behind the first estimate that counts
	// ones is the place of a regressor that is always 1, or −1.
	ones int
	law  lawOf
}

// DesignOptions adjust a [Design]. The zero value is ready.
type DesignOptions struct {
	// Trim is ε, below 0.9; 0 means 0.1. The first εn rows must determine every coefficient.
	Trim float64
	Simulation
}

// NewDesign returns the design with these regressors, each a column with a value
// for every time. It adds no intercept: pass a column of ones for that.
func NewDesign(regressors [][]float64, options DesignOptions) (*Design, error) {
	trim := cmp.Or(options.Trim, usualTrim)
	if !(trim > 0 && trim < 0.9) {
		return nil, fmt.Errorf("the trimmed share must be above 0 and below 0.9, not %g", trim)
	}
	if len(regressors) == 0 {
		return nil, errors.New("a design needs a regressor")
	}
	n, p := len(regressors[0]), float64(len(regressors))
	least := int(min(math.Ceil(max(p/trim, (p+1)/(1-trim))), math.MaxInt32))
	if err := errors.Join(options.check(), sample.CheckTogether("regressor", regressors, least)); err != nil {
		return nil, err
	}
	d := &Design{first: int(trim*float64(n) + 1e-9)}
	d.ones = slices.IndexFunc(regressors, func(column []float64) bool { return slices.Min(column) == 1 && slices.Max(column) == 1 })
	var err error
	if d.rows, d.toUnits, err = orthogonalize(regressors); err != nil {
		return nil, err
	}
	if determined := determinedBy(d.rows); determined > d.first {
		return nil, fmt.Errorf("%w: the first %d of %d rows do not determine every coefficient, which takes %d; trim more, or drop a regressor that starts late",
			ErrSingular, d.first, n, determined)
	}
	d.law = nestedLaw(d.stages(), options.Simulation)
	return d, nil
}

// LeastSquares fits the mean of ys, in O(n·p³) for p regressors.
func (d *Design) LeastSquares(ys []float64) (Fit, error) {
	ys, level, err := d.lowered(ys)
	if err != nil {
		return Fit{}, err
	}
	path, moments := undefinedPath(len(d.rows[0]), len(ys)), make([]float64, len(d.rows[0]))
	beta := slices.Clone(moments)
	eachGram(d.rows, func(t int, factor normalizer.Matrix) bool {
		floats.AddScaled(moments, ys[t], d.rows[t])
		if t+1 >= d.first && factor != nil {
			copy(beta, moments)
			factor.Solve(beta)
			path.set(t, beta)
		}
		return true
	})
	return d.fit(path, level)
}

// Quantile fits the p quantile of ys; 0.5 gives least absolute deviations. Each
// estimate starts from the one before, which takes O(n²) in all.
func (d *Design) Quantile(ys []float64, p float64) (Fit, error) {
	if !(p > 0 && p < 1) {
		return Fit{}, fmt.Errorf("a quantile must be above 0 and below 1, not %g", p)
	}
	ys, level, err := d.lowered(ys)
	if err != nil {
		return Fit{}, err
	}
	path, err := quantilePath(d.rows, ys, p, d.first)
	if err != nil {
		return Fit{}, err
	}
	return d.fit(path, level)
}

// lowered checks a response, and takes its median out if an intercept can put it
// back. That keeps the digits of noise on a high level, and a constant exact.
func (d *Design) lowered(ys []float64) (rest []float64, level float64, err error) {
	if len(ys) != len(d.rows) {
		return nil, 0, fmt.Errorf("the response has %d values, but the design has %d rows", len(ys), len(d.rows))
	}
	if err := sample.Check(ys, 1); err != nil || d.ones < 0 {
		return ys, 0, err
	}
	rest, level = slices.Clone(ys), slices.Sorted(slices.Values(ys))[len(ys)/2]
	floats.AddConst(-level, rest)
	return rest, level, nil
}

// fit normalizes a path of coefficients of the orthogonal regressors.
func (d *Design) fit(path Path, level float64) (Fit, error) {
	fit, err := path.times(d.toUnits).fit()
	if err != nil {
		return Fit{}, err
	}
	if fit.law = d.law; d.ones >= 0 {
		fit.Estimate[d.ones] += level
	}
	return fit, nil
}

// times overwrites every θ_t with upper·θ_t, and returns p.
func (p Path) times(upper *mat.TriDense) Path {
	for i, row := range p {
		floats.Scale(upper.At(i, i), row)
		for j := i + 1; j < len(p); j++ {
			floats.AddScaled(row, upper.At(i, j), p[j])
		}
	}
	return p
}

// stages returns every prefix that counts, or for a long design an even choice of them.
func (d *Design) stages() []stage {
	n, p := len(d.rows), len(d.rows[0])
	stride := (n - d.first + mostStages - 1) / mostStages
	var stages []stage
	eachGram(d.rows, func(t int, factor normalizer.Matrix) bool {
		// A stage stands for the stride prefixes around it.
		middle := t+1 >= d.first && (t+1-d.first)%stride == stride/2
		if factor == nil || !middle && t+1 < n {
			return true
		}
		whitened, share := mat.DenseCopyOf(d.toUnits), float64(t+1)/float64(n)
		for j := range p {
			factor.Whiten(whitened.RawRowView(j))
		}
		at := stage{weight: share * share * float64(stride) / float64(n), covariance: &mat.SymDense{}}
		at.covariance.SymOuterK(1, whitened)
		stages = append(stages, at)
		return true
	})
	return stages
}

// orthogonalize returns the rows of X·T and the upper triangular T that makes
// its columns orthogonal with mean square 1, by Gram–Schmidt done twice.
func orthogonalize(columns [][]float64) (rows [][]float64, t *mat.TriDense, err error) {
	n, p := len(columns[0]), len(columns)
	x, t := mat.NewDense(n, p, nil), mat.NewTriDense(p, mat.Upper, nil)
	basis := make([][]float64, p)
	for j, column := range columns {
		basis[j] = slices.Clone(column)
		t.SetTri(j, j, 1)
		for pass := range 2 * j {
			i := pass % j
			along := floats.Dot(basis[i], basis[j]) / float64(n)
			floats.AddScaled(basis[j], -along, basis[i])
			for k := range i + 1 {
				t.SetTri(k, j, t.At(k, j)-along*t.At(k, i))
			}
		}
		length := floats.Norm(basis[j], 2)
		if !(length > 1e-12*floats.Norm(column, 2)) {
			return nil, nil, fmt.Errorf("%w: regressor %d is a linear function of those before it", ErrSingular, j)
		}
		stretch := math.Sqrt(float64(n)) / length
		floats.Scale(stretch, basis[j])
		for k := range j + 1 {
			t.SetTri(k, j, stretch*t.At(k, j))
		}
		x.SetCol(j, basis[j])
	}
	for i := range n {
		rows = append(rows, x.RawRowView(i))
	}
	return rows, t, nil
}

// eachGram visits the Cholesky factor of X′X for the rows up to each t, or nil
// where that is singular, until visit returns false.
func eachGram(rows [][]float64, visit func(t int, factor normalizer.Matrix) bool) {
	gram, scratch := normalizer.NewMatrix(len(rows[0])), normalizer.NewMatrix(len(rows[0]))
	for t, row := range rows {
		gram.AddOuter(1, row)
		factor := append(scratch[:0], gram...)
		if !factor.Factor() {
			factor = nil
		}
		if !visit(t, factor) {
			return
		}
	}
}

// determinedBy returns how many of the first rows it takes to determine every coefficient.
func determinedBy(rows [][]float64) (count int) {
	eachGram(rows, func(t int, factor normalizer.Matrix) bool {
		count = t + 1
		return factor == nil || count < len(rows[0])
	})
	return count
}

// Autoregression estimates φ₁…φ_order in x_t = φ₁·x_{t−1} + … + e_t by least
// absolute deviations, in O(n²): section 4.2 of Shao (2010). The paper's model
// has no intercept; with one, it is fitted but not reported.
func Autoregression(order int, intercept bool) Estimator {
	return func(xs []float64) (Path, error) {
		if order < 1 || order > 100 {
			return nil, fmt.Errorf("the order of an autoregression must be from 1 to 100, not %d", order)
		}
		if err := sample.Check(xs, 3*order+3); err != nil {
			return nil, err
		}
		var columns [][]float64
		if intercept {
			xs, _ = normalizer.Centred(xs)
			columns = append(columns, slices.Repeat([]float64{1}, len(xs)-order))
		}
		for lag := 1; lag <= order; lag++ {
			columns = append(columns, xs[order-lag:len(xs)-lag])
		}
		rows, toUnits, err := orthogonalize(columns)
		if err != nil {
			return nil, fmt.Errorf("%w: the series is constant or repeats itself exactly, which leaves no autoregression of order %d to fit", ErrSingular, order)
		}
		path, err := quantilePath(rows, xs[order:], 0.5, determinedBy(rows))
		if err != nil {
			return nil, err
		}
		return path.times(toUnits)[len(columns)-order:], nil
	}
}
