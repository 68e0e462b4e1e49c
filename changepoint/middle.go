package changepoint

import "math"

// middle returns the median of a few values, an odd number of them, and leaves them
// as they are. It has no branch on the data, which a processor could not predict.
//
// For the widths of a step it sorts two halves. The lesser values of the pairs from
// their opposite ends are then the lower half of both, and the others the upper, so
// the one value left over is drawn in to the gap between those.
func middle(xs []float64) float64 {
	var low, high key
	switch len(xs) {
	case 5:
		a, b := ordered(keyOf(xs[1]), keyOf(xs[2]))
		c, d := ordered(keyOf(xs[3]), keyOf(xs[4]))
		low, high = ordered(max(a, c), min(b, d))
	case 9:
		var a, b [4]key
		sort4(&a, xs[1:5])
		sort4(&b, xs[5:9])
		low, high = gap(a[:], b[:])
	case 17:
		var a, b [8]key
		sort8(&a, xs[1:9])
		sort8(&b, xs[9:17])
		low, high = gap(a[:], b[:])
	default:
		return middleByCounting(xs)
	}
	return min(max(keyOf(xs[0]), low), high).value()
}

// A key is an integer with the order of a float64, which is quicker to compare.
type key int64

func keyOf(x float64) key { return key(math.Float64bits(x)).flip() }

func (k key) value() float64 { return math.Float64frombits(uint64(k.flip())) }

// flip reverses the order of negative numbers.
func (k key) flip() key { return k ^ key(uint64(k>>63)>>1) }

func ordered(a, b key) (low, high key) { return min(a, b), max(a, b) }

func sort4(dst *[4]key, xs []float64) {
	a, b := ordered(keyOf(xs[3]), keyOf(xs[2]))
	c, d := ordered(keyOf(xs[1]), keyOf(xs[0]))
	dst[0], c = ordered(a, c)
	b, dst[3] = ordered(b, d)
	dst[1], dst[2] = ordered(b, c)
}

// sort8 joins two sorted runs by Batcher's odd-even merge.
func sort8(dst *[8]key, xs []float64) {
	sort4((*[4]key)(dst[:4]), xs[:4])
	sort4((*[4]key)(dst[4:]), xs[4:])
	a, e := ordered(dst[0], dst[4])
	b, f := ordered(dst[1], dst[5])
	c, g := ordered(dst[2], dst[6])
	d, h := ordered(dst[3], dst[7])
	c, e = ordered(c, e)
	d, f = ordered(d, f)
	dst[0], dst[7] = a, h
	dst[1], dst[2] = ordered(b, c)
	dst[3], dst[4] = ordered(d, e)
	dst[5], dst[6] = ordered(f, g)
}

// gap returns the two middle keys of two sorted runs of one length.
func gap(a, b []key) (low, high key) {
	low, high = math.MinInt64, math.MaxInt64
	for i := range a {
		lesser, greater := ordered(a[i], b[len(a)-1-i])
		low, high = max(low, lesser), min(high, greater)
	}
	return low, high
}

func middleByCounting(xs []float64) float64 {
	best := math.Inf(-1)
	for _, x := range xs {
		below := 0
		for _, y := range xs {
			below += side(x - y)
		}
		if below <= len(xs)/2 {
			best = max(best, x)
		}
	}
	return best
}
