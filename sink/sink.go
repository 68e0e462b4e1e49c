// Package sink sends events where they are wanted: to NATS, to Alertmanager, to a
// webhook, to a stream of JSON lines, or to a table for people. Every sink is
// safe for concurrent use.
package sink

import (
	"io"
	"sync"

	"github.com/snstream/snstream/event"
)

// A Sink takes events. An event is good only until Send returns, so a sink that
// keeps one takes an [event.Clone].
type Sink interface {
	Send(event.Event) error
}

var (
	_ Sink = (*Alertmanager)(nil)
	_ Sink = (*Webhook)(nil)
)

// JSONLines returns a sink that writes each event to w as one line of JSON.
func JSONLines(w io.Writer) Sink { return &jsonLines{w: w} }

type jsonLines struct {
	mu   sync.Mutex
	w    io.Writer
	line []byte
}

func (j *jsonLines) Send(e event.Event) (err error) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.line, err = e.AppendJSON(j.line[:0]); err != nil {
		return err
	}
	j.line = append(j.line, '\n')
	_, err = j.w.Write(j.line)
	return err
}
