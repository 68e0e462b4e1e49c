package durable

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/snstream/snstream/event"
)

const (
	// An event whose instance is not heard from for this long goes to another.
	redeliverAfter = leaseFor + time.Second
	// The server forgets the place of a sink that nobody has had for this long.
	forgetSinkAfter = 7 * day
	pullFor         = time.Second
)

// A Sink follows the alarm stream. Its place is a durable consumer that the
// instances share and that gives out one event at a time, so each event is
// delivered by one instance, in order, and again only if that one dies at it.
type Sink struct {
	// Name is that of the consumer. A new one starts from when this process did.
	Name, Description string
	// Deliver reports whether it is done with an event. If not, the event is given out again.
	Deliver func(ctx context.Context, e event.Event, stored time.Time) bool
	// Pending is told now and then how many events are yet to be delivered.
	Pending func(float64)
	// A sink with a Memory works on one instance at a time, which first recalls
	// what was delivered during the last Span.
	Memory Memory
	Span   time.Duration
}

// A Memory acts on past events for as long as it runs.
type Memory interface {
	Recall(e event.Event, stored time.Time)
	Run(context.Context)
}

// A follower is this instance's part in one Sink.
type follower struct {
	*Delivery
	sink   Sink
	stream string
	since  time.Time // where the consumer starts, if it has to be made
	known  uint64    // the Memory has had every event up to this sequence
}

// Follow feeds a sink until ctx ends, or until stopping is closed and nothing is pending.
func (d *Delivery) Follow(ctx context.Context, stopping <-chan struct{}, s Sink) {
	f := &follower{Delivery: d, sink: s, stream: streamName(d.options.Prefix, "ALARMS"), since: d.members.started}
	ctx, cancel := context.WithCancel(ctx)
	var watching sync.WaitGroup
	defer watching.Wait()
	watching.Go(func() {
		defer cancel()
		f.watch(ctx, stopping)
	})
	for ok := true; ok; ok = pause(ctx, retryPause) {
		if d.members.current() { // so the streams are there
			d.complain(ctx, "cannot read the alarm stream for "+s.Description, f.work(ctx))
		}
	}
}

// watch reports how much is pending, and returns when there is no reason to go on.
func (f *follower) watch(ctx context.Context, stopping <-chan struct{}) {
	for running := true; running; {
		select {
		case <-ctx.Done():
			return
		case <-stopping:
			running = false
		case <-time.After(time.Second):
			if n, err := f.pending(ctx); err == nil {
				f.sink.Pending(float64(n))
			}
		}
	}
	for f.responsible() {
		if n, err := f.pending(ctx); err != nil || n == 0 || !pause(ctx, 20*time.Millisecond) {
			return
		}
	}
}

func (f *follower) pending(ctx context.Context) (uint64, error) {
	if !f.options.Conn.IsConnected() {
		return 0, nats.ErrDisconnected
	}
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	consumer, err := f.js.Consumer(ctx, f.stream, f.sink.Name)
	if err != nil {
		return 0, err
	}
	return consumer.CachedInfo().NumPending + uint64(consumer.CachedInfo().NumAckPending), nil
}

// responsible reports whether this instance should be feeding the sink. One with
// a Memory goes with the first partition. If two instances have it for a moment,
// each recalls what the other delivered.
func (f *follower) responsible() bool {
	return f.members.current() && (f.sink.Memory == nil || assign(f.members.alive())[0] == f.options.Instance)
}

// work delivers events for as long as this instance is responsible and JetStream answers.
func (f *follower) work(ctx context.Context) error {
	ctx, cancel := context.WithCancel(ctx)
	var remembering sync.WaitGroup
	defer remembering.Wait()
	defer cancel()
	for running := false; ctx.Err() == nil; running = true {
		consumer, err := f.consumer(ctx)
		if err != nil {
			return err
		}
		if !f.responsible() {
			pause(ctx, pullFor)
			return nil
		}
		info := consumer.CachedInfo()
		if err := f.recall(ctx, info.Delivered.Stream-min(info.Delivered.Stream, uint64(info.NumAckPending))); err != nil {
			return err
		}
		if f.sink.Memory != nil && !running {
			remembering.Go(func() { f.sink.Memory.Run(ctx) })
		}
		if err := f.drain(ctx, consumer); err != nil {
			return err
		}
	}
	return nil
}

