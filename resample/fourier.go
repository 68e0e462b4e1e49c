package resample

import (
	"math/bits"

	"github.com/snstream/snstream/internal/normalizer"
	"gonum.org/v1/gonum/dsp/fourier"
)

// autocovariances returns those of xs at every lag, in O(n log n).
func autocovariances(xs []float64) []float64 {
	deviations, _ := normalizer.Centred(xs)
	return lagProducts(deviations, deviations)[:len(xs)]
}

// lagProducts returns n⁻¹ Σ_t x_t·y_{t+k} at index k, and at len − k for the lag −k.
func lagProducts(xs, ys []float64) []float64 {
	size := 2 << bits.Len(uint(len(xs)-1)) // room to convolve without wrapping
	fft, padded := fourier.NewFFT(size), make([]float64, size)
	copy(padded, xs)
	spectrum := fft.Coefficients(nil, padded)
	copy(padded, ys)
	scale := 1 / (float64(size) * float64(len(xs)))
	for i, y := range fft.Coefficients(nil, padded) {
		spectrum[i] = complex(scale*real(spectrum[i]), -scale*imag(spectrum[i])) * y
	}
	return fft.Sequence(padded, spectrum)
}
