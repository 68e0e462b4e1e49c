// Package notify gets alarms and silences to Alertmanager and to webhooks: from
// the alarm stream with durable delivery, and otherwise from a bounded queue.
// Either way the engine never waits for a receiver.
package notify

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/snstream/snstream/event"
	"github.com/snstream/snstream/internal/durable"
	"github.com/snstream/snstream/internal/telemetry"
	"github.com/snstream/snstream/sink"
	"golang.org/x/time/rate"
)

const (
	queueLength = 10_000
	// What waits in a queue is lost at the end, while what waits in the stream is only put off.
	flushQueueFor  = 10 * time.Second
	flushStreamFor = 2 * time.Second
)

// Why an event was given up: the labels of snstream_sink_dropped_total.
const (
	overflow = "overflow"
	refused  = "refused"
	expired  = "expired"
	stopped  = "stopped"
)

// A route takes events to one sink, in order.
type route struct {
	name      string   // in metrics and the log
	receivers []string // likewise, of its URLs
	consumer  string   // of the alarm stream
	deliver   func(ctx context.Context, e event.Event, raised time.Time) error
	alerts    *sink.Alertmanager // nil for a webhook

	queue chan queued // nil with durable delivery
}

type queued struct {
	event  event.Event
	raised time.Time
}

// A Notifier runs the sinks. Start it with Queue or Follow, and end it with Stop.
type Notifier struct {
	routes       []*route
	hold, maxAge time.Duration
	telemetry    *telemetry.Telemetry

	delivered, dropped *prometheus.CounterVec
	pending            *prometheus.GaugeVec
	complaints         *rate.Limiter

	flushFor time.Duration
	stopping chan struct{}
	abandon  context.CancelFunc
	running  sync.WaitGroup
}

// New returns a Notifier whose alerts link to a dashboard.
func New(c Config, dashboard string, t *telemetry.Telemetry) (*Notifier, error) {
	routes, err := c.routes(dashboard, t.SinkFailed)
	if err != nil {
		return nil, err
	}
	metrics := promauto.With(t.Registry)
	n := &Notifier{
		routes: routes, hold: time.Duration(c.Hold), maxAge: time.Duration(c.MaxAge), telemetry: t,
		delivered: metrics.NewCounterVec(prometheus.CounterOpts{
			Name: "snstream_sink_delivered_total", Help: "Alarms and silences that a sink's receiver took.",
		}, []string{"sink"}),
		dropped: metrics.NewCounterVec(prometheus.CounterOpts{
			Name: "snstream_sink_dropped_total", Help: "Alarms and silences that a sink gave up on.",
		}, []string{"sink", "reason"}),
		pending: metrics.NewGaugeVec(prometheus.GaugeOpts{
			Name: "snstream_sink_pending", Help: "Alarms and silences that wait for a sink. With durable delivery, every instance reports the same ones.",
		}, []string{"sink"}),
		complaints: rate.NewLimiter(1, 20), stopping: make(chan struct{}),
	}
	// A counter that first appears at 1 shows Prometheus no increase.
	for _, r := range routes {
		n.delivered.WithLabelValues(r.name)
		n.pending.WithLabelValues(r.name)
		for _, reason := range []string{overflow, refused, expired, stopped} {
			n.dropped.WithLabelValues(r.name, reason)
		}
		for _, receiver := range r.receivers {
			t.SinkErrors.WithLabelValues(receiver)
		}
	}
	return n, nil
}

// Follow starts delivering from the alarm stream.
func (n *Notifier) Follow(ctx context.Context, stream *durable.Delivery) {
	ctx, n.abandon = context.WithCancel(ctx)
	n.flushFor = flushStreamFor
	for _, r := range n.routes {
		s := durable.Sink{
			Name: r.consumer, Description: r.name, Pending: n.pending.WithLabelValues(r.name).Set,
			Deliver: func(ctx context.Context, e event.Event, stored time.Time) bool { return n.deliver(ctx, r, e, stored) },
		}
		if r.alerts != nil {
			s.Memory, s.Span = r.alerts, n.hold
		}
		n.running.Go(func() { stream.Follow(ctx, n.stopping, s) })
	}
}

// Queue starts delivering what is given to Offer.
func (n *Notifier) Queue(ctx context.Context) {
	ctx, n.abandon = context.WithCancel(ctx)
	n.flushFor = flushQueueFor
	for _, r := range n.routes {
		r.queue = make(chan queued, queueLength)
		ctx, done := context.WithCancel(ctx)
		n.running.Go(func() {
			defer done()
			n.work(ctx, r)
		})
		if r.alerts != nil {
			n.running.Go(func() { r.alerts.Run(ctx) })
		}
	}
}

// Offer queues an alarm or a silence, if there are queues, without waiting. It is safe for concurrent use.
func (n *Notifier) Offer(e event.Event) {
	if _, routine := e.(*event.Interval); routine {
		return
	}
	for _, r := range n.routes {
		if r.queue == nil {
			continue
		}
		select {
		case r.queue <- queued{event.Clone(e), time.Now()}:
			n.pending.WithLabelValues(r.name).Inc()
		default:
			n.drop(r, e, overflow, errors.New("the queue is full; --delivery durable has no such limit"))
		}
	}
}

// work delivers a queue until it is empty after Stop.
func (n *Notifier) work(ctx context.Context, r *route) {
	for {
		var next queued
		select {
		case next = <-r.queue:
		case <-n.stopping:
			if len(r.queue) == 0 {
				return
			}
			next = <-r.queue
		}
		if !n.deliver(ctx, r, next.event, next.raised) {
			n.drop(r, next.event, stopped, errors.New("snstream is stopping; --delivery durable would keep it"))
		}
		n.pending.WithLabelValues(r.name).Dec()
	}
}

// deliver reports whether an event is done with, for better or worse. It is not if ctx ends first.
func (n *Notifier) deliver(ctx context.Context, r *route, e event.Event, raised time.Time) bool {
	fresh, cancel := context.WithDeadline(ctx, raised.Add(n.maxAge))
	defer cancel()
	err := fresh.Err()
	if err == nil {
		err = r.deliver(fresh, e, raised)
	}
	switch {
	case err == nil:
		n.delivered.WithLabelValues(r.name).Inc()
	case ctx.Err() != nil:
		return false
	case errors.Is(err, sink.ErrRefused):
		n.drop(r, e, refused, err)
	default:
		n.drop(r, e, expired, errors.New("it is older than --sink-max-age"))
	}
	return true
}

func (n *Notifier) drop(r *route, e event.Event, reason string, cause error) {
	n.dropped.WithLabelValues(r.name, reason).Inc()
	if n.complaints.Allow() {
		n.telemetry.Log.Error("gave up on an event", "sink", r.name, "type", e.Type(), "series", e.From().Series, "cause", cause)
	}
}

// Stop delivers what it can in a few seconds, once no more events are being raised.
func (n *Notifier) Stop() {
	close(n.stopping)
	defer n.abandon()
	defer time.AfterFunc(n.flushFor, n.abandon).Stop()
	n.running.Wait()
}
