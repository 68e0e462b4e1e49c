// Package normalizer holds the arithmetic of self-normalizers for vectors. Its
// matrices are small and are updated once for every value of a series, so
// nothing here allocates in a loop.
package normalizer

import "math"

// A Matrix is symmetric, and stored as the rows of its lower triangle.
type Matrix []float64

// NewMatrix returns a zero matrix with dim rows.
func NewMatrix(dim int) Matrix { return make(Matrix, dim*(dim+1)/2) }

// At returns the element in row i and column j.
func (m Matrix) At(i, j int) float64 {
	i, j = max(i, j), min(i, j)
	return m[i*(i+1)/2+j]
}

// AddOuter adds weight·v·v′.
func (m Matrix) AddOuter(weight float64, v []float64) {
	for i, x := range v {
		row := m[:i+1]
		for j, y := range v[:i+1] {
			row[j] += weight * x * y
		}
		m = m[i+1:]
	}
}

// dependent is the share of a component's square that must be left, once the
// earlier components have explained what they can, for it to count as new.
const dependent = 1e-10

// Factor overwrites m with its Cholesky factor L, where m = L·L′. It reports
// false, and leaves m spoiled, if m is singular.
func (m Matrix) Factor() bool {
	for i, start := 0, 0; start < len(m); i, start = i+1, start+i+1 {
		row := m[start : start+i+1]
		m.Whiten(row[:i])
		left := row[i]
		for _, l := range row[:i] {
			left -= l * l
		}
		if !(left > dependent*row[i]) {
			return false
		}
		row[i] = math.Sqrt(left)
	}
	return true
}

// Whiten overwrites v with L⁻¹·v, where m holds the factor L, and returns its
// squared length v′·(L·L′)⁻¹·v. The first q squares sum to the same form for the
// first q components alone.
func (m Matrix) Whiten(v []float64) (form float64) {
	for i, x := range v {
		for j, l := range m[:i] {
			x -= l * v[j]
		}
		x /= m[i]
		v[i], form, m = x, form+x*x, m[i+1:]
	}
	return form
}

// Solve overwrites v with (L·L′)⁻¹·v, where m holds the factor L.
func (m Matrix) Solve(v []float64) {
	m.Whiten(v)
	for i := len(v) - 1; i >= 0; i-- {
		row := m[i*(i+1)/2:]
		v[i] /= row[i]
		for j, l := range row[:i] {
			v[j] -= l * v[i]
		}
	}
}
