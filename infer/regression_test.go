package infer_test

import (
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"testing"

	"github.com/snstream/snstream/infer"
	"github.com/snstream/snstream/internal/process"
	"github.com/snstream/snstream/online"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/combin"
)

// line returns the regressors of a linear trend: 1 and t.
func line(n int) [][]float64 {
	return [][]float64{slices.Repeat([]float64{1}, n), floats.Span(make([]float64, n), 0, float64(n-1))}
}

// directLeastSquares solves for the given rows alone, by gonum's QR.
func directLeastSquares(columns [][]float64, ys []float64, rows []int) ([]float64, error) {
	x, y := mat.NewDense(len(rows), len(columns), nil), mat.NewVecDense(len(rows), nil)
	for i, row := range rows {
		y.SetVec(i, ys[row])
		for j, column := range columns {
			x.Set(i, j, column[row])
		}
	}
	var beta mat.VecDense
	err := beta.SolveVec(x, y)
	return beta.RawVector().Data, err
}

func upTo(n int) []int {
	rows := make([]int, n)
	for i := range rows {
		rows[i] = i
	}
	return rows
}

func checkLoss(columns [][]float64, ys, beta []float64, p float64) (loss float64) {
	for i, y := range ys {
		for j, column := range columns {
			y -= beta[j] * column[i]
		}
		loss += max(p*y, (p-1)*y)
	}
	return loss
}

// directQuantile tries the fit through every choice of as many points as coefficients.
func directQuantile(columns [][]float64, ys []float64, p float64) (best []float64) {
	for _, rows := range combin.Combinations(len(ys), len(columns)) {
		beta, err := directLeastSquares(columns, ys, rows)
		if err == nil && (best == nil || checkLoss(columns, ys, beta, p) < checkLoss(columns, ys, best, p)) {
			best = beta
		}
	}
	return best
}

// directRegression is the form of section 3.2 of Shao (2015), with ε = 0.1, at β = 0.
func directRegression(n int, estimate func(t int) []float64) float64 {
	whole := estimate(n)
	return directForm(whole, n/10, n, func(t int) []float64 {
		gap := slices.Clone(estimate(t))
		floats.Sub(gap, whole)
		floats.Scale(float64(t), gap)
		return gap
	})
}

func TestRegressionMatchesTheDefinition(t *testing.T) {
	const n = 40
	columns, ys := line(n), process.AR(0.4).Add(process.Ramp(0.1)).Sample(1, n)
	floats.Add(columns[1], process.Uniform().Sample(2, n)) // on an even grid, two quantile fits can be equally good
	design := must(infer.NewDesign(columns, infer.DesignOptions{Simulation: infer.Simulation{Draws: 19}}))
	near(t, "least squares", must(must(design.LeastSquares(ys)).Test()).Statistic,
		directRegression(n, func(t int) []float64 { return must(directLeastSquares(columns, ys, upTo(t))) }), 1e-9)
	near(t, "quantile", must(must(design.Quantile(ys, 1/math.Sqrt2)).Test()).Statistic,
		directRegression(n, func(t int) []float64 { return directQuantile(columns, ys[:t], 1/math.Sqrt2) }), 1e-9)
}

func TestQuantileRegressionIsOptimalAmongTies(t *testing.T) {
	const n = 24
	for seed := range uint64(12) {
		columns := append(line(n), process.Poisson(2).Sample(seed+100, n))
		design := must(infer.NewDesign(columns, infer.DesignOptions{Trim: 0.4}))
		ys, p := process.Poisson(float64(seed%4)).Sample(seed, n), []float64{0.5, 0.9, 0.25}[seed%3]
		near(t, fmt.Sprint("loss, seed ", seed), 1+checkLoss(columns, ys, must(design.Quantile(ys, p)).Estimate, p),
			1+checkLoss(columns, ys, directQuantile(columns, ys, p), p), 1e-9)
	}
}

func TestQuantileRegressionOnALongSeriesOfTies(t *testing.T) {
	const n = 2000
	fit := must(must(infer.NewDesign(line(n), infer.DesignOptions{})).Quantile(process.Bernoulli(0.2).Plus(7).Sample(1, n), 0.5))
	near(t, "level", fit.Estimate[0], 7, 1e-12)
	near(t, "slope", fit.Estimate[1], 0, 0)
}

func TestAConstantHasNoTrend(t *testing.T) {
	design := must(infer.NewDesign(line(100), infer.DesignOptions{Simulation: infer.Simulation{Draws: 99}}))
	fit := must(design.LeastSquares(slices.Repeat([]float64{0.1}, 100)))
	if test := must(must(fit.Select(1)).Test()); test.PValue != 1 || fit.Estimate[0] != 0.1 {
		t.Errorf("got %v and %+v", fit.Estimate, test)
	}
}

func TestRegressionKeepsItsDigitsOnUnixTimes(t *testing.T) {
	const n = 200
	columns, ys := line(n), process.AR(0.4).Sample(1, n)
	options := infer.DesignOptions{Simulation: infer.Simulation{Draws: 199}}
	want := must(must(must(infer.NewDesign(columns, options)).LeastSquares(ys)).Interval(1, 0.9, infer.Both))
	floats.AddConst(1.8e9, columns[1])
	got := must(must(must(infer.NewDesign(columns, options)).LeastSquares(ys)).Interval(1, 0.9, infer.Both))
	near(t, "lower", got.Lower, want.Lower, 1e-6)
	near(t, "upper", got.Upper, want.Upper, 1e-6)
}

