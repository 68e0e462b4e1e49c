package main

import (
	"fmt"
	"math"
)

func (e evaluation) printFalseAlarms() {
	heading("False alarms per 100,000 observations", "noise", "snstream", "four statistics", "CUSUM", "3σ")
	for _, c := range steadyCases {
		cells := []string{c.name}
		for _, m := range []method{e.snstream(), e.snstream(fourStatistics...), e.cusum(), threeSigma} {
			cells = append(cells, fmt.Sprintf("%.1f", e.falseAlarms(m, c.series)))
		}
		row(cells...)
	}
}

func (e evaluation) printRestless() {
	heading("Mean alarms in a series of 50,000", "series", "snstream", "CUSUM", "3σ")
	for _, c := range restlessCases {
		cells := []string{c.name}
		for _, m := range e.methods() {
			series := e.values / 2 / longSeries
			cells = append(cells, fmt.Sprintf("%.1f", float64(e.count(m, c.series, series, longSeries))/float64(series)))
		}
		row(cells...)
	}
}

func (e evaluation) printDelays() {
	heading("Median observations to the alarm", "shift", "snstream", "CUSUM", "3σ", "found", "repeats", "coverage", "estimate ÷ truth")
	for _, c := range shiftCases {
		own := e.respond(e.snstream(), c)
		row(c.name, delay(own), delay(e.respond(e.cusum(), c)), delay(e.respond(threeSigma, c)),
			percent(own.found), fmt.Sprintf("%.2f", own.repeats), percent(own.coverage), fmt.Sprintf("%.2f", own.inflation))
	}
}

func (e evaluation) printStatistics() {
	heading("Other statistics", "shift", "statistic", "delay alone", "delay among four", "so named", "repeats")
	for _, c := range statisticCases {
		among := e.respond(e.snstream(fourStatistics...), c)
		row(c.name, c.statistic.String(), delay(e.respond(e.snstream(c.statistic), c)), delay(among),
			percent(among.named), fmt.Sprintf("%.2f", among.repeats))
	}
}

func (e evaluation) printAccuracy(traces []trace) {
	heading(fmt.Sprintf("Accuracy on %d labelled traces", len(traces)), "detector", "precision", "recall", "F1")
	for _, m := range e.methods() {
		a := accuracyOf(m, traces)
		row(m.name, fmt.Sprintf("%.2f", a.precision), fmt.Sprintf("%.2f", a.recall), fmt.Sprintf("%.3f", a.f1))
	}
}

// delay marks with an asterisk a figure that false alarms make meaningless.
func delay(r response) string {
	switch {
	case math.IsInf(r.delay, 1):
		return "missed"
	case r.early > 0.5:
		return fmt.Sprint(r.delay, "*")
	}
	return fmt.Sprint(r.delay)
}

func percent(share float64) string { return fmt.Sprintf("%.0f%%", 100*share) }
