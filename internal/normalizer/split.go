package normalizer

import "math"

// Running keeps Σ t²·(θ_t − θ_N)(θ_t − θ_N)′ as N grows, in O(q²) an estimate.
// The sum is the spread of the θ_t about their own mean, weighted by t², plus
// the offset of that mean from θ_N; Welford's update keeps both.
type Running struct {
	terms, weight float64
	behind        []float64 // the weighted mean, less θ_N
	last          []float64 // θ_N
	spread        Matrix
}

// NewRunning returns an empty sum for estimates with dim components.
func NewRunning(dim int) *Running {
	return &Running{behind: make([]float64, dim), last: make([]float64, dim), spread: NewMatrix(dim)}
}

// Add takes the next estimate, which is column t of path.
func (r *Running) Add(path [][]float64, t int) {
	r.terms++
	w := r.terms * r.terms
	for j, component := range path {
		r.behind[j] += r.last[j] - component[t]
		r.last[j] = component[t]
	}
	kept := r.weight / (r.weight + w)
	r.spread.AddOuter(w*kept, r.behind)
	for j := range r.behind {
		r.behind[j] *= kept
	}
	r.weight += w
}

// AddTo adds the sum to m.
func (r *Running) AddTo(m Matrix) {
	for i, x := range r.spread {
		m[i] += x
	}
	m.AddOuter(r.weight, r.behind)
}

// Splits calls visit for every way to cut n values in two that leaves each side
// an estimate. forward holds the estimates from ever longer prefixes, a row for
// each component, and backward those from ever longer suffixes.
//
// With a and b terms on the two sides, whose estimates differ by d, visit gets
// the index of the first value after the cut, the gap a·b·d/√(a + b), and the
// sum V of the two sides' [Running] sums. Shao and Zhang's statistic is
// gap′·V⁻¹·gap. visit may overwrite both.
func Splits(n int, forward, backward [][]float64, visit func(index int, gap []float64, v Matrix)) {
	dim, lag := len(forward), n-len(forward[0])
	terms, size := n-2*lag, len(NewMatrix(dim))
	if terms < 2 {
		return
	}
	after, sum := make(Matrix, terms*size), NewRunning(dim)
	for b := 1; b < terms; b++ {
		sum.Add(backward, b-1)
		sum.AddTo(after[b*size:][:size])
	}
	gap, sum := make([]float64, dim), NewRunning(dim)
	for a := 1; a < terms; a++ {
		b := terms - a
		v := after[b*size:][:size]
		sum.Add(forward, a-1)
		sum.AddTo(v)
		scale := float64(a) * float64(b) / math.Sqrt(float64(terms))
		for j := range gap {
			gap[j] = scale * (forward[j][a-1] - backward[j][b-1])
		}
		visit(a+lag, gap, v)
	}
}

// Means returns the mean of every prefix of xs, less origin.
func Means(xs []float64, origin float64) []float64 {
	means, sum := make([]float64, len(xs)), 0.0
	for t, x := range xs {
		sum += x - origin
		means[t] = sum / float64(t+1)
	}
	return means
}

// Reversed returns a copy of xs, last value first.
func Reversed(xs []float64) []float64 {
	reversed := make([]float64, len(xs))
	for i, x := range xs {
		reversed[len(xs)-1-i] = x
	}
	return reversed
}

// Centred returns xs less their mean, and that mean. Constant values give exact zeros.
func Centred(xs []float64) (deviations []float64, mean float64) {
	for _, x := range xs {
		mean += x - xs[0]
	}
	mean /= float64(len(xs))
	deviations = make([]float64, len(xs))
	for i, x := range xs {
		deviations[i] = x - xs[0] - mean
	}
	return deviations, xs[0] + mean
}
