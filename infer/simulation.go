package infer

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/snstream/snstream/internal/normalizer"
	"github.com/snstream/snstream/internal/parallel"
	"github.com/snstream/snstream/pivot"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A Simulation sets how a law that depends on the data or the design is
// simulated. The zero value is ready, and no answer depends on the number of threads.
type Simulation struct {
	Seed  uint64
	Draws int // 0 means 9,999; no p-value is below 1/(Draws + 1)
}

func (s Simulation) check() error {
	if s.Draws < 0 || s.Draws > 1e8 {
		return fmt.Errorf("draws must be from 1 to 100 million, or 0 for the default, not %d", s.Draws)
	}
	return nil
}

// law simulates a statistic. Every thread calls start for a function that draws it.
func (s Simulation) law(start func(r *rand.Rand) (draw func() float64)) pivot.Law {
	draws := make(empirical, cmp.Or(s.Draws, 9999))
	parallel.Random(len(draws), 0, s.Seed, func(r *rand.Rand) func(int) {
		draw := start(r)
		return func(i int) { draws[i] = draw() }
	})
	slices.Sort(draws)
	return draws
}

// empirical is a law known by a sorted sample. The observed value counts as one
// more draw, which makes a Monte Carlo test exact.
type empirical []float64

func (e empirical) Tail(x float64) float64 {
	below, _ := slices.BinarySearch(e, x)
	return float64(len(e)-below+1) / float64(len(e)+1)
}

// Quantile is +Inf where the sample is too small to reach p.
func (e empirical) Quantile(p float64) float64 {
	rank := int(math.Ceil(p*float64(len(e)+1) - 1e-9))
	if rank > len(e) {
		return math.Inf(1)
	}
	return e[max(rank, 1)-1]
}

// A stage is one of the nested samples behind a normalizer.
type stage struct {
	weight     float64       // of its squared distance from the last estimate, in the Scale
	covariance *mat.SymDense // of its least-squares estimate from independent values of variance 1
}

// nestedLaw is the law of a Fit whose least-squares estimates come from these
// stages, the last of which is the whole sample. It is simulated on first use.
func nestedLaw(stages []stage, s Simulation) lawOf {
	var lock sync.Mutex
	known := map[string]pivot.Law{}
	return func(components []int) (pivot.Law, error) {
		lock.Lock()
		defer lock.Unlock()
		key := fmt.Sprint(components)
		if known[key] == nil {
			law, err := simulateNested(stages, components, s)
			if err != nil {
				return nil, err
			}
			known[key] = law
		}
		return known[key], nil
	}
}

// simulateNested draws the estimates of normal noise without drawing the noise.
// Least squares is efficient, so going back from the whole sample each stage adds
// an independent error, whose covariance is what the estimate's has grown by.
func simulateNested(stages []stage, components []int, s Simulation) (pivot.Law, error) {
	dim := len(components)
	roots, later := make([][]float64, len(stages)), mat.NewSymDense(dim, nil)
	for k, at := range slices.Backward(stages) {
		var covariance, growth mat.SymDense
		covariance.SubsetSym(at.covariance, components)
		growth.ScaleSym(-1, later)
		growth.AddSym(&growth, &covariance)
		if roots[k], later = squareRoot(&growth), &covariance; roots[k] == nil {
			return nil, ErrSingular
		}
	}
	return s.law(func(r *rand.Rand) func() float64 {
		estimate, distance, scale := make([]float64, dim), make([]float64, dim), normalizer.NewMatrix(dim)
		step := func(to, root []float64) {
			for ; len(root) > 0; root = root[dim:] {
				z := r.NormFloat64()
				for j := range to {
					to[j] += z * root[j]
				}
			}
		}
		return func() float64 {
			clear(estimate)
			clear(distance)
			clear(scale)
			step(estimate, roots[len(stages)-1])
			for k := len(stages) - 2; k >= 0; k-- {
				step(distance, roots[k])
				scale.AddOuter(stages[k].weight, distance)
			}
			if !scale.Factor() {
				return math.Inf(1)
			}
			return scale.Whiten(estimate)
		}
	}), nil
}

// squareRoot returns vectors v, end to end, with Σ v·v′ = m, or nil if it fails.
// m may be singular.
func squareRoot(m *mat.SymDense) []float64 {
	// Regressors come in any units, so work with the correlations.
	dim := m.SymmetricDim()
	sizes, correlation := make([]float64, dim), mat.NewSymDense(dim, nil)
	for i := range dim {
		sizes[i] = math.Sqrt(max(m.At(i, i), 0))
		for j := range i + 1 {
			if product := sizes[i] * sizes[j]; product > 0 {
				correlation.SetSym(i, j, min(max(m.At(i, j)/product, -1), 1))
			}
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(correlation, true) {
		return nil
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	var root []float64
	for j, value := range eigen.Values(nil) {
		v := mat.Col(nil, j, &vectors)
		floats.Mul(v, sizes)
		floats.Scale(math.Sqrt(max(value, 0)), v)
		root = append(root, v...)
	}
	return root
}
