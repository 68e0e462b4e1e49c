package online

import "github.com/snstream/snstream/internal/codec"

// A Summary stands for a block of consecutive values x₁…xₙ. It gives their mean
// and its self-normalizer, and merges with its neighbour in O(1). The zero
// value is the empty block.
type Summary struct {
	n float64
	// The mean is origin + offset. The origin is x₁, so that noise on a level of
	// 1e9 keeps all its digits.
	origin, offset float64
	// With the bridge B_t = Σ_{i≤t} (xᵢ − mean):  a = Σ B_t,  c = Σ t·B_t,  q = Σ B_t².
	a, c, q float64
}

// Add extends the block by one value.
func (s *Summary) Add(x float64) {
	if missing(x) {
		return
	}
	if s.n == 0 {
		s.origin = x
	}
	// This is Merge with a block of one, whose bridge is 0.
	l1 := s.n * (s.n + 1) / 2
	l2 := l1 * (2*s.n + 1) * (1.0 / 3)
	s.n++
	u := float64((s.offset - (x - s.origin)) * (1 / s.n))
	s.offset -= u
	s.q += float64(u * (float64(2*s.c) + float64(u*l2)))
	s.a += float64(u * l1)
	s.c += float64(u * l2)
}

// Merge returns the summary of s followed by next. It only ever adds, so a
// huge value leaves no rounding error behind once its block is dropped.
func (s Summary) Merge(next Summary) Summary {
	if s.n == 0 {
		return next
	}
	if next.n == 0 {
		return s
	}
	// Around the joint mean the left bridge gains u·t, and the right one loses v
	// times the distance to its end. l1, l2 and r1, r2 are the sums of those
	// distances and of their squares.
	n := s.n + next.n
	d := next.MeanDifference(s) / n
	u, v := float64(-d*next.n), d*s.n
	l1, r1 := s.n*(s.n+1)/2, next.n*(next.n-1)/2
	l2, r2 := l1*(2*s.n+1)*(1.0/3), float64(r1*(2*next.n-1)*(1.0/3))
	return Summary{
		n:      n,
		origin: s.origin,
		offset: s.offset - u,
		a:      s.a + next.a + float64(u*l1) - float64(v*r1),
		c:      s.c + float64(u*l2) + next.c + float64(s.n*next.a) - float64(v*(float64(n*r1)-r2)),
		q:      s.q + float64(u*(float64(2*s.c)+float64(u*l2))) + next.q + float64(v*(float64(v*r2)-float64(2*(float64(next.n*next.a)-next.c)))),
	}
}

// Len returns the number of values.
func (s Summary) Len() int64 { return int64(s.n) }

// Mean returns the mean of the values, or 0 if there are none.
func (s Summary) Mean() float64 { return s.origin + s.offset }

// MeanDifference returns the mean of s less that of other, without the rounding of either.
func (s Summary) MeanDifference(other Summary) float64 {
	return (s.origin - other.origin) + (s.offset - other.offset)
}

// Normalizer returns the mean's self-normalizer, W = n⁻² Σ B_t², where B_t sums
// the first t deviations from the mean.
func (s Summary) Normalizer() float64 {
	if s.q <= 0 { // as in an empty block; rounding can also take a true 0 just below
		return 0
	}
	return s.q / (s.n * s.n)
}

// Interval returns a confidence interval for the mean.
func (s Summary) Interval(level float64) (Interval, error) {
	return SelfNormalized(s.Mean(), s.Normalizer(), s.Len(), level)
}

// AppendBinary appends the summary to b.
func (s *Summary) AppendBinary(b []byte) ([]byte, error) { return codec.Append(b, s.state) }

// UnmarshalBinary restores what AppendBinary saved.
func (s *Summary) UnmarshalBinary(data []byte) error { return codec.Read(data, s.state) }

func (s *Summary) state(c *codec.Codec) {
	for _, field := range [...]*float64{&s.n, &s.origin, &s.offset, &s.a, &s.c, &s.q} {
		c.Float(field)
	}
}

// Mean is the [Estimator] of the mean, in O(1) a value. The zero value is ready.
type Mean struct{ Summary }

// Estimate returns the mean of the values so far.
func (m *Mean) Estimate() float64 { return m.Mean() }
