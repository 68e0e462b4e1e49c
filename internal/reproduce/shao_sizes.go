package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/snstream/snstream/changepoint"
	"github.com/snstream/snstream/infer"
	"github.com/snstream/snstream/internal/process"
	"github.com/snstream/snstream/online"
	"gonum.org/v1/gonum/floats"
)

// This file measures the size and power of the tests that Shao (2015) describes
// without a table.

// shaoOwn begins a table that no paper prints.
func shaoOwn(name, title, design, corner string) table {
	return table{paper: "shao-2015", name: name, title: title, design: design, corner: corner, percent: true, decimals: 1}
}

// shaoMeasure adds a row, whose trial notes an outcome for each column.
func (t *table) shaoMeasure(row string, columns []string, replications int, trial func(r *rand.Rand, t *tally)) {
	s := scenario{cells: ours(row, columns...), replications: replications, trial: func(r *rand.Rand) ([]float64, error) {
		var t tally
		trial(r, &t)
		return t.result()
	}}
	t.scenarios = append(t.scenarios, s)
}

// finds notes whether a test finds a change at 5%.
func (t *tally) finds(result changepoint.TestResult, err error) {
	t.add(hit(result.PValue <= 0.05), err)
}

// differs notes whether a difference is significant at 5%.
func (t *tally) differs(fit infer.Fit, err error) {
	if err != nil {
		t.add(0, err)
		return
	}
	t.rejects(fit.Test())
}

var (
	shaoVarianceStatistic = online.Statistic{Kind: online.KindVariance}
	shaoP90Statistic      = online.Statistic{Kind: online.KindPercentile, P: 0.9}
	shaoAutocorrStatistic = online.Statistic{Kind: online.KindAutocorrelation, Lag: 1}
)

func shaoCUSUMTable() table {
	t := shaoOwn("figure-2", "Shao (2015), Figure 2: a large shift blinds the CUSUM test",
		"Percentage rejected at 5%, for 200 values of AR(1) noise with coefficient 0.5 whose mean moves by η halfway. The paper draws the CUSUM curve, and says that it falls to zero.", "η")
	for _, shift := range []float64{0, 0.5, 1, 2, 4, 6, 10, 20} {
		t.shaoMeasure(fmt.Sprint(shift), []string{"CUSUM", "self-normalized"}, 2000, func(r *rand.Rand, t *tally) {
			xs := process.AR(0.5).Times(1/math.Sqrt(0.75)).Step(100, shift).Sample(r.Uint64(), 200)
			t.finds(changepoint.TestCUSUM(xs))
			t.finds(changepoint.Test(xs))
		})
	}
	return t
}

func shaoChangeTable() table {
	t := shaoOwn("change", "The test for a change in any statistic: size and power",
		"Percentage rejected at 5%, for 500 values of normal AR(1) noise of variance 1. A change comes after 300, from ρ = 0.5. The vector adds two series without a change.", "series")
	columns := []string{"mean", "median", "p90", "variance", "autocorr:1", "mean and variance", "vector of 3"}
	noise := process.AR(0.5)
	for _, c := range []struct {
		name string
		process.Process
	}{
		{"steady, ρ = 0", process.AR(0)}, {"steady, ρ = 0.5", noise}, {"steady, ρ = 0.8", process.AR(0.8)},
		{"mean up by 0.6", noise.Step(300, 0.6)}, {"deviation up by half", noise.Then(300, noise.Times(1.5))},
		{"ρ down to 0.2", noise.Then(300, process.AR(0.2))},
	} {
		t.shaoMeasure(c.name, columns, 1000, func(r *rand.Rand, t *tally) {
			xs := c.Sample(r.Uint64(), 500)
			for _, s := range []online.Statistic{shaoMeanStatistic, shaoMedianStatistic, shaoP90Statistic, shaoVarianceStatistic, shaoAutocorrStatistic} {
				t.finds(changepoint.TestOf(xs, infer.Of(s)))
			}
			t.finds(changepoint.TestOf(xs, infer.Of(shaoMeanStatistic, shaoVarianceStatistic)))
			t.finds(changepoint.TestVectors(xs, noise.Sample(r.Uint64(), 500), noise.Sample(r.Uint64(), 500)))
		})
	}
	return t
}

