package infer

import (
	"fmt"
	"math"
	"slices"

	"github.com/snstream/snstream/internal/sample"
	"github.com/snstream/snstream/pivot"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A Pairing says how two samples relate. By Example 4.1 of Shao (2015), their
// comparison is pivotal in these two cases and no other.
type Pairing uint8

// The pairings.
const (
	// Paired samples were taken at the same times, and may depend on each other in any way.
	Paired Pairing = iota
	// Independent samples may have any lengths.
	Independent
)

// Compare fits the difference of a parameter between two series: that of xs less
// that of ys. [Fit.Test] then tests that they are equal.
func Compare(xs, ys []float64, estimator Estimator, pairing Pairing) (Fit, error) {
	a, err := Joint(estimator)(xs)
	if err != nil {
		return Fit{}, fmt.Errorf("first sample: %w", err)
	}
	b, err := Joint(estimator)(ys)
	if err != nil {
		return Fit{}, fmt.Errorf("second sample: %w", err)
	}
	difference, err := pairing.difference(a, b)
	if err != nil {
		return Fit{}, err
	}
	fit, err := difference.fit()
	fit.N = len(xs) + len(ys)
	return fit, err
}

// difference returns the path of a − b. Its kth of N estimates takes the first
// ⌊k·Nᵢ/N⌋ terms of each, where N is N₁ + N₂, or the number of pairs.
func (pairing Pairing) difference(a, b Path) (Path, error) {
	n1, n2 := len(a[0]), len(b[0])
	terms := n1 + n2
	switch {
	case pairing > Independent:
		return nil, fmt.Errorf("unknown pairing %d", pairing)
	case len(a) != len(b):
		return nil, fmt.Errorf("the samples have %d and %d components", len(a), len(b))
	case pairing == Paired && n1 != n2:
		return nil, fmt.Errorf("paired samples must have equal lengths, not %d and %d; unequal ones must be independent", n1, n2)
	case pairing == Paired:
		terms = n1
	}
	difference := undefinedPath(len(a), terms)
	for k := 1; k <= terms; k++ {
		if t1, t2 := int64(k)*int64(n1)/int64(terms), int64(k)*int64(n2)/int64(terms); t1 > 0 && t2 > 0 {
			for j, row := range difference {
				row[k-1] = a[j][t1-1] - b[j][t2-1]
			}
		}
	}
	return difference, nil
}

// CompareCurves fits the differences between the largest eigenvalues, up to ten
// of them, of the covariances of two series of curves: those of xs less those of
// ys. [Fit.Test] then gives equation 40 of Shao (2015), with ε = 0.1.
//
// A curve holds its values on an even grid over [0, 1], the same for all. Each
// prefix is centred on its own mean curve. The eigenvalues must be distinct.
func CompareCurves(xs, ys [][]float64, eigenvalues int, pairing Pairing) (Fit, error) {
	if _, err := pivot.TrimmedU(eigenvalues); err != nil {
		return Fit{}, fmt.Errorf("cannot compare %d eigenvalues: %w", eigenvalues, err)
	}
	if least, have := 2*eigenvalues+2, min(len(xs), len(ys)); have < least {
		return Fit{}, fmt.Errorf("curves: %w", sample.TooFew(least, have))
	}
	if err := sample.CheckTogether("curve", slices.Concat(xs, ys), eigenvalues); err != nil {
		return Fit{}, err
	}
	difference, err := pairing.difference(eigenvaluePath(xs, eigenvalues), eigenvaluePath(ys, eigenvalues))
	if err != nil {
		return Fit{}, err
	}
	for _, row := range difference {
		for k := 1; k < int(usualTrim*float64(len(row))); k++ {
			row[k-1] = math.NaN()
		}
	}
	fit, err := difference.fit()
	fit.N = len(xs) + len(ys)
	fit.law = func(components []int) (pivot.Law, error) { return pivot.TrimmedU(len(components)) }
	return fit, err
}

// eigenvaluePath returns the largest eigenvalues of the covariance of every
// prefix. Welford's update writes the sum of squares of t curves as Σ v·v′ with
// one new v for each, and V′V has the eigenvalues of V·V′: the smaller is used.
func eigenvaluePath(curves [][]float64, count int) Path {
	points := len(curves[0])
	path, mean := undefinedPath(count, len(curves)), make([]float64, points)
	updates, squares := mat.NewDense(len(curves), points, nil), mat.NewSymDense(points, nil)
	gram := mat.NewSymDense(min(len(curves), points), nil)
	for i, curve := range curves {
		t := float64(i + 1)
		v := floats.SubTo(updates.RawRowView(i), curve, mean)
		floats.AddScaled(mean, 1/t, v)
		floats.Scale(math.Sqrt((t-1)/t), v)
		squares.SymRankOne(squares, 1, mat.NewVecDense(points, v))
		var smaller mat.Symmetric = squares
		if i < points {
			for j := range i + 1 {
				gram.SetSym(i, j, floats.Dot(v, updates.RawRowView(j)))
			}
			smaller = gram.SliceSym(0, i+1)
		}
		var eigen mat.EigenSym
		if !sample.Finite(mat.Trace(squares)) || !eigen.Factorize(smaller, false) {
			break // and the fit reports the missing estimate
		}
		rising := append(make([]float64, count), eigen.Values(nil)...)
		for j, row := range path {
			row[i] = rising[len(rising)-1-j] / (t * float64(points))
		}
	}
	return path
}
