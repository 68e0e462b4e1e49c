package changepoint

import (
	"math/rand/v2"
	"slices"
	"testing"
)

// A network of comparisons that is right for all zeros and ones is right for any values.
func TestMiddleOfZerosAndOnes(t *testing.T) {
	for _, n := range stepWidths {
		xs := make([]float64, n)
		for bits := range 1 << n {
			ones := 0
			for i := range xs {
				xs[i], ones = float64(bits>>i&1), ones+bits>>i&1
			}
			if got := middle(xs); got != float64(ones/(n/2+1)) {
				t.Fatalf("%v: got %g", xs, got)
			}
		}
	}
}

func TestMiddleAndBelowMatchSorting(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for _, n := range []int{1, 5, 9, 17, 33, 65, referenceSize - 1, referenceSize} {
		for range 100 {
			xs := make([]float64, n)
			for i := range xs {
				xs[i] = float64(r.IntN(2*n)-n) / 3
			}
			sample := reservoir[float64]{sorted: slices.Sorted(slices.Values(xs))}
			if n%2 == 1 && middle(xs) != sample.sorted[n/2] {
				t.Fatalf("%v: got the median %g", xs, middle(xs))
			}
			for _, x := range append(xs, -1e9, 1e9) {
				if want, _ := slices.BinarySearch(sample.sorted, x); sample.below(x) != want {
					t.Fatalf("%v: got %d below %g, want %d", sample.sorted, sample.below(x), x, want)
				}
			}
		}
	}
}
