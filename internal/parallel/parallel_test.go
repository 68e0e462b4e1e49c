package parallel_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/snstream/snstream/internal/parallel"
)

func TestEveryJobRunsOnceWithNumbersOfItsOwn(t *testing.T) {
	draws := func(n, threads int, seed uint64) []uint64 {
		sums := make([]uint64, n)
		parallel.Random(n, threads, seed, func(r *rand.Rand) func(int) {
			return func(i int) { sums[i] += r.Uint64() }
		})
		return sums
	}
	for _, n := range []int{0, 1, 5, 1001} {
		want := draws(n, 1, 7)
		for _, threads := range []int{0, 3, 64} {
			if !slices.Equal(draws(n, threads, 7), want) {
				t.Errorf("%d jobs: %d threads give other numbers than one", n, threads)
			}
		}
		all := slices.Concat(want, draws(n, 1, 8), []uint64{0})
		if slices.Sort(all); len(slices.Compact(all)) != 2*n+1 {
			t.Errorf("%d jobs: a job was skipped, or two drew the same number", n)
		}
	}
}
