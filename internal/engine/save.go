package engine

import (
	"cmp"
	"fmt"
	"reflect"
	"time"

	"github.com/snstream/snstream/internal/codec"
	"github.com/snstream/snstream/internal/settings"
)

// A record saves one series, or the engine's own state. It begins with a kind
// and a key; docs/state.md has the layout.
type recordKind uint8

const (
	seriesRecord  recordKind = iota + 1
	expiredRecord            // a series that is gone since the last save
	watchRecord
)

// saveStatus is how a series stands to the saves.
type saveStatus uint8

const (
	changed saveStatus = iota // since it was last written
	written
	promised // to the save under way, as it is now
)

type saving struct {
	write   func(record []byte) // nil between saves
	queue   []*track
	expired []string
	tracked bool // there has been a save or a restore, so expiries matter
	record  []byte
}

// A Scope is the series that a save holds.
type Scope uint8

// The scopes.
const (
	All     Scope = iota
	Changed       // since they were last saved
	Alarmed       // since they were last saved
)

// BeginSave starts to save some series as they are at this moment. It gives write
// one record at a time, each good until write returns.
//
// Observations may go on meanwhile. A series that is about to change is written
// first, and ContinueSave writes the others a few at a time.
func (e *Engine) BeginSave(scope Scope, write func(record []byte)) {
	e.ContinueSave(len(e.saving.queue))
	s := &e.saving
	s.write, s.tracked = write, true
	if scope != Alarmed { // or the series that are left out would seem to have been quiet since they were saved
		e.writeRecord(watchRecord, "", e.watch.state)
	}
	for _, key := range s.expired {
		if scope != All {
			e.writeRecord(expiredRecord, key, func(*codec.Codec) {})
		}
	}
	s.expired = nil
	for _, t := range e.series {
		if scope == All || scope == Changed && t.status == changed || t.alarmed {
			t.status, t.alarmed, s.queue = promised, false, append(s.queue, t)
		}
	}
}

// ContinueSave writes up to n more series, and reports whether the save is complete.
func (e *Engine) ContinueSave(n int) (done bool) {
	s := &e.saving
	n = min(n, len(s.queue))
	for _, t := range s.queue[:n] {
		e.keepPromise(t)
	}
	if s.queue = s.queue[n:]; len(s.queue) > 0 {
		return false
	}
	s.queue, s.write = nil, nil
	return true
}

// touch comes before every change to a series.
func (e *Engine) touch(t *track) {
	e.keepPromise(t)
	t.status = changed
}

func (e *Engine) keepPromise(t *track) {
	if t.status == promised {
		e.writeRecord(seriesRecord, t.key, func(c *codec.Codec) { t.state(c) })
		t.status = written
	}
}

func (e *Engine) writeRecord(kind recordKind, key string, state func(*codec.Codec)) {
	// Saving to memory has no way to fail.
	e.saving.record, _ = codec.Append(e.saving.record[:0], func(c *codec.Codec) {
		codec.Int(c, &kind)
		c.String(&key)
		state(c)
	})
	e.saving.write(e.saving.record)
}

func (e *Engine) expire(t *track) {
	e.takeHeld(t, len(t.held))
	e.remove(t)
	if e.saving.tracked {
		e.saving.expired = append(e.saving.expired, t.key)
	}
	e.forget(t.key)
}

// Restore applies a record. Records go in the order in which they were written,
// a whole save first and then the saves of changes, into an engine that has the
// settings of the last of them.
//
// A restored series counts against the quota, but is never refused by it.
func (e *Engine) Restore(record []byte) (err error) {
	e.saving.tracked = true
	var kind recordKind
	var key string
	var t *track
	damage := codec.Read(record, func(c *codec.Codec) {
		codec.Int(c, &kind)
		c.String(&key)
		switch kind {
		case watchRecord:
			e.watch.state(c)
		case seriesRecord:
			if t, err = newTrack(key, e.options.Settings(splitKey(key))); err == nil {
				t.state(c)
			}
		default:
			c.Check(kind == expiredRecord, "unknown kind of record")
		}
	})
	if err := cmp.Or(err, damage); err != nil {
		return fmt.Errorf("restoring %q: %w", key, err)
	}
	if old := e.series[key]; old != nil {
		e.remove(old)
	}
	if t != nil {
		t.status, e.series[key] = written, t
		e.options.Quota.used.Add(1)
	}
	return nil
}

// Unsaved returns the number of series that have changed since they were saved.
func (e *Engine) Unsaved() (n int) {
	for _, t := range e.series {
		if t.status == changed {
			n++
		}
	}
	return n
}

// Reconfigure changes two of the options. Every series keeps what its new
// settings allow, and the result counts the series by each part that was reset.
func (e *Engine) Reconfigure(source func(subject, text string) *settings.Series, expire time.Duration) (reset map[string]int, err error) {
	e.options.Settings, e.options.Expire = source, expire
	reset = map[string]int{}
	clear(e.hints)
	for key, old := range e.series {
		s := source(splitKey(key))
		if reflect.DeepEqual(s, old.settings) {
			old.settings = s
			continue
		}
		e.touch(old)
		t, err := newTrack(key, s)
		if err != nil {
			return reset, err
		}
		saved, _ := codec.Append(nil, func(c *codec.Codec) { old.state(c) })
		if err := codec.Read(saved, func(c *codec.Codec) {
			for _, part := range t.state(c) {
				reset[part]++
			}
		}); err != nil {
			return reset, err
		}
		t.alarmed, e.series[key] = old.alarmed, t
	}
	return reset, nil
}
