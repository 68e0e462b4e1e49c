package spectrum_test

import (
	"math"
	"math/cmplx"
	"testing"

	"github.com/snstream/snstream/internal/process"
	"github.com/snstream/snstream/internal/spectrum"
	"gonum.org/v1/gonum/floats"
)

func TestPeriodogramMatchesTheSum(t *testing.T) {
	// The primes above 100 and their multiples go by the chirp; 683 + 341 is a power of two.
	for _, n := range []int{2, 9, 64, 97, 101, 202, 337, 683} {
		xs, want := process.Normal().Sample(1, n), make([]float64, n/2)
		for j := range want {
			var sum complex128
			for at, x := range xs {
				sum += cmplx.Rect(x, 2*math.Pi*float64((j+1)*at)/float64(n))
			}
			want[j] = real(sum * cmplx.Conj(sum))
		}
		got := spectrum.NewPeriodogram(n)(xs)
		floats.Scale(floats.Sum(want)/floats.Sum(got), got)
		if !floats.EqualApprox(got, want, 1e-9) {
			t.Errorf("%d values: got %v, want %v", n, got, want)
		}
	}
}
