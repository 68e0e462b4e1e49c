package resample

import (
	"fmt"
	"math"
	"slices"

	"github.com/snstream/snstream/infer"
	"github.com/snstream/snstream/internal/normalizer"
	"gonum.org/v1/gonum/floats"
)

// bootstrap returns the law of a contrast by the circular block bootstrap, and
// its block size: section 4 of Romano and Wolf.
func (c contrast) bootstrap(studentized bool, level float64, o Options) (law, int, error) {
	n, resamples, blocks := len(c.residuals), o.resamples(level), o.Candidates
	most := n / (len(c.weights) + 1) // a covariance needs more blocks than it has rows
	if o.Block > 0 {
		blocks = []int{o.Block}
	} else if len(blocks) == 0 {
		blocks = c.candidates(most)
	}
	if err := checkBlocks(n, 1, most, blocks...); err != nil {
		return law{}, 0, err
	}
	block := blocks[0]
	if c.exact() {
		return law{}, block, nil
	}
	if len(blocks) > 1 {
		block = c.calibrate(blocks, studentized, level, o)
	}
	table := c.products(block)
	roots := scheme{n, block, true}.bootstrap(resamples, o, func() root { return c.root(table, studentized) })
	if roots = slices.DeleteFunc(roots, math.IsNaN); len(roots) <= resamples/2 {
		return law{}, 0, fmt.Errorf("%w in most resamples: some regressor varies in too few blocks of %d", infer.ErrSingular, block)
	}
	if !studentized {
		return resampled(roots, 1), block, nil
	}
	return resampled(roots, math.Sqrt(max(c.truncatedVariance(c.scores(), block)[0], 0))), block, nil
}

// candidates returns block sizes from the one that estimates the variance best,
// (1.5·G²·n)^⅓ but at least n^⅓, to a few times more.
func (c contrast) candidates(most int) []int {
	n, g := float64(len(c.residuals)), 0.0
	for _, scores := range c.scores() {
		g = max(g, memory(scores))
	}
	low := math.Cbrt(n * max(1, 1.5*g*g))
	high := min(4*max(low, math.Sqrt(n)), n/3, float64(most))
	return geometric(min(low, high/3), high, 5)
}

// products returns prefix sums, a row for each value and for block more from the
// start again. A row holds x_t·e_t and then x_t·x_t′, for the basis x and the residuals e.
func (r *Regression) products(block int) []float64 {
	n, p := len(r.residuals), len(r.basis)
	width := p + p*(p+1)/2
	table, x := make([]float64, (n+block+1)*width), make([]float64, p)
	for i := range n + block {
		t, row := i%n, table[(i+1)*width:][:width]
		copy(row, table[i*width:])
		for j, column := range r.basis {
			x[j] = column[t]
			row[j] += x[j] * r.residuals[t]
		}
		normalizer.Matrix(row[p:]).AddOuter(1, x)
	}
	return table
}

// root refits the regression to a resample in O(p²) a block, and gives NaN if
// that is singular. Its variance treats the blocks as independent, as they are.
func (c contrast) root(table []float64, studentized bool) root {
	p, q := len(c.basis), len(c.weights)
	width := p + p*(p+1)/2
	total, gaps, variance := make([]float64, width), make([]float64, q), normalizer.NewMatrix(q)
	shift, design := total[:p], normalizer.Matrix(total[p:])
	forms, scores := make([]float64, q*width), make([]float64, q)
	return func(resample []span) float64 {
		clear(total)
		for _, s := range resample {
			from, to := table[s.start*width:][:width], table[(s.start+s.length)*width:][:width]
			for i := range total {
				total[i] += to[i] - from[i]
			}
		}
		if !design.Factor() {
			return math.NaN()
		}
		design.Solve(shift)
		for k, weights := range c.weights {
			gaps[k] = floats.Dot(weights, shift)
		}
		if !studentized {
			return gaps[0]
		}
		for k, weights := range c.weights {
			scoreForm(forms[k*width:][:width], weights, design, shift)
		}
		clear(variance)
		for _, s := range resample {
			from, to := table[s.start*width:][:width], table[(s.start+s.length)*width:][:width]
			for k := range scores {
				score := 0.0
				for i, weight := range forms[k*width:][:width] {
					score += weight * (to[i] - from[i])
				}
				scores[k] = score
			}
			variance.AddOuter(1, scores)
		}
		return standardize(gaps, variance)
	}
}

// scoreForm finds the weights that turn a block's products into its share of the
// error, w′·Σ x_t·(e_t − x_t′·shift), where w = design⁻¹·weights.
func scoreForm(form, weights []float64, design normalizer.Matrix, shift []float64) {
	w, rest := form[:len(weights)], form[len(weights):]
	copy(w, weights)
	design.Solve(w)
	for i := range w {
		for j := range i {
			rest[j] = -w[i]*shift[j] - w[j]*shift[i]
		}
		rest[i], rest = -w[i]*shift[i], rest[i+1:]
	}
}
