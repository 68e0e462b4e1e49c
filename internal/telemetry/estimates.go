package telemetry

import (
	"slices"
	"sync"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/snstream/snstream/event"
)

var (
	estimateLabels = []string{"subject", "series", "statistic"}

	estimateDesc = prometheus.NewDesc("snstream_estimate", "The newest estimate of a statistic.", estimateLabels, nil)
	lowerDesc    = prometheus.NewDesc("snstream_lower", "The lower bound of its interval.", estimateLabels, nil)
	upperDesc    = prometheus.NewDesc("snstream_upper", "The upper bound of its interval.", estimateLabels, nil)
	omittedDesc  = prometheus.NewDesc("snstream_gauges_omitted_total", "Intervals that got no gauges, because --max-gauges series have them.", nil, nil)
)

// Estimates shows the newest intervals as gauges, for a limited number of series.
type Estimates struct {
	mu      sync.Mutex
	limit   int
	series  map[seriesKey][]bounds
	omitted float64
}

type seriesKey struct{ subject, series string }

type bounds struct {
	statistic              string
	estimate, lower, upper float64
}

func newEstimates(limit int) *Estimates {
	return &Estimates{limit: limit, series: map[seriesKey][]bounds{}}
}

// Set takes an interval.
func (e *Estimates) Set(ci *event.Interval) {
	key, newest := seriesKey{ci.Subject, ci.Series}, bounds{ci.Statistic, ci.Estimate, ci.Lower, ci.Upper}
	e.mu.Lock()
	defer e.mu.Unlock()
	known := e.series[key]
	switch i := slices.IndexFunc(known, func(b bounds) bool { return b.statistic == ci.Statistic }); {
	case i >= 0:
		known[i] = newest
	case known != nil || len(e.series) < e.limit:
		e.series[key] = append(known, newest)
	default:
		e.omitted++
	}
}

// Forget removes the gauges of a series, which makes room for another.
func (e *Estimates) Forget(subject, series string) {
	e.mu.Lock()
	defer e.mu.Unlock()
	delete(e.series, seriesKey{subject, series})
}

// Describe implements prometheus.Collector.
func (e *Estimates) Describe(to chan<- *prometheus.Desc) {
	for _, desc := range []*prometheus.Desc{estimateDesc, lowerDesc, upperDesc, omittedDesc} {
		to <- desc
	}
}

// Collect implements prometheus.Collector. It works from a copy, so a scrape never holds up the engine.
func (e *Estimates) Collect(to chan<- prometheus.Metric) {
	e.mu.Lock()
	omitted, copied := e.omitted, make(map[seriesKey][]bounds, len(e.series))
	for key, known := range e.series {
		copied[key] = slices.Clone(known)
	}
	e.mu.Unlock()

	to <- prometheus.MustNewConstMetric(omittedDesc, prometheus.CounterValue, omitted)
	for key, known := range copied {
		for _, b := range known {
			to <- gauge(estimateDesc, b.estimate, key.subject, key.series, b.statistic)
			to <- gauge(lowerDesc, b.lower, key.subject, key.series, b.statistic)
			to <- gauge(upperDesc, b.upper, key.subject, key.series, b.statistic)
		}
	}
}
