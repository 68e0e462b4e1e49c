package fleet

import (
	"context"
	"errors"

	"github.com/nats-io/nats.go"
	"github.com/snstream/snstream/event"
	"github.com/snstream/snstream/internal/series"
)

// backlog is how many events may wait for one watcher.
const backlog = 1024

var errSlow = errors.New("the watcher fell behind")

// Watch returns the fleet's alarms and silences from now on, or, given a series,
// all the events of that one. They flow while the context that it returns lasts:
// until ctx ends, or the watcher falls behind. Nothing ever waits for a watcher.
func (f *Fleet) Watch(ctx context.Context, only Key) (context.Context, <-chan event.Event, error) {
	conn, prefix := f.options.Conn, string(f.options.Prefix)
	subjects := []string{prefix + ".alarm.>", prefix + ".silence.>"}
	if only.Series != "" {
		var of event.Interval
		of.Name, _ = series.Parse(only.Series)
		subjects = append(subjects, event.Subject(prefix, &of))
	}
	ctx, stop := context.WithCancelCause(ctx)
	events := make(chan event.Event, backlog)
	pass := func(m *nats.Msg) {
		e, err := event.Parse(m.Data)
		if err != nil || !only.Admits(e.From()) {
			return
		}
		select {
		case events <- e:
		default:
			stop(errSlow)
		}
	}
	for _, subject := range subjects {
		sub, err := conn.Subscribe(subject, pass)
		if err != nil {
			stop(err)
			return nil, nil, err
		}
		context.AfterFunc(ctx, func() { _ = sub.Unsubscribe() }) // it fails only once the connection is closed
	}
	if err := conn.FlushTimeout(patience); err != nil {
		stop(err)
		return nil, nil, err
	}
	return ctx, events, nil
}
