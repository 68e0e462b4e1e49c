package durable

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"github.com/snstream/snstream/internal/pipeline"
	"github.com/snstream/snstream/internal/rules"
	"github.com/snstream/snstream/internal/telemetry"
)

const (
	// The log has a tick each second, so a reader that gets nothing for this long has lost its consumer.
	stallAfter = 3 * time.Second
	// readAhead bounds the messages that wait in memory.
	readAhead = 8 << 20
)

// A reader feeds the log to the pipeline, in order and with nothing left out.
// It has one consumer, and ends at the first sign of trouble with it; another
// reader then goes on from where the pipeline is.
type reader struct {
	*Delivery
	consuming jetstream.ConsumeContext
	consumer  string
	broken    atomic.Bool
	busy      atomic.Bool
	heard     atomic.Int64 // when it last took a message, counted from members.started

	mu        sync.Mutex // held for each message, so that none is fed after stop
	at        pipeline.Position
	delivered uint64
}

func (d *Delivery) read(ctx context.Context, from pipeline.Position) (*reader, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	log, err := d.js.Stream(ctx, streamName(d.options.Prefix, "LOG"))
	if err != nil {
		return nil, err
	}
	r := &reader{Delivery: d, at: from}
	config := jetstream.ConsumerConfig{
		DeliverPolicy: jetstream.DeliverByStartSequencePolicy, OptStartSeq: from.Sequence + 1,
		AckPolicy: jetstream.AckNonePolicy, MemoryStorage: true, Replicas: 1, InactiveThreshold: 30 * time.Second,
		Description: "snstream " + d.options.Instance,
	}
	if anew, err := madeAnew(ctx, log, from); err != nil {
		return nil, err
	} else if anew {
		d.log.Warn("the log is not the one that was read before: it was deleted, or lost its end in a power cut; going on by time")
		config.DeliverPolicy, config.OptStartSeq, config.OptStartTime = jetstream.DeliverByStartTimePolicy, 0, new(time.Unix(0, from.Time+1))
		r.at.Sequence = 0
	}
	consumer, err := log.CreateConsumer(ctx, config)
	if err != nil {
		return nil, err
	}
	r.consumer = consumer.CachedInfo().Name
	r.touch()
	r.consuming, err = consumer.Consume(r.take, jetstream.PullMaxBytes(max(readAhead, 2*int(d.options.Conn.MaxPayload()))))
	return r, err
}

// madeAnew reports whether the log no longer leads up to a position that was read from it.
func madeAnew(ctx context.Context, log jetstream.Stream, at pipeline.Position) (bool, error) {
	if at.Sequence == 0 {
		return false, nil
	}
	m, err := log.GetMsg(ctx, at.Sequence)
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		return at.Sequence > log.CachedInfo().State.LastSeq, nil
	}
	return err == nil && m.Time.UnixNano() > at.Time, err
}

func (r *reader) touch() { r.heard.Store(int64(time.Since(r.members.started))) }

// stalled reports whether the reader should be replaced.
func (r *reader) stalled() bool {
	return r.broken.Load() || !r.busy.Load() && time.Since(r.members.started)-time.Duration(r.heard.Load()) > stallAfter
}

func (r *reader) stop() {
	r.broken.Store(true)
	r.consuming.Stop()
	r.mu.Lock()
	r.pipeline.Flush()
	r.mu.Unlock()
	go func() { // otherwise the server deletes it a little later
		ctx, cancel := context.WithTimeout(context.Background(), requestTimeout)
		defer cancel()
		_ = r.js.DeleteConsumer(ctx, streamName(r.options.Prefix, "LOG"), r.consumer)
	}()
}

func (r *reader) take(m jetstream.Msg) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.busy.Store(true)
	defer r.busy.Store(false)
	// After a freeze, others may have published these messages' intervals. Hear from them first.
	for !r.members.current() && !r.broken.Load() {
		time.Sleep(20 * time.Millisecond)
	}
	meta, err := m.Metadata()
	if r.delivered++; r.broken.Load() || err != nil || meta.Sequence.Consumer != r.delivered {
		r.broken.Store(true)
		return
	}
	if lost := meta.Sequence.Stream - r.at.Sequence - 1; lost > 0 && r.at.Sequence > 0 {
		r.reportGap(lost)
	}
	// A new leader's clock may be behind the old one's, but time must not go back.
	r.at = pipeline.Position{Sequence: meta.Sequence.Stream, Time: max(r.at.Time, meta.Timestamp.UnixNano())}

	switch subject := m.Subject(); {
	case subject == r.tickSubject:
		r.pipeline.Tick(r.at)
	case subject == r.planSubject:
		r.configure(m.Data())
	case !r.reserved(subject):
		r.pipeline.Message(subject, m.Data(), r.at)
	}
	r.fed.Store(r.at.Sequence)
	if meta.NumPending == 0 {
		r.pipeline.Flush()
		r.caughtUp.Store(true)
	}
	r.touch()
}

func (r *reader) configure(encoded []byte) {
	plan, err := rules.Decode(encoded)
	if err != nil {
		r.log.Error("cannot use the settings that another instance announced, and keeps the old; run the same release everywhere", "cause", err)
		return
	}
	r.pipeline.Configure(plan, r.at)
}

func (r *reader) reportGap(lost uint64) {
	if r.options.Telemetry.Drop(telemetry.LogExpired, int(lost)) {
		r.log.Error(fmt.Sprintf("the log expired past what was read, so %d messages are lost; raise --backlog-age or --backlog-bytes", lost),
			"after_sequence", r.at.Sequence)
	}
}
