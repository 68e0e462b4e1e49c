package online

import "github.com/snstream/snstream/internal/codec"

// percentile estimates the p quantile in O(log n) a value, and holds every
// value. It interpolates linearly between order statistics, as R and NumPy do
// by default.
type percentile struct {
	p         float64
	values    tree
	estimates recursive
}

func (p *percentile) Add(x float64) {
	if missing(x) {
		return
	}
	p.values.insert(x)
	place := p.p * float64(p.estimates.terms)
	rank := int32(place)
	estimate := p.values.at(rank)
	if share := place - float64(rank); share > 0 {
		estimate += share * (p.values.at(rank+1) - estimate)
	}
	p.estimates.add(estimate)
}

func (p *percentile) Estimate() float64                        { return p.estimates.last }
func (p *percentile) Interval(level float64) (Interval, error) { return p.estimates.interval(level) }

func (p *percentile) AppendBinary(b []byte) ([]byte, error) { return codec.Append(b, p.state) }
func (p *percentile) UnmarshalBinary(data []byte) error     { return codec.Read(data, p.state) }

// The state is the values alone, in order of arrival; the rest is rebuilt.
func (p *percentile) state(c *codec.Codec) {
	values := p.values.arrivals()
	codec.Slice(c, &values, c.Float)
	if c.Reading() {
		*p = percentile{p: p.p}
		for _, x := range values {
			p.Add(x)
		}
	}
}
