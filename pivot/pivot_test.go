package pivot_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/snstream/snstream/pivot"
	"gonum.org/v1/gonum/stat/distuv"
)

func Example() {
	fmt.Printf("95%% critical value: %.3f\n", pivot.U1.Quantile(0.95))
	fmt.Printf("p-value of 100: %.4f\n", pivot.U1.Tail(100))
	// Output:
	// 95% critical value: 45.526
	// p-value of 100: 0.0101
}

func TestU1Quantiles(t *testing.T) {
	for p, want := range map[float64]float64{0.9: 28.331, 0.95: 45.526, 0.975: 66.586, 0.99: 100.346, 0.995: 130.357, 0.999: 214.887} {
		if got := pivot.U1.Quantile(p); math.Abs(got-want) > 0.0006 {
			t.Errorf("quantile %g: got %.4f, want %g", p, got, want)
		}
	}
}

// Shao and Zhang (2010) simulated their values from 10,000 paths, so the tail
// beyond each is p give or take the standard error of that many.
func TestG1AgreesWithItsAuthors(t *testing.T) {
	for p, x := range map[float64]float64{0.1: 29.6, 0.05: 40.1, 0.025: 52.2, 0.01: 68.6, 0.005: 84.6, 0.001: 121.9} {
		if got := pivot.G1.Tail(x); math.Abs(got-p) > 3*math.Sqrt(p*(1-p)/10_000) {
			t.Errorf("tail beyond %g: got %.4f, want %g", x, got, p)
		}
	}
}

// A block of two has q = χ²₁/2, so K of them make the ratio (2/K)·t² for
// Student's t with K degrees of freedom.
func TestSplitOfPairsIsStudent(t *testing.T) {
	for _, blocks := range []int{1, 2, 7, 64, 1000} {
		for _, x := range []float64{0.01, 1, 3, 8, 20} {
			want := 2 * distuv.StudentsT{Sigma: 1, Nu: float64(blocks)}.Survival(x)
			got := pivot.Split{Blocks: blocks, Length: 2}.Tail(x * x * 2 / float64(blocks))
			if math.Abs(got/want-1) > 1e-8 {
				t.Errorf("%d blocks, t = %g: got %g, want %g", blocks, x, got, want)
			}
		}
	}
}

func TestSplitAgainstSimulation(t *testing.T) {
	const draws, alpha = 100_000, 0.05
	law := pivot.Split{Blocks: 3, Length: 6}
	random, threshold, beyond := rand.New(rand.NewPCG(1, 1)), law.Threshold(alpha), 0.0
	for range draws {
		q := 0.0
		for range law.Blocks {
			var sums [7]float64
			for i := range law.Length {
				sums[i+1] = sums[i] + random.NormFloat64()
			}
			for i, sum := range sums {
				q += math.Pow(sum-float64(i)/6*sums[6], 2)
			}
		}
		if math.Pow(random.NormFloat64(), 2) > threshold*q {
			beyond++
		}
	}
	if got := beyond / draws; math.Abs(got-alpha) > 3*math.Sqrt(alpha*(1-alpha)/draws) {
		t.Errorf("%.4f of draws pass the %g threshold", got, alpha)
	}
}

func TestQuantileInvertsTail(t *testing.T) {
	for name, law := range map[string]pivot.Law{"U1": pivot.U1, "G1": pivot.G1, "Split": pivot.Split{Blocks: 32, Length: 384}} {
		for _, p := range []float64{1e-6, 0.01, 0.5, 0.8, 0.9999, 1 - 1e-12} {
			if got := law.Tail(law.Quantile(p)); math.Abs(got/(1-p)-1) > 1e-8 {
				t.Errorf("%s: tail beyond quantile %g is %g", name, p, got)
			}
		}
		for _, p := range []float64{0, 1, -1, math.NaN()} {
			if got := law.Quantile(p); !math.IsNaN(got) {
				t.Errorf("%s: quantile %g is %g, want NaN", name, p, got)
			}
		}
		if low, high := law.Tail(0), law.Tail(math.Inf(1)); low != 1 || high != 0 {
			t.Errorf("%s: tails run from %g to %g", name, low, high)
		}
	}
}

func TestExtremeLevels(t *testing.T) {
	if x := pivot.U1.Quantile(1e-300); !(x >= 0 && x < 1e-20) {
		t.Errorf("the lowest quantile is %g", x)
	}
	law := pivot.Split{Blocks: 1, Length: 48}
	if got := law.Tail(law.Threshold(1e-200)); math.Abs(got/1e-200-1) > 1e-6 {
		t.Errorf("tail beyond the threshold for 1e-200 is %g", got)
	}
}
