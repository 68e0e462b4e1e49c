package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/snstream/snstream/infer"
	"github.com/snstream/snstream/internal/process"
	"github.com/snstream/snstream/online"
)

// shao2010 lists the tables of Shao (2010).
func shao2010() []table {
	autocov := online.Statistic{Kind: online.KindAutocovariance, Lag: 1}
	autocorr := online.Statistic{Kind: online.KindAutocorrelation, Lag: 1}
	studentized := func(s online.Statistic) func([]float64) (infer.Fit, error) {
		return func(xs []float64) (infer.Fit, error) { return infer.Bartlett(xs, s) }
	}
	// For x_t = 0.7·x_{t−1} + e_t and x_t = e_t + 0.8·e_{t−1}, where e_t has variance 1.
	gamma0, gamma1 := [2]float64{1 / 0.51, 1.64}, [2]float64{0.7 / 0.51, 0.8}
	lowHalf := [2]float64{gamma0[0] * math.Atan(1.7/0.3) / math.Pi, (1.64*math.Pi/2 + 1.6) / (2 * math.Pi)}
	band := infer.FrequencyBand(0, math.Pi/2)
	return []table{
		shaoSizeTable("1a", 100, shaoSizes[:18]),
		shaoSizeTable("1b", 500, shaoSizes[18:]),
		shaoPowerTable(),
		shaoCoverageTable("3a", "γ(1)", gamma1, 1000,
			shaoMethod{"self-normalized", infer.Of(autocov).Fit, shaoAutocovariance, ""},
			shaoMethod{"studentized", studentized(autocov), shaoAutocovarianceStudentized, shaoBandwidthReason}),
		shaoCoverageTable("3b", "F(π/2)", lowHalf, 1000,
			shaoMethod{"self-normalized", infer.SpectralMean(band).Fit, shaoSpectralMean, ""}),
		shaoCoverageTable("4a", "ρ(1)", [2]float64{0.7, 0.8 / 1.64}, 1000,
			shaoMethod{"self-normalized", infer.Of(autocorr).Fit, shaoAutocorrelation, ""},
			shaoMethod{"studentized", studentized(autocorr), shaoAutocorrelationStudentized, shaoBandwidthReason}),
		shaoCoverageTable("4b", "F(π/2)/F(π)", [2]float64{2 * lowHalf[0] / gamma0[0], 2 * lowHalf[1] / gamma0[1]}, 1000,
			shaoMethod{"self-normalized", infer.SpectralRatio(band).Fit, shaoSpectralRatio, ""}),
		shaoCoverageTable("5a", "the median", [2]float64{}, 10_000,
			shaoMethod{"self-normalized", infer.Of(shaoMedianStatistic).Fit, shaoMedian, ""}),
		shaoAutoregressionTable(),
	}
}

// Why some figures differ. Each claim was checked by running the variant.
const (
	shaoBandwidthReason = "Explained in part. The paper's figures behave as if its bandwidth were shorter than ours: too little coverage for γ(1), too much for ρ(1). " +
		"Choosing the bandwidth from prewhitened products, and applying it to the raw ones, moves most of these cells towards the paper " +
		"(72 for its 73.3 at M1, n = 600, 90%), but not all the way. We choose it from the series that it is applied to."
	shaoStudentizedReason = "Not explained. The paper leaves this statistic's details to Lobato, Nankervis and Savin (2002), which was not at hand. " +
		"Ours agrees at one lag, so the difference lies in how several lags are combined. " +
		"Vector prewhitening, a diagonal covariance and the other alignment of the products were tried, and none gives the printed sizes."
	shaoLobatoReason = "We follow the printed formula, which centres the N products on an autocovariance with the divisor n. " +
		"Centring them on their own mean, as Lobato's bridge would, raises the size at n = 100 and 10% by up to 1.7 points, which closes most of the gap."
	shaoChanceReason    = "Chance on both sides: 40,000 replications give 15.2."
	shaoInterceptReason = "The paper's formula has no intercept, but its figures are those of a fit with one: see the next row."
)

var (
	shaoLags  = []int{1, 3, 5}
	shaoTails = []float64{0.05, 0.1}
	shaoTests = []string{"Lobato", "Shao", "studentized"}
)

// shaoNoncorrelation applies the three tests at each number of lags.
func shaoNoncorrelation(xs []float64) ([]infer.TestResult, error) {
	var tests []infer.TestResult
	var t tally
	note := func(test infer.TestResult, err error) {
		tests = append(tests, test)
		t.add(0, err)
	}
	for _, lags := range shaoLags {
		note(infer.TestNoncorrelation(xs, lags, infer.Lobato))
		note(infer.TestNoncorrelation(xs, lags, infer.Forward))
		note(infer.TestNoncorrelationBartlett(xs, lags))
	}
	return tests, t.err
}