// On independent normal noise the simulated law is the exact one, but for the
// choice of stages in a long design.
func TestRegressionPValuesAreUniformOnNormalNoise(t *testing.T) {
	const runs = 600
	for _, n := range []int{60, 500} {
		design := must(infer.NewDesign(line(n), infer.DesignOptions{Simulation: infer.Simulation{Draws: 3999}}))
		var slopes, joint []float64
		for seed := range uint64(runs) {
			fit := must(design.LeastSquares(process.Normal().Sample(seed, n)))
			slopes, joint = append(slopes, must(must(fit.Select(1)).Test()).PValue), append(joint, must(fit.Test()).PValue)
		}
		uniform(t, fmt.Sprint("slope of ", n), slopes)
		uniform(t, fmt.Sprint("line of ", n), joint)
	}
}

// uniform fails if Kolmogorov's test rejects the p-values at 0.1%.
func uniform(t *testing.T, what string, ps []float64) {
	t.Helper()
	slices.Sort(ps)
	even := floats.Span(make([]float64, 10_000), 0, 1)
	if d := stat.KolmogorovSmirnov(ps, nil, even, nil); d*math.Sqrt(float64(len(ps))) > 1.95 {
		t.Errorf("%s: the p-values are %.3f from uniform", what, d)
	}
}

func TestSimulatedLawsDependOnTheSeedAlone(t *testing.T) {
	xs := process.AR(0.3).Sample(1, 60)
	bounds := func(threads int, seed uint64) [2]float64 {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(threads))
		s := infer.Simulation{Seed: seed, Draws: 499}
		trend := must(must(infer.NewDesign(line(len(xs)), infer.DesignOptions{Simulation: s})).LeastSquares(xs))
		return [2]float64{must(trend.Interval(1, 0.9, infer.Both)).Upper, must(must(infer.WildMean(xs, 0, s)).Interval(0, 0.9, infer.Both)).Upper}
	}
	one, many, reseeded := bounds(1, 1), bounds(5, 1), bounds(1, 2)
	if one != many || one[0] == reseeded[0] || one[1] == reseeded[1] {
		t.Errorf("one thread gives %v, five give %v, and another seed gives %v", one, many, reseeded)
	}
}

func TestAutoregressionMatchesTheDefinition(t *testing.T) {
	xs := process.AR(0.6).Plus(1).Sample(3, 20)
	for _, intercept := range []bool{false, true} {
		path, columns := must(infer.Autoregression(2, intercept)(xs)), [][]float64{xs[1:], xs}
		if intercept {
			columns = append(columns, line(len(xs))[0])
		}
		for terms := len(columns); terms <= len(xs)-2; terms++ {
			for j, want := range directQuantile(columns, xs[2:2+terms], 0.5)[:2] {
				near(t, fmt.Sprint("coefficient ", j, " of ", terms, " terms"), path[j][terms-1], want, 1e-8)
			}
		}
	}
}

func TestRegressionRefusesBadDesigns(t *testing.T) {
	const n = 100
	ones, times := line(n)[0], line(n)[1]
	late := process.Constant(0).Step(50, 1).Sample(0, n)
	for name, c := range map[string]struct {
		columns [][]float64
		options infer.DesignOptions
		want    error
	}{
		"none":        {},
		"short":       {columns: line(19), want: online.ErrTooFew},
		"ragged":      {columns: [][]float64{ones, times[1:]}},
		"repeated":    {columns: [][]float64{ones, times, times}, want: infer.ErrSingular},
		"zero":        {columns: [][]float64{make([]float64, n)}, want: infer.ErrSingular},
		"starts late": {columns: [][]float64{ones, late}, want: infer.ErrSingular},
		"trim":        {columns: line(n), options: infer.DesignOptions{Trim: 1}},
		"draws":       {columns: line(n), options: infer.DesignOptions{Simulation: infer.Simulation{Draws: -1}}},
	} {
		if _, err := infer.NewDesign(c.columns, c.options); err == nil || c.want != nil && !errors.Is(err, c.want) {
			t.Errorf("%s: got %v, want an error like %v", name, err, c.want)
		}
	}
	design := must(infer.NewDesign([][]float64{ones, late}, infer.DesignOptions{Trim: 0.6, Simulation: infer.Simulation{Draws: 9}}))
	refuses(t, map[string]func() (any, error){
		"response":    func() (any, error) { return design.LeastSquares(times[1:]) },
		"quantile":    func() (any, error) { return design.Quantile(times, 1) },
		"deep level":  func() (any, error) { return must(design.LeastSquares(times)).Interval(0, 0.99, infer.Both) },
		"order":       func() (any, error) { return infer.Autoregression(0, false)(times) },
		"constant AR": func() (any, error) { return infer.Autoregression(1, true)(ones) },
	})
}

func TestTrendMatchesItsDefinition(t *testing.T) {
	const n = 50
	xs, trend := process.AR(0.4).Add(process.Ramp(0.1)).Sample(1, n), online.Statistic{Kind: online.KindTrend}
	slope := func(t int) float64 { return must(directLeastSquares(line(n), xs, upTo(t)))[1] }
	w := 0.0
	for i := 2; i <= n; i++ {
		w += math.Pow(float64(i)/n, 6) * math.Pow(slope(i)-slope(n), 2)
	}
	fit := must(infer.Forward.Fit(xs, trend))
	near(t, "slope", fit.Estimate[0], slope(n), 1e-10)
	near(t, "scale", fit.Scale.At(0, 0), w/n, 1e-10)

	streaming := must(online.New(trend))
	for _, x := range xs {
		streaming.Add(x)
	}
	near(t, "bound", must(fit.Interval(0, 0.9, infer.Both)).Upper, must(streaming.Interval(0.9)).Upper, 1e-10)
	refuses(t, map[string]func() (any, error){
		"all":   func() (any, error) { return infer.AllSubsamples.Fit(xs, trend) },
		"joint": func() (any, error) { return infer.Of(mean, trend).Fit(xs) },
	})
}
