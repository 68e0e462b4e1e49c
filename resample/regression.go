package resample

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/snstream/snstream/infer"
	"github.com/snstream/snstream/internal/normalizer"
	"gonum.org/v1/gonum/floats"
)

// A Regression is a least-squares fit y_t = β₀ + β₁·x_t1 + … + ε_t in which the
// regressors and the errors are stationary series. The errors may be
// autocorrelated and vary in size, but are uncorrelated with the regressors.
type Regression struct {
	// The design is basis·triangle. The columns of basis are orthogonal and have
	// the mean square 1, and the first is constant.
	basis, triangle [][]float64 // by column
	fitted          []float64   // the coefficients on basis
	residuals       []float64
}

// Regress fits y to a constant and the regressors. Its error matches
// [infer.ErrSingular] if one of those is constant or a combination of the others.
func Regress(y []float64, regressors ...[]float64) (*Regression, error) {
	if err := checkSeries(y, max(minTerms, 5*(len(regressors)+1))); err != nil {
		return nil, err
	}
	n := len(y)
	r := &Regression{basis: [][]float64{slices.Repeat([]float64{1}, n)}, triangle: [][]float64{{1}}}
	for j, x := range regressors {
		if len(x) != n {
			return nil, fmt.Errorf("regressor %d has %d values, but the response has %d", j+1, len(x), n)
		}
		if err := checkSeries(x, n); err != nil {
			return nil, fmt.Errorf("regressor %d: %w", j+1, err)
		}
		coordinates, rest, size := r.project(x, 1e-7)
		if size == 0 {
			return nil, fmt.Errorf("%w: regressor %d is constant, or a combination of those before it", infer.ErrSingular, j+1)
		}
		floats.Scale(1/size, rest)
		r.basis, r.triangle = append(r.basis, rest), append(r.triangle, append(coordinates, size))
	}
	r.fitted, r.residuals, _ = r.project(y, 1e-13)
	return r, nil
}

// project splits x into its coordinates on the basis and a rest of some root mean
// square. A rest below the given share of the spread of x is rounding, and is 0.
func (r *Regression) project(x []float64, share float64) (coordinates, rest []float64, size float64) {
	n := float64(len(x))
	coordinates = make([]float64, len(r.basis))
	rest, coordinates[0] = normalizer.Centred(x)
	spread := floats.Dot(rest, rest)
	for j := 1; j < len(r.basis); j++ {
		coordinates[j] = floats.Dot(rest, r.basis[j]) / n
		floats.AddScaled(rest, -coordinates[j], r.basis[j])
	}
	if floats.Dot(rest, rest) <= share*share*spread {
		clear(rest)
	}
	return coordinates, rest, math.Sqrt(floats.Dot(rest, rest) / n)
}

// Coefficients returns the estimates of β, the constant first.
func (r *Regression) Coefficients() []float64 {
	beta := slices.Clone(r.fitted)
	for j, column := range slices.Backward(r.triangle) {
		beta[j] /= column[j]
		floats.AddScaled(beta[:j], -beta[j], column[:j])
	}
	return beta
}

// A contrast is some linear combinations of a regression's coefficients.
type contrast struct {
	*Regression
	weights [][]float64 // of each combination, on the basis
}

func (r *Regression) contrast(combinations ...[]float64) contrast {
	c := contrast{Regression: r}
	for _, combination := range combinations {
		weights := slices.Clone(combination)
		for j, column := range r.triangle {
			weights[j] = (weights[j] - floats.Dot(weights[:j], column[:j])) / column[j]
		}
		c.weights = append(c.weights, weights)
	}
	return c
}

func (r *Regression) checkedContrast(combinations ...[]float64) (contrast, error) {
	for _, weights := range combinations {
		if len(weights) != len(r.basis) {
			return contrast{}, fmt.Errorf("%d weights for %d coefficients, of which the constant is the first", len(weights), len(r.basis))
		}
		if err := checkSeries(weights, 0); err != nil {
			return contrast{}, fmt.Errorf("weights: %w", err)
		}
	}
	c := r.contrast(combinations...)
	if !gram(c.weights).Factor() {
		return contrast{}, fmt.Errorf("%w: some weights are all 0, or follow from the others", infer.ErrSingular)
	}
	return c, nil
}

