// Package fleet answers questions about the series and alarms of every
// instance, from any one of them. Its types are those of the JSON API.
//
// An instance looks at its own partitions first, one at a time so that no worker
// is held for long. It asks the others over NATS for whatever is left.
package fleet

import (
	"context"
	"encoding/json"
	"errors"
	"slices"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nuid"
	"github.com/snstream/snstream/internal/broker"
	"github.com/snstream/snstream/internal/pipeline"
)

const (
	// patience is how long the other instances have to answer.
	patience = 2 * time.Second
	// maxScans bounds the listings that take the workers' time at once.
	maxScans = 2
	// maxQuestions bounds those of other instances that are being answered at once.
	maxQuestions = 64

	// An answer comes in pieces, which have these headers.
	answerHeader = "Snstream-Answer" // the same on all of them
	moreHeader   = "Snstream-More"   // on all but the last
)

// Options are what a Fleet depends on.
type Options struct {
	Conn     *nats.Conn
	Prefix   broker.Prefix
	Pipeline *pipeline.Pipeline
	// Durable says that there may be other instances, and that alarms are in a stream.
	Durable bool
}

// A Fleet is safe for concurrent use. It lasts as long as its connection.
type Fleet struct {
	options Options
	scans   chan struct{}
	alarms  alarmLog
}

// Join starts to collect alarms, and to answer the other instances.
func Join(o Options) (*Fleet, error) {
	f := &Fleet{options: o, scans: make(chan struct{}, maxScans), alarms: alarmLog{reading: make(chan struct{}, 1)}}
	if _, err := o.Conn.Subscribe(string(o.Prefix)+".alarm.>", f.alarms.hear); err != nil || !o.Durable {
		return f, err
	}
	return f, errors.Join(answer(f, "list", f.scan), answer(f, "history", f.ownHistory))
}

// answer serves a topic. Where this instance has nothing to say, it leaves the answer to the others.
func answer[Q, A any](f *Fleet, topic string, find func(context.Context, Q) (A, error)) error {
	conn, slots := f.options.Conn, make(chan struct{}, maxQuestions)
	respond := func(m *nats.Msg) {
		defer func() { <-slots }()
		ctx, cancel := context.WithTimeout(context.Background(), patience)
		defer cancel()
		var question Q
		if json.Unmarshal(m.Data, &question) != nil {
			return
		}
		found, err := find(ctx, question)
		if err != nil {
			return
		}
		data, _ := json.Marshal(found) // if this or a piece is lost, the asker times out and says so
		const headerRoom = 64
		id, size := nuid.Next(), max(broker.MaxPayload(conn)-headerRoom, 1)
		for piece := range slices.Chunk(data, size) {
			header := nats.Header{answerHeader: {id}}
			if data = data[len(piece):]; len(data) > 0 {
				header.Set(moreHeader, "1")
			}
			_ = conn.PublishMsg(&nats.Msg{Subject: m.Reply, Header: header, Data: piece})
		}
	}
	_, err := conn.Subscribe(f.options.Prefix.Internal("ask", topic), func(m *nats.Msg) {
		select {
		case slots <- struct{}{}:
			go respond(m)
		default:
		}
	})
	return err
}

// ask puts a question to every instance, and gives take their answers until it has enough or patience runs out.
func ask[A any](ctx context.Context, f *Fleet, topic string, question any, take func(A) (enough bool)) error {
	conn := f.options.Conn
	if !f.options.Durable || !conn.IsConnected() {
		return nats.ErrNoResponders
	}
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	data, err := json.Marshal(question)
	if err != nil {
		return err
	}
	inbox, err := conn.SubscribeSync(conn.NewInbox())
	if err != nil {
		return err
	}
	defer func() { _ = inbox.Unsubscribe() }() // it fails only once the connection is closed
	if err := conn.PublishRequest(f.options.Prefix.Internal("ask", topic), inbox.Subject, data); err != nil {
		return err
	}
	for pieces := map[string][]byte{}; ; {
		m, err := inbox.NextMsgWithContext(ctx)
		if err != nil {
			return err
		}
		id := m.Header.Get(answerHeader)
		pieces[id] = append(pieces[id], m.Data...)
		var found A
		if m.Header.Get(moreHeader) == "" && json.Unmarshal(pieces[id], &found) == nil && take(found) {
			return nil
		}
	}
}
