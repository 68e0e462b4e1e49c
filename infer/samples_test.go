package infer_test

import (
	"errors"
	"fmt"
	"math"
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

// directCompare is the statistic of Example 4.1 in Shao (2015), for any statistic.
func directCompare(s online.Statistic, xs, ys []float64, terms int) float64 {
	z := func(k int) float64 {
		return directStatistic(s, xs[:k*len(xs)/terms]) - directStatistic(s, ys[:k*len(ys)/terms])
	}
	shorter := min(len(xs), len(ys))
	return directForm([]float64{z(terms)}, (terms+shorter-1)/shorter, terms, func(k int) []float64 {
		return []float64{float64(k) * (z(k) - z(terms))}
	})
}

func TestCompareMatchesTheDefinition(t *testing.T) {
	xs, ys := process.AR(0.5).Sample(1, 50), process.AR(0.2).Plus(1).Sample(2, 50)
	paired := must(infer.Compare(xs, ys, infer.Of(median), infer.Paired))
	near(t, "difference", paired.Estimate[0], directStatistic(median, xs)-directStatistic(median, ys), 1e-12)
	near(t, "paired", must(paired.Test()).Statistic, directCompare(median, xs, ys, 50), 1e-10)
	near(t, "independent", must(must(infer.Compare(xs, ys[:21], infer.Of(median), infer.Independent)).Test()).Statistic,
		directCompare(median, xs, ys[:21], 71), 1e-10)
	refuses(t, map[string]func() (any, error){
		"pairing":       func() (any, error) { return infer.Compare(xs, ys, infer.Of(mean), 9) },
		"unequal pairs": func() (any, error) { return infer.Compare(xs, ys[1:], infer.Of(mean), infer.Paired) },
		"empty":         func() (any, error) { return infer.Compare(xs, nil, infer.Of(mean), infer.Independent) },
	})
}

func TestCompareHasItsSizeOnCorrelatedPairs(t *testing.T) {
	const runs, n = 600, 200
	var ps []float64
	for seed := range uint64(runs) {
		shared := process.AR(0.5).Times(3).Sample(seed, n)
		xs, ys := process.AR(0.5).Sample(runs+seed, n), process.Normal().Sample(2*runs+seed, n)
		floats.Add(xs, shared)
		floats.Add(ys, shared)
		ps = append(ps, must(must(infer.Compare(xs, ys, infer.Of(mean), infer.Paired)).Test()).PValue)
	}
	uniform(t, "means", ps)
}

// directEigenvalues returns the two largest of the covariance on [0, 1].
func directEigenvalues(curves [][]float64) []float64 {
	n, points := len(curves), len(curves[0])
	var covariance mat.SymDense
	stat.CovarianceMatrix(&covariance, mat.NewDense(n, points, slices.Concat(curves...)), nil)
	var eigen mat.EigenSym
	eigen.Factorize(&covariance, false)
	values := eigen.Values(nil)
	slices.Reverse(values)
	floats.Scale(float64(n-1)/float64(n*points), values)
	return values[:2]
}

func TestCompareCurvesMatchesTheDefinition(t *testing.T) {
	const n1, n2, points = 40, 25, 8
	xs := slices.Collect(slices.Chunk(process.AR(0.8).Plus(2).Sample(1, n1*points), points))
	ys := slices.Collect(slices.Chunk(process.AR(0.5).Sample(2, n2*points), points))
	want := directRegression(n1+n2, func(k int) []float64 {
		return floats.SubTo(make([]float64, 2), directEigenvalues(xs[:k*n1/(n1+n2)]), directEigenvalues(ys[:k*n2/(n1+n2)]))
	})
	test := must(must(infer.CompareCurves(xs, ys, 2, infer.Independent)).Test())
	near(t, "statistic", test.Statistic, want, 1e-8)
	near(t, "p-value", test.PValue, must(pivot.TrimmedU(2)).Tail(want), 1e-8)
	refuses(t, map[string]func() (any, error){
		"unequal pairs": func() (any, error) { return infer.CompareCurves(xs, ys, 2, infer.Paired) },
		"few curves":    func() (any, error) { return infer.CompareCurves(xs, ys[:3], 2, infer.Independent) },
		"few points":    func() (any, error) { return infer.CompareCurves(xs, ys, 9, infer.Independent) },
		"other grid":    func() (any, error) { return infer.CompareCurves(xs, append(ys, xs[0][1:]), 2, infer.Independent) },
	})
}

// directSmooth returns the estimate and S² of section 3.3 of Shao (2015).
func directSmooth(xs, ys []float64, at, bandwidth float64) (estimate, square float64) {
	n := len(xs)
	mu := func(m int) float64 {
		b, weights := bandwidth*math.Pow(float64(n)/float64(m), 0.2), make([]float64, m)
		for i := range weights {
			u := (at - xs[i]) / b
			weights[i] = 2*math.Exp(-u*u/2) - math.Exp(-u*u/4)/math.Sqrt2
		}
		return floats.Dot(weights, ys[:m]) / floats.Sum(weights)
	}
	estimate = mu(n)
	for m := n / 10; m <= n; m++ {
		square += math.Pow(float64(m), 1.6) * math.Pow(mu(m)-estimate, 2)
	}
	return estimate, square * math.Pow(float64(n), -2.6)
}

func TestSmoothMatchesTheDefinition(t *testing.T) {
	xs, ys := process.AR(0.5).Sample(1, 200), process.Normal().Sample(2, 200)
	xs[5] = 1e6
	for i, x := range xs {
		ys[i] += 10 + math.Sin(x)
	}
	for _, bandwidth := range []float64{0.2, 1, 30} {
		fit := must(infer.Smooth(xs, ys, 0.3, bandwidth))
		estimate, square := directSmooth(xs, ys, 0.3, bandwidth)
		near(t, fmt.Sprint("estimate at ", bandwidth), fit.Estimate[0], estimate, 1e-11)
		near(t, fmt.Sprint("scale at ", bandwidth), fit.Scale.At(0, 0), square, 1e-9)
	}
	if _, err := infer.Smooth(xs, ys, 50, 1); !errors.Is(err, online.ErrTooFew) {
		t.Errorf("a point far from the data gave %v", err)
	}
}

// The nested copies of a square are squares about its centre.
func TestFieldOnASquare(t *testing.T) {
	const side = 12
	field := slices.Collect(slices.Chunk(process.Normal().Sample(1, side*side), side))
	estimate := func(k int) float64 {
		var inner []float64
		for _, row := range field[side/2-k : side/2+k] {
			inner = append(inner, row[side/2-k:side/2+k]...)
		}
		return directStatistic(median, inner)
	}
	want := 0.0
	for k := 1; k <= side/2; k++ {
		want += math.Pow(float64(4*k*k)/(side*side)*(estimate(k)-estimate(side/2)), 2) / (side / 2)
	}
	near(t, "scale", must(infer.Field(field, infer.Of(median), infer.Simulation{})).Scale.At(0, 0), want, 1e-10)
	refuses(t, map[string]func() (any, error){
		"lag":   func() (any, error) { return infer.Field(field, infer.Of(autocov(1)), infer.Simulation{}) },
		"small": func() (any, error) { return infer.Field([][]float64{{1, 2}}, infer.Of(mean), infer.Simulation{}) },
	})
}

func TestFieldPValuesAreUniformOnATriangle(t *testing.T) {
	const runs, side = 400, 14
	var ps []float64
	for seed := range uint64(runs) {
		field := slices.Collect(slices.Chunk(process.Normal().Sample(seed, side*side), side))
		for i := range field {
			field[i] = field[i][:i+1]
		}
		ps = append(ps, must(must(infer.Field(field, infer.Of(mean), infer.Simulation{Seed: seed, Draws: 99})).Test()).PValue)
	}
	uniform(t, "mean", ps)
}

func TestSpaceTimeTestsMatchTheirDefinitions(t *testing.T) {
	const n, longest = 60, 2
	sites := slices.Collect(slices.Chunk(process.AR(0.5).Plus(3).Sample(1, 3*n), n))
	at := []infer.SiteLag{{A: 0, B: 1, Lag: 1}, {A: 2, B: 1, Lag: longest}}
	c := func(t, a, b, lag int) float64 {
		return floats.Dot(deviations(sites[a][:t])[:t-lag], deviations(sites[b][:t])[lag:]) / float64(t)
	}
	form := func(contrast func(t, a, b, u int) float64) float64 {
		whole := []float64{contrast(n, 0, 1, 1), contrast(n, 2, 1, longest)}
		return directForm(whole, 1, n-longest, func(t int) []float64 {
			return []float64{float64(t) * (contrast(t+longest, 0, 1, 1) - whole[0]), float64(t) * (contrast(t+longest, 2, 1, longest) - whole[1])}
		})
	}
	near(t, "symmetry", must(infer.TestSymmetry(sites, at...)).Statistic,
		form(func(t, a, b, u int) float64 { return c(t, a, b, u) - c(t, b, a, u) }), 1e-9)
	near(t, "separability", must(infer.TestSeparability(sites, at...)).Statistic, form(func(t, a, b, u int) float64 {
		return c(t, a, b, u)*(c(t, a, a, 0)+c(t, b, b, 0)) - c(t, a, b, 0)*(c(t, a, a, u)+c(t, b, b, u))
	}), 1e-9)
	refuses(t, map[string]func() (any, error){
		"nothing":   func() (any, error) { return infer.TestSymmetry(sites) },
		"same site": func() (any, error) { return infer.TestSymmetry(sites, infer.SiteLag{Lag: 1}) },
		"no site":   func() (any, error) { return infer.TestSymmetry(sites, infer.SiteLag{B: 3, Lag: 1}) },
		"long lag":  func() (any, error) { return infer.TestSymmetry(sites, infer.SiteLag{B: 1, Lag: n}) },
	})
}
