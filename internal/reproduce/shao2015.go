package main

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/snstream/snstream/infer"
	"github.com/snstream/snstream/internal/process"
	"github.com/snstream/snstream/online"
	"github.com/snstream/snstream/pivot"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// shao2015 lists the tables of Shao (2015), and ours for the methods that it
// describes without one.
func shao2015() []table {
	return slices.Concat([]table{shaoWidthTable(), shaoJ1Table()}, shaoMedianVariantsTables(), shaoMeanVariantsTables(), []table{
		shaoPowerLossTable(), shaoCUSUMTable(), shaoChangeTable(), shaoSegmentTable(), shaoCompareTable(), shaoCurvesTable(), shaoSpatialTable(),
		shaoRegionTable(), shaoRegressionTable(), shaoSmoothTable(), shaoLongMemoryTable(), shaoWildTable(), shaoPrewhitenTable(),
	})
}

// shaoBrownian returns √n times the mean of a long normal sample, and its W.
func shaoBrownian(by infer.Normalizer, r *rand.Rand) (z, w float64, err error) {
	const n = 500
	fit, err := by.Fit(process.Normal().Sample(r.Uint64(), n), shaoMeanStatistic)
	if err != nil {
		return 0, 0, err
	}
	return math.Sqrt(n) * fit.Estimate[0], n * fit.Scale.At(0, 0), nil
}

// shaoNormal returns the two-sided critical value of the normal law.
func shaoNormal(level float64) float64 { return distuv.UnitNormal.Quantile((1 + level) / 2) }

func shaoWidthTable() table {
	levels := []float64{0.5, 0.75, 0.9, 0.95, 0.99}
	shorter, ratios := []float64{0.95, 0.514, 0.386, 0.337, 0.223}, []float64{0.963, 1.1, 1.235, 1.297, 1.445}
	s := scenario{replications: 50_000, trial: func(r *rand.Rand) (outcomes []float64, err error) {
		_, w, err := shaoBrownian(infer.Forward, r)
		for _, level := range levels {
			ratio := math.Sqrt(pivot.U1.Quantile(level)*w) / shaoNormal(level)
			outcomes = append(outcomes, hit(ratio < 1), ratio)
		}
		return outcomes, err
	}}
	const noisy = "The paper seems to have used roughly simulated quantiles of U₁. Its ratios imply 2.9, 11.2, 28.8, 45.2 and 96.8, where the exact ones are 3.46, 11.56, 28.33, 45.53 and 100.35. " +
		"A low quantile also raises the probability."
	for i, level := range levels {
		s.cells = append(s.cells,
			cell{row: "probability that it is shorter", column: fmt.Sprint(level), published: shorter[i], reason: noisy},
			cell{row: "ratio of mean widths", column: fmt.Sprint(level), published: ratios[i], reason: noisy})
	}
	s.cells[0].reason = "A misprint: an interval that is on average 0.96 times as wide, with this spread, is shorter about six times in ten."
	return table{
		paper: "shao-2015", name: "1", title: "Shao (2015), Table 1: the self-normalized interval against the traditional one",
		design: "Limits in long series, from 500 normal values. The paper does not say how it computed them; it is taken to have used the 50,000 paths of its Figure 1.",
		corner: "level", decimals: 3, theirs: 50_000, scenarios: []scenario{s},
	}
}

func shaoJ1Table() table {
	levels := []float64{0.8, 0.9, 0.95, 0.975, 0.99, 0.995}
	s := scenario{replications: 100_000, trial: func(r *rand.Rand) ([]float64, error) {
		z, w, err := shaoBrownian(infer.AllSubsamples, r)
		return []float64{z * z / w}, err
	}}
	s.summarize = func(outcomes [][]float64) (estimates []estimate) {
		for _, level := range levels {
			estimates = append(estimates, quantileOf(outcomes[0], level), estimate{pivot.J1.Quantile(level), 0})
		}
		return estimates
	}
	for i, published := range []float64{24.88, 44.46, 68.41, 96.19, 139.73, 176.87} {
		s.cells = append(s.cells,
			cell{row: "simulated", column: fmt.Sprint(levels[i]), published: published},
			cell{row: "exact", column: fmt.Sprint(levels[i]), published: unpublished})
	}
	return table{
		paper: "shao-2015", name: "2", title: "Shao (2015), Table 2: quantiles of J₁",
		design: "The statistic over all subsamples of 500 normal values, and the exact limit that intervals use.",
		corner: "probability", decimals: 2, theirs: 200_000, scenarios: []scenario{s},
	}
}