// consumer returns the sink's consumer, which it makes if there is none.
func (f *follower) consumer(ctx context.Context) (jetstream.Consumer, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	consumer, err := f.js.Consumer(ctx, f.stream, f.sink.Name)
	if errors.Is(err, jetstream.ErrConsumerNotFound) {
		consumer, err = f.js.CreateConsumer(ctx, f.stream, jetstream.ConsumerConfig{
			Durable: f.sink.Name, Description: "snstream: " + f.sink.Description,
			DeliverPolicy: jetstream.DeliverByStartTimePolicy, OptStartTime: new(f.since),
			AckPolicy: jetstream.AckExplicitPolicy, AckWait: redeliverAfter, MaxAckPending: 1, InactiveThreshold: forgetSinkAfter,
		})
	}
	if errors.Is(err, jetstream.ErrConsumerExists) { // another instance came first
		consumer, err = f.js.Consumer(ctx, f.stream, f.sink.Name)
	}
	if err == nil && consumer.CachedInfo().NumPending == 0 && consumer.CachedInfo().NumAckPending == 0 {
		f.since = time.Now()
	}
	return consumer, err
}

// drain delivers events until none comes for a while.
func (f *follower) drain(ctx context.Context, consumer jetstream.Consumer) error {
	for f.responsible() {
		pulling, cancel := context.WithTimeout(ctx, pullFor)
		m, err := consumer.Next(jetstream.FetchContext(pulling))
		cancel()
		if errors.Is(err, nats.ErrTimeout) || errors.Is(err, context.DeadlineExceeded) {
			return nil
		}
		if err != nil {
			return err
		}
		if err := f.handle(ctx, m); err != nil {
			_ = m.Nak() // if this is lost, the event is given out again a little later
			return err
		}
	}
	return nil
}

func (f *follower) handle(ctx context.Context, m jetstream.Msg) error {
	meta, err := m.Metadata()
	if err != nil {
		return err
	}
	delivering, cancel := context.WithCancel(ctx)
	defer cancel()
	go func() {
		// An instance that is cut off lets go, since another is about to be given the event.
		defer cancel()
		for pause(delivering, redeliverAfter/10) && f.responsible() {
			_ = m.InProgress()
		}
	}()
	if err := f.recall(delivering, meta.Sequence.Stream-1); err != nil {
		return err
	}
	// What cannot be parsed is an event of a later release.
	if e, err := event.Parse(m.Data()); err == nil && !f.sink.Deliver(delivering, e, meta.Timestamp) {
		return m.Nak()
	}
	f.known = meta.Sequence.Stream
	acking, done := context.WithTimeout(context.WithoutCancel(ctx), pullFor)
	defer done()
	return m.DoubleAck(acking)
}

// recall gives the Memory the recent events, up to a sequence, that this instance did not deliver.
func (f *follower) recall(ctx context.Context, through uint64) error {
	if f.sink.Memory == nil || through <= f.known {
		return nil
	}
	timed, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	history, err := f.js.CreateConsumer(timed, f.stream, jetstream.ConsumerConfig{
		Description: "snstream: recent alarms", DeliverPolicy: jetstream.DeliverByStartTimePolicy, OptStartTime: new(time.Now().Add(-f.sink.Span)),
		AckPolicy: jetstream.AckNonePolicy, MemoryStorage: true, Replicas: 1, InactiveThreshold: 10 * time.Second,
	})
	if err != nil {
		return err
	}
	for read, total := uint64(0), history.CachedInfo().NumPending; read < total && f.known < through; {
		batch, err := history.FetchNoWait(int(min(total-read, 512)))
		if err != nil {
			return err
		}
		before := read
		for m := range batch.Messages() {
			meta, err := m.Metadata()
			if read++; err != nil || meta.Sequence.Consumer != read {
				return errors.New("a recent alarm went missing on the way")
			}
			if sequence := meta.Sequence.Stream; sequence > f.known && sequence <= through {
				if e, err := event.Parse(m.Data()); err == nil {
					f.sink.Memory.Recall(e, meta.Timestamp)
				}
				f.known = sequence
			}
		}
		if read == before {
			return errors.Join(errors.New("the recent alarms stopped coming"), batch.Error())
		}
	}
	f.known = through
	return nil
}
