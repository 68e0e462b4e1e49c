package durable

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/snstream/snstream/event"
	"github.com/snstream/snstream/internal/pipeline"
)

// causeHeader holds an entry's cause: the log's sequence, its time, and the ordinal.
const causeHeader = "Snstream-Cause"

// A cause places an event: it is the ordinal-th that one message of the log
// raised in its partition.
type cause struct {
	at      pipeline.Position
	ordinal int
}

func (c cause) after(other cause) bool {
	return c.at.After(other.at) || c.at == other.at && c.ordinal > other.ordinal
}

// A journal stores one partition's alarms and silences, each once.
//
// Events are a pure function of the log, so whoever works on a partition raises
// the same ones in the same order. An entry is written only if its cause is
// later than that of the last entry, and only on condition that this is still
// the last. A recovery therefore passes over what is there, and two instances
// that both think a partition theirs need no fence: one of them writes each entry.
type journal struct {
	js     jetstream.JetStream
	stream jetstream.Stream
	prefix string // of an event's subject in the stream
	failed func(error)

	previous cause // of the event before, written or not
	known    bool  // whether these describe the last entry
	last     cause
	sequence uint64
}

// write stores e unless it is there already, and reports which. It keeps trying until ctx ends.
func (j *journal) write(ctx context.Context, e event.Event, at pipeline.Position) (written bool, err error) {
	this := cause{at: at}
	if at == j.previous.at {
		this.ordinal = j.previous.ordinal + 1
	}
	j.previous = this
	for {
		if written, err = j.try(ctx, e, this); err == nil {
			return written, nil
		}
		j.known = false // another writer came first, or ours arrived and only its answer was lost
		switch {
		case errors.Is(err, nats.ErrMaxPayload):
			j.failed(err)
			return false, nil // and would be for any other writer
		case code(err) == jetstream.JSErrCodeStreamWrongLastSequence || code(err) == codeSequenceContested:
			if !pause(ctx, time.Millisecond) {
				return false, err
			}
		default:
			if j.failed(err); !pause(ctx, retryPause) {
				return false, err
			}
		}
	}
}

func (j *journal) try(ctx context.Context, e event.Event, this cause) (written bool, err error) {
	if !j.known {
		if err := j.readLast(ctx); err != nil {
			return false, err
		}
	}
	if !this.after(j.last) {
		return false, nil
	}
	m := nats.NewMsg(event.Subject(j.prefix, e))
	if m.Data, err = e.AppendJSON(nil); err != nil {
		j.failed(err)
		return false, nil
	}
	m.Header.Set(causeHeader, fmt.Sprintf("%d %d %d", this.at.Sequence, this.at.Time, this.ordinal))
	ack, err := publish(ctx, j.js, m, jetstream.WithExpectLastSequenceForSubject(j.sequence, j.prefix+".>"))
	if err != nil {
		return false, err
	}
	j.last, j.sequence = this, ack.Sequence
	return true, nil
}

func (j *journal) readLast(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	m, err := j.stream.GetLastMsgForSubject(ctx, j.prefix+".>")
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		j.known, j.sequence = true, 0
		return nil
	}
	if err != nil {
		return err
	}
	var last cause
	if _, err := fmt.Sscan(m.Header.Get(causeHeader), &last.at.Sequence, &last.at.Time, &last.ordinal); err == nil {
		j.last = last
	}
	j.known, j.sequence = true, m.Sequence
	return nil
}
