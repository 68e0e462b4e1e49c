package infer

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/snstream/snstream/internal/sample"
	"github.com/snstream/snstream/online"
	"github.com/snstream/snstream/pivot"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A Path holds recursive estimates, a row for each component of a parameter:
// path[j][t−1] is component j of θ_t, the estimate from the first t of N terms.
// An estimate that does not exist, or is trimmed, is NaN in every row and counts
// for nothing.
type Path [][]float64

// An Estimator computes the recursive estimates of a parameter from a series.
// Its path ends with the estimate from all of xs, and is shorter than xs if one
// term takes several values.
type Estimator func(xs []float64) (Path, error)

// Of returns the estimator of one statistic, or of several together. A trend is
// no property of a stationary series, and is an error: see [Interval].
func Of(statistics ...online.Statistic) Estimator {
	parts := make([]Estimator, len(statistics))
	for j, s := range statistics {
		parts[j] = func(xs []float64) (Path, error) {
			if s.Kind == online.KindTrend {
				return nil, errors.New("this method is for statistics of a steady series, and trend is not one")
			}
			return recurse(xs, s)
		}
	}
	return Joint(parts...)
}

// recurse passes xs through the online estimator of s.
func recurse(xs []float64, s online.Statistic) (Path, error) {
	estimator, err := online.New(s)
	if err != nil {
		return nil, err
	}
	if err := sample.Check(xs, s.Lag+2); err != nil {
		return nil, err
	}
	estimates := make([]float64, len(xs))
	for i, x := range xs {
		estimator.Add(x)
		estimates[i] = estimator.Estimate()
	}
	return Path{estimates[s.Lag:]}, nil
}

// Joint returns the estimator of several parameters together. Each θ_t takes all
// its components from the same values, so the shortest path sets the length.
func Joint(parts ...Estimator) Estimator {
	return func(xs []float64) (Path, error) {
		var joint Path
		terms := len(xs)
		for _, part := range parts {
			path, err := part(xs)
			if err != nil {
				return nil, err
			}
			if err := path.check(); err != nil {
				return nil, err
			}
			joint, terms = append(joint, path...), min(terms, len(path[0]))
		}
		for j, row := range joint {
			joint[j] = row[len(row)-terms:]
		}
		return joint, joint.check()
	}
}

// Fit estimates the parameter from xs and self-normalizes it, by Theorem 2.1 of
// Shao (2010): with
//
//	W = N⁻² Σ t²·(θ_t − θ_N)(θ_t − θ_N)′
//
// N·(θ_N − θ)′·W⁻¹·(θ_N − θ) tends to the law U_q for q components.
func (e Estimator) Fit(xs []float64) (Fit, error) {
	path, err := e(xs)
	if err != nil {
		return Fit{}, err
	}
	fit, err := path.fit()
	fit.N = len(xs)
	return fit, err
}

// fit self-normalizes the last estimate.
func (p Path) fit() (Fit, error) {
	if err := p.check(); err != nil {
		return Fit{}, err
	}
	return p.fitAround(p.last(), 1)
}

// fitAround measures the path from estimate. Its W weighs θ_t − θ_N by
// N·(t/N)^rate, where the estimate's variance falls like t^−rate.
func (p Path) fitAround(estimate []float64, rate float64) (Fit, error) {
	terms, known := len(p[0]), 0
	bridges := make(Path, len(p))
	for j := range bridges {
		bridges[j] = make([]float64, 0, terms)
	}
	for t := range terms {
		if slices.ContainsFunc(p, func(row []float64) bool { return math.IsNaN(row[t]) }) {
			continue
		}
		known++
		weight := math.Pow(float64(t+1)/float64(terms), rate)
		for j, row := range p {
			bridges[j] = append(bridges[j], weight*(row[t]-estimate[j]))
		}
	}
	scale := mat.NewSymDense(len(p), nil)
	for i := range p {
		for j := range i + 1 {
			scale.SetSym(i, j, floats.Dot(bridges[i], bridges[j])/float64(terms))
		}
	}
	fit, err := newFit(estimate, scale, terms, lawU)
	if err == nil && known < 2 {
		return Fit{}, sample.TooFew(2, known)
	}
	return fit, err
}

func lawU(components []int) (pivot.Law, error) { return pivot.U(len(components)) }

// undefinedPath returns a path whose estimates are all still NaN.
func undefinedPath(dim, terms int) Path {
	path := make(Path, dim)
	for j := range path {
		path[j] = slices.Repeat([]float64{math.NaN()}, terms)
	}
	return path
}

func (p Path) set(t int, estimate []float64) {
	for j, row := range p {
		row[t] = estimate[j]
	}
}

func (p Path) last() []float64 {
	estimate := make([]float64, len(p))
	for j, row := range p {
		estimate[j] = row[len(row)-1]
	}
	return estimate
}

func (p Path) check() error {
	if len(p) == 0 {
		return errors.New("nothing to estimate")
	}
	for j, row := range p {
		if len(row) != len(p[0]) {
			return fmt.Errorf("component %d has %d estimates, but the first has %d", j, len(row), len(p[0]))
		}
	}
	if len(p[0]) < 2 {
		return sample.TooFew(2, len(p[0]))
	}
	return nil
}
