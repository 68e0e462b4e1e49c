package main

import (
	"math"

	"github.com/snstream/snstream/changepoint"
	"github.com/snstream/snstream/online"
)

// A method finds the changes in a series. The usual ones fill in only the indexes.
type method struct {
	name string
	run  func(xs []float64) []changepoint.Change
}

func (e evaluation) methods() []method { return []method{e.snstream(), e.cusum(), threeSigma} }

func (e evaluation) snstream(statistics ...online.Statistic) method {
	return method{"snstream", func(xs []float64) (changes []changepoint.Change) {
		d, err := changepoint.NewDetector(changepoint.Config{Statistics: statistics, FalseAlarmEvery: e.budget})
		if err != nil {
			panic(err) // main has checked the budget, and the statistics are this program's own
		}
		for _, x := range xs {
			if c, ok := d.Add(x); ok {
				changes = append(changes, c)
			}
		}
		return changes
	}}
}

// cusum is Page's two-sided chart, tuned to a shift of one standard deviation. Its
// limit meets the budget on independent normal noise of known mean and variance,
// by Siegmund's approximation: one side runs 2(e^b − b − 1) values, b = limit + 1.166.
func (e evaluation) cusum() method {
	b := 1.0
	for range 50 {
		b = math.Log(e.budget + b + 1)
	}
	limit := b - 1.166
	return chart("CUSUM", func() rule {
		var sums [2]float64
		var runs [2]int
		return func(z float64) int {
			for side, step := range [2]float64{z - 0.5, -z - 0.5} {
				if sums[side], runs[side] = sums[side]+step, runs[side]+1; sums[side] <= 0 {
					sums[side], runs[side] = 0, 0
				} else if sums[side] > limit {
					return runs[side]
				}
			}
			return 0
		}
	})
}

// threeSigma waits for three values in a row beyond three standard deviations.
var threeSigma = chart("3σ", func() rule {
	run := 0
	return func(z float64) int {
		if run++; math.Abs(z) <= 3 {
			run = 0
		}
		if run < 3 {
			return 0
		}
		return run
	}
})

// A rule takes a standardized value. On an alarm it returns how many values have
// passed since the change, and otherwise 0.
type rule func(z float64) int

// chartWarmUp is how many values a chart learns from before it may alarm.
const chartWarmUp = 100

// chart standardizes each value by the mean and variance since the last alarm, and
// applies a rule that it starts afresh after each.
func chart(name string, newRule func() rule) method {
	return method{name, func(xs []float64) (changes []changepoint.Change) {
		var n, mean, scatter float64
		test := newRule()
		for i, x := range xs {
			if n >= chartWarmUp {
				if since := test((x - mean) / max(math.Sqrt(scatter/n), 1e-100)); since > 0 {
					changes = append(changes, changepoint.Change{Index: int64(i), ChangeIndex: int64(i + 1 - since)})
					n, mean, scatter, test = 0, 0, 0, newRule()
					continue
				}
			}
			deviation := x - mean
			n++
			mean += deviation / n
			scatter += deviation * (x - mean)
		}
		return changes
	}}
}
