package online

import (
	"github.com/snstream/snstream/internal/codec"
	"github.com/snstream/snstream/pivot"
)

// trend estimates the least-squares slope per value in O(1) a value. Its
// normalizer has the weights t⁶, and its law is [pivot.Trend].
type trend struct {
	values   moments
	products float64 // Σ (t − mean of t)·(x_t − mean of x)
	slopes   recursive
}

func (r *trend) Add(x float64) {
	if missing(x) {
		return
	}
	x = r.values.add(x)
	t := float64(r.values.n)
	if t == 1 {
		r.slopes.terms = 1 // one value has no slope
		return
	}
	r.products += float64(t / 2 * (x - r.values.mean))
	r.slopes.addWeighted(12*r.products/(t*(float64(t*t)-1)), float64(t*t*t*t*t*t))
}

func (r *trend) Estimate() float64 { return r.slopes.last }

func (r *trend) Interval(level float64) (Interval, error) {
	n := float64(r.values.n)
	ci, err := intervalBy(pivot.Trend, r.slopes.last, r.slopes.wander()/(n*n*n*n*n*n), r.values.n, level)
	if err == nil && n < 3 {
		return Interval{}, ErrTooFew
	}
	return ci, err
}

func (r *trend) AppendBinary(b []byte) ([]byte, error) { return codec.Append(b, r.state) }
func (r *trend) UnmarshalBinary(data []byte) error     { return codec.Read(data, r.state) }

func (r *trend) state(c *codec.Codec) {
	r.values.state(c)
	c.Float(&r.products)
	r.slopes.state(c)
}
