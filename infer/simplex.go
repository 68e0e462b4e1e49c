package infer

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A simplex follows the p quantile regression of a growing sample.
//
// A solution passes through as many points as it has coefficients: the basis.
// Every other point pulls on it with the force p from above or p − 1 from below,
// and it is optimal when forces between those two, at the basis, can hold it
// still. If not, one basis point lets go, and the solution slides until the
// points that it has crossed stop it (Barrodale and Roberts's long step).
type simplex struct {
	rows [][]float64
	p    float64

	basis     []int
	inverse   mat.Dense // of the basis's rows
	beta      []float64
	residuals []float64 // of the points so far
	forces    []float64 // of the points so far; 0 in the basis
	pull      []float64 // Σ force·row

	direction, rates []float64 // of beta and of the fitted values, during a slide
}

// quantilePath returns the p quantile regression of ys on every prefix of at
// least first rows. Those rows must determine the coefficients.
func quantilePath(rows [][]float64, ys []float64, p float64, first int) (Path, error) {
	dim := len(rows[0])
	s := simplex{
		rows: rows, p: p, basis: spanningRows(rows[:first]),
		beta: make([]float64, dim), pull: make([]float64, dim), direction: make([]float64, dim), rates: make([]float64, len(ys)),
	}
	if err := s.invert(); err != nil {
		return nil, err
	}
	jittered, path, beta := breakTies(ys), undefinedPath(dim, len(ys)), make([]float64, dim)
	s.through(s.beta, jittered)
	for t, y := range jittered {
		s.residuals, s.forces = append(s.residuals, y-floats.Dot(rows[t], s.beta)), append(s.forces, 0)
		if !slices.Contains(s.basis, t) {
			s.setForce(t, s.force(s.residuals[t] >= 0))
		}
		if t+1 >= first {
			if err := s.settle(); err != nil {
				return nil, err
			}
			s.through(beta, ys)
			path.set(t, beta)
		}
	}
	return path, nil
}

// breakTies moves every value in about its eleventh digit, always in the same
// way. Without that, tied values can send the simplex round in circles.
func breakTies(ys []float64) []float64 {
	sizes := make([]float64, len(ys))
	for i, y := range ys {
		sizes[i] = math.Abs(y)
	}
	sizes = slices.DeleteFunc(sizes, func(size float64) bool { return size == 0 })
	typical := 1.0
	if slices.Sort(sizes); len(sizes) > 0 {
		typical = sizes[len(sizes)/2]
	}
	random, jittered := rand.New(rand.NewPCG(0, 0)), make([]float64, len(ys))
	for i, y := range ys {
		jittered[i] = y + 1e-11*typical*(random.Float64()-0.5)
	}
	return jittered
}

// spanningRows picks a row for each column, each as far as can be from the span of the others.
func spanningRows(rows [][]float64) []int {
	left, lengths := make([][]float64, len(rows)), make([]float64, len(rows))
	for i, row := range rows {
		left[i] = slices.Clone(row)
	}
	picked := make([]int, len(rows[0]))
	for j := range picked {
		for i, row := range left {
			lengths[i] = floats.Dot(row, row)
		}
		picked[j] = floats.MaxIdx(lengths)
		along := slices.Clone(left[picked[j]])
		for _, row := range left {
			floats.AddScaled(row, -floats.Dot(row, along)/lengths[picked[j]], along)
		}
	}
	return picked
}

func (s *simplex) invert() error {
	square := mat.NewDense(len(s.basis), len(s.basis), nil)
	for j, i := range s.basis {
		square.SetRow(j, s.rows[i])
	}
	if s.inverse.Inverse(square) != nil {
		return ErrSingular
	}
	return nil
}

// through sets beta to the coefficients that fit ys exactly at the basis.
func (s *simplex) through(beta, ys []float64) {
	for k := range beta {
		beta[k] = 0
		for j, i := range s.basis {
			beta[k] += s.inverse.At(k, j) * ys[i]
		}
	}
}

func (s *simplex) force(above bool) float64 {
	if above {
		return s.p
	}
	return s.p - 1
}

func (s *simplex) setForce(i int, force float64) {
	floats.AddScaled(s.pull, force-s.forces[i], s.rows[i])
	s.forces[i] = force
}

// slack is the imbalance of forces that is put down to rounding.
const slack = 1e-9

// settle slides until the solution is optimal.
func (s *simplex) settle() error {
	for range 1000 + 10*len(s.residuals) {
		leaving, excess, above := -1, slack, false
		for j := range s.basis {
			needed := -floats.Dot(mat.Col(s.direction, j, &s.inverse), s.pull)
			if beyond := max(needed-s.p, s.p-1-needed); beyond > excess {
				leaving, excess, above = j, beyond, needed > s.p
			}
		}
		if leaving < 0 {
			return nil
		}
		if err := s.slide(leaving, above, excess); err != nil {
			return err
		}
	}
	return errors.New("the quantile regression did not converge")
}

// slide frees one point of the basis, to lie above the solution or below it. The
// loss falls at the rate excess at first, and less with each point crossed.
func (s *simplex) slide(leaving int, above bool, excess float64) error {
	if mat.Col(s.direction, leaving, &s.inverse); above {
		floats.Scale(-1, s.direction)
	}
	rates := s.rates[:len(s.residuals)]
	for i := range rates {
		rate := 0.0
		for j, x := range s.rows[i] {
			rate += x * s.direction[j]
		}
		rates[i] = rate
	}
	entering, distance := -1, 0.0
	for excess > slack {
		entering, distance = -1, math.Inf(1)
		for i, rate := range rates {
			// Few points are nearer than the best so far, so that is tested first.
			if math.Abs(s.residuals[i]) < distance*math.Abs(rate) && s.forces[i]*rate > 0 && math.Abs(rate) > slack {
				entering, distance = i, math.Abs(s.residuals[i]/rate)
			}
		}
		if entering < 0 {
			return ErrSingular
		}
		excess -= math.Abs(rates[entering])
		s.setForce(entering, s.force(s.forces[entering] < 0))
	}
	s.setForce(entering, 0)
	s.setForce(s.basis[leaving], s.force(above))
	s.basis[leaving] = entering
	floats.AddScaled(s.beta, distance, s.direction)
	floats.AddScaled(s.residuals, -distance, rates)
	return s.invert()
}
