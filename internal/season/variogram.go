package season

import (
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"
)

const (
	// A record is rounded to so many parts of its range. Its sums are then whole
	// numbers, which can be had exactly from a Fourier transform, although the last
	// bits of that differ between processors.
	resolution = 4096
	leastGap   = 1.0 / 6 // what that rounding adds
)

// A variogram tells how unlike itself a series is at each lag. A cycle makes it dip
// at the period, which a trend, a shift or a random walk does not.
type variogram struct {
	xs    []float64 // NaN where absent
	gap   []float64 // the mean squared difference, for lags that fit in xs a little over twice
	usual []float64 // the mean of gap up to each lag
}

func newVariogram(record []float64) variogram {
	sorted := slices.DeleteFunc(slices.Clone(record), math.IsNaN)
	if len(sorted) < firstSearch/2 {
		return variogram{}
	}
	// The extremes are drawn in, or any two spikes would make a cycle.
	centre, trim := median(sorted), len(sorted)/50+2
	low, high := sorted[trim], sorted[len(sorted)-1-trim]
	if low == high {
		return variogram{}
	}
	size := 1 << bits.Len(uint(3*len(record)/2)) // so that no lag wraps around
	v := variogram{xs: make([]float64, len(record))}
	present, values, squares := make([]float64, size), make([]float64, size), make([]float64, size)
	for i, x := range record {
		x = math.Round((min(max(x, low), high) - centre) / (high - low) * resolution)
		if v.xs[i] = x; !math.IsNaN(x) {
			present[i], values[i], squares[i] = 1, x, x*x
		}
	}

	// Over the pairs that are present, Σ(a − b)² = Σa² + Σb² − 2Σab: all correlations.
	fft := fourier.NewFFT(size)
	p, x, q := fft.Coefficients(nil, present), fft.Coefficients(nil, values), fft.Coefficients(nil, squares)
	for i := range p {
		x[i] = complex(2*(dot(q[i], p[i])-dot(x[i], x[i])), 0)
		p[i] = complex(dot(p[i], p[i]), 0)
	}
	sums, pairs := fft.Sequence(values, x), fft.Sequence(present, p)

	lags := int(float64(len(record)) / 2.1)
	v.gap, v.usual = make([]float64, lags), make([]float64, lags)
	for lag := 1; lag < lags; lag++ {
		v.gap[lag] = max(v.usual[lag-1], leastGap)
		if n := math.Round(pairs[lag] / float64(size)); n > float64(len(sorted))/8 {
			v.gap[lag] = max(math.Round(sums[lag]/float64(size))/n, leastGap)
		}
		v.usual[lag] = v.usual[lag-1] + (v.gap[lag]-v.usual[lag-1])/float64(lag)
	}
	return v
}

// dot returns the real part of a times the conjugate of b.
func dot(a, b complex128) float64 { return float64(real(a)*real(b)) + float64(imag(a)*imag(b)) }

// roughLog returns the logarithm of x, within 1% from 0.1 to 1 and nearer zero below
// that. Unlike math.Log, it is the same on every processor.
func roughLog(x float64) float64 {
	root := math.Sqrt(math.Sqrt(math.Sqrt(x)))
	return 16 * (root - 1) / (root + 1)
}

func (v variogram) at(lag int) float64 { return v.gap[min(max(lag, 1), len(v.gap)-1)] }

// depth is the gap at a lag relative to those at shorter ones: about 1 or more
// without a cycle, and the noise's share of the variance at the period of one.
func (v variogram) depth(lag int) float64 { return v.gap[lag] / v.usual[lag] }

// cycle returns the shortest lag that is about as good a period as any, or 0.
func (v variogram) cycle() int {
	best := 0
	for lag := 2; lag < len(v.gap); lag++ {
		if v.depth(lag) < 0.85 && (best == 0 || v.gap[lag] < v.gap[best]) {
			best = lag
		}
	}
	if best == 0 || best > len(v.gap)-2-len(v.gap)/50 { // it may be falling still
		return 0
	}
	// The log of the depth has a standard error of about 1/√n, for n independent pairs.
	n := v.independent(best)
	if -roughLog(v.depth(best))*math.Sqrt(n) < 7 || n < 12 {
		return 0
	}
	good := v.gap[best] * (1.1 + 4/math.Sqrt(n))
	for parts := best / 2; parts > 1; parts-- {
		if lag := int(math.Round(float64(best) / float64(parts))); v.gap[lag] <= good && v.depth(lag) < 0.9 {
			return lag
		}
	}
	return best
}

// independent returns how many independent values the differences at a lag are
// worth: their number over Σρ², the sum running over their autocorrelations,
// and less if a few of them make up most of their variance.
func (v variogram) independent(lag int) float64 {
	var differences []float64
	for i, x := range v.xs[lag:] {
		if d := x - v.xs[i]; !math.IsNaN(d) {
			differences = append(differences, d)
		}
	}
	product := func(k int) (sum float64) {
		for i, d := range differences[k:] {
			sum += float64(d * differences[i])
		}
		return sum
	}
	variance, span := product(0), 1.0
	for k := 1; k < len(differences)/4 && variance > 0; k *= 2 { // each k stands for the lags up to 2k
		rho := product(k) / variance
		if rho <= 0 {
			break
		}
		span += float64(2 * float64(k) * square(rho))
	}
	var fourth float64
	for _, d := range differences {
		fourth += square(square(d))
	}
	n := float64(len(differences))
	if fourth > 0 {
		n = min(n, 3*variance*variance/fourth) // the same for normal noise
	}
	return n / span
}

// bounds returns the range in which the period near lag lies. The dips at its
// multiples are as narrow as the first, so each doubling halves the range.
func (v variogram) bounds(lag int) (low, high float64) {
	low, high = 0.9*float64(lag), 1.1*float64(lag)
	for k := 1.0; k == 1 || int(k*high)+2 < len(v.gap); k *= 2 {
		from, to := max(int(k*low), 1), min(int(k*high)+1, len(v.gap)-1)
		left := from + slices.Index(v.gap[from:to+1], slices.Min(v.gap[from:to+1]))
		right, good := left, v.gap[left]*(1+5/math.Sqrt(float64(len(v.xs)-left)))
		for i := from; i <= to; i++ {
			if v.gap[i] <= good {
				left, right = min(left, i), max(right, i)
			}
		}
		low, high = (float64(left)-0.5)/k, (float64(right)+0.5)/k
	}
	return low, high
}
