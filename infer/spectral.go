package infer

import (
	"fmt"
	"math"
	"math/bits"

	"github.com/snstream/snstream/internal/normalizer"
	"github.com/snstream/snstream/internal/sample"
	"github.com/snstream/snstream/online"
	"gonum.org/v1/gonum/dsp/fourier"
)

// A SpectralWeight is a function φ of frequency, given by its cosine coefficients:
// weight(k) = ∫₀^π φ(λ)·cos(kλ) dλ for k = 0, 1, 2, ….
type SpectralWeight func(lag int) float64

// FrequencyBand is the weight that is 1 from the frequency low to high and 0 elsewhere.
// Frequencies run from 0 to π; a cycle of p values has the frequency 2π/p.
func FrequencyBand(low, high float64) SpectralWeight {
	return func(lag int) float64 {
		if lag == 0 {
			return high - low
		}
		k := float64(lag)
		return (math.Sin(k*high) - math.Sin(k*low)) / k
	}
}

// SpectralMean estimates ∫₀^π φ(λ)·f(λ) dλ for the spectral density f, by the
// same integral of the periodogram: section 3 of Shao (2010). With FrequencyBand(0, x)
// that is the spectral distribution function at x. Each prefix is centred on its
// own mean, and all of them together take O(n log n).
func SpectralMean(weight SpectralWeight) Estimator {
	return func(xs []float64) (Path, error) {
		if err := sample.Check(xs, 2); err != nil {
			return nil, err
		}
		h := make([]float64, len(xs))
		for k := range h {
			h[k] = weight(k) / (2 * math.Pi)
		}
		if err := sample.Check(h, 0); err != nil {
			return nil, fmt.Errorf("spectral weight: %w", err)
		}
		return Path{toeplitzForms(xs, h)}, nil
	}
}

// SpectralRatio estimates a [SpectralMean] divided by ∫₀^π f(λ) dλ. With a
// [FrequencyBand] that is the share of the variance that lies in the band. A constant
// prefix has the ratio 0.
func SpectralRatio(weight SpectralWeight) Estimator {
	return func(xs []float64) (Path, error) {
		path, err := Joint(SpectralMean(weight), Of(online.Statistic{Kind: online.KindVariance}))(xs)
		if err != nil {
			return nil, err
		}
		for t, variance := range path[1] {
			if variance == 0 {
				path[0][t] = 0
			} else {
				path[0][t] /= variance / 2
			}
		}
		return path[:1], nil
	}
}

// toeplitzForms returns, for every t, t⁻¹ Σ_{i,j≤t} h_|i−j|·(xᵢ − m)(xⱼ − m),
// where m is the mean of those t values. Expanding the product leaves three
// running sums, whose increments all come from one convolution of x with h.
func toeplitzForms(xs, h []float64) []float64 {
	xs, _ = normalizer.Centred(xs)
	forms := convolve(xs, h)
	var square, linear, constant, sum, reach float64
	for t, x := range xs {
		filtered := forms[t] // Σ_{k≤t} h_k·x_{t−k}
		reach += h[t]
		square += x * (2*filtered - h[0]*x)
		linear += filtered + x*(reach-h[0])
		constant += 2*reach - h[0]
		sum += x
		m := sum / float64(t+1)
		forms[t] = (square - m*(2*linear-m*constant)) / float64(t+1)
	}
	return forms
}

// convolve returns Σ_{k≤t} h_k·x_{t−k} for every t, where h is as long as xs.
func convolve(xs, h []float64) []float64 {
	size := 2 << bits.Len(uint(len(xs)-1))
	fft, padded := fourier.NewFFT(size), make([]float64, size)
	copy(padded, xs)
	product := fft.Coefficients(nil, padded)
	copy(padded, h)
	for i, c := range fft.Coefficients(nil, padded) {
		product[i] *= c * complex(1/float64(size), 0)
	}
	return fft.Sequence(padded, product)[:len(xs)]
}
