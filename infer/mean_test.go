package infer_test

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/snstream/snstream/infer"
	"github.com/snstream/snstream/internal/process"
	"github.com/snstream/snstream/online"
	"github.com/snstream/snstream/pivot"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

func deviations(xs []float64) []float64 {
	d := slices.Clone(xs)
	floats.AddConst(-stat.Mean(xs, nil), d)
	return d
}

func leastSquaresRho(d []float64) float64 {
	return floats.Dot(d[1:], d[:len(d)-1]) / floats.Dot(d[:len(d)-1], d[:len(d)-1])
}

// lagWindow is Σ (1 − |k|/l)·Γ_ab(k), lag by lag.
func lagWindow(a, b []float64, l float64) float64 {
	sum := floats.Dot(a, b)
	for k := 1; k < len(a) && float64(k) < l; k++ {
		sum += (1 - float64(k)/l) * (floats.Dot(a[k:], b[:len(a)-k]) + floats.Dot(b[k:], a[:len(a)-k]))
	}
	return sum / float64(len(a))
}

// directBartlett is s²/n by equations 1 and 2 of Shao (2015).
func directBartlett(xs []float64) float64 {
	d, n := deviations(xs), float64(len(xs))
	rho := leastSquaresRho(d)
	return lagWindow(d, d, 1.1447*math.Pow(4*rho*rho/((1-rho)*(1-rho)*(1+rho)*(1+rho))*n, 1.0/3)) / n
}

func TestBartlettMatchesTheDefinition(t *testing.T) {
	for name, p := range map[string]process.Process{
		"white": process.Normal(), "AR": process.AR(0.7), "negative": process.AR(-0.5),
		"bandwidth beyond n": process.Ramp(1).Add(process.Normal().Times(0.1)),
	} {
		xs := p.Plus(5).Sample(1, 80)
		ci := must(must(infer.Bartlett(xs, mean)).Interval(0, 0.95, infer.Both))
		near(t, name, ci.Upper-stat.Mean(xs, nil), 1.959964*math.Sqrt(directBartlett(xs)), 1e-6)
	}
}

// directNeweyWest is formula 2.2 of Newey and West (1994) for 100 to 600 values,
// whose pilot has two lags.
func directNeweyWest(a, b []float64) float64 {
	sum := floats.AddTo(make([]float64, len(a)), a, b)
	sigma := func(k int) float64 { return floats.Dot(sum[k:], sum[:len(sum)-k]) }
	ratio := (2*sigma(1) + 4*sigma(2)) / (sigma(0) + 2*sigma(1) + 2*sigma(2))
	return math.Floor(1.1447*math.Pow(ratio*ratio*float64(len(a)), 1.0/3)) + 1
}

func products(d []float64, lag, from int) []float64 {
	return floats.MulTo(make([]float64, len(d)-from), d[from:], d[from-lag:len(d)-lag])
}

func TestStudentizedCorrelationsMatchTheDefinition(t *testing.T) {
	const n = 150
	xs := process.AR(0.7).Plus(2).Sample(2, n)
	d := deviations(xs)
	w0, w1 := deviations(products(d, 0, 1)), deviations(products(d, 1, 1))
	l, gamma0, rho := directNeweyWest(w0, w1), directStatistic(variance, xs), directStatistic(autocorr(1), xs)
	near(t, "autocovariance", must(infer.Bartlett(xs, autocov(1))).Scale.At(0, 0), lagWindow(w1, w1, l)/n, 1e-9)
	near(t, "autocorrelation", must(infer.Bartlett(xs, autocorr(1))).Scale.At(0, 0),
		(lagWindow(w1, w1, l)-2*rho*lagWindow(w0, w1, l)+rho*rho*lagWindow(w0, w0, l))/(gamma0*gamma0*n), 1e-9)

	var white [2][]float64
	gammas := mat.NewVecDense(2, nil)
	for k := range white {
		w := products(d, k+1, 2)
		a := leastSquaresRho(w)
		white[k] = floats.AddScaledTo(make([]float64, len(w)-1), w[1:], -a, w[:len(w)-1])
		gammas.SetVec(k, (1-a)*directStatistic(autocov(k+1), xs))
	}
	var inverse mat.Dense
	l = directNeweyWest(white[0], white[1])
	cross := lagWindow(white[0], white[1], l)
	if err := inverse.Inverse(mat.NewDense(2, 2, []float64{lagWindow(white[0], white[0], l), cross, cross, lagWindow(white[1], white[1], l)})); err != nil {
		t.Fatal(err)
	}
	test, want := must(infer.TestNoncorrelationBartlett(xs, 2)), n*mat.Inner(gammas, &inverse, gammas)
	near(t, "Q", test.Statistic, want, 1e-9)
	near(t, "p-value", test.PValue, math.Exp(-want/2), 1e-9)
}