// A shaoRow is a row of Table 1 or 2.
type shaoRow struct {
	name   string
	test   int // among the results of shaoNoncorrelation
	tail   float64
	reason string
}

func shaoRows() (rows []shaoRow) {
	for k, lags := range shaoLags {
		for _, tail := range shaoTails {
			for j, test := range shaoTests {
				row := shaoRow{name: fmt.Sprintf("K = %d, %g%%, %s", lags, 100*tail, test), test: 3*k + j, tail: tail}
				if lags > 1 && test == "studentized" {
					row.reason = shaoStudentizedReason
				}
				rows = append(rows, row)
			}
		}
	}
	return rows
}

// Models 7 and 8 of section 4.1.
var (
	shaoGARCH    = process.GARCH(0.02, 0.8) // no test depends on its scale
	shaoBilinear = driven(process.Normal(), func(p past) float64 { return p.u + 0.5*p.u1*p.x2 })
)

func shaoSizeTable(name string, n int, published [][8]float64) table {
	scales := [...]float64{1, 1, 1, 2, 3, 1, 1, 1, 1, 2, 4, 6}
	models := []struct {
		name string
		process.Process
	}{
		{"normal", process.Normal()},
		{"t(6)", process.Student(6)},
		{"lognormal", process.Normal().Map(math.Exp)},
		{"product", driven(process.Normal(), func(p past) float64 { return p.u * p.u1 })},
		{"hetero", driven(process.Normal(), func(p past) float64 { return scales[(p.t+8)%12] * p.u * p.u1 })},
		{"no MDS", driven(process.Normal(), func(p past) float64 { return p.u2 * p.u1 * (p.u2 + p.u + 1) })},
		{"GARCH", shaoGARCH},
		{"bilinear", shaoBilinear},
	}
	t := table{
		paper: "shao-2010", name: name, title: fmt.Sprintf("Shao (2010), Table %s: size of the tests of non-correlation, n = %d", name, n),
		design: "Percentage of uncorrelated series rejected at the first K lags, for the eight models of section 4.1.",
		corner: "lags, level, test", percent: true, decimals: 1, theirs: 5000,
	}
	rows := shaoRows()
	for m, model := range models {
		s := scenario{replications: 5000, trial: func(r *rand.Rand) (outcomes []float64, err error) {
			tests, err := shaoNoncorrelation(drawn(settled(model.Process), r, n))
			for _, row := range rows {
				outcomes = append(outcomes, hit(tests[row.test].PValue < row.tail))
			}
			return outcomes, err
		}}
		for i, row := range rows {
			if n == 100 && row.test > 0 && row.test%3 == 0 {
				row.reason = shaoLobatoReason
			} else if n == 100 && m == 0 && row.name == "K = 5, 10%, Shao" {
				row.reason = shaoChanceReason
			}
			s.cells = append(s.cells, cell{row: row.name, column: model.name, published: published[i][m], reason: row.reason})
		}
		if n == 100 && m == 0 {
			s.quick = 1500
		}
		t.scenarios = append(t.scenarios, s)
	}
	return t
}

func shaoPowerTable() table {
	t := table{
		paper: "shao-2010", name: "2", title: "Shao (2010), Table 2: size-adjusted power of the tests of non-correlation",
		design: "Percentage of AR(1) series of 100 values rejected, with GARCH or bilinear noise. Each test's critical value is simulated at ρ = 0, and its error is part of ours.",
		corner: "lags, level, test", percent: true, decimals: 1, theirs: 5000,
	}
	rhos, rows, perSeries := []float64{0, 0.1, 0.2, 0.3, 0.4, 0.5}, shaoRows(), len(shaoLags)*len(shaoTests)
	for m, noise := range []process.Process{shaoGARCH, shaoBilinear} {
		s := scenario{replications: 5000}
		s.trial = func(r *rand.Rand) ([]float64, error) {
			var t tally
			for _, rho := range rhos {
				tests, err := shaoNoncorrelation(drawn(settled(autoregressive(noise, rho, 0)), r, 100))
				for _, test := range tests {
					t.add(test.Statistic, err)
				}
			}
			return t.result()
		}
		s.summarize = func(outcomes [][]float64) (estimates []estimate) {
			for _, row := range rows {
				critical := quantileOf(outcomes[row.test], 1-row.tail)
				for j := range rhos[1:] {
					estimates = append(estimates, shaoBeyond(outcomes[(j+1)*perSeries+row.test], critical))
				}
			}
			return estimates
		}
		for i, row := range rows {
			for j, rho := range rhos[1:] {
				column := fmt.Sprint([]string{"GARCH ", "bilinear "}[m], rho)
				s.cells = append(s.cells, cell{row: row.name, column: column, published: shaoPowers[i][5*m+j], reason: row.reason})
			}
		}
		t.scenarios = append(t.scenarios, s)
	}
	return t
}