func shaoSegmentTable() table {
	t := shaoOwn("segments", "Segmentation: false changes and found ones",
		"Series of 2,000 values of normal AR(1) noise of variance 1, at a significance of 5%. The changes are steps of 2, up, down and up, at 500, 900 and 1,500. A change is found if one is reported within 50 values of it, and any other is false.", "statistic, ρ")
	columns := []string{"steady: any false", "changes: any false", "changes: share found", "changes: plain test rejects"}
	steps := []int{500, 900, 1500}
	for _, s := range []online.Statistic{shaoMeanStatistic, shaoMedianStatistic} {
		for _, rho := range []float64{0, 0.5, 0.8, 0.95} {
			t.shaoMeasure(fmt.Sprint(s, ", ", rho), columns, 400, func(r *rand.Rand, t *tally) {
				found, err := changepoint.Segment(process.AR(rho).Sample(r.Uint64(), 2000), infer.Of(s), changepoint.SegmentOptions{})
				t.add(hit(len(found) > 0), err)
				xs := process.AR(rho).Step(steps[0], 2).Step(steps[1], -2).Step(steps[2], 2).Sample(r.Uint64(), 2000)
				found, err = changepoint.Segment(xs, infer.Of(s), changepoint.SegmentOptions{})
				right := 0
				for _, at := range steps {
					right += int(hit(slices.ContainsFunc(found, func(b changepoint.Boundary) bool { return max(b.ChangeIndex-at, at-b.ChangeIndex) <= 50 })))
				}
				t.add(hit(len(found) > right), err)
				t.add(float64(right)/float64(len(steps)), err)
				t.finds(changepoint.TestOf(xs, infer.Of(s)))
			})
		}
	}
	return t
}

func shaoCompareTable() table {
	t := shaoOwn("compare", "The two-sample comparison: size on correlated pairs, and power",
		"Percentage rejected at 5%, for two normal AR(1) series with ρ = 0.5, variance 1 and the given correlation between them. Unequal lengths with a correlation break the assumption of Example 4.1, and are here to show by how much.", "lengths, correlation, shift")
	for _, c := range []struct {
		second             int
		correlation, shift float64
	}{{400, 0, 0}, {400, 0.5, 0}, {400, 0.9, 0}, {400, -0.9, 0}, {100, 0, 0}, {300, 0.9, 0}, {400, 0, 0.3}, {400, 0.9, 0.3}} {
		row, pairing := fmt.Sprintf("400 and %d, %g, %g", c.second, c.correlation, c.shift), infer.Paired
		if c.second != 400 {
			pairing = infer.Independent
		}
		t.shaoMeasure(row, []string{"mean", "median", "p90", "variance"}, 2000, func(r *rand.Rand, t *tally) {
			xs, ys := process.AR(0.5).Sample(r.Uint64(), 400), process.AR(0.5).Times(math.Sqrt(1-c.correlation*c.correlation)).Plus(c.shift).Sample(r.Uint64(), c.second)
			floats.AddScaled(ys, c.correlation, xs[:c.second])
			for _, s := range []online.Statistic{shaoMeanStatistic, shaoMedianStatistic, shaoP90Statistic, shaoVarianceStatistic} {
				t.differs(infer.Compare(xs, ys, infer.Of(s), pairing))
			}
		})
	}
	return t
}

// shaoCurves returns n curves on 12 points. Wave k of four has an AR(1) amplitude
// with ρ = 0.5 and the deviation 1/k, but the first is stretched.
func shaoCurves(r *rand.Rand, n int, stretch float64) [][]float64 {
	const points = 12
	curves := slices.Collect(slices.Chunk(make([]float64, n*points), points))
	for k, deviation := range []float64{stretch, 1.0 / 2, 1.0 / 3, 1.0 / 4} {
		for i, amplitude := range process.AR(0.5).Times(deviation).Sample(r.Uint64(), n) {
			for j := range points {
				curves[i][j] += amplitude * math.Sin(float64(k+1)*math.Pi*(float64(j)+0.5)/points)
			}
		}
	}
	return curves
}