func TestPrewhitenedMeanMatchesTheDefinition(t *testing.T) {
	const n = 60
	xs := process.AR(0.9).Plus(4).Sample(1, n)
	want, filtered := leastSquaresRho(deviations(xs)), make([]float64, n-1)
	floats.AddScaledTo(filtered, xs[1:], -want, xs[:n-1])
	fit, rho, err := infer.PrewhitenedMean(xs)
	if err != nil {
		t.Fatal(err)
	}
	near(t, "rho", rho, want, 1e-10)
	near(t, "mean", fit.Estimate[0], stat.Mean(xs, nil), 1e-10)
	near(t, "scale", fit.Scale.At(0, 0), directScale(infer.Forward, mean, filtered)*(n-1)/n/((1-want)*(1-want)), 1e-9)
}

// With all the variance at the start of the series, U₁ is far from the law. The
// bootstrap is conservative until the noisy part holds about a hundred values.
func TestWildMeanFollowsAChangingVariance(t *testing.T) {
	const runs, n = 300, 400
	noise := process.Normal().Times(20).Then(n/4, process.Normal())
	for _, bandwidth := range []int{1, 3} {
		var ps []float64
		for seed := range uint64(runs) {
			ps = append(ps, must(must(infer.WildMean(noise.Sample(seed, n), bandwidth, infer.Simulation{Seed: seed, Draws: 99})).Test()).PValue)
		}
		uniform(t, fmt.Sprint("bandwidth ", bandwidth), ps)
	}
}

// For residuals that alternate in sign, weights that are shared by neighbours
// cancel. The bootstrap then differs from the wild one, as a direct one shows.
func TestDependentWildBootstrapMatchesADirectOne(t *testing.T) {
	const n, bandwidth, draws = 24, 6, 3000
	xs := process.AR(-0.9).Plus(0.1).Sample(1, n)
	d, covariance := deviations(xs), mat.NewSymDense(n, nil)
	for i := range n {
		for j := range i + 1 {
			covariance.SetSym(i, j, d[i]*d[j]*max(1-float64(i-j)/bandwidth, 0))
		}
	}
	var factor mat.Cholesky
	factor.Factorize(covariance)
	fit, random := must(infer.WildMean(xs, bandwidth, infer.Simulation{})), rand.New(rand.NewPCG(1, 1))
	var ps []float64
	for range draws {
		star := mat.NewVecDense(n, process.Normal().Sample(random.Uint64(), n))
		star.MulVec(factor.RawU().T(), star)
		values := star.RawVector().Data
		root := stat.Mean(values, nil) / math.Sqrt(directScale(infer.Forward, mean, values))
		ps = append(ps, must(fit.Test(fit.Estimate[0]+root*math.Sqrt(fit.Scale.At(0, 0)))).PValue)
	}
	uniform(t, "direct draws", ps)
}

// whittleLoss is Whittle's concentrated loss of a FARIMA(1, d, 1) model over the
// lowest frequencies, from a periodogram summed term by term.
func whittleLoss(xs []float64, lowest int) func(d, phi, theta float64) float64 {
	shifts, powers := make([]complex128, lowest), make([]float64, lowest)
	for j := range lowest {
		lambda := 2 * math.Pi * float64(j+1) / float64(len(xs))
		var sum complex128
		for t, x := range xs {
			sum += cmplx.Rect(x, lambda*float64(t))
		}
		shifts[j], powers[j] = cmplx.Rect(1, lambda), math.Pow(cmplx.Abs(sum), 2)
	}
	return func(d, phi, theta float64) float64 {
		var ratios, logs float64
		for j, z := range shifts {
			g := math.Pow(cmplx.Abs(1-z), -2*d) * math.Pow(cmplx.Abs(1+complex(theta, 0)*z)/cmplx.Abs(1-complex(phi, 0)*z), 2)
			ratios, logs = ratios+powers[j]/g, logs+math.Log(g)
		}
		return math.Log(ratios) + logs/float64(lowest)
	}
}

// minimize is a ternary search of a convex function on (−2, 3).
func minimize(f func(float64) float64) float64 {
	low, high := -2.0, 3.0
	for high-low > 1e-7 {
		if third := (high - low) / 3; f(low+third) < f(high-third) {
			high -= third
		} else {
			low += third
		}
	}
	return low
}

func directMemory(xs []float64, lowest int) float64 {
	loss := whittleLoss(xs, lowest)
	return minimize(func(d float64) float64 { return loss(d, 0, 0) })
}

func TestWhittleMatchesTheDefinition(t *testing.T) {
	const n = 97 // a prime, and so short that every prefix of 8 values or more is used
	xs := process.AR(0.4).Plus(3).Sample(5, n)
	fit, memory := must(infer.Whittle(xs, 0, 0)), func(t int) float64 { return directMemory(xs[:t], (t-1)/2) }
	whole := memory(n)
	near(t, "d", fit.Estimate[0], whole, 1e-4)
	near(t, "form", must(fit.Test()).Statistic, directForm([]float64{whole}, 8, n, func(t int) []float64 {
		return []float64{float64(t) * (memory(t) - whole)}
	}), 1e-3)
}

