package online_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/snstream/snstream/online"
)

// A model returns a function that draws one series' successive values, centred on 0.
type model func(*rand.Rand) func() float64

func normal(r *rand.Rand) func() float64 { return r.NormFloat64 }

func student5(r *rand.Rand) func() float64 {
	return func() float64 {
		z := r.NormFloat64()
		chi2 := z*z + 2*r.ExpFloat64() + 2*r.ExpFloat64()
		return r.NormFloat64() / math.Sqrt(chi2/5)
	}
}

func arch(r *rand.Rand) func() float64 {
	e := 0.0
	return func() float64 {
		e = r.NormFloat64() * math.Sqrt(0.5*e*e+0.3)
		return e
	}
}

// arma is x_t = ar·x_{t−1} + e_t + ma·e_{t−1}, run in until it is stationary.
func arma(ar, ma float64, innovations model) model {
	return func(r *rand.Rand) func() float64 {
		innovation, x, previous := innovations(r), 0.0, 0.0
		next := func() float64 {
			e := innovation()
			x, previous = ar*x+e+ma*previous, e
			return x
		}
		for range 50 {
			next()
		}
		return next
	}
}

// checkCoverage compares our coverage at 90% and 95% with a paper's, in percent,
// allowing 3.5 standard errors of the two simulations together.
func checkCoverage(t *testing.T, s online.Statistic, m model, n, runs, paperRuns int, published [2]float64) {
	t.Helper()
	if testing.Short() {
		runs /= 10
	}
	random, levels := rand.New(rand.NewPCG(2010, uint64(n))), [2]float64{0.9, 0.95}
	var covered [2]float64
	for range runs {
		estimator, next := fed(s, nil), m(random)
		for range n {
			estimator.Add(next())
		}
		for i, level := range levels {
			if ci, err := estimator.Interval(level); err == nil && ci.Lower <= 0 && 0 <= ci.Upper {
				covered[i] += 100 / float64(runs)
			}
		}
	}
	t.Logf("n = %d: ours %.1f, published %.1f", n, covered, published)
	for i, want := range published {
		if se := math.Sqrt(want * (100 - want) * (1/float64(runs) + 1/float64(paperRuns))); math.Abs(covered[i]-want) > 3.5*se {
			t.Errorf("n = %d, level %g: coverage %.1f, published %.1f ± %.2f", n, levels[i], covered[i], want, se)
		}
	}
}

// Shao (2010), Table 5a. The scale of the innovations does not affect coverage.
func TestMedianCoverage(t *testing.T) {
	for name, row := range map[string]struct {
		model      model
		n150, n600 [2]float64
	}{
		"M1": {arma(0.7, 0, normal), [2]float64{87.0, 92.4}, [2]float64{89.1, 94.2}},
		"M2": {arma(0.7, 0, student5), [2]float64{87.8, 92.7}, [2]float64{89.6, 94.3}},
		"M3": {arma(0.7, 0, arch), [2]float64{87.7, 92.8}, [2]float64{88.4, 93.5}},
		"M4": {arma(0, 0.8, normal), [2]float64{88.2, 93.4}, [2]float64{89.7, 94.2}},
		"M5": {arma(0, 0.8, student5), [2]float64{88.8, 93.5}, [2]float64{89.2, 93.9}},
		"M6": {arma(0, 0.8, arch), [2]float64{88.5, 93.5}, [2]float64{89.6, 94.3}},
	} {
		t.Run(name, func(t *testing.T) {
			median := online.Statistic{Kind: online.KindPercentile, P: 0.5}
			checkCoverage(t, median, row.model, 150, 3000, 10_000, row.n150)
			checkCoverage(t, median, row.model, 600, 1500, 10_000, row.n600)
		})
	}
}

// Shao (2015), Table 4, column SN.
func TestMeanCoverage(t *testing.T) {
	for _, row := range []struct {
		rho       float64
		n50, n200 [2]float64
	}{
		{0.2, [2]float64{89.2, 94.4}, [2]float64{89.8, 94.8}},
		{0.5, [2]float64{87.1, 92.9}, [2]float64{89.3, 94.5}},
		{0.8, [2]float64{81.1, 88.0}, [2]float64{87.5, 93.1}},
		{-0.4, [2]float64{91.9, 96.3}, [2]float64{90.5, 95.3}},
	} {
		t.Logf("AR(%g)", row.rho)
		checkCoverage(t, online.Statistic{}, arma(row.rho, 0, normal), 50, 20_000, 50_000, row.n50)
		checkCoverage(t, online.Statistic{}, arma(row.rho, 0, normal), 200, 20_000, 50_000, row.n200)
	}
}
