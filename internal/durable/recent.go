package durable

import (
	"context"
	"errors"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/snstream/snstream/event"
	"github.com/snstream/snstream/internal/broker"
)

// RecentAlarms returns the newest n alarms of every instance, oldest first.
func RecentAlarms(ctx context.Context, conn *nats.Conn, prefix broker.Prefix, n int) ([]*event.Alarm, error) {
	js, err := jetstream.New(conn)
	if err != nil {
		return nil, err
	}
	stream, err := js.Stream(ctx, streamName(prefix, "ALARMS"))
	if err != nil {
		return nil, err
	}
	var alarms []*event.Alarm
	// Silences share the stream, so there is no telling how far back n alarms reach.
	state := stream.CachedInfo().State
	for end, reach := state.LastSeq+1, uint64(n); state.Msgs > 0 && end > state.FirstSeq && len(alarms) < n; reach *= 4 {
		start := end - min(reach, end-state.FirstSeq)
		older, err := readAlarms(ctx, stream, prefix, start, end)
		if err != nil {
			return nil, err
		}
		alarms, end = append(older, alarms...), start
	}
	return alarms[max(0, len(alarms)-n):], nil
}

// readAlarms returns the alarms from one sequence up to, but not including, another.
func readAlarms(ctx context.Context, stream jetstream.Stream, prefix broker.Prefix, start, end uint64) (alarms []*event.Alarm, err error) {
	consumer, err := stream.CreateConsumer(ctx, jetstream.ConsumerConfig{
		FilterSubject: prefix.Internal("journal", "*", "alarm", ">"), AckPolicy: jetstream.AckNonePolicy,
		DeliverPolicy: jetstream.DeliverByStartSequencePolicy, OptStartSeq: start,
		MemoryStorage: true, Replicas: 1, InactiveThreshold: 10 * time.Second,
	})
	if err != nil {
		return nil, err
	}
	// If this fails, the consumer expires.
	defer func() { _ = stream.DeleteConsumer(ctx, consumer.CachedInfo().Name) }()
	for left := consumer.CachedInfo().NumPending; left > 0; {
		batch, err := consumer.Fetch(int(min(left, 500)), jetstream.FetchContext(ctx))
		if err != nil {
			return nil, err
		}
		for m := range batch.Messages() {
			left--
			if meta, err := m.Metadata(); err != nil || meta.Sequence.Stream >= end {
				return alarms, err
			}
			e, _ := event.Parse(m.Data()) // what is no alarm is passed over
			if alarm, ok := e.(*event.Alarm); ok {
				alarms = append(alarms, alarm)
			}
		}
		if err := errors.Join(batch.Error(), ctx.Err()); err != nil {
			return nil, err
		}
	}
	return alarms, nil
}