// A shaoInterval is an estimate, with its half-width at each of shaoLevels.
type shaoInterval struct {
	estimate float64
	halves   [2]float64
}

// halves returns a function that appends a fit's intervals to list.
func (t *tally) halves(list *[]shaoInterval) func(infer.Fit, error) {
	return func(fit infer.Fit, err error) {
		var both shaoInterval
		for i := 0; i < len(shaoLevels) && err == nil; i++ {
			var ci online.Interval
			ci, err = fit.Interval(0, shaoLevels[i], infer.Both)
			both.estimate, both.halves[i] = ci.Estimate, ci.Upper-ci.Estimate
		}
		*list, t.err = append(*list, both), cmp.Or(t.err, err)
	}
}

// A shaoColumn is a column of Table 3 or 4: the coverage of one interval, or its
// mean width over that of another.
type shaoColumn struct {
	name        string
	published   int // column of the printed table
	of, against int // among the intervals
	reason      string
}

// shaoVariants holds what Tables 3 and 4 each need.
type shaoVariants struct {
	name, subject, design string
	published             [16][7]float64
	coverages, widths     []shaoColumn
	widthDecimals         int
	replications          int
	intervals             func(xs []float64, rho float64) ([]shaoInterval, error)
}

// tables returns the coverages and the widths apart, since they are printed to different precisions.
func (v shaoVariants) tables() []table {
	coverages := v.table(v.coverages, func(ci shaoInterval, level int) float64 { return hit(math.Abs(ci.estimate) <= ci.halves[level]) },
		func(of, _ []float64) estimate { return meanOf(of) })
	coverages.title, coverages.percent, coverages.decimals = coverages.title+"coverage", true, 1
	widths := v.table(v.widths, func(ci shaoInterval, level int) float64 { return ci.halves[level] }, ratioOf)
	widths.name, widths.title, widths.decimals = v.name+"-widths", widths.title+"ratios of mean widths", v.widthDecimals
	return []table{coverages, widths}
}

func (v shaoVariants) table(columns []shaoColumn, outcome func(ci shaoInterval, level int) float64, figure func(of, against []float64) estimate) table {
	t := table{
		paper: "shao-2015", name: v.name, title: fmt.Sprintf("Shao (2015), Table %s: %s, ", v.name, v.subject),
		design: v.design, corner: "n, level, ρ", theirs: 50_000,
	}
	for i, n := range []int{50, 200} {
		for k, rho := range []float64{0.2, 0.5, 0.8, -0.4} {
			s := scenario{replications: v.replications, trial: func(r *rand.Rand) (outcomes []float64, err error) {
				all, err := v.intervals(process.AR(rho).Sample(r.Uint64(), n), rho)
				for level := range shaoLevels {
					for _, c := range columns {
						outcomes = append(outcomes, outcome(all[c.of], level), outcome(all[c.against], level))
					}
				}
				return outcomes, err
			}}
			s.summarize = func(outcomes [][]float64) (estimates []estimate) {
				for pair := range slices.Chunk(outcomes, 2) {
					estimates = append(estimates, figure(pair[0], pair[1]))
				}
				return estimates
			}
			for j, level := range shaoLevels {
				for _, c := range columns {
					s.cells = append(s.cells, cell{
						row: fmt.Sprintf("%d, %g%%, %g", n, 100*level, rho), column: c.name,
						published: v.published[8*i+4*j+k][c.published], reason: c.reason,
					})
				}
			}
			if n == 50 && rho == 0.5 {
				s.quick = 1000
			}
			t.scenarios = append(t.scenarios, s)
		}
	}
	return t
}

func shaoMedianVariantsTables() []table {
	const criticalValues = "The printed ratios at 95% are 0.973 of those at 90%, where the critical values of J₁ and U₁ fix that factor at 0.979. " +
		"So the paper used slightly different critical values here."
	return shaoVariants{
		name: "3", subject: "four normalizers for the median", published: shaoMedianVariants, widthDecimals: 3, replications: 6000,
		design:    "Normal AR(1) series. The paper's row for 200, 95%, 0.5 repeats the one above it digit for digit, and is compared as printed.",
		coverages: []shaoColumn{{"forward", 0, 0, 0, ""}, {"backward", 1, 1, 0, ""}, {"all", 2, 2, 0, ""}, {"average", 3, 3, 0, ""}},
		widths:    []shaoColumn{{"forward / average", 4, 0, 3, ""}, {"backward / average", 5, 1, 3, ""}, {"all / average", 6, 2, 3, criticalValues}},
		intervals: func(xs []float64, _ float64) (intervals []shaoInterval, err error) {
			var t tally
			for _, by := range []infer.Normalizer{infer.Forward, infer.Backward, infer.AllSubsamples, infer.Average} {
				t.halves(&intervals)(by.Fit(xs, shaoMedianStatistic))
			}
			return intervals, t.err
		},
	}.tables()
}

