package pivot_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/snstream/snstream/pivot"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"
)

func must(law pivot.Law, err error) pivot.Law {
	if err != nil {
		panic(err)
	}
	return law
}

// agrees fails unless the tail beyond each x is p, give or take three standard
// errors of a simulation with so many draws.
func agrees(t *testing.T, name string, law pivot.Law, draws float64, quantiles map[float64]float64) {
	t.Helper()
	for p, x := range quantiles {
		if got := law.Tail(x); math.Abs(got-p) > 3*math.Sqrt(p*(1-p)/draws) {
			t.Errorf("%s: tail beyond %g is %.4f, want %g", name, x, got, p)
		}
	}
}

func TestLawsAgreeWithTheirAuthors(t *testing.T) {
	// Table 2 of Shao (2015).
	agrees(t, "J1", pivot.J1, 200_000, map[float64]float64{0.2: 24.88, 0.1: 44.46, 0.05: 68.41, 0.025: 96.19, 0.01: 139.73, 0.005: 176.87})
	// Shao and Zhang's 10,000 paths and our 20,000 together are as noisy as 6,667.
	agrees(t, "G2", must(pivot.G(2)), 6667, map[float64]float64{0.1: 56.5, 0.05: 73.7, 0.01: 117.7})
	agrees(t, "G3", must(pivot.G(3)), 6667, map[float64]float64{0.1: 81.5, 0.05: 103.6, 0.01: 160})
	// Without long memory, H is U₁.
	agrees(t, "H0", must(pivot.H(0)), 200_000, map[float64]float64{0.1: 28.331, 0.05: 45.526, 0.01: 100.346})
}

// rejects fails unless a statistic, drawn straight from its definition, passes
// the law's median and its 90% point as often as it should.
func rejects(t *testing.T, name string, law pivot.Law, draws int, draw func(*rand.Rand) float64) {
	t.Helper()
	random, beyond := rand.New(rand.NewPCG(1, 1)), map[float64]float64{0.5: 0, 0.1: 0}
	for range draws {
		x := draw(random)
		for p := range beyond {
			if x > law.Quantile(1-p) {
				beyond[p]++
			}
		}
	}
	for p, count := range beyond {
		if got := count / float64(draws); math.Abs(got-p) > 3*math.Sqrt(p*(1-p)/float64(draws)) {
			t.Errorf("%s: %.4f of draws pass the %g threshold", name, got, p)
		}
	}
}

// meanForm draws the self-normalized mean of n normal vectors, leaving out the
// bridge before first.
func meanForm(q, n, first int) func(*rand.Rand) float64 {
	return func(r *rand.Rand) float64 {
		sums := mat.NewDense(q, n, nil)
		for j := range q {
			sum := 0.0
			for t := range n {
				sum += r.NormFloat64()
				sums.Set(j, t, sum)
			}
		}
		total, bridges := sums.ColView(n-1), mat.NewDense(q, n-first, nil)
		bridges.Apply(func(j, t int, _ float64) float64 {
			return sums.At(j, first+t) - float64(first+t+1)/float64(n)*sums.At(j, n-1)
		}, bridges)
		var w mat.Dense
		var solved mat.VecDense
		w.Mul(bridges, bridges.T())
		if err := solved.SolveVec(&w, total); err != nil {
			panic(err)
		}
		return float64(n) * mat.Dot(total, &solved)
	}
}

func TestVectorLawsAgainstRandomWalks(t *testing.T) {
	rejects(t, "U2", must(pivot.U(2)), 3000, meanForm(2, 100, 0))
	rejects(t, "U20", must(pivot.U(20)), 400, meanForm(20, 300, 0))
	rejects(t, "trimmed U5", must(pivot.TrimmedU(5)), 2000, meanForm(5, 100, 10))
}

