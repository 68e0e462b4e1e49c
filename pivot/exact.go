package pivot

import "math"

// Split is the law of Z² / Σ qᵢ, where Z is standard normal and each qᵢ is the
// sum of the squared bridge over a block of independent standard normal values.
// It is the exact law of a difference of means at a fixed split, self-normalized
// by those blocks.
type Split struct {
	Blocks int // how many; at least 1
	Length int // values in each; at least 2
}

// Tail returns the probability of a value above x.
func (s Split) Tail(x float64) float64 { return math.Exp(laplace(s.logLaplace).logTail(x)) }

// Quantile returns the value that is not exceeded with probability p.
func (s Split) Quantile(p float64) float64 { return s.Threshold(1 - p) }

// Threshold returns the value that is exceeded with probability alpha, or NaN
// unless 0 < alpha < 1. Unlike Quantile it stays exact for the smallest alpha.
func (s Split) Threshold(alpha float64) float64 { return laplace(s.logLaplace).threshold(alpha) }

// One block of n values has the transform (sinh(nθ) / (n·sinh θ))^(−1/2), where cosh θ = 1 + t.
func (s Split) logLaplace(t float64) float64 {
	if s.Blocks < 1 || s.Length < 2 {
		return math.NaN()
	}
	theta := 2 * math.Asinh(math.Sqrt(t/2))
	return -0.5 * float64(s.Blocks) * (logSinhc(float64(s.Length)*theta) - logSinhc(theta))
}

// The integral of the squared Brownian bridge has the transform (sinh r / r)^(−1/2), where r² = 2t.
func logLaplaceU1(t float64) float64 { return -0.5 * logSinhc(math.Sqrt(2*t)) }

// laplace is t ↦ log E exp(−t·V), for a self-normalizer V independent of Z.
type laplace func(t float64) float64

// logTail returns log P(Z² > x·V). Craig's form of the normal tail, with
// 1/sin φ = cosh w, makes that
//
//	P = (2/π) ∫₀^∞ L(x·cosh²w / 2) / cosh w dw
//
// The integrand is even and analytic, so the trapezoidal rule converges
// geometrically once its step resolves the peak at 0.
func (l laplace) logTail(x float64) float64 {
	if x <= 0 {
		return 0
	}
	if x > 1e300 {
		return math.Inf(-1)
	}
	peak := l(x / 2)
	step := 0.15 / math.Sqrt(1-peak/4)
	sum := 0.5
	for w := step; ; w += step {
		cosh := math.Cosh(w)
		term := math.Exp(l(min(x*cosh*cosh, 1e305)/2)-peak) / cosh
		if sum += term; !(term > 1e-17*sum) {
			return min(0, peak+math.Log(2/math.Pi*step*sum))
		}
	}
}

// threshold inverts logTail by bisection on log x.
func (l laplace) threshold(alpha float64) float64 {
	if !(alpha > 0 && alpha < 1) || math.IsNaN(l(1)) {
		return math.NaN()
	}
	target := math.Log(alpha)
	low, high := -8.0, 8.0
	for low > -700 && l.logTail(math.Exp(low)) < target {
		low, high = 2*low, low
	}
	for l.logTail(math.Exp(high)) > target {
		low, high = high, max(2*high, 8)
	}
	for high-low > 0x1p-36 {
		if middle := (low + high) / 2; l.logTail(math.Exp(middle)) > target {
			low = middle
		} else {
			high = middle
		}
	}
	// The last digits of these functions depend on the processor, so they are dropped.
	fraction, exponent := math.Frexp(math.Exp((low + high) / 2))
	return math.Ldexp(math.Round(0x1p38*fraction), exponent-38)
}

// logSinhc returns log(sinh r / r) without overflow or cancellation.
func logSinhc(r float64) float64 {
	if r < 0.01 {
		r2 := r * r
		return r2 * (1.0/6 - r2*(1.0/180-r2/2835))
	}
	return r + math.Log(-math.Expm1(-2*r)/(2*r))
}
