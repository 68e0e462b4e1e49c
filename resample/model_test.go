package resample

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/snstream/snstream/internal/normalizer"
	"github.com/snstream/snstream/internal/process"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

func lagOne(xs []float64) float64 { return stat.Correlation(xs[1:], xs[:len(xs)-1], nil) }

func TestARMAFitsRecoverTheirParameters(t *testing.T) {
	const n = 4000
	noise := process.Student(1.5).Sample(1, n)
	mixed, second := make([]float64, n), make([]float64, n)
	for i := 2; i < n; i++ {
		mixed[i] = 0.6*mixed[i-1] + noise[i] + 0.4*noise[i-1]
		second[i] = 0.5*second[i-1] - 0.3*second[i-2] + noise[i]
	}
	mixed, _ = normalizer.Centred(mixed)
	m, err := fitARMA(mixed, 1, 1)
	if err != nil || math.Abs(m.ar[0]-0.6) > 0.03 || math.Abs(m.ma[0]+0.4) > 0.03 {
		t.Fatalf("got %g and %g, %v", m.ar, m.ma, err)
	}
	again := make([]float64, n)
	m.simulate(rand.New(rand.NewPCG(1, 1)), again)
	if want := (1 + 0.24) / (1 + 0.48 + 0.16); math.Abs(lagOne(again)-want) > 0.03 {
		t.Errorf("a simulated series has the autocorrelation %g, want %g", lagOne(again), want)
	}
	second, _ = normalizer.Centred(second)
	if m, err := fitARMA(second, 0, 0); err != nil || len(m.ar) < 2 || len(m.ar) > 4 || !floats.EqualApprox(m.ar[:2], []float64{0.5, -0.3}, 0.03) {
		t.Errorf("got %g, %v", m.ar, err)
	}
}

func TestAGARCHFitRecoversItsParameters(t *testing.T) {
	series := process.GARCH(0.3, 0.6).Sample(1, 6000)
	for range 2 { // the second time, from the first fit's own series
		g, err := fitGARCH(series)
		if err != nil || math.Abs(g.alpha-0.3) > 0.06 || math.Abs(g.beta-0.6) > 0.06 || math.Abs(g.omega-0.1) > 0.03 {
			t.Fatalf("got ω %g, α %g, β %g, %v", g.omega, g.alpha, g.beta, err)
		}
		g.simulate(rand.New(rand.NewPCG(1, 1)), series)
	}
}

func TestAVectorAutoregressionKeepsTheDependence(t *testing.T) {
	const n = 5000
	fit, _ := Regress(process.AR(0.3).Sample(1, n), process.AR(0.8).Sample(2, n))
	series := fitAutoregression(fit).simulate(rand.New(rand.NewPCG(1, 1)))
	if e, x := lagOne(series[0]), lagOne(series[1]); math.Abs(e-0.3) > 0.05 || math.Abs(x-0.8) > 0.05 {
		t.Errorf("got the autocorrelations %g and %g, want 0.3 and 0.8", e, x)
	}
}
