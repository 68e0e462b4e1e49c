package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/snstream/snstream/internal/method"
	"github.com/snstream/snstream/internal/process"
	"github.com/snstream/snstream/online"
	"gonum.org/v1/gonum/stat/distuv"
)

// A metric is a process with the true value of one of its statistics.
type metric struct {
	name      string
	process   process.Process
	statistic online.Statistic
	truth     float64
}

func percentileOf(p float64) online.Statistic {
	return online.Statistic{Kind: online.KindPercentile, P: p}
}

// attempt returns whether a method's 95% interval covers, and its width.
func (m metric) attempt(xs []float64, o method.Options, r *rand.Rand) (covered, width float64, err error) {
	o.Seed, o.Threads = r.Uint64(), 1
	ci, err := method.Interval(xs, m.statistic, 0.95, o)
	return holds(ci, m.truth), ci.Upper - ci.Lower, err
}

func ours(row string, columns ...string) []cell {
	cells := make([]cell, len(columns))
	for i, column := range columns {
		cells[i] = cell{row: row, column: column, published: unpublished}
	}
	return cells
}

// advice is the studies behind the daemon's warnings and the guide to choosing a method.
func advice() []table { return []table{tailsTable(), warningsTable(), methodsTable()} }

func tailsTable() table {
	t := table{
		paper: "snstream", name: "tails", title: "Coverage for p95 and p99",
		design: "Coverage of 95% intervals, in percent, by the number of values expected beyond the percentile. " +
			"The values are lognormal, independent or from AR(0.7), or the latencies of a queue at 70% load.",
		corner: "percentile, values, method", percent: true, decimals: 1,
	}
	for _, p := range []float64{0.99, 0.95} {
		s, lognormal := percentileOf(p), math.Exp(distuv.UnitNormal.Quantile(p))
		for _, m := range []metric{
			{"independent", process.Normal().Map(math.Exp), s, lognormal},
			{"AR(0.7)", process.AR(0.7).Map(math.Exp), s, lognormal},
			{"queue", process.Queue(0.7), s, -math.Log(1-p) / 0.3},
		} {
			for _, o := range []method.Options{{}, {Method: method.SNBootstrap, Resamples: 99}} {
				for _, beyond := range []float64{1, 2, 5, 10, 20, 50} {
					n, replications := int(math.Round(beyond/(1-p))), 1500
					if o.Method != method.SN {
						replications = 300
					}
					if n < 40 || o.Method != method.SN && n > 1000 {
						continue
					}
					t.scenarios = append(t.scenarios, scenario{
						cells: ours(fmt.Sprintf("%v, %s, %v", s, m.name, o.Method), fmt.Sprint(beyond, " beyond")), replications: replications,
						trial: func(r *rand.Rand) ([]float64, error) {
							covered, _, err := m.attempt(drawn(m.process, r, n), o, r)
							return []float64{covered}, err
						},
					})
				}
			}
		}
	}
	return t
}