func shaoMeanVariantsTables() []table {
	const (
		plugIn = "With the true long-run variance, the sample mean is exactly normal and covers above its level whenever ρ > 0, so the printed figures cannot be of that interval. " +
			"They are those of the next column, which estimates ρ."
		rounded = "We leave Andrews's bandwidth a fraction, as equation 2 does. Rounded up to a whole number, it gives the printed ratios at 90% to within 0.01, " +
			"and at n = 50, ρ = −0.4 it covers 90.0 and 94.8."
	)
	return shaoVariants{
		name: "4", subject: "four intervals for the mean", published: shaoMeanVariants, widthDecimals: 2, replications: 25_000,
		design: "Normal AR(1) series. Bartlett's interval has Andrews's bandwidth. The infeasible one knows the long-run variance σ²/(1 − ρ)². " +
			"The plug-in one is ours: it knows σ² but estimates ρ, and is set beside the same printed column.",
		coverages: []shaoColumn{{"forward", 0, 0, 0, ""}, {"Bartlett", 1, 1, 0, rounded}, {"infeasible", 2, 2, 0, plugIn}, {"plug-in", 2, 3, 0, ""}, {"all", 3, 4, 0, ""}},
		widths: []shaoColumn{
			{"forward / Bartlett", 4, 0, 1, rounded}, {"forward / infeasible", 5, 0, 2, plugIn}, {"forward / plug-in", 5, 0, 3, ""}, {"forward / all", 6, 0, 4, ""},
		},
		intervals: func(xs []float64, rho float64) (intervals []shaoInterval, err error) {
			var t tally
			t.halves(&intervals)(infer.Forward.Fit(xs, shaoMeanStatistic))
			t.halves(&intervals)(infer.Bartlett(xs, shaoMeanStatistic))
			_, estimated, err := infer.PrewhitenedMean(xs)
			for _, coefficient := range []float64{rho, estimated} {
				normal := shaoInterval{stat.Mean(xs, nil), [2]float64{shaoNormal(shaoLevels[0]), shaoNormal(shaoLevels[1])}}
				floats.Scale(math.Sqrt((1-rho*rho)/float64(len(xs)))/(1-coefficient), normal.halves[:])
				intervals = append(intervals, normal)
			}
			t.halves(&intervals)(infer.AllSubsamples.Fit(xs, shaoMeanStatistic))
			return intervals, cmp.Or(t.err, err)
		},
	}.tables()
}

func shaoPowerLossTable() table {
	cases := []struct{ tail, shift, published float64 }{{0.05, 1.9, 28.5}, {0.1, 1.7, 20}}
	s := scenario{replications: 50_000, trial: func(r *rand.Rand) (outcomes []float64, err error) {
		z, w, err := shaoBrownian(infer.Forward, r)
		for _, c := range cases {
			ours := hit((z+c.shift)*(z+c.shift) > w*pivot.U1.Quantile(1-c.tail))
			traditional := hit(math.Abs(z+c.shift) > shaoNormal(1-c.tail))
			outcomes = append(outcomes, ours, traditional, traditional-ours)
		}
		return outcomes, err
	}}
	s.summarize = func(outcomes [][]float64) (estimates []estimate) {
		for ; len(outcomes) > 0; outcomes = outcomes[3:] {
			estimates = append(estimates, meanOf(outcomes[0]), meanOf(outcomes[1]), ratioOf(outcomes[2], outcomes[1]))
		}
		return estimates
	}
	for _, c := range cases {
		row := fmt.Sprintf("%g%%, %g", 100*c.tail, c.shift)
		s.cells = append(s.cells, cell{row: row, column: "self-normalized", published: unpublished},
			cell{row: row, column: "traditional", published: unpublished}, cell{row: row, column: "share lost", published: c.published})
	}
	return table{
		paper: "shao-2015", name: "figure-1", title: "Shao (2015), Figure 1: the largest loss of local power",
		design: "Power of the two tests of a mean that is off by δ standard errors, at the points that the text quotes.",
		corner: "level, δ", percent: true, decimals: 1, theirs: 50_000, scenarios: []scenario{s},
	}
}
