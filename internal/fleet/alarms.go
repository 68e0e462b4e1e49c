package fleet

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/nats-io/nats.go"
	"github.com/snstream/snstream/event"
	"github.com/snstream/snstream/internal/durable"
	"github.com/snstream/snstream/internal/ring"
)

// An alarmLog is the newest alarms. It hears them as they are published. With a
// stream, it reads there those that came before it, or while the connection was down.
type alarmLog struct {
	reading    chan struct{} // held while the stream is read, and guards the next two
	read       bool
	reconnects uint64 // of the connection, when it was read

	mu     sync.Mutex
	stored []*event.Alarm
	heard  ring.Ring[*event.Alarm] // may repeat the last of stored
}

func (l *alarmLog) hear(m *nats.Msg) {
	e, _ := event.Parse(m.Data) // anyone may publish on the subject
	if alarm, ok := e.(*event.Alarm); ok {
		l.mu.Lock()
		defer l.mu.Unlock()
		l.heard.Push(alarm, MaxLimit)
	}
}

func (f *Fleet) catchUp(ctx context.Context) error {
	l, conn := &f.alarms, f.options.Conn
	select {
	case l.reading <- struct{}{}:
		defer func() { <-l.reading }()
	case <-ctx.Done():
		return ctx.Err()
	}
	reconnects := conn.Stats().Reconnects
	if l.read && l.reconnects == reconnects {
		return nil
	}
	l.mu.Lock()
	before := l.heard.End()
	l.mu.Unlock()
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	stored, err := durable.RecentAlarms(ctx, conn, f.options.Prefix, MaxLimit)
	if err != nil {
		return fmt.Errorf("cannot read the stream of alarms: %w", err)
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.heard.Keep(int(l.heard.End() - before))
	l.stored, l.read, l.reconnects = stored, true, reconnects
	return nil
}

// Alarms returns, newest first, those of the last MaxLimit alarms whose series
// have some words. Nobody may change them. With an error, some may be missing.
func (f *Fleet) Alarms(ctx context.Context, words string) (alarms []*event.Alarm, err error) {
	if f.options.Durable {
		err = f.catchUp(ctx)
	}
	l := &f.alarms
	l.mu.Lock()
	older, newer := l.heard.Slices(l.heard.Start(), l.heard.End())
	all := slices.Concat(l.stored, older, newer)
	l.mu.Unlock()

	search, seen := newSearch(words), make(map[string]bool, len(all))
	alarms = []*event.Alarm{}
	for _, a := range slices.Backward(all) {
		if !seen[a.ID] && len(seen) < MaxLimit && search.finds(Key{a.Series, a.Subject}) {
			alarms = append(alarms, a)
		}
		seen[a.ID] = true
	}
	return alarms, err
}
