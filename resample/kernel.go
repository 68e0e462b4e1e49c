package resample

import (
	"math"
	"slices"

	"github.com/snstream/snstream/internal/normalizer"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// moments returns x_t·e_t, a series for each column x of the basis.
func (r *Regression) moments() [][]float64 {
	series := make([][]float64, len(r.basis))
	for j, column := range r.basis {
		series[j] = floats.MulTo(make([]float64, len(column)), column, r.residuals)
	}
	return series
}

// scores returns, for each combination, the series whose mean is its error.
func (c contrast) scores() [][]float64 { return combine(c.weights, c.moments()) }

// combine returns a weighted sum of the series for each row of weights.
func combine(weights, series [][]float64) [][]float64 {
	sums := make([][]float64, len(weights))
	for k := range sums {
		sums[k] = make([]float64, len(series[0]))
		for j, weight := range weights[k] {
			floats.AddScaled(sums[k], weight, series[j])
		}
	}
	return sums
}

// truncatedVariance estimates the covariance of a contrast from the
// autocovariances of its scores at the lags within a block, all at full weight.
// Where that is not positive, it falls back on the quadratic spectral kernel.
func (c contrast) truncatedVariance(scores [][]float64, block int) normalizer.Matrix {
	n := len(c.residuals)
	var variance normalizer.Matrix
	prefix := make([]float64, n+1)
	for i, u := range scores {
		floats.CumSum(prefix[1:], u)
		for _, v := range scores[:i+1] {
			sum := 0.0
			for t, x := range v {
				sum += x * (prefix[min(t+block, n)] - prefix[max(t-block+1, 0)])
			}
			variance = append(variance, sum/(float64(n)*float64(n-len(c.basis))))
		}
	}
	if !slices.Clone(variance).Factor() {
		return c.kernelVariance(false)
	}
	return variance
}

// kernelVariance estimates the covariance of a contrast by the quadratic spectral
// kernel, with Andrews's (1991) bandwidth and his factor n/(n − p).
func (c contrast) kernelVariance(prewhiten bool) normalizer.Matrix {
	if c.exact() {
		return normalizer.NewMatrix(len(c.weights))
	}
	moments, weights := c.moments(), c.weights
	if prewhiten {
		moments, weights = whiten(moments, weights)
	}
	// Beside other regressors, the constant has no say in the bandwidth.
	width, scores := bandwidth(moments[min(1, len(moments)-1):]), combine(weights, moments)
	var variance normalizer.Matrix
	for i, u := range scores {
		for _, v := range scores[:i+1] {
			products := lagProducts(u, v)
			sum := products[0]
			for k := 1; k < len(u) && width > 0; k++ {
				sum += quadraticSpectral(float64(k)/width) * (products[k] + products[len(products)-k])
			}
			variance = append(variance, sum/float64(len(c.residuals)-len(c.basis)))
		}
	}
	return variance
}

func quadraticSpectral(x float64) float64 {
	z := 6 * math.Pi * x / 5
	sin, cos := math.Sincos(z)
	return 3 / (z * z) * (sin/z - cos)
}

// maxRoot keeps a fitted autoregression away from a unit root, as Andrews and
// Monahan (1992) do.
const maxRoot = 0.97

// bandwidth is Andrews's choice for the quadratic spectral kernel, from a
// first-order autoregression of each series.
func bandwidth(series [][]float64) float64 {
	var curvature, level float64
	for _, v := range series {
		past, present := v[:len(v)-1], v[1:]
		squares, products := floats.Dot(past, past), floats.Dot(past, present)
		if squares == 0 {
			continue
		}
		rho := min(max(products/squares, -maxRoot), maxRoot)
		noise := floats.Dot(present, present) - 2*rho*products + rho*rho*squares
		spectrum := noise / ((1 - rho) * (1 - rho))
		bend := 2 * rho * spectrum / ((1 - rho) * (1 - rho))
		level, curvature = level+spectrum*spectrum, curvature+bend*bend
	}
	if curvature == 0 {
		return 0
	}
	return 1.3221 * math.Pow(curvature/level*float64(len(series[0])), 0.2)
}

// whiten fits v_t = A·v_{t−1} + u_t by least squares, with the singular values of
// A held to maxRoot. It returns u, and the weights times (I − A)⁻¹, which put the
// dependence back. Series that allow no such fit come back as they are.
func whiten(series, weights [][]float64) (noise, recoloured [][]float64) {
	p, n := len(series), len(series[0])
	past := make([][]float64, p)
	for j, v := range series {
		past[j] = v[:n-1]
	}
	design, a := gram(past), mat.NewDense(p, p, nil)
	if !design.Factor() {
		return series, weights
	}
	for i, v := range series {
		for j := range past {
			a.Set(i, j, floats.Dot(v[1:], past[j]))
		}
		design.Solve(a.RawRowView(i))
	}
	var svd mat.SVD
	if !svd.Factorize(a, mat.SVDThin) {
		return series, weights
	}
	var left, right, inverse mat.Dense
	svd.UTo(&left)
	svd.VTo(&right)
	values := svd.Values(nil)
	for j, value := range values {
		values[j] = min(value, maxRoot)
	}
	a.Product(&left, mat.NewDiagDense(p, values), right.T())
	inverse.Sub(mat.NewDiagDense(p, slices.Repeat([]float64{1}, p)), a)
	if inverse.Inverse(&inverse) != nil {
		return series, weights
	}
	noise = combine(rows(a), past)
	for i, v := range series {
		floats.SubTo(noise[i], v[1:], noise[i])
	}
	return noise, combine(weights, rows(&inverse))
}

func rows(m *mat.Dense) [][]float64 {
	count, _ := m.Dims()
	list := make([][]float64, count)
	for i := range list {
		list[i] = m.RawRowView(i)
	}
	return list
}
