package resample

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/snstream/snstream/infer"
	"github.com/snstream/snstream/internal/process"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// sampleRegression is y = 3 + 2·x₁ + noise, with correlated regressors.
func sampleRegression(n int) (y []float64, xs [][]float64, fit *Regression) {
	xs = [][]float64{process.AR(0.6).Plus(10).Sample(1, n), process.Queue(0.5).Sample(2, n)}
	floats.Add(xs[1], xs[0])
	y = process.AR(0.5).Plus(3).Sample(3, n)
	floats.AddScaled(y, 2, xs[0])
	fit, err := Regress(y, xs...)
	if err != nil {
		panic(err)
	}
	return y, xs, fit
}

func unit(j int) []float64 {
	weights := make([]float64, 3)
	weights[j] = 1
	return weights
}

func TestStudentizedBootstrapMatchesItsFormula(t *testing.T) {
	y, xs, fit := sampleRegression(90)
	if got, want := fit.Coefficients(), fitDirectly(y, xs, between(0, 90)).beta.RawVector().Data; !floats.EqualApprox(got, want, 1e-10) {
		t.Errorf("got the coefficients %g, want %g", got, want)
	}
	o := Options{Block: 7, Resamples: 57, Seed: 2}
	for _, o.Side = range sides {
		for j := range 3 {
			roots, scale := directStudentized(y, xs, j, o)
			below, above := directReach(roots, scale, tailOf(0.9, o.Side), o.Side)
			result, err := fit.Interval(unit(j), StudentizedBootstrap, 0.9, o)
			checkReach(t, fmt.Sprint("coefficient ", j), result.Interval, err, below, above)
		}
		roots, scale := directStudentized(y, nil, 0, o)
		below, above := directReach(roots, scale, tailOf(0.9, o.Side), o.Side)
		result, err := Interval(y, mean, StudentizedBootstrap, 0.9, o)
		checkReach(t, "the mean", result.Interval, err, below, above)
	}
}

// The direct form resamples data that have been made to obey the restrictions.
func TestWaldMatchesItsFormula(t *testing.T) {
	y, xs, fit := sampleRegression(90)
	o, values := Options{Block: 6, Resamples: 199}, []float64{2.1, 1.9}
	r, whole := mat.NewDense(2, 3, []float64{0, 1, 0, 0, 1, 1}), fitDirectly(y, xs, between(0, 90))
	null := slices.Clone(y)
	floats.AddScaled(null, 2.1-whole.beta.AtVec(1), xs[0])
	floats.AddScaled(null, -0.2-whole.beta.AtVec(2), xs[1])
	observed, beyond := whole.wald(r, values, whole.truncatedCovariance(o.Block)), 1.0
	directDraws(90, o.Block, true, o, func(positions []int) {
		if again := fitDirectly(null, xs, positions); again.wald(r, values, again.blockCovariance(o.Block)) >= observed {
			beyond++
		}
	})
	got, err := fit.Test([]Restriction{{r.RawRowView(0), values[0]}, {r.RawRowView(1), values[1]}}, 0.95, o)
	if err != nil || !near(got.Statistic, observed, 1e-9) || got.PValue != beyond/200 || beyond < 3 {
		t.Errorf("got %+v, %v; want %g with the p-value %g", got, err, observed, beyond/200)
	}
}

// directKernel returns the variance of the mean of vs, times their number squared.
func directKernel(vs []float64) (sum float64) {
	n := len(vs)
	_, rho := stat.LinearRegression(vs[:n-1], vs[1:], nil, true)
	width := 1.3221 * math.Pow(4*rho*rho/math.Pow(1-rho, 4)*float64(n), 0.2)
	for s := range n {
		for t := range n {
			x, weight := float64(s-t)/width, 1.0
			if s != t {
				weight = 25 / (12 * math.Pi * math.Pi * x * x) * (math.Sin(6*math.Pi*x/5)/(6*math.Pi*x/5) - math.Cos(6*math.Pi*x/5))
			}
			sum += weight * vs[s] * vs[t]
		}
	}
	return sum
}

func TestKernelsMatchTheirFormulas(t *testing.T) {
	const n, z = 80, 1.959963984540054
	xs := process.Queue(0.5).Sample(1, n)
	vs := slices.Clone(xs)
	floats.AddConst(-stat.Mean(xs, nil), vs)
	half := z * math.Sqrt(directKernel(vs)/(n*(n-1)))
	result, err := Interval(xs, mean, Kernel, 0.95, Options{})
	checkReach(t, "plain", result.Interval, err, half, half)

	_, rho := stat.LinearRegression(vs[:n-1], vs[1:], nil, true)
	half = z * math.Sqrt(directKernel(floats.AddScaledTo(make([]float64, n-1), vs[1:], -rho, vs[:n-1]))/((n-1)*(n-1))) / (1 - rho)
	result, err = Interval(xs, mean, PrewhitenedKernel, 0.95, Options{})
	checkReach(t, "prewhitened", result.Interval, err, half, half)
}