func TestWhittleFindsTheMinimumOfAMixedModel(t *testing.T) {
	const n = 601
	xs := process.AR(0.6).Sample(1, n+1)
	xs = floats.AddScaledTo(make([]float64, n), xs[1:], 0.5, xs[:n])
	at, loss := must(infer.Whittle(xs, 1, 1)).Estimate, whittleLoss(xs, n/2)
	if floats.Distance(at, []float64{0, 0.6, 0.5}, math.Inf(1)) > 0.25 {
		t.Errorf("got %v for d = 0, φ = 0.6, ϑ = 0.5", at)
	}
	for j := range at {
		for _, step := range []float64{-1e-3, 1e-3} {
			moved := slices.Clone(at)
			if moved[j] += step; loss(moved[0], moved[1], moved[2]) < loss(at[0], at[1], at[2]) {
				t.Errorf("%v fits better than %v", moved, at)
			}
		}
	}
}

func TestLongMemoryMean(t *testing.T) {
	const n = 300
	xs := process.AR(0.6).Sample(2, n)
	fit, d, err := infer.LongMemoryMean(xs)
	if err != nil {
		t.Fatal(err)
	}
	near(t, "d", d, directMemory(xs, 40), 1e-4) // 300^0.65 is 40.7
	ci := must(fit.Interval(0, 0.95, infer.Both))
	near(t, "half-width", ci.Upper-ci.Estimate, math.Sqrt(must(pivot.H(d)).Quantile(0.95)*directScale(infer.Forward, mean, xs)), 1e-9)

	if _, d, err := infer.LongMemoryMean(process.Normal().Total().Sample(1, n)); !errors.Is(err, infer.ErrNoMean) || math.Abs(d-1) > 0.25 {
		t.Errorf("a random walk gave d = %g and %v", d, err)
	}
}

// Whatever the values, a method gives an error or finite bounds in order.
func TestEveryMethodSurvivesDegenerateSeries(t *testing.T) {
	few := infer.Simulation{Draws: 99}
	regress := func(p float64) func([]float64) (infer.Fit, error) {
		return func(xs []float64) (infer.Fit, error) {
			design, err := infer.NewDesign([][]float64{slices.Repeat([]float64{1}, len(xs))}, infer.DesignOptions{Simulation: few})
			if err != nil {
				return infer.Fit{}, err
			} else if p == 0 {
				return design.LeastSquares(xs)
			}
			return design.Quantile(xs, p)
		}
	}
	methods := map[string]func([]float64) (infer.Fit, error){
		"spectral ratio": infer.SpectralRatio(infer.FrequencyBand(0, 1)).Fit,
		"autoregression": infer.Autoregression(2, true).Fit,
		"least squares":  regress(0),
		"quantile":       regress(0.9),
		"all":            func(xs []float64) (infer.Fit, error) { return infer.AllSubsamples.Fit(xs, median) },
		"lobato":         func(xs []float64) (infer.Fit, error) { return infer.Lobato.Fit(xs, autocorr(1)) },
		"bartlett":       func(xs []float64) (infer.Fit, error) { return infer.Bartlett(xs, mean) },
		"studentized":    func(xs []float64) (infer.Fit, error) { return infer.Bartlett(xs, autocorr(2)) },
		"wild":           func(xs []float64) (infer.Fit, error) { return infer.WildMean(xs, 0, few) },
		"whittle":        func(xs []float64) (infer.Fit, error) { return infer.Whittle(xs, 1, 0) },
		"smooth":         func(xs []float64) (infer.Fit, error) { return infer.Smooth(xs, xs, 0, 0) },
		"field": func(xs []float64) (infer.Fit, error) {
			return infer.Field(slices.Collect(slices.Chunk(xs, 10)), infer.Of(median), few)
		},
		"curves": func(xs []float64) (infer.Fit, error) {
			curves := slices.Collect(slices.Chunk(xs, 5))
			return infer.CompareCurves(curves[:len(curves)/2], curves, 2, infer.Independent)
		},
		"prewhitened": func(xs []float64) (fit infer.Fit, err error) { fit, _, err = infer.PrewhitenedMean(xs); return },
		"long memory": func(xs []float64) (fit infer.Fit, err error) { fit, _, err = infer.LongMemoryMean(xs); return },
	}
	const n = 100
	for kind, xs := range map[string][]float64{
		"empty": nil, "one": {1}, "three": {1, 2, 4}, "zeros": make([]float64, n),
		"constant": process.Constant(0.1).Sample(1, n), "alternating": slices.Repeat([]float64{1, -1}, n/2),
		"ramp": process.Ramp(1).Sample(1, n), "spike": append(make([]float64, n-1), 1e15),
		"huge": process.Normal().Times(1e200).Sample(1, n), "tiny": process.Normal().Times(1e-200).Sample(1, n),
		"infinite": append(process.Normal().Sample(1, n-1), math.Inf(1)),
	} {
		for name, method := range methods {
			var ci online.Interval
			fit, err := method(xs)
			if err == nil {
				ci, err = fit.Interval(0, 0.9, infer.Both)
			}
			if err == nil && (!(ci.Lower <= ci.Upper) || math.IsInf(ci.Upper-ci.Lower, 0) || len(xs) < 2) {
				t.Errorf("%s of %s: got %+v", name, kind, ci)
			}
		}
	}
}
