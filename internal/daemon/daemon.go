// Package daemon wires the parts of `snstream serve` together.
package daemon

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/gofrs/flock"
	"github.com/nats-io/nats.go"
	"github.com/snstream/snstream/event"
	"github.com/snstream/snstream/internal/broker"
	"github.com/snstream/snstream/internal/durable"
	"github.com/snstream/snstream/internal/fleet"
	"github.com/snstream/snstream/internal/notify"
	"github.com/snstream/snstream/internal/pipeline"
	"github.com/snstream/snstream/internal/rules"
	"github.com/snstream/snstream/internal/telemetry"
	"github.com/snstream/snstream/sink"
)

// Options are what the daemon depends on.
type Options struct {
	Config  Config // valid
	Plan    *rules.Plan
	Log     *slog.Logger
	Version string
	// Reloads brings new plans.
	Reloads <-chan *rules.Plan
	// Ready, if set, is called once, when observations are first being read.
	Ready func(Addresses)
}

// Addresses say where a running daemon is found.
type Addresses struct{ NATS, HTTP string }

// A delivery brings messages to the pipeline.
type delivery interface {
	// Run delivers until running ends, and has until working ends to stop the pipeline.
	Run(running, working context.Context) error
	Configure(context.Context, *rules.Plan) error
	Ready() error
}

// A daemon is the state of one Run.
type daemon struct {
	Options
	telemetry *telemetry.Telemetry
	addresses Addresses
	lock      *flock.Flock
	cleanups  []func()

	// These are set before started is.
	conn     *nats.Conn
	output   sink.Sink
	pipeline *pipeline.Pipeline
	delivery delivery
	fleet    *fleet.Fleet
	notifier *notify.Notifier
	started  atomic.Bool
}

// Run serves until ctx ends, and then drains.
func Run(ctx context.Context, o Options) error {
	d := &daemon{Options: o, telemetry: telemetry.New(o.Log, o.Config.MaxGauges)}
	defer func() {
		for _, cleanup := range slices.Backward(d.cleanups) {
			cleanup()
		}
	}()
	working, abandon := context.WithCancel(context.WithoutCancel(ctx))
	defer abandon()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(time.Duration(o.Config.StopTimeout), abandon) })()

	d.telemetry.Gauge("ready", "1 while /readyz says so, and else 0.", func() float64 {
		if d.ready() != nil {
			return 0
		}
		return 1
	})
	// HTTP comes first, so that probes are answered while NATS is awaited.
	for _, step := range []func(context.Context) error{d.serveHTTP, d.connect, d.prepare, d.answerRequests} {
		if err := step(ctx); err != nil {
			return unlessStopped(ctx, err)
		}
	}
	if err := d.startSinks(working); err != nil {
		return err
	}
	d.started.Store(true)
	following, unfollow := context.WithCancel(ctx)
	defer unfollow()
	go d.follow(following)
	err := d.delivery.Run(ctx, working)
	if d.notifier.Stop(); err != nil {
		return err
	}
	d.Log.Info("stopped")
	return nil
}

// unlessStopped drops an error that only reflects a request to stop.
func unlessStopped(ctx context.Context, err error) error {
	select {
	case <-ctx.Done():
		return nil
	default:
		return err
	}
}

func (d *daemon) onStop(cleanup func()) { d.cleanups = append(d.cleanups, cleanup) }

// dataDir returns a folder in the data folder, which it locks on first use.
func (d *daemon) dataDir(name string) (path string, err error) {
	if d.lock == nil {
		if d.lock, err = d.Config.lockDataDir(); err != nil {
			return "", err
		}
		d.onStop(func() { _ = d.lock.Unlock() })
	}
	return filepath.Join(filepath.Dir(d.lock.Path()), name), nil
}

func (d *daemon) connect(ctx context.Context) (err error) {
	c := &d.Config
	var options []nats.Option
	d.addresses.NATS = c.Access.URL
	if c.Access.URL == "" {
		if err := c.Builtin.Free(); err != nil {
			return err
		}
		folder, err := d.dataDir("nats")
		if err != nil {
			return err
		}
		server, err := c.Builtin.Start(c.Access, folder, d.Log)
		if err != nil {
			return err
		}
		d.onStop(func() {
			server.Shutdown()
			server.WaitForShutdown()
		})
		d.addresses.NATS, options = server.ClientURL(), append(options, nats.InProcessServer(server))
	}
	if d.conn, err = broker.Connect(ctx, c.Access, d.Log, options...); err != nil {
		return err
	}
	d.onStop(func() {
		if d.conn.IsConnected() {
			_ = d.conn.FlushTimeout(2 * time.Second) // the server has everything, or will not get it
		}
		d.conn.Close()
	})
	d.output = sink.NATS(d.conn, string(c.Prefix))
	return nil
}

