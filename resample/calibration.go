package resample

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/snstream/snstream/internal/normalizer"
	"github.com/snstream/snstream/internal/parallel"
	"gonum.org/v1/gonum/floats"
)

// calibrate chooses the block size for a contrast: section 6 of Romano and Wolf.
// Each trial bootstraps a series from the model, with a tenth of the resamples.
func (c contrast) calibrate(blocks []int, studentized bool, level float64, o Options) int {
	n := len(c.residuals)
	trials, resamples := o.trials(300, n), min(max(o.resamples(level)/10, 199), 2000)
	model := fitAutoregression(c.Regression)
	truth := model.coefficients(trials, o)
	return calibrate(blocks, trials, level, o, func() trial {
		var spans []span
		return func(r *rand.Rand) func(int) bool {
			series := model.simulate(r)
			fit, err := Regress(series[0], series[1:]...)
			if err != nil || fit.exact() {
				return func(int) bool { return false }
			}
			// The model's regressors are the basis, so the weights carry over.
			drawn := fit.contrast(c.weights...)
			scores, gaps := drawn.scores(), drawn.estimates()
			for k, weights := range c.weights {
				gaps[k] -= floats.Dot(weights, truth)
			}
			root := drawn.root(fit.products(slices.Max(blocks)), studentized)
			return func(block int) bool {
				observed := gaps[0]
				if studentized {
					observed = standardize(slices.Clone(gaps), drawn.truncatedVariance(scores, block))
				}
				return covers(func(yield func(float64) bool) {
					for range resamples {
						if spans = (scheme{n, block, true}).draw(r, spans); !yield(root(spans)) {
							return
						}
					}
				}, resamples, observed, level, o.Side)
			}
		}
	})
}

// vectorAutoregression is z_t = A·z_{t−1} + u_t for a regression's residuals and
// then its regressors. Its noise is drawn in short blocks, which carry some of the
// dependence that it misses.
type vectorAutoregression struct {
	observed, noise [][]float64 // by component
	a               [][]float64 // by row
}

// fitAutoregression solves the Yule–Walker equations, whose fit is always
// stationary. The components are orthonormal, so A is their covariance at lag 1.
func fitAutoregression(r *Regression) vectorAutoregression {
	n := len(r.residuals)
	residuals := floats.ScaleTo(make([]float64, n), math.Sqrt(float64(n))/floats.Norm(r.residuals, 2), r.residuals)
	m := vectorAutoregression{observed: append([][]float64{residuals}, r.basis[1:]...)}
	for _, z := range m.observed {
		row, noise := make([]float64, len(m.observed)), slices.Clone(z[1:])
		for j, past := range m.observed {
			row[j] = floats.Dot(z[1:], past[:n-1]) / float64(n)
			floats.AddScaled(noise, -row[j], past[:n-1])
		}
		noise, _ = normalizer.Centred(noise)
		m.a, m.noise = append(m.a, row), append(m.noise, noise)
	}
	return m
}

// simulate returns a series as long as the observed one, by component.
func (m vectorAutoregression) simulate(r *rand.Rand) [][]float64 {
	n := len(m.observed[0])
	block := int(math.Round(5 * math.Cbrt(float64(n)/64))) // the paper has 5 for 64 values
	series, state, from := make([][]float64, len(m.a)), make([]float64, len(m.a)), r.IntN(n)
	for i := range series {
		series[i], state[i] = make([]float64, n), m.observed[i][from]
	}
	for t, left := 0, 0; t < n; t, left = t+1, left-1 {
		if from++; left == 0 {
			from, left = r.IntN(n-1), block
		} else if from == n-1 {
			from = 0
		}
		for i, row := range m.a {
			z := m.noise[i][from]
			for j, weight := range row {
				z += weight * state[j]
			}
			series[i][t] = z
		}
		for i := range state {
			state[i] = series[i][t]
		}
	}
	return series
}

// coefficients returns those of the regression in the model itself. Noise in
// blocks leaves them no closed form, so they come from all the trials together.
func (m vectorAutoregression) coefficients(trials int, o Options) []float64 {
	p := len(m.a)
	if p == 1 {
		return []float64{0} // the mean of centred noise
	}
	sums := make([][]float64, trials)
	parallel.Random(trials, o.Threads, o.trialSeed(), func(r *rand.Rand) func(int) {
		constant := slices.Repeat([]float64{1}, len(m.observed[0]))
		return func(i int) {
			series := m.simulate(r)
			sums[i] = gram(slices.Concat([][]float64{constant}, series[1:], series[:1]))
		}
	})
	for _, sum := range sums[1:] {
		floats.Add(sums[0], sum)
	}
	// The last row holds the products of the response with the regressors.
	design, beta := normalizer.Matrix(sums[0][:p*(p+1)/2]), sums[0][p*(p+1)/2:][:p]
	if !design.Factor() {
		return make([]float64, p)
	}
	design.Solve(beta)
	return beta
}
