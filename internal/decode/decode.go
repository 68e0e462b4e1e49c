// Package decode turns messages into observations. It reads snstream's own
// numbers and JSON and the usual wire formats of metrics, and tells them apart by
// their content. A bad line or array element costs that line or element alone.
package decode

import (
	"bytes"
	"fmt"
	"time"

	"github.com/snstream/snstream/internal/decode/jsonscan"
	"github.com/snstream/snstream/internal/series"
)

// Limits on input, set well above real use.
const (
	MaxPayloadBytes = 16 << 20 // of a message, also once decompressed, and of a JSON object in a stream
	MaxLineBytes    = 1 << 20  // of a line in any format but JSON
)

var (
	errPayload = fmt.Errorf("message is %w of %d MiB", series.ErrLimit, MaxPayloadBytes>>20)
	errLine    = fmt.Errorf("line is %w of %d MiB", series.ErrLimit, MaxLineBytes>>20)

	byteOrderMark = []byte("\uFEFF")
)

// Options say how to read messages. The zero value recognises every format.
type Options struct {
	Format Format
	// Paths, if any is set, say where the parts of an observation are in JSON.
	Paths Paths
	// Zone is the zone of times that name none; nil is UTC.
	Zone *time.Location
}

// A Decoder reads messages. It reuses its buffers, but what it finds in a message
// depends on that message alone. One goroutine at a time uses it.
type Decoder struct {
	options Options
	paths   *pathSet // nil without Paths

	// The message being read.
	name    string
	to      series.Receiver
	format  Format
	line    int
	unnamed []byte // the text of the series called name; empty until it is needed

	json   jsonscan.Scanner
	namer  series.Namer
	joined []byte // a name put together from parts
}

// New returns a Decoder, or an error if the options are at odds.
func New(o Options) (*Decoder, error) {
	if int(o.Format) >= len(formatNames) {
		return nil, fmt.Errorf("unknown format %d", o.Format)
	}
	paths, err := o.Paths.compile()
	if err != nil {
		return nil, err
	}
	if paths != nil && o.Format != Auto && o.Format != JSON {
		return nil, fmt.Errorf("paths do not apply to the format %s; leave the format out", o.Format)
	}
	return &Decoder{options: o, paths: paths}, nil
}

// Decode hands to the receiver, in order, every observation in payload and the
// cause of everything that gave none. A payload that names nothing is called
// name: its subject, or the name of its file. The payload is not modified.
func (d *Decoder) Decode(name string, payload []byte, to series.Receiver) {
	d.begin(name, to)
	if len(payload) > MaxPayloadBytes {
		d.reject(errPayload)
		return
	}
	d.read(bytes.TrimPrefix(payload, byteOrderMark), true)
}

func (d *Decoder) begin(name string, to series.Receiver) {
	d.name, d.to, d.format, d.line = name, to, d.options.Format, 0
	d.unnamed = d.unnamed[:0]
	d.json.Reset()
}

// read decodes the next piece of the input. Unless that is the last, it returns
// the end of it that cannot be decoded without more.
func (d *Decoder) read(piece []byte, last bool) (rest []byte) {
	if d.format == Numbers {
		return d.readLines(piece, last, (*Decoder).numberLine)
	}
	return d.readJSON(piece, last)
}

// readLines calls decode for each line that is not blank or a comment.
func (d *Decoder) readLines(piece []byte, last bool, decode func(*Decoder, []byte) error) (rest []byte) {
	for len(piece) > 0 {
		line, rest, whole := bytes.Cut(piece, []byte("\n"))
		if !whole && !last {
			break
		}
		piece = rest
		d.line++
		if len(line) > MaxLineBytes {
			d.reject(errLine)
		} else if line = bytes.TrimSpace(line); len(line) > 0 {
			d.namer.Reset()
			d.reject(decode(d, line))
		}
	}
	return piece
}

func (d *Decoder) numberLine(line []byte) error {
	x, ok := parseNumber(line)
	if !ok {
		return notNumber(line)
	}
	return d.observeUnnamed(x)
}

// reject reports the cause, if there is one, at the current line.
func (d *Decoder) reject(cause error) {
	if cause != nil {
		d.to.Reject(d.line, cause)
	}
}

// observe passes on o as a value of the series with this name and the labels
// that the namer holds. An empty name is the message's.
func (d *Decoder) observe(name []byte, o series.Observation) (err error) {
	if len(name) == 0 {
		d.joined = append(d.joined[:0], d.name...)
		name = d.joined
	}
	if o.Series, err = d.namer.Text(name); err != nil {
		return err
	}
	d.to.Observe(o)
	return nil
}

// observeUnnamed passes on a bare number.
func (d *Decoder) observeUnnamed(x float64) error {
	if len(d.unnamed) == 0 {
		d.namer.Reset()
		text, err := d.namer.Text(append(d.unnamed, d.name...))
		if err != nil {
			return err
		}
		d.unnamed = append(d.unnamed, text...)
	}
	d.to.Observe(series.Observation{Series: d.unnamed, Time: series.NoTime, Value: x})
	return nil
}

// join returns the name prefix.name, or name if there is no prefix. It is good
// until the next call.
func (d *Decoder) join(prefix, name []byte) []byte {
	if len(prefix) == 0 {
		return name
	}
	d.joined = append(append(append(d.joined[:0], prefix...), '.'), name...)
	return d.joined
}