func shaoCurvesTable() table {
	t := shaoOwn("curves", "Curves: a change in the mean, and equal eigenvalues",
		"Percentage rejected at 5%. A curve is four sine waves with AR(1) amplitudes, ρ = 0.5, and deviations 1, 1/2, 1/3 and 1/4. The change adds 0.7 to the second half of the curves; the unequal sample has 1.5 for its first deviation.", "curves")
	for _, n := range []int{50, 200} {
		columns := []string{"change: size", "change: power", "1 eigenvalue: size", "2 eigenvalues: size", "2 eigenvalues: power"}
		t.shaoMeasure(fmt.Sprint(n), columns, 400, func(r *rand.Rand, t *tally) {
			xs, ys, changed := shaoCurves(r, n, 1), shaoCurves(r, n, 1), shaoCurves(r, n, 1)
			for _, curve := range changed[n/2:] {
				floats.AddConst(0.7, curve)
			}
			for _, curves := range [][][]float64{xs, changed} {
				result, _, err := changepoint.TestCurves(curves, 0)
				t.finds(result, err)
			}
			fit, err := infer.CompareCurves(xs, ys, 2, infer.Paired)
			if err != nil {
				t.err = err
				return
			}
			t.differs(fit.Select(0))
			t.differs(fit, nil)
			t.differs(infer.CompareCurves(xs, shaoCurves(r, n, 1.5), 2, infer.Paired))
		})
	}
	return t
}

// shaoField returns a disc or a square of sums of 3 × 3 independent normal values.
func shaoField(r *rand.Rand, side int, disc bool) [][]float64 {
	noise := slices.Collect(slices.Chunk(process.Normal().Sample(r.Uint64(), (side+2)*(side+2)), side+2))
	field, middle := slices.Collect(slices.Chunk(make([]float64, side*side), side)), float64(side-1)/2
	for i, row := range field {
		for j := range row {
			row[j] = floats.Sum(noise[i][j:j+3]) + floats.Sum(noise[i+1][j:j+3]) + floats.Sum(noise[i+2][j:j+3])
			if disc && math.Hypot(float64(i)-middle, float64(j)-middle) > middle {
				row[j] = math.NaN()
			}
		}
	}
	return field
}

func shaoSpatialTable() table {
	t := shaoOwn("spatial", "Space and space-time: size and power",
		"Percentage rejected at 5%. A field holds sums of 3 × 3 normal values, and is tested at its true mean or median. Two sites share half the variance of their AR(1) series, ρ = 0.5, over 500 times, and are tested at lags 1 and 2. A lead delays the second site's shared part by a step; a slow shared part has ρ = 0.8 and leaves the rest white.", "data")
	for _, side := range []int{20, 60} {
		for _, shape := range []string{"square", "disc"} {
			t.shaoMeasure(fmt.Sprintf("%s, %d across", shape, side), []string{"mean", "median"}, 1000, func(r *rand.Rand, t *tally) {
				field := shaoField(r, side, shape == "disc")
				for _, s := range []online.Statistic{shaoMeanStatistic, shaoMedianStatistic} {
					t.differs(infer.Field(field, infer.Of(s), infer.Simulation{Seed: r.Uint64(), Draws: 199}))
				}
			})
		}
	}
	for _, c := range []struct {
		name        string
		shared, own float64
		lead        int
	}{{"sites, symmetric and separable", 0.5, 0.5, 0}, {"sites, one leads", 0.5, 0.5, 1}, {"sites, slow shared part", 0.8, 0, 0}} {
		t.shaoMeasure(c.name, []string{"symmetry", "separability"}, 2000, func(r *rand.Rand, t *tally) {
			const n = 500
			shared := process.AR(c.shared).Sample(r.Uint64(), n+1)
			sites := [][]float64{process.AR(c.own).Sample(r.Uint64(), n), process.AR(c.own).Sample(r.Uint64(), n)}
			floats.Add(sites[0], shared[1:])
			floats.Add(sites[1], shared[1-c.lead:][:n])
			at := []infer.SiteLag{{B: 1, Lag: 1}, {B: 1, Lag: 2}}
			t.rejects(infer.TestSymmetry(sites, at...))
			t.rejects(infer.TestSeparability(sites, at...))
		})
	}
	return t
}