// mode settles --delivery auto. Nothing is created unasked on someone's server.
func (d *daemon) mode(ctx context.Context) (Mode, error) {
	c := &d.Config
	switch unstorable := c.Prefix.Unstorable(c.Subjects); {
	case c.Delivery != Auto:
		return c.Delivery, nil
	case c.Storage.Stream != "":
		return Durable, nil
	case unstorable != "":
		d.Log.Info("using core delivery, since no stream can capture this subject; narrow --subjects to lose nothing while snstream is down", "subject", unstorable)
		return Core, nil
	case c.Access.URL == "":
		return Durable, nil
	}
	exists, err := durable.Exists(ctx, d.conn, c.Prefix, d.Log)
	if exists || err != nil {
		return Durable, err
	}
	d.Log.Info("using core delivery, which misses what is sent while snstream is down; --delivery durable creates streams so that nothing is")
	return Core, nil
}

func (d *daemon) prepare(ctx context.Context) (err error) {
	c := &d.Config
	if c.Delivery, err = d.mode(ctx); err != nil {
		return err
	}
	for _, subject := range c.Subjects {
		if c.Prefix.Reserved()(subject) {
			d.Log.Warn("this subject is snstream's own output or belongs to NATS, and is never read", "subject", subject)
		}
	}
	d.pipeline = pipeline.New(pipeline.Options{
		Plan: d.Plan, Workers: cmp.Or(c.Workers, runtime.GOMAXPROCS(0)), MaxSeries: c.MaxSeries,
		CheckpointEvery: time.Duration(c.CheckpointEvery), Logged: c.Delivery == Durable, Telemetry: d.telemetry,
	})
	d.onStop(func() { _ = d.pipeline.Stop(false) }) // in case the delivery never runs
	if c.Delivery == Core {
		folder, err := d.dataDir("checkpoints")
		d.delivery = &core{daemon: d, folder: folder}
		return err
	}
	subjects := c.Subjects
	if c.Storage.Stream != "" && c.WholeStream {
		subjects = nil
	}
	d.delivery, err = durable.New(durable.Options{
		Storage: c.Storage, Conn: d.conn, Prefix: c.Prefix, Subjects: subjects, Instance: d.instance(),
		Plan: d.Plan, Pipeline: d.pipeline, Telemetry: d.telemetry, Publish: d.publish, Stored: d.record,
	})
	return err
}

func (d *daemon) instance() string {
	if d.Config.Access.URL == "" {
		return cmp.Or(d.Config.Instance, "built-in") // of which there is one, whatever its address
	}
	host, _ := os.Hostname()
	return cmp.Or(d.Config.Instance, host+"/"+strings.TrimPrefix(d.addresses.HTTP, "http://"))
}

// follow announces that the daemon is ready, and then passes on reloads.
func (d *daemon) follow(ctx context.Context) {
	for poll := time.Tick(10 * time.Millisecond); d.ready() != nil; {
		select {
		case <-ctx.Done():
			return
		case <-poll:
		}
	}
	reads := slog.String("subjects", strings.Join(d.Config.Subjects, ","))
	if stream := d.Config.Storage.Stream; stream != "" {
		reads = slog.String("stream", stream)
	}
	d.Log.Info("ready", "nats", broker.Redact(d.addresses.NATS), "http", d.addresses.HTTP, reads, "delivery", d.Config.Delivery, "version", d.Version)
	if d.Ready != nil {
		d.Ready(d.addresses)
	}
	for {
		select {
		case <-ctx.Done():
			return
		case plan := <-d.Reloads:
			if err := d.delivery.Configure(ctx, plan); err != nil {
				d.Log.Error("could not announce the new rules; the old ones go on", "cause", err)
			} else {
				d.Log.Info("reloaded the rules", "rules", len(plan.Rules)-1)
			}
		}
	}
}

// ready returns nil while the daemon is doing all its work, and else why not.
func (d *daemon) ready() error {
	if !d.started.Load() || !d.conn.IsConnected() {
		return errors.New("not connected to NATS")
	}
	return d.delivery.Ready()
}

// publish sends an event on its subject and, with core delivery, to the other sinks.
func (d *daemon) publish(e event.Event) {
	if err := d.output.Send(e); err != nil {
		d.telemetry.SinkFailed("nats", err)
	}
	d.notifier.Offer(e)
	d.record(e)
}

// record counts an event that this instance has sent, and logs it unless it is routine.
func (d *daemon) record(e event.Event) {
	switch e := e.(type) {
	case *event.Interval:
		d.telemetry.Intervals.Inc()
		d.telemetry.Estimates.Set(e)
	case *event.Alarm:
		d.telemetry.Alarms.WithLabelValues(e.Direction).Inc()
		if d.telemetry.MayLogEvent() {
			d.Log.Info("alarm", "id", e.ID, "subject", e.Subject, "summary", e.Summary)
		}
	case *event.Silence:
		d.telemetry.Silences.WithLabelValues(e.State).Inc()
		if d.telemetry.MayLogEvent() {
			d.Log.Info(e.State, "subject", e.Subject, "series", e.Series, "last_time", e.LastTime)
		}
	}
}