// shaoBeyond estimates the share of statistics above a critical value that is itself estimated.
func shaoBeyond(statistics []float64, critical estimate) estimate {
	sorted, n := slices.Sorted(slices.Values(statistics)), float64(len(statistics))
	above := func(x float64) float64 {
		below, _ := slices.BinarySearch(sorted, x)
		return 1 - float64(below)/n
	}
	p := above(critical.value)
	return estimate{p, math.Hypot(math.Sqrt(p*(1-p)/n), (above(critical.value-critical.se)-above(critical.value+critical.se))/2)}
}

// shaoNoises are the three noises of section 4.2, each of variance 1.
var shaoNoises = []process.Process{
	process.Normal(),
	process.Student(5).Times(math.Sqrt(0.6)),
	driven(process.Normal(), func(p past) float64 { return p.u * math.Sqrt(0.5*p.x1*p.x1+0.3) }).Times(1 / math.Sqrt(0.6)),
}

// A shaoMethod is a way to fit, and its published coverages.
type shaoMethod struct {
	name      string
	fit       func(xs []float64) (infer.Fit, error)
	published [6][4]float64
	reason    string
}

// shaoCoverage adds the scenarios of one model, which is row m of the published figures.
func (t *table) shaoCoverage(m int, name string, model process.Process, truth []float64, replications int, methods ...shaoMethod) {
	for i, n := range []int{150, 600} {
		s := scenario{replications: replications, trial: func(r *rand.Rand) ([]float64, error) {
			var t tally
			xs := drawn(settled(model), r, n)
			for _, method := range methods {
				t.covers(shaoLevels, truth...)(method.fit(xs))
			}
			return t.result()
		}}
		for _, method := range methods {
			for j, level := range shaoLevels {
				s.cells = append(s.cells, cell{
					row: name + ", " + method.name, column: fmt.Sprintf("n = %d, %g%%", n, 100*level),
					published: method.published[m][2*i+j], reason: method.reason,
				})
			}
		}
		if m == 0 && n == 150 {
			s.quick = 500
		}
		t.scenarios = append(t.scenarios, s)
	}
}

// shaoCoverageTable is for a parameter with the given true values under the
// autoregression and under the moving average.
func shaoCoverageTable(name, parameter string, truths [2]float64, theirs int, methods ...shaoMethod) table {
	t := table{
		paper: "shao-2010", name: name, title: "Shao (2010), Table " + name + ": coverage for " + parameter,
		design: "M1 to M3 are AR(1) with coefficient 0.7, and M4 to M6 are MA(1) with 0.8. Their noise is normal, t(5) and ARCH(1) in turn.",
		corner: "model, method", percent: true, decimals: 1, theirs: theirs,
	}
	for m := range 6 {
		model := autoregressive(shaoNoises[m%3], 0.7, 0)
		if m >= 3 {
			model = driven(shaoNoises[m%3], func(p past) float64 { return p.u + 0.8*p.u1 })
		}
		t.shaoCoverage(m, fmt.Sprint("M", m+1), model, []float64{truths[m/3]}, 3000, methods...)
	}
	return t
}

func shaoAutoregressionTable() table {
	t := table{
		paper: "shao-2010", name: "5b", title: "Shao (2010), Table 5b: coverage for autoregressions by least absolute deviations",
		design: "M1 to M3 are AR(1) with coefficient 0.7. M7 to M9 are AR(2) with 0.6 and 0.35, whose region is joint. Each published figure is set beside both of our fits.",
		corner: "model, method", percent: true, decimals: 1, theirs: 1000,
	}
	for m, name := range []string{"M1", "M2", "M3", "M7", "M8", "M9"} {
		phi, order := [][]float64{{0.7, 0}, {0.6, 0.35}}[m/3], 1+m/3
		t.shaoCoverage(m, name, autoregressive(shaoNoises[m%3], phi[0], phi[1]), phi[:order], 1000,
			shaoMethod{"no intercept", infer.Autoregression(order, false).Fit, shaoAutoregression, shaoInterceptReason},
			shaoMethod{"with an intercept", infer.Autoregression(order, true).Fit, shaoAutoregression, ""})
	}
	return t
}
