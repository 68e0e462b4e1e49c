package infer

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/snstream/snstream/internal/normalizer"
	"github.com/snstream/snstream/internal/sample"
	"github.com/snstream/snstream/internal/spectrum"
	"gonum.org/v1/gonum/floats"
)

// whittlePrefixes is how many evenly spaced prefixes stand for all of them in the
// normalizer of a Whittle estimate. Each costs a transform and a search.
const whittlePrefixes = 100

// Whittle fits the FARIMA model
//
//	(1 − φ₁B − … − φ_ar·B^ar)·(1 − B)^d·(x_t − μ) = (1 + ϑ₁B + … + ϑ_ma·B^ma)·e_t
//
// by Whittle's likelihood: section 3.4 of Shao (2015). The components are d, then
// the φ, then the ϑ. The errors e_t need only be uncorrelated, as GARCH errors are.
// d is not confined, but the law holds for |d| < 1/2. W uses 100 evenly spaced
// prefixes, so the fit takes O(n log n).
func Whittle(xs []float64, ar, ma int) (Fit, error) {
	if ar < 0 || ma < 0 || ar > 5 || ma > 5 {
		return Fit{}, fmt.Errorf("the orders of a FARIMA model must be from 0 to 5, not %d and %d", ar, ma)
	}
	model, dim := farima{ar, ma}, 1+ar+ma
	shortest := 4*dim + 4
	if err := sample.Check(xs, 8*shortest); err != nil {
		return Fit{}, err
	}
	whole, err := model.fit(periodogram(xs), make([]float64, dim))
	if err != nil {
		return Fit{}, err
	}
	prefixes := min(whittlePrefixes, len(xs))
	path := undefinedPath(dim, prefixes)
	path.set(prefixes-1, whole)
	for k := 1; k < prefixes; k++ {
		if prefix := xs[:(k*len(xs)+prefixes/2)/prefixes]; len(prefix) >= shortest {
			// A prefix that is constant has no estimate.
			if estimate, err := model.fit(periodogram(prefix), whole); err == nil {
				path.set(k-1, estimate)
			}
		}
	}
	fit, err := path.fit()
	fit.N = len(xs)
	return fit, err
}

// An ordinate is the periodogram, up to a constant, at one frequency λ.
type ordinate struct {
	power  float64
	shift  complex128 // e^(−iλ)
	memory float64    // −log |1 − e^(−iλ)|²
}

// farima holds the orders of a model whose parameters are d, the φ and the ϑ.
type farima struct{ ar, ma int }

// fit minimizes the loss from start by Fisher scoring, damped as by Levenberg
// whenever a step fails.
func (m farima) fit(periodogram []ordinate, start []float64) ([]float64, error) {
	theta := slices.Clone(start)
	at := m.evaluate(periodogram, theta)
	if !sample.Finite(at.loss) {
		return nil, fmt.Errorf("%w: the series is constant, or too large to fit", ErrSingular)
	}
	damping := 1e-6
	for range 200 {
		step, factor := slices.Clone(at.descent), slices.Clone(at.information)
		for j := range step {
			factor[j*(j+3)/2] += damping
		}
		if factor.Factor() {
			if factor.Solve(step); floats.Norm(step, 2) < 1e-6 {
				break
			}
			if floats.Add(step, theta); m.admits(step) {
				if next := m.evaluate(periodogram, step); next.loss < at.loss {
					theta, at, damping = step, next, damping/4
					continue
				}
			}
		}
		damping = max(8*damping, 0.05)
	}
	return theta, nil
}

type likelihood struct {
	loss        float64
	descent     []float64 // minus the gradient
	information normalizer.Matrix
}

// evaluate returns log mean(I/g) + mean(log g), for the periodogram I and the
// model's spectrum g, with its derivatives.
func (m farima) evaluate(periodogram []ordinate, theta []float64) likelihood {
	dim, share := len(theta), 1/float64(len(periodogram))
	at := likelihood{descent: make([]float64, dim), information: normalizer.NewMatrix(dim)}
	slope, meanSlope, variance := make([]float64, dim), make([]float64, dim), 0.0
	for _, o := range periodogram {
		slope[0] = o.memory
		logSpectrum := theta[0]*o.memory -
			logGain(theta[1:1+m.ar], -1, o.shift, slope[1:]) + logGain(theta[1+m.ar:], 1, o.shift, slope[1+m.ar:])
		ratio := share * o.power * math.Exp(-logSpectrum)
		variance += ratio
		at.loss += share * logSpectrum
		at.information.AddOuter(share, slope)
		for j, s := range slope {
			at.descent[j] += ratio * s
			meanSlope[j] += share * s
		}
	}
	at.loss += math.Log(variance)
	at.information.AddOuter(-1, meanSlope)
	for j := range at.descent {
		at.descent[j] = at.descent[j]/variance - meanSlope[j]
	}
	return at
}

// logGain returns log |1 + sign·Σ c_k·z^k|², and sets slope to sign times its gradient.
func logGain(c []float64, sign float64, z complex128, slope []float64) float64 {
	if len(c) == 0 {
		return 0
	}
	var sum complex128
	for _, coefficient := range slices.Backward(c) {
		sum = (sum + complex(sign*coefficient, 0)) * z
	}
	sum++
	gain, power := real(sum)*real(sum)+imag(sum)*imag(sum), cmplx.Conj(sum)
	for k := range c {
		power *= z
		slope[k] = 2 * real(power) / gain
	}
	return math.Log(gain)
}

// admits reports whether the model is stationary and invertible, apart from d.
func (m farima) admits(theta []float64) bool {
	negated := floats.ScaleTo(make([]float64, m.ma), -1, theta[1+m.ar:])
	return stationary(theta[1:1+m.ar]) && stationary(negated)
}

// stationary reports whether the partial autocorrelations of an autoregression
// are all inside (−1, 1), by Durbin and Levinson's recursion run backwards.
func stationary(phi []float64) bool {
	for len(phi) > 0 {
		last := len(phi) - 1
		partial, shorter := phi[last], make([]float64, last)
		if !(math.Abs(partial) < 1) {
			return false
		}
		for j := range shorter {
			shorter[j] = (phi[j] + partial*phi[last-1-j]) / (1 - partial*partial)
		}
		phi = shorter
	}
	return true
}

// periodogram returns the ordinates at the frequencies 2πj/n between 0 and π.
func periodogram(xs []float64) []ordinate {
	xs, _ = normalizer.Centred(xs)
	n := len(xs)
	ordinates := make([]ordinate, (n-1)/2)
	for j, power := range spectrum.NewPeriodogram(n)(xs)[:len(ordinates)] {
		sin, cos := math.Sincos(math.Pi * float64(j+1) / float64(n))
		ordinates[j] = ordinate{power, complex(1-2*sin*sin, -2*sin*cos), -2 * math.Log(2*sin)}
	}
	return ordinates
}