func warningsTable() table {
	t := table{
		paper: "snstream", name: "warnings", title: "When the warnings speak",
		design: "Coverage of the default 95% interval, and how often it carries each warning, in percent.",
		corner: "series, statistic, window", percent: true, decimals: 1,
	}
	mean, median := online.Statistic{}, percentileOf(0.5)
	warnings := []string{method.Wandering, method.HeavyTails, method.ThinTail, method.Ties}
	for _, c := range []struct {
		metric
		n int
	}{
		{metric{"normal", process.Normal(), mean, 0}, 50},
		{metric{"normal", process.Normal(), mean, 0}, 1000},
		{metric{"normal", process.Normal(), percentileOf(0.95), distuv.UnitNormal.Quantile(0.95)}, 1000},
		{metric{"exponential", process.Exponential(), mean, 1}, 50},
		{metric{"exponential", process.Exponential(), mean, 1}, 1000},
		{metric{"Student(5)", process.Student(5), mean, 0}, 1000},
		{metric{"lognormal", process.Normal().Map(math.Exp), mean, math.Exp(0.5)}, 1000},
		{metric{"Poisson(5)", process.Poisson(5), mean, 5}, 1000},
		{metric{"queue at 70%", process.Queue(0.7), mean, 1 / 0.3}, 1000},
		{metric{"cycle of 31 in noise", process.Sine(31.25).Times(3).Add(process.Normal()), mean, 0}, 1000},
		{metric{"line in AR(0.5)", process.AR(0.5).Add(process.Ramp(1)), online.Statistic{Kind: online.KindTrend}, 1}, 1000},
		{metric{"AR(0.5)", process.AR(0.5), mean, 0}, 50},
		{metric{"AR(0.9)", process.AR(0.9), mean, 0}, 1000},
		{metric{"AR(0.9)", process.AR(0.9), mean, 0}, 50},
		{metric{"AR(0.97)", process.AR(0.97), mean, 0}, 1000},
		{metric{"AR(0.99)", process.AR(0.99), mean, 0}, 1000},
		{metric{"AR(0.997)", process.AR(0.997), median, 0}, 1000},
		{metric{"Pareto(1.5)", process.Pareto(1.5), mean, 3}, 1000},
		{metric{"Pareto(1.2)", process.Pareto(1.2), mean, 6}, 1000},
		{metric{"normal", process.Normal(), percentileOf(0.99), distuv.UnitNormal.Quantile(0.99)}, 200},
		{metric{"normal", process.Normal(), percentileOf(0.99), distuv.UnitNormal.Quantile(0.99)}, 1000},
		{metric{"normal", process.Normal(), percentileOf(0.99), distuv.UnitNormal.Quantile(0.99)}, 2000},
		{metric{"AR(0.7)", process.AR(0.7), percentileOf(0.95), distuv.UnitNormal.Quantile(0.95)}, 1000},
		{metric{"queue at 70%", process.Queue(0.7), percentileOf(0.95), -math.Log(0.05) / 0.3}, 1000},
		{metric{"rare events (0.3%)", process.Bernoulli(0.003), mean, 0.003}, 1000},
		{metric{"Poisson(1.68)", process.Poisson(1.68), median, 2}, 1000},
	} {
		t.scenarios = append(t.scenarios, scenario{
			cells:        ours(fmt.Sprintf("%s, %v, %d", c.name, c.statistic, c.n), "coverage", "wandering", "heavy tails", "thin tail", "ties"),
			replications: 2000,
			trial: func(r *rand.Rand) ([]float64, error) {
				xs := drawn(c.process, r, c.n)
				ci, err := method.Interval(xs, c.statistic, 0.95, method.Options{})
				outcomes, given := []float64{holds(ci, c.truth)}, method.Warnings(xs, nil, method.SN, c.statistic, ci.Estimate)
				for _, warning := range warnings {
					outcomes = append(outcomes, hit(slices.Contains(given, warning)))
				}
				return outcomes, err
			},
		})
	}
	return t
}

func methodsTable() table {
	t := table{
		paper: "snstream", name: "methods", title: "The interval methods side by side",
		design: "Coverage of 95% intervals from 500 values, in percent, with the block size chosen from the data and 399 " +
			"resamples. The width is the mean on AR(0.5), as a multiple of that of sn.",
		corner: "statistic, method", percent: true, decimals: 1,
	}
	mean, median := online.Statistic{}, percentileOf(0.5)
	quick := []method.Name{
		method.SN, method.SNAll, method.SNBootstrap, method.FixedBBootstrap, method.FixedBSubsample,
		method.MovingBlock, method.Subsample, method.Kernel, method.PrewhitenedKernel,
	}
	for i, m := range []metric{
		{"AR(0.5)", process.AR(0.5), mean, 0},
		{"AR(0.9)", process.AR(0.9), mean, 0},
		{"AR(0.98)", process.AR(0.98), mean, 0},
		{"queue at 70%", process.Queue(0.7), mean, 1 / 0.3},
		{"Pareto(1.5)", process.Pareto(1.5), mean, 3},
	} {
		t.scenarios = append(t.scenarios, m.sideBySide(1500, i == 0, quick...), m.sideBySide(200, i == 0, method.BlockBootstrap, method.HeavyTail))
	}
	for i, m := range []metric{{"AR(0.5)", process.AR(0.5), median, 0}, {"queue at 70%", process.Queue(0.7), median, math.Ln2 / 0.3}} {
		t.scenarios = append(t.scenarios, m.sideBySide(500, i == 0, method.SN, method.SNBootstrap, method.BlockBootstrap, method.FixedBBootstrap, method.FixedBSubsample))
	}
	return t
}

// sideBySide measures some methods on the same series, and perhaps their widths.
func (m metric) sideBySide(replications int, widths bool, names ...method.Name) scenario {
	s := scenario{replications: replications}
	for _, name := range names {
		row := fmt.Sprintf("%v, %v", m.statistic, name)
		if s.cells = append(s.cells, ours(row, m.name)...); widths {
			s.cells = append(s.cells, cell{row: row, column: "its width", published: unpublished, plain: true})
		}
	}
	s.trial = func(r *rand.Rand) (outcomes []float64, _ error) {
		xs := drawn(m.process, r, 500)
		for _, name := range append([]method.Name{method.SN}, names...) {
			covered, width, err := m.attempt(xs, method.Options{Method: name, Resamples: 399}, r)
			if err != nil {
				return nil, err
			}
			outcomes = append(outcomes, covered, width)
		}
		return outcomes, nil
	}
	s.summarize = func(outcomes [][]float64) (estimates []estimate) {
		for k := 2; k < len(outcomes); k += 2 {
			if estimates = append(estimates, meanOf(outcomes[k])); widths {
				estimates = append(estimates, ratioOf(outcomes[k+1], outcomes[1]))
			}
		}
		return estimates
	}
	return s
}
