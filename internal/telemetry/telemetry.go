// Package telemetry holds the daemon's Prometheus metrics, and logs what is
// dropped at a limited rate. Everything here is safe for concurrent use.
package telemetry

import (
	"errors"
	"log/slog"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/snstream/snstream/event"
	"github.com/snstream/snstream/internal/engine"
	"github.com/snstream/snstream/internal/series"
	"golang.org/x/time/rate"
)

// A Reason is why input was dropped: a label of snstream_dropped_total.
type Reason string

// These count lines or observations.
const (
	Malformed   Reason = "malformed"
	OverLimit   Reason = "over_limit"
	Missing     Reason = "missing"
	OutOfRange  Reason = "out_of_range"
	SeriesLimit Reason = "series_limit"
	ByRule      Reason = "rule"
)

// These count whole messages.
const (
	SlowConsumer Reason = "slow_consumer"
	LogExpired   Reason = "log_expired"
)

// ReasonFor returns the reason for an error from a decoder or the engine.
func ReasonFor(cause error) Reason {
	switch {
	case errors.Is(cause, engine.ErrMissing):
		return Missing
	case errors.Is(cause, engine.ErrRange):
		return OutOfRange
	case errors.Is(cause, engine.ErrSeriesLimit):
		return SeriesLimit
	case errors.Is(cause, series.ErrLimit):
		return OverLimit
	}
	return Malformed
}

// Telemetry is the metrics and the log of one daemon.
type Telemetry struct {
	Log      *slog.Logger
	Registry *prometheus.Registry

	Messages, Observations, Intervals  prometheus.Counter
	Alarms, Silences, SinkErrors       *prometheus.CounterVec
	SkippedIntervals, CheckpointErrors prometheus.Counter
	Latency                            prometheus.Histogram
	Estimates                          *Estimates

	drops                      map[Reason]drop
	sinks, checkpoints, events *rate.Limiter
}

type drop struct {
	counter prometheus.Counter
	log     *rate.Limiter // nil for what is no cause for concern
}

// New registers the metrics. At most maxGauges series get gauges for their intervals.
func New(log *slog.Logger, maxGauges int) *Telemetry {
	registry := prometheus.NewRegistry()
	metrics := promauto.With(registry)
	counters := func(name, help string, labels ...string) *prometheus.CounterVec {
		return metrics.NewCounterVec(prometheus.CounterOpts{Name: "snstream_" + name + "_total", Help: help}, labels)
	}
	t := &Telemetry{
		Log:              log,
		Registry:         registry,
		Messages:         counters("messages", "Messages read from NATS.").WithLabelValues(),
		Observations:     counters("observations", "Observations accepted.").WithLabelValues(),
		Intervals:        counters("intervals", "Interval events published.").WithLabelValues(),
		SkippedIntervals: counters("intervals_skipped", "Intervals of costly methods for which there was no time.").WithLabelValues(),
		Alarms:           counters("alarms", "Alarms raised.", "direction"),
		Silences:         counters("silences", "Series that fell silent or resumed.", "state"),
		SinkErrors:       counters("sink_errors", "Attempts to deliver an event that failed.", "sink"),
		CheckpointErrors: counters("checkpoint_errors", "Checkpoints that could not be written, or were found damaged.").WithLabelValues(),
		Latency: metrics.NewHistogram(prometheus.HistogramOpts{
			Name: "snstream_latency_seconds", Help: "Time from the arrival of a batch's first observation until the batch is worked off.",
			Buckets: prometheus.ExponentialBuckets(25e-6, 4, 12),
		}),
		Estimates:   newEstimates(maxGauges),
		drops:       map[Reason]drop{},
		sinks:       newLimiter(),
		checkpoints: newLimiter(),
		events:      rate.NewLimiter(10, 100),
	}
	// These start at 0, as a counter that appears at 1 shows no increase.
	for _, direction := range []string{event.Up, event.Down} {
		t.Alarms.WithLabelValues(direction)
	}
	for _, state := range []string{event.Silent, event.Resumed} {
		t.Silences.WithLabelValues(state)
	}
	for _, sink := range []string{"nats", "journal"} {
		t.SinkErrors.WithLabelValues(sink)
	}
	dropped := counters("dropped", "Input that was dropped.", "reason")
	for _, reason := range []Reason{Malformed, OverLimit, Missing, OutOfRange, SeriesLimit, ByRule, SlowConsumer, LogExpired} {
		d := drop{counter: dropped.WithLabelValues(string(reason))}
		if reason != Missing && reason != ByRule {
			d.log = newLimiter()
		}
		t.drops[reason] = d
	}
	registry.MustRegister(t.Estimates, collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return t
}

// newLimiter lets a few lines into the log at once, and then one every ten seconds.
func newLimiter() *rate.Limiter { return rate.NewLimiter(rate.Every(10*time.Second), 5) }

// Drop counts n dropped items, and reports whether they should also be logged.
func (t *Telemetry) Drop(reason Reason, n int) (log bool) {
	d := t.drops[reason]
	d.counter.Add(float64(n))
	return d.log != nil && d.log.Allow()
}

// Reject counts, and may log, a line that gave no observation.
func (t *Telemetry) Reject(subject string, line int, cause error) {
	if reason := ReasonFor(cause); t.Drop(reason, 1) {
		t.Log.Warn("dropped input", "reason", reason, "subject", subject, "line", line, "cause", cause)
	}
}

// SinkFailed counts, and may log, a failure to deliver an event.
func (t *Telemetry) SinkFailed(sink string, cause error) {
	t.SinkErrors.WithLabelValues(sink).Inc()
	if t.sinks.Allow() {
		t.Log.Warn("could not deliver an event", "sink", sink, "cause", cause)
	}
}

// CheckpointFailed counts, and may log, a checkpoint that was not written.
func (t *Telemetry) CheckpointFailed(cause error) {
	t.CheckpointErrors.Inc()
	if t.checkpoints.Allow() {
		t.Log.Error("could not save a checkpoint", "cause", cause)
	}
}

// MayLogEvent reports whether an alarm or a silence should be logged, as all are but in a storm.
func (t *Telemetry) MayLogEvent() bool { return t.events.Allow() }

// Gauge registers a gauge whose value is read when it is scraped.
func (t *Telemetry) Gauge(name, help string, value func() float64) {
	t.Gauges(name, help, nil, func(report func(float64, ...string)) { report(value()) })
}

// Gauges registers gauges with labels, which collect reports when they are scraped.
func (t *Telemetry) Gauges(name, help string, labels []string, collect func(report func(value float64, labels ...string))) {
	t.Registry.MustRegister(gauges{prometheus.NewDesc("snstream_"+name, help, labels, nil), collect})
}

type gauges struct {
	desc    *prometheus.Desc
	collect func(report func(float64, ...string))
}

func (g gauges) Describe(to chan<- *prometheus.Desc) { to <- g.desc }

func (g gauges) Collect(to chan<- prometheus.Metric) {
	g.collect(func(value float64, labels ...string) { to <- gauge(g.desc, value, labels...) })
}

func gauge(desc *prometheus.Desc, value float64, labels ...string) prometheus.Metric {
	metric, err := prometheus.NewConstMetric(desc, prometheus.GaugeValue, value, labels...)
	if err != nil {
		return prometheus.NewInvalidMetric(desc, err)
	}
	return metric
}