// gram returns the products of every two vectors.
func gram(vectors [][]float64) normalizer.Matrix {
	var m normalizer.Matrix
	for i, u := range vectors {
		for _, v := range vectors[:i+1] {
			m = append(m, floats.Dot(u, v))
		}
	}
	return m
}

func (c contrast) estimates() []float64 {
	estimates := make([]float64, len(c.weights))
	for k, weights := range c.weights {
		estimates[k] = floats.Dot(weights, c.fitted)
	}
	return estimates
}

// exact reports whether the fit leaves no error to resample.
func (r *Regression) exact() bool {
	return !slices.ContainsFunc(r.residuals, func(e float64) bool { return e != 0 })
}

// Interval returns a confidence interval for Σ weights[j]·β_j, at a level such as
// 0.95; weights such as {0, 1, 0} pick one coefficient. The method is
// [StudentizedBootstrap], which covers best, or [BasicBootstrap], [Kernel] or
// [PrewhitenedKernel].
func (r *Regression) Interval(weights []float64, m Method, level float64, o Options) (IntervalResult, error) {
	c, err := r.checkedContrast(weights)
	if err := errors.Join(err, o.check(level)); err != nil {
		return IntervalResult{}, err
	}
	var l law
	block := 0
	switch {
	case m > PrewhitenedKernel:
		return IntervalResult{}, errors.New("a regression takes the methods StudentizedBootstrap, BasicBootstrap, Kernel and PrewhitenedKernel")
	case m == Kernel || m == PrewhitenedKernel:
		l.scale = math.Sqrt(max(c.kernelVariance(m == PrewhitenedKernel)[0], 0))
	default:
		if l, block, err = c.bootstrap(m == StudentizedBootstrap, level, o); err != nil {
			return IntervalResult{}, err
		}
	}
	return l.result(c.estimates()[0], len(r.residuals), block, level, o.Side)
}

// A Restriction says that Σ Weights[j]·β_j equals Value.
type Restriction struct {
	Weights []float64
	Value   float64
}

// A TestResult is the outcome of a test of restrictions.
type TestResult struct {
	Statistic float64 // Wald's
	PValue    float64
	Block     int // the block size that was used
}

// Test is the studentized bootstrap of the Wald statistic: Remark 4.1 of Romano
// and Wolf. It tests that all the restrictions hold. The level, such as 0.95 for
// a test at 5%, only guides the choice of block size.
func (r *Regression) Test(restrictions []Restriction, level float64, o Options) (TestResult, error) {
	if len(restrictions) == 0 || o.Side != infer.Both {
		return TestResult{}, errors.New("a Wald test takes at least one restriction, and has no sides")
	}
	var combinations [][]float64
	var values []float64
	for _, restriction := range restrictions {
		combinations, values = append(combinations, restriction.Weights), append(values, restriction.Value)
	}
	c, err := r.checkedContrast(combinations...)
	if err := errors.Join(err, checkSeries(values, 0), o.check(level)); err != nil {
		return TestResult{}, err
	}
	if r.exact() {
		return TestResult{}, fmt.Errorf("%w: the fit is exact, which leaves nothing to test", infer.ErrSingular)
	}
	// Resampling data that are shifted to obey the restrictions, as the paper
	// does, is the same as measuring each resample from the estimate.
	l, block, err := c.bootstrap(true, level, o)
	if err != nil {
		return TestResult{}, err
	}
	gaps := c.estimates()
	floats.Sub(gaps, values)
	observed, beyond := math.Abs(standardize(gaps, c.truncatedVariance(c.scores(), block))), 1
	for _, root := range l.roots {
		if math.Abs(root) >= observed {
			beyond++
		}
	}
	return TestResult{Statistic: observed * observed, PValue: float64(beyond) / float64(len(l.roots)+1), Block: block}, nil
}

// standardize returns gap/√variance, or for several gaps √(gap′·variance⁻¹·gap).
// It overwrites both.
func standardize(gaps []float64, variance normalizer.Matrix) float64 {
	if len(gaps) == 1 {
		return studentize(gaps[0], variance[0])
	}
	if !variance.Factor() {
		return math.Inf(1)
	}
	return math.Sqrt(variance.Whiten(gaps))
}
