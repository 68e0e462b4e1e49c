package main

import (
	"cmp"
	"math"
	"slices"

	"github.com/snstream/snstream/changepoint"
	"github.com/snstream/snstream/internal/process"
)

const (
	longSeries, shortSeries = 50_000, 1_000
	changeAt                = 2_000 // and as many values follow any change
)

// An evaluation says how much to simulate. Every method sees the same series.
type evaluation struct {
	seed         uint64
	values, runs int
	budget       float64
}

// sample returns the i-th series of a given length.
func (e evaluation) sample(p process.Process, i, length int) []float64 {
	return p.Sample(e.seed<<48^uint64(length)<<24^uint64(i), length)
}

// count returns the alarms in a number of series.
func (e evaluation) count(m method, p process.Process, series, length int) (alarms int) {
	for i := range series {
		alarms += len(m.run(e.sample(p, i, length)))
	}
	return alarms
}

// falseAlarms returns the alarms per 100,000 values. Half of the values are in
// short series, as a detector is most at risk while it is learning.
func (e evaluation) falseAlarms(m method, p process.Process) float64 {
	long, short := e.values/2/longSeries, e.values/2/shortSeries
	alarms := e.count(m, p, long, longSeries) + e.count(m, p, short, shortSeries)
	return 1e5 * float64(alarms) / float64(long*longSeries+short*shortSeries)
}

// A response is how a method meets one kind of shift.
type response struct {
	delay   float64 // median of the changed values seen by the first alarm; +Inf if half have none
	found   float64 // share of the series with an alarm after the shift
	early   float64 // alarms before the shift, per series
	repeats float64 // alarms after the first, per series

	// These are over first alarms.
	named     float64 // share that name the statistic that shifted
	coverage  float64 // share whose interval holds the true shift
	inflation float64 // median of the estimated shift over the true one
}

func (e evaluation) respond(m method, c shiftCase) response {
	var r response
	var delays, ratios []float64
	at := cmp.Or(c.early, changeAt)
	for i := range e.runs {
		changes := m.run(e.sample(c.series, i, at+changeAt))
		late := slices.DeleteFunc(slices.Clone(changes), func(c changepoint.Change) bool { return c.Index < int64(at) })
		r.early += float64(len(changes)-len(late)) / float64(e.runs)
		if len(late) == 0 {
			delays = append(delays, math.Inf(1))
			continue
		}
		first := late[0]
		delays, ratios = append(delays, float64(first.Index-int64(at)+1)), append(ratios, first.Shift.Estimate/c.size)
		r.repeats += float64(len(late)-1) / float64(e.runs)
		if first.Statistic == c.statistic {
			r.named++
		}
		if first.Shift.Lower <= c.size && c.size <= first.Shift.Upper {
			r.coverage++
		}
	}
	r.delay, r.found = median(delays), float64(len(ratios))/float64(e.runs)
	if found := float64(len(ratios)); found > 0 {
		r.named, r.coverage, r.inflation = r.named/found, r.coverage/found, median(ratios)
	}
	return r
}

func median(xs []float64) float64 {
	slices.Sort(xs)
	return xs[len(xs)/2]
}