// With independent AR(ρ) regressors and errors of variance 1, a slope has the
// variance (1 + ρ²)/(1 − ρ²)/n.
func TestKernelsFindASlopesVariance(t *testing.T) {
	const n, samples = 4000, 20
	noise := process.AR(0.7)
	for _, m := range []Method{Kernel, PrewhitenedKernel} {
		half := 0.0
		for seed := range uint64(samples) {
			fit, _ := Regress(noise.Sample(3*seed, n), noise.Plus(50).Sample(3*seed+1, n), noise.Sample(3*seed+2, n))
			result, _ := fit.Interval(unit(1), m, 0.95, Options{})
			half += (result.Upper - result.Estimate) / samples
		}
		if want := 1.96 * math.Sqrt(1.49/0.51/n); !near(half, want, 0.04) {
			t.Errorf("method %d: got ± %g, want ± %g", m, half, want)
		}
	}
}

func TestANegativeTruncatedVarianceFallsBack(t *testing.T) {
	fit, _ := Regress(process.AR(-0.9).Sample(1, 100))
	c := fit.contrast([]float64{1})
	if got, want := c.truncatedVariance(c.scores(), 2)[0], c.kernelVariance(false)[0]; got != want || got <= 0 {
		t.Errorf("got %g, want %g", got, want)
	}
}

func TestCalibrationShunsBlocksThatAreTooShort(t *testing.T) {
	noise := process.AR(0.85)
	fit, _ := Regress(noise.Sample(1, 400), noise.Sample(2, 400), noise.Sample(3, 400))
	o := Options{Candidates: []int{1, 25, 2}, Trials: 60, Resamples: 99}
	slope, err1 := fit.Interval(unit(1), StudentizedBootstrap, 0.9, o)
	wald, err2 := fit.Test([]Restriction{{Weights: unit(1)}, {Weights: unit(2)}}, 0.9, o)
	o.Candidates, o.Trials = []int{2, 25, 200}, 200
	heavy, err3 := Interval(process.AR(0.5).Sample(1, 400), mean, HeavyTail, 0.9, o)
	if err := errors.Join(err1, err2, err3); err != nil || slope.Block != 25 || wald.Block != 25 || heavy.Block != 25 {
		t.Errorf("got blocks of %d, %d and %d, %v; want 25", slope.Block, wald.Block, heavy.Block, err)
	}
}

func TestAnExactFit(t *testing.T) {
	_, xs, _ := sampleRegression(50)
	fit, _ := Regress(floats.AddScaledTo(make([]float64, 50), xs[0], 0.3, xs[1]), xs...)
	for m := StudentizedBootstrap; m <= PrewhitenedKernel; m++ {
		if result, err := fit.Interval(unit(2), m, 0.95, Options{}); err != nil || result.Lower != result.Upper || !near(result.Estimate, 0.3, 1e-12) {
			t.Errorf("method %d: got %+v, %v", m, result.Interval, err)
		}
	}
}

func TestRegressionErrors(t *testing.T) {
	y, xs, fit := sampleRegression(60)
	once := make([]float64, 60)
	once[30] = 1
	rare, _ := Regress(y, once, slices.Concat(once[25:], once[:25]))
	second := func(_ any, err error) error { return err }
	for name, c := range map[string]struct{ got, want error }{
		"constant":      {second(Regress(y, slices.Repeat([]float64{0.1}, 60))), infer.ErrSingular},
		"dependent":     {second(Regress(y, xs[0], xs[1], floats.AddScaledTo(make([]float64, 60), xs[0], 0.1, xs[1]))), infer.ErrSingular},
		"rare":          {second(rare.Interval(unit(1), StudentizedBootstrap, 0.95, Options{Block: 3})), infer.ErrSingular},
		"no weights":    {second(fit.Interval(make([]float64, 3), BasicBootstrap, 0.95, Options{})), infer.ErrSingular},
		"said twice":    {second(fit.Test([]Restriction{{unit(1), 0}, {unit(1), 1}}, 0.95, Options{})), infer.ErrSingular},
		"two blocks":    {second(fit.Test([]Restriction{{unit(1), 0}, {unit(2), 1}}, 0.95, Options{Block: 30})), ErrBlock},
		"lengths":       {second(Regress(y, xs[0][1:])), nil},
		"short weights": {second(fit.Interval([]float64{1}, BasicBootstrap, 0.95, Options{})), nil},
		"method":        {second(fit.Interval(unit(1), HeavyTail, 0.95, Options{})), nil},
		"no hypothesis": {second(fit.Test(nil, 0.95, Options{})), nil},
	} {
		if c.got == nil || c.want != nil && !errors.Is(c.got, c.want) {
			t.Errorf("%s: got %v, want %v", name, c.got, c.want)
		}
	}
}
