// Package durable delivers observations through JetStream, so that nothing is
// lost or repeated and any number of instances can share the series.
//
// One stream, the log, puts observations, ticks and changes of settings in one
// order, and all state is a pure function of it. Each instance reads the whole
// log and follows the series of its own partitions. A partition is recovered
// from a checkpoint and the log since; its journal takes each alarm once.
package durable

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/snstream/snstream/event"
	"github.com/snstream/snstream/internal/broker"
	"github.com/snstream/snstream/internal/pipeline"
	"github.com/snstream/snstream/internal/rules"
	"github.com/snstream/snstream/internal/telemetry"
	"golang.org/x/time/rate"
)

const (
	requestTimeout = 5 * time.Second
	retryPause     = 250 * time.Millisecond
	// The last instance to stop first works off the log, for at most this long.
	drainFor = 10 * time.Second
)

// Options are what a Delivery depends on.
type Options struct {
	Storage
	Conn   *nats.Conn
	Prefix broker.Prefix
	// Subjects may be empty with a Stream, for all of it.
	Subjects []string
	// Instance tells this process from the others. If it is the same after a
	// restart, the process gets its partitions back at once.
	Instance  string
	Plan      *rules.Plan
	Pipeline  *pipeline.Pipeline
	Telemetry *telemetry.Telemetry
	// Publish takes each interval. Stored is told of each event that this instance put in the journal.
	Publish, Stored func(event.Event)
}

// A Delivery is one instance's part in reading the log.
type Delivery struct {
	options                  Options
	js                       jetstream.JetStream
	log                      *slog.Logger
	pipeline                 *pipeline.Pipeline
	members                  *members
	tickSubject, planSubject string
	reserved                 func(subject string) bool
	complaints               *rate.Limiter

	alarms, state jetstream.Stream
	reader        *reader // nil without partitions
	mended        time.Time
	shrunk        int64 // divides the default sizes of the streams being made, so that they fit

	fed, newest atomic.Uint64 // sequences in the log
	caughtUp    atomic.Bool
	trouble     atomic.Pointer[error]
}

// New returns a Delivery that is yet to Run.
func New(o Options) (*Delivery, error) {
	js, err := jetstream.New(o.Conn)
	if err != nil {
		return nil, err
	}
	d := &Delivery{
		options: o, js: js, log: o.Telemetry.Log, pipeline: o.Pipeline,
		members:     newMembers(o.Instance, js, o.Prefix.Internal("member"), o.Pipeline),
		tickSubject: o.Prefix.Internal("log", "tick"), planSubject: o.Prefix.Internal("log", "plan"),
		reserved: o.Prefix.Reserved(), mended: time.Now(),
		complaints: rate.NewLimiter(rate.Every(10*time.Second), 3),
	}
	d.setTrouble(errors.New("setting up the streams"))
	d.register(o.Telemetry)
	return d, nil
}

// Ready returns nil while this instance reads the log for all of its partitions, and else why not.
func (d *Delivery) Ready() error { return *d.trouble.Load() }

func (d *Delivery) setTrouble(err error) { d.trouble.Store(&err) }

// Configure puts a plan in the log. From there on it is in force on every instance.
func (d *Delivery) Configure(ctx context.Context, plan *rules.Plan) error {
	_, err := publish(ctx, d.js, &nats.Msg{Subject: d.planSubject, Data: plan.Encoded()})
	return err
}

// Run delivers until running ends, then stops the pipeline in good order, for
// which it has until working ends.
func (d *Delivery) Run(running, working context.Context) (err error) {
	working, abandon := context.WithCancel(working)
	defer abandon()
	defer func() {
		if err != nil || !d.options.Conn.IsConnected() {
			abandon() // nothing can be stored; the log and the last checkpoints have it all
		}
		if d.reader != nil {
			d.reader.stop()
		}
		if failure := d.pipeline.Stop(working.Err() == nil); failure != nil {
			d.log.Warn("stopping without a last checkpoint; the next start reads more of the log", "cause", failure)
		}
	}()
	if err := d.join(running); err != nil || running.Err() != nil {
		return err
	}
	beating, hush := context.WithCancel(working)
	var loops sync.WaitGroup
	defer loops.Wait()
	defer hush()
	loops.Go(func() { d.every(beating, beatEvery, d.members.speak, d.members.beat) })
	loops.Go(func() { d.every(beating, time.Second, nil, d.tick) })

	for check := time.Tick(100 * time.Millisecond); running.Err() == nil; {
		err := d.supervise(running, working)
		if d.setTrouble(err); errors.As(err, new(fatal)) {
			return err
		}
		select {
		case <-running.Done():
		case <-check:
		case <-d.members.changed:
		}
	}
	d.setTrouble(errors.New("stopping"))
	if d.options.Conn.IsConnected() {
		d.leave(working, func() { hush(); loops.Wait() })
	}
	return nil
}