func TestTrendAgainstSlopes(t *testing.T) {
	rejects(t, "trend", pivot.Trend, 20_000, func(r *rand.Rand) float64 {
		const n = 100
		var slopes [n + 1]float64
		var sum, moment, w float64
		for i := 1.0; i <= n; i++ {
			x := r.NormFloat64()
			sum, moment = sum+x, moment+i*x
			slopes[int(i)] = (moment - (i+1)/2*sum) / (i * (i*i - 1) / 12)
		}
		for i := 2; i <= n; i++ {
			share := float64(i) / n
			d := share * share * share * (slopes[i] - slopes[n])
			w += d * d
		}
		return n * slopes[n] * slopes[n] / w
	})
}

// The transform changes from one series to another on the way into the tail,
// whose logarithm must stay smooth.
func TestTrendIsSmoothInItsFarTail(t *testing.T) {
	logTail := func(root float64) float64 { return math.Log(pivot.Trend.Tail(root * root)) }
	for root := 25.0; root < 50; root++ {
		if bend := logTail(root-1) - 2*logTail(root) + logTail(root+1); math.Abs(bend) > 1e-3 {
			t.Errorf("the log tail bends by %g at %g²", bend, root)
		}
	}
}

// gaussianRatio draws G(1)² / ∫ (G(r) − r^rate·G(1))² dr from start to 1.
func gaussianRatio(start, rate float64, covariance func(r, s float64) float64) func(*rand.Rand) float64 {
	const n = 40
	at := func(i int) float64 { return min(start+(1-start)*(float64(i)+0.5)/n, 1) }
	c, shares := mat.NewSymDense(n+1, nil), make([]float64, n)
	for i := range n + 1 {
		for j := range i + 1 {
			c.SetSym(i, j, covariance(at(i), at(j)))
			shares[min(j, n-1)] = math.Pow(at(min(j, n-1)), rate)
		}
	}
	var factor mat.Cholesky
	factor.Factorize(c)
	return func(r *rand.Rand) float64 {
		g := mat.NewVecDense(n+1, nil)
		for i := range n + 1 {
			g.SetVec(i, r.NormFloat64())
		}
		g.MulVec(factor.RawU().T(), g)
		end, integral := g.AtVec(n), 0.0
		for i, share := range shares {
			d := g.AtVec(i) - share*end
			integral += d * d * (1 - start) / n
		}
		return end * end / integral
	}
}

func TestGaussianLawsAgainstTheirCovariances(t *testing.T) {
	const d = 0.35 // between two rows of the table
	rejects(t, "H", must(pivot.H(d)), 10_000, gaussianRatio(0, 1, func(r, s float64) float64 {
		return math.Pow(r, 1+2*d) + math.Pow(s, 1+2*d) - math.Pow(r-s, 1+2*d)
	}))
	kernel := func(u float64) float64 { return 2*math.Exp(-u*u/2) - math.Exp(-u*u/4)/math.Sqrt2 }
	rejects(t, "kernel", pivot.Smooth, 10_000, gaussianRatio(0.1, 0.8, func(r, s float64) float64 {
		a, b := math.Pow(r, 0.2), math.Pow(s, 0.2)
		return s * quad.Fixed(func(u float64) float64 { return kernel(a*u) * kernel(b*u) }, 0, 15, 40, nil, 0)
	}))
}

func TestFamiliesRefuseUnknownMembers(t *testing.T) {
	for name, get := range map[string]func() (pivot.Law, error){
		"U(0)":         func() (pivot.Law, error) { return pivot.U(0) },
		"U(21)":        func() (pivot.Law, error) { return pivot.U(21) },
		"G(11)":        func() (pivot.Law, error) { return pivot.G(11) },
		"TrimmedU(11)": func() (pivot.Law, error) { return pivot.TrimmedU(11) },
		"H(0.5)":       func() (pivot.Law, error) { return pivot.H(0.5) },
		"H(NaN)":       func() (pivot.Law, error) { return pivot.H(math.NaN()) },
	} {
		if _, err := get(); err == nil {
			t.Errorf("%s: no error", name)
		}
	}
}
