package event

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"
	"unicode"
)

// Events are written by hand because intervals are on the hot path, where
// encoding/json would allocate for each. They are read through the struct tags.

// AppendJSON appends the interval to b.
func (e *Interval) AppendJSON(b []byte) ([]byte, error) {
	o := begin(b, e)
	o.source(&e.Source)
	o.text("statistic", e.Statistic)
	o.text("method", e.Method)
	o.time("time", e.Time)
	o.integer("index", e.Index)
	o.integer("n", e.N)
	o.number("level", e.Level)
	o.bounds(e.Estimate, e.Lower, e.Upper)
	o.list("warnings", e.Warnings)
	return o.end()
}

// AppendJSON appends the alarm to b.
func (e *Alarm) AppendJSON(b []byte) ([]byte, error) {
	o := begin(b, e)
	o.text("id", e.ID)
	o.source(&e.Source)
	o.text("statistic", e.Statistic)
	o.text("direction", e.Direction)
	o.time("time", e.Time)
	o.integer("index", e.Index)
	o.time("change_time", e.ChangeTime)
	o.integer("change_index", e.ChangeIndex)
	o.number("before", e.Before)
	o.number("after", e.After)
	o.open("shift")
	o.bounds(e.Shift.Estimate, e.Shift.Lower, e.Shift.Upper)
	o.close()
	o.number("level", e.Level)
	o.optional("recovers", e.Recovers)
	o.text("summary", e.Summary)
	return o.end()
}

// AppendJSON appends the silence to b.
func (e *Silence) AppendJSON(b []byte) ([]byte, error) {
	o := begin(b, e)
	o.source(&e.Source)
	o.text("state", e.State)
	o.time("time", e.Time)
	o.time("last_time", e.LastTime)
	return o.end()
}

// MarshalJSON returns what AppendJSON writes.
func (e Interval) MarshalJSON() ([]byte, error) { return e.AppendJSON(nil) }

// MarshalJSON returns what AppendJSON writes.
func (e Alarm) MarshalJSON() ([]byte, error) { return e.AppendJSON(nil) }

// MarshalJSON returns what AppendJSON writes.
func (e Silence) MarshalJSON() ([]byte, error) { return e.AppendJSON(nil) }

// An object is JSON being written.
type object struct {
	b   []byte
	err error
}

func begin(b []byte, e Event) object {
	o := object{b: append(b, '{')}
	o.text("type", e.Type())
	return o
}

func (o *object) end() ([]byte, error) {
	o.close()
	return o.b, o.err
}

func (o *object) key(name string) {
	if o.b[len(o.b)-1] != '{' {
		o.b = append(o.b, ',')
	}
	o.b = append(appendString(o.b, name), ':')
}

func (o *object) open(name string) {
	o.key(name)
	o.b = append(o.b, '{')
}

func (o *object) close() { o.b = append(o.b, '}') }

func (o *object) source(s *Source) {
	o.text("series", s.Series)
	o.text("name", s.Name)
	if len(s.Labels) > 0 {
		names := make([]string, 0, 32)
		for name := range s.Labels {
			names = append(names, name)
		}
		slices.Sort(names)
		o.open("labels")
		for _, name := range names {
			o.text(name, s.Labels[name])
		}
		o.close()
	}
	o.optional("subject", s.Subject)
	o.optional("file", s.File)
}

func (o *object) bounds(estimate, lower, upper float64) {
	o.number("estimate", estimate)
	o.number("lower", lower)
	o.number("upper", upper)
}

func (o *object) text(name, value string) {
	o.key(name)
	o.b = appendString(o.b, value)
}

func (o *object) optional(name, value string) {
	if value != "" {
		o.text(name, value)
	}
}

func (o *object) list(name string, values []string) {
	if len(values) == 0 {
		return
	}
	o.key(name)
	before := byte('[')
	for _, value := range values {
		o.b, before = appendString(append(o.b, before), value), ','
	}
	o.b = append(o.b, ']')
}

func (o *object) integer(name string, value int64) {
	o.key(name)
	o.b = strconv.AppendInt(o.b, value, 10)
}

func (o *object) number(name string, value float64) {
	size, format := math.Abs(value), byte('f')
	if !(size <= math.MaxFloat64) {
		o.err = fmt.Errorf("%s is %g, which JSON cannot hold", name, value)
	}
	if size != 0 && (size < 1e-6 || size >= 1e21) {
		format = 'e'
	}
	o.key(name)
	o.b = strconv.AppendFloat(o.b, value, format, -1, 64)
}

func (o *object) time(name string, value time.Time) {
	if !value.IsZero() {
		o.key(name)
		o.b = append(value.UTC().AppendFormat(append(o.b, '"'), time.RFC3339Nano), '"')
	}
}

// appendString escapes every control character, not only those that JSON
// requires, because events are often printed on a terminal.
func appendString(b []byte, s string) []byte {
	const hex = "0123456789abcdef"
	plain := 0
	for plain < len(s) && s[plain]-'#' <= '~'-'#' && s[plain] != '\\' {
		plain++
	}
	b = append(append(b, '"'), s[:plain]...)
	for _, r := range s[plain:] {
		switch {
		case r == '"' || r == '\\':
			b = append(b, '\\', byte(r))
		case r >= ' ' && r <= '~':
			b = append(b, byte(r))
		case unicode.IsControl(r):
			b = append(b, '\\', 'u', '0', '0', hex[r>>4], hex[r&15])
		default:
			b = append(b, string(r)...)
		}
	}
	return append(b, '"')
}
