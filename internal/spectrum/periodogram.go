// Package spectrum finds periodograms of any length in O(n log n).
package spectrum

import (
	"math"
	"math/bits"
	"math/cmplx"

	"gonum.org/v1/gonum/dsp/fourier"
)

// A Periodogram gives the power of a run at its Fourier frequencies above 0 and up
// to π, up to a factor. It is for one thread.
type Periodogram func(run []float64) []float64

// NewPeriodogram returns the one for runs of a length.
func NewPeriodogram(length int) Periodogram {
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
// factor and as far as π. gonum's takes time in proportion to the length's prime
// factors, so for large ones Bluestein's identity 2jt = j² + t² − (j − t)² makes it a
// convolution with a chirp.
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
	size := 1 << bits.Len(uint(length+length/2))
	fft, chirp, work := fourier.NewCmplxFFT(size), make([]complex128, size), make([]complex128, size)
	for t := range length {
		chirp[(size-t)%size] = cmplx.Rect(1, math.Pi*float64(int64(t)*int64(t)%int64(2*length))/float64(length))
		if t <= length/2 {
			chirp[t] = chirp[(size-t)%size]
		}
	}
	response := fft.Coefficients(nil, chirp)
	return func(run []float64) []complex128 {
		clear(work)
		for t, x := range run {
			work[t] = complex(x, 0) * cmplx.Conj(chirp[(size-t)%size])
		}
		for k, c := range fft.Coefficients(work, work) {
			work[k] = c * response[k]
		}
		return fft.Sequence(work, work)
	}
}
