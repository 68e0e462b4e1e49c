package online

import "github.com/snstream/snstream/internal/codec"

// ordered estimates a percentile or a trimmed mean in O(log n) a value, and
// holds every value.
type ordered struct {
	p         float64
	values    tree // with totals for a trimmed mean
	estimates recursive
}

func (o *ordered) Add(x float64) {
	if missing(x) {
		return
	}
	o.values.insert(x)
	if n := int32(o.estimates.terms + 1); o.values.totals {
		o.estimates.add(o.trimmedMean(n))
	} else {
		o.estimates.add(o.percentile(n))
	}
}

// percentile interpolates linearly between order statistics, as R and NumPy do by default.
func (o *ordered) percentile(n int32) float64 {
	place := float64(o.p * float64(n-1))
	rank := int32(place)
	estimate := o.values.at(rank)
	if share := place - float64(rank); share > 0 {
		estimate += float64(share * (o.values.at(rank+1) - estimate))
	}
	return estimate
}

// trimmedMean cuts ⌊p·n⌋ values from each end, as R and SciPy do.
func (o *ordered) trimmedMean(n int32) float64 {
	cut, median := int32(o.p*float64(n)), o.values.at(n/2)
	return median + o.values.excessOver(median, o.values.root, cut, n-cut)/float64(n-2*cut)
}

func (o *ordered) Estimate() float64                        { return o.estimates.last }
func (o *ordered) Interval(level float64) (Interval, error) { return o.estimates.interval(level) }

func (o *ordered) AppendBinary(b []byte) ([]byte, error) { return codec.Append(b, o.state) }
func (o *ordered) UnmarshalBinary(data []byte) error     { return codec.Read(data, o.state) }

// The state is the values alone, in order of arrival; the rest is rebuilt.
func (o *ordered) state(c *codec.Codec) {
	values := o.values.arrivals()
	codec.Slice(c, &values, c.Float)
	if c.Reading() {
		*o = ordered{p: o.p, values: tree{totals: o.values.totals}}
		for _, x := range values {
			o.Add(x)
		}
	}
}
