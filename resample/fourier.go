package resample

import (
	"math"
	"math/bits"
	"math/cmplx"

	"github.com/snstream/snstream/internal/normalizer"
	"gonum.org/v1/gonum/dsp/fourier"
)

// roomFor returns a power of two in which n values can be convolved without wrapping.
func roomFor(n int) int { return 2 << bits.Len(uint(n-1)) }

// autocovariances returns those of xs at every lag, in O(n log n).
func autocovariances(xs []float64) []float64 {
	deviations, _ := normalizer.Centred(xs)
	return lagProducts(deviations, deviations)[:len(xs)]
}

// lagProducts returns n⁻¹ Σ_t x_t·y_{t+k} at index k, and at len − k for the lag −k.
func lagProducts(xs, ys []float64) []float64 {
	size := roomFor(len(xs))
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

// A periodogram gives the power of a run at its Fourier frequencies above 0, up
// to a factor. It is for one thread.
type periodogram func(run []float64) []float64

func newPeriodogram(length int) periodogram {
	transform := newTransform(length)
	return func(run []float64) []float64 {
		power := make([]float64, length/2)
		for k, c := range transform(run)[1 : len(power)+1] {
			power[k] = real(c)*real(c) + imag(c)*imag(c)
		}
		return power
	}
}

// newTransform returns the Fourier transform of a length, right in modulus up to a
// factor. gonum's takes time in proportion to the length's prime factors, so large
// ones go by Bluestein's convolution with a chirp.
func newTransform(length int) func(run []float64) []complex128 {
	rough := length
	for factor := 2; factor < 100; factor++ {
		for rough%factor == 0 {
			rough /= factor
		}
	}
	if rough == 1 {
		fft, coefficients := fourier.NewFFT(length), make([]complex128, length/2+1)
		return func(run []float64) []complex128 { return fft.Coefficients(coefficients, run) }
	}
	size := roomFor(length)
	fft, chirp, work := fourier.NewCmplxFFT(size), make([]complex128, size), make([]complex128, size)
	for t := range length {
		chirp[t] = cmplx.Rect(1, math.Pi*float64(int64(t)*int64(t)%int64(2*length))/float64(length))
		chirp[(size-t)%size] = chirp[t]
	}
	response := fft.Coefficients(nil, chirp)
	return func(run []float64) []complex128 {
		clear(work)
		for t, x := range run {
			work[t] = complex(x, 0) * cmplx.Conj(chirp[t])
		}
		for k, c := range fft.Coefficients(work, work) {
			work[k] = c * response[k]
		}
		return fft.Sequence(work, work)
	}
}