// join sets up the streams and announces this instance's plan, waiting for JetStream if it must.
func (d *Delivery) join(ctx context.Context) error {
	if _, err := d.options.Conn.Subscribe(d.members.subject+".*", d.members.hear); err != nil {
		return err
	}
	for {
		err := d.open(ctx)
		if forbidden := broker.Forbidden(d.options.Conn); forbidden != nil && !errors.As(err, new(fatal)) {
			return forbidden
		}
		if err == nil || errors.As(err, new(fatal)) {
			return err
		}
		d.setTrouble(err)
		if d.complain(ctx, "waiting for JetStream", err); !pause(ctx, retryPause) {
			return nil
		}
	}
}

func (d *Delivery) open(ctx context.Context) error {
	if err := d.provision(ctx, true); err != nil {
		return err
	}
	var members jetstream.Stream
	for role, handle := range map[string]*jetstream.Stream{"ALARMS": &d.alarms, "STATE": &d.state, "MEMBERS": &members} {
		var err error
		if *handle, err = d.stream(ctx, streamName(d.options.Prefix, role)); err != nil {
			return err
		}
	}
	if err := d.members.recall(ctx, members); err != nil {
		return err
	}
	return d.Configure(ctx, d.options.Plan)
}

// every runs a task now, at each period and when woken, until ctx ends.
func (d *Delivery) every(ctx context.Context, period time.Duration, wake <-chan struct{}, task func(context.Context) error) {
	for next := time.Tick(period); ctx.Err() == nil; {
		// While the connection is down, a publish would only wait in its buffer.
		if d.options.Conn.IsConnected() {
			d.complain(ctx, "cannot write to JetStream", task(ctx))
		}
		select {
		case <-ctx.Done():
		case <-next:
		case <-wake:
		}
	}
}

// tick puts the passing of time in the log. Its ID has the server keep one a second, from whichever instance.
func (d *Delivery) tick(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	ack, err := d.js.Publish(ctx, d.tickSubject, nil, jetstream.WithMsgID("snstream-tick-"+strconv.FormatInt(time.Now().Unix(), 10)))
	if err == nil {
		d.newest.Store(ack.Sequence)
	}
	return err
}

func (d *Delivery) complain(ctx context.Context, what string, err error) {
	if err == nil || ctx.Err() != nil || !d.complaints.Allow() {
		return
	}
	if forbidden := broker.Forbidden(d.options.Conn); forbidden != nil {
		err = forbidden
	} else if full(err) || code(err) == codeStoreFailed {
		err = fmt.Errorf("the store is full (%w); give JetStream more room, or lower --backlog-bytes", err)
	}
	d.log.Warn(what, "cause", err)
}

func (d *Delivery) register(t *telemetry.Telemetry) {
	t.Gauge("instances", "Instances that share the series, as this one sees it.", func() float64 { return float64(len(d.members.alive())) })
	t.Gauges("partition_owner", "1 for each instance that has a partition, as this one sees it.", []string{"partition", "owner"},
		func(report func(float64, ...string)) {
			for id := range pipeline.Partitions {
				for _, holder := range d.members.holders(id) {
					report(1, strconv.Itoa(id), holder)
				}
			}
		})
	d.pipeline.Gauges(t, "partition_lag_messages", "Messages in the log that a partition has yet to work off, as of the last tick.",
		func(part *pipeline.Partition) (float64, bool) {
			return max(0, float64(d.newest.Load())-float64(part.Position().Sequence)), true
		})
	d.pipeline.Gauges(t, "partition_lag_seconds", "Age of the last tick that a partition has worked off.",
		func(part *pipeline.Partition) (float64, bool) {
			at := part.Position()
			return max(0, time.Since(time.Unix(0, at.Time)).Seconds()), at.Time > 0
		})
}

func publish(ctx context.Context, js jetstream.JetStream, m *nats.Msg, options ...jetstream.PublishOpt) (*jetstream.PubAck, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	return js.PublishMsg(ctx, m, options...)
}

// pause waits, and reports whether ctx is still good.
func pause(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}
