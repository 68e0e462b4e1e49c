package sink

import (
	"fmt"
	"sync"

	"github.com/nats-io/nats.go"
	"github.com/snstream/snstream/event"
)

// NATS returns a sink that publishes each event on its [event.Subject]. Like any
// core NATS publish it does not wait for the server: flush or drain conn before
// closing it.
func NATS(conn *nats.Conn, prefix string) Sink {
	return &natsSink{conn: conn, prefix: prefix, subjects: map[topic]string{}}
}

// maxSubjects bounds the subjects that a sink remembers so as not to build them again.
const maxSubjects = 1 << 17

type natsSink struct {
	conn   *nats.Conn
	prefix string

	mu       sync.Mutex
	subjects map[topic]string
	payload  []byte
}

type topic struct{ kind, name string }

func (n *natsSink) Send(e event.Event) (err error) {
	n.mu.Lock()
	defer n.mu.Unlock()
	key := topic{e.Type(), e.From().Name}
	subject, known := n.subjects[key]
	if !known {
		if len(n.subjects) == maxSubjects {
			clear(n.subjects)
		}
		subject = event.Subject(n.prefix, e)
		n.subjects[key] = subject
	}
	if n.payload, err = e.AppendJSON(n.payload[:0]); err == nil {
		err = n.conn.Publish(subject, n.payload)
	}
	if err != nil {
		return fmt.Errorf("publishing on %s: %w", subject, err)
	}
	return nil
}
