// Package event defines what snstream publishes. It is all that a Go consumer
// needs to import, and depends on the standard library alone.
//
// Events are JSON objects with a "type" field. Later releases may add fields
// and types, so a consumer should ignore those that it does not know.
package event

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"time"
	"unicode"
)

// ErrUnknownType is Parse's error for JSON that is no event of this release.
var ErrUnknownType = errors.New("unknown event type")

// An Event is an *Interval, an *Alarm or a *Silence.
type Event interface {
	// Type returns the "type" field: interval, alarm or silence.
	Type() string
	// From returns the fields that name the series.
	From() *Source
	// AppendJSON appends the event to b, on one line. It fails only if a number is NaN or infinite.
	AppendJSON(b []byte) ([]byte, error)

	clone() Event
}

// A Source names a series. The pair (Subject, Series) is its key.
type Source struct {
	Series  string            `json:"series"` // Name and Labels, as in cpu{host="a"}
	Name    string            `json:"name"`
	Labels  map[string]string `json:"labels,omitempty"`
	Subject string            `json:"subject,omitempty"` // on which it arrives; absent in a replay
	File    string            `json:"file,omitempty"`    // only in a replay
}

// From returns s.
func (s *Source) From() *Source { return s }

// An Interval is a confidence interval for a statistic of a series' window.
type Interval struct {
	Source
	Statistic string    `json:"statistic"`
	Method    string    `json:"method"`
	Time      time.Time `json:"time,omitzero"`
	Index     int64     `json:"index"` // of the newest observation; a series counts from 0
	N         int64     `json:"n"`     // values in the window
	Level     float64   `json:"level"`
	Estimate  float64   `json:"estimate"`
	Lower     float64   `json:"lower"`
	Upper     float64   `json:"upper"`
	// Warnings are reasons not to trust the interval, for people. Nobody may change them.
	Warnings []string `json:"warnings,omitempty"`
}

// An Alarm says that a statistic of a series has shifted.
type Alarm struct {
	// ID differs between any two alarms and is the same if one is delivered again.
	ID string `json:"id"`
	Source
	Statistic   string    `json:"statistic"`
	Direction   string    `json:"direction"` // Up or Down
	Time        time.Time `json:"time,omitzero"`
	Index       int64     `json:"index"` // of the observation that raised the alarm
	ChangeTime  time.Time `json:"change_time,omitzero"`
	ChangeIndex int64     `json:"change_index"` // of the first observation at the new level
	Before      float64   `json:"before"`
	After       float64   `json:"after"`
	Shift       Shift     `json:"shift"`
	Level       float64   `json:"level"` // of Shift
	// Recovers is the ID of an earlier alarm, if this one returns the series to its level before that.
	Recovers string `json:"recovers,omitempty"`
	Summary  string `json:"summary"` // one sentence, for people
}

// The directions of an Alarm.
const (
	Up   = "up"
	Down = "down"
)

// A Shift is After − Before, with confidence bounds. It rests on the values that
// raised the alarm, which biases it away from zero.
type Shift struct {
	Estimate float64 `json:"estimate"`
	Lower    float64 `json:"lower"`
	Upper    float64 `json:"upper"`
}

// A Silence says that a series has stopped reporting, or has started again.
type Silence struct {
	Source
	State    string    `json:"state"` // Silent or Resumed
	Time     time.Time `json:"time,omitzero"`
	LastTime time.Time `json:"last_time,omitzero"` // of the last observation before the silence
}

// The states of a Silence.
const (
	Silent  = "silent"
	Resumed = "resumed"
)

// Type returns "interval".
func (*Interval) Type() string { return "interval" }

// Type returns "alarm".
func (*Alarm) Type() string { return "alarm" }

// Type returns "silence".
func (*Silence) Type() string { return "silence" }

func (e *Interval) clone() Event { return new(*e) }
func (e *Alarm) clone() Event    { return new(*e) }
func (e *Silence) clone() Event  { return new(*e) }

// Clone returns a copy of e that shares its labels and warnings, which nobody may change.
func Clone(e Event) Event { return e.clone() }

// Parse reads one event.
func Parse(data []byte) (Event, error) {
	var head struct {
		Type string `json:"type"`
	}
	if err := json.Unmarshal(data, &head); err != nil {
		return nil, fmt.Errorf("not an event: %w", err)
	}
	for _, e := range []Event{new(Interval), new(Alarm), new(Silence)} {
		if e.Type() != head.Type {
			continue
		}
		if err := json.Unmarshal(data, e); err != nil {
			return nil, fmt.Errorf("bad %s event: %w", head.Type, err)
		}
		return e, nil
	}
	return nil, fmt.Errorf("%w %q", ErrUnknownType, head.Type)
}

// Subject returns the NATS subject of e: prefix.TYPE.NAME. NAME is the series'
// name with its dots kept, and _ for whitespace, wildcards, control characters
// and empty tokens.
func Subject(prefix string, e Event) string {
	tokens := strings.Split(strings.Map(func(r rune) rune {
		if r == '*' || r == '>' || unicode.IsSpace(r) || unicode.IsControl(r) {
			return '_'
		}
		return r
	}, e.From().Name), ".")
	for i, token := range tokens {
		if token == "" {
			tokens[i] = "_"
		}
	}
	return prefix + "." + e.Type() + "." + strings.Join(tokens, ".")
}
