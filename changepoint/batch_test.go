package changepoint_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/snstream/snstream/changepoint"
	"github.com/snstream/snstream/internal/direct"
	"pgregory.net/rapid"
)

// splitStatistic is T_n(k)²/V_n(k) as section 3.1 of Shao (2015) writes it.
func splitStatistic(xs []float64, k int) float64 {
	sum := func(i, j int) (s float64) {
		for _, x := range xs[i-1 : j] {
			s += x
		}
		return s
	}
	n, v := len(xs), 0.0
	for t := 1; t <= k; t++ {
		v += math.Pow(sum(1, t)-float64(t)/float64(k)*sum(1, k), 2)
	}
	for t := k + 1; t <= n; t++ {
		v += math.Pow(sum(t, n)-float64(n-t+1)/float64(n-k)*sum(k+1, n), 2)
	}
	cusum := sum(1, k) - float64(k)/float64(n)*sum(1, n)
	return cusum * cusum / float64(n) / (v / float64(n*n))
}

func TestBatchTestMatchesTheDefinition(t *testing.T) {
	direct.Property(t, func(t *rapid.T) {
		random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		xs := make([]float64, rapid.IntRange(4, 60).Draw(t, "n"))
		raised := make([]float64, len(xs))
		for i := range xs {
			raised[i] = 1e9 + random.NormFloat64()
			xs[i] = raised[i] - 1e9
		}
		var want changepoint.TestResult
		for k := 1; k < len(xs); k++ {
			if s := splitStatistic(xs, k); s > want.Statistic {
				want.Statistic, want.ChangeIndex = s, k
			}
		}
		got, err := changepoint.Test(raised)
		if err != nil || got.ChangeIndex != want.ChangeIndex || math.Abs(got.Statistic/want.Statistic-1) > 1e-9 {
			t.Fatalf("got %+v, %v; want %+v", got, err, want)
		}
	})
}

func TestBatchTestHasItsSize(t *testing.T) {
	const runs = 2000
	random, xs, rejected := rand.New(rand.NewPCG(1, 1)), make([]float64, 500), 0.0
	for range runs {
		x := random.NormFloat64()
		for i := range xs {
			x = 0.5*x + random.NormFloat64()
			xs[i] = x
		}
		if result, err := changepoint.Test(xs); err != nil || result.PValue < 0.05 {
			rejected++
		}
	}
	if size := rejected / runs; math.Abs(size-0.05) > 0.015 {
		t.Errorf("the 5%% test rejects %.3f of steady AR(0.5) series", size)
	}
}

func TestBatchTestOnDegenerateInput(t *testing.T) {
	if got, err := changepoint.Test([]float64{3, 3, 3, 3, 3}); err != nil || got.Statistic != 0 || got.PValue != 1 {
		t.Errorf("constant: got %+v, %v", got, err)
	}
	if got, err := changepoint.Test([]float64{3, 3, 3, 4, 4}); err != nil || got.ChangeIndex != 3 || got.PValue != 0 {
		t.Errorf("clean step: got %+v, %v", got, err)
	}
	for _, xs := range [][]float64{{1, 2, 3}, {1, 2, math.NaN(), 4}, {1e300, 0, -1e300, 0}} {
		if got, err := changepoint.Test(xs); err == nil {
			t.Errorf("%v: got %+v, want an error", xs, got)
		}
	}
}
