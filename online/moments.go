package online

import "github.com/snstream/snstream/internal/codec"

// moments holds Welford's running mean and sum of squared deviations, measured
// from the first value.
type moments struct {
	n                     int64
	origin, mean, squares float64
}

// add takes x and returns it as measured from the origin.
func (m *moments) add(x float64) float64 {
	if m.n == 0 {
		m.origin = x
	}
	m.n++
	x -= m.origin
	d := x - m.mean
	m.mean += d / float64(m.n)
	m.squares += float64(d * (x - m.mean))
	return x
}

func (m *moments) state(c *codec.Codec) {
	codec.Int(c, &m.n)
	c.Float(&m.origin)
	c.Float(&m.mean)
	c.Float(&m.squares)
}

// Variance is the [Estimator] of the variance with divisor n, in O(1) a value.
// The zero value is ready.
type Variance struct {
	values    moments
	estimates recursive
}

// Add takes the next value.
func (v *Variance) Add(x float64) {
	if !missing(x) {
		v.values.add(x)
		v.estimates.add(v.values.squares / float64(v.values.n))
	}
}

// Estimate returns the variance of the values so far.
func (v *Variance) Estimate() float64 { return v.estimates.last }

// Interval returns a confidence interval for the variance. It is symmetric, so
// on few or heavy-tailed values its lower bound can be negative.
func (v *Variance) Interval(level float64) (Interval, error) { return v.estimates.interval(level) }

// AppendBinary appends the estimator's state to b.
func (v *Variance) AppendBinary(b []byte) ([]byte, error) { return codec.Append(b, v.state) }

// UnmarshalBinary restores what AppendBinary saved.
func (v *Variance) UnmarshalBinary(data []byte) error { return codec.Read(data, v.state) }

func (v *Variance) state(c *codec.Codec) {
	v.values.state(c)
	v.estimates.state(c)
}

// autocovariance estimates γ(lag), or γ(lag)/γ(0) if scaled, in O(1) a value.
// As in section 2.2 of Shao (2010), each prefix of n values is centred on its
// own mean and has the divisor n.
type autocovariance struct {
	lag    int
	scaled bool

	values moments
	recent []float64 // the last lag values; the one at position i is in recent[i%lag]
	// Of the pairs (xᵢ, xᵢ₊lag): each side's mean, and the sum of products about those.
	early, late, products float64
	estimates             recursive
}

func (a *autocovariance) Add(x float64) {
	if missing(x) {
		return
	}
	position := a.values.n
	x = a.values.add(x)
	if len(a.recent) < a.lag {
		a.recent = append(a.recent, x)
		return
	}
	slot := &a.recent[position%int64(a.lag)]
	pairs := float64(a.estimates.terms + 1)
	d := *slot - a.early
	*slot = x
	a.early += d / pairs
	a.late += (x - a.late) / pairs
	a.products += float64(d * (x - a.late))

	sum := a.products + float64(pairs*(a.early-a.values.mean)*(a.late-a.values.mean))
	switch {
	case !a.scaled:
		a.estimates.add(sum / float64(a.values.n))
	case a.values.squares == 0:
		a.estimates.add(0)
	default:
		a.estimates.add(sum / a.values.squares)
	}
}

func (a *autocovariance) Estimate() float64 { return a.estimates.last }

func (a *autocovariance) Interval(level float64) (Interval, error) {
	ci, err := a.estimates.interval(level)
	if err == nil {
		ci.N = a.values.n
	}
	return ci, err
}

func (a *autocovariance) AppendBinary(b []byte) ([]byte, error) { return codec.Append(b, a.state) }
func (a *autocovariance) UnmarshalBinary(data []byte) error     { return codec.Read(data, a.state) }

func (a *autocovariance) state(c *codec.Codec) {
	a.values.state(c)
	codec.Slice(c, &a.recent, c.Float)
	c.Check(int64(len(a.recent)) == min(a.values.n, int64(a.lag)), "saved with another lag")
	c.Float(&a.early)
	c.Float(&a.late)
	c.Float(&a.products)
	a.estimates.state(c)
}
