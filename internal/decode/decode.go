// Package decode turns messages into observations. It reads snstream's own
// numbers and JSON and the usual wire formats of metrics, and tells them apart by
// their content. A bad line or array element costs that line or element alone.
package decode

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/snstream/snstream/internal/decode/family"
	"github.com/snstream/snstream/internal/decode/jsonscan"
	"github.com/snstream/snstream/internal/series"
)

// Limits on input, set well above real use.
const (
	MaxPayloadBytes = 16 << 20 // of a message, also once decompressed, and of a JSON object in a stream
	maxLineBytes    = 1 << 20  // of a line in any format but JSON
	// maxNamedBytes bounds the series' text over all of a message's observations.
	// Labels written once and shared by many values could multiply it vastly.
	maxNamedBytes = 256 << 20
)

var (
	errEmpty   = errors.New("message is empty")
	errPayload = fmt.Errorf("message is %w of %d MiB", series.ErrLimit, MaxPayloadBytes>>20)
	errLine    = fmt.Errorf("line is %w of %d MiB", series.ErrLimit, maxLineBytes>>20)
	errNamed   = fmt.Errorf("the series' names and labels are %w of %d MiB a message", series.ErrLimit, maxNamedBytes>>20)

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

	message
	types family.Types
	pack  senmlPack

	json     jsonscan.Scanner
	entry    entry
	namer    namer
	bare     []byte // holds unnamed
	stem     []byte // the first part of several names
	joined   []byte // a name put together from parts
	inflater inflater
	inner    *Decoder // for a payload inside a CloudEvent
}

// A message is the state of the input being read.
type message struct {
	name   string
	to     series.Receiver
	format Format
	line   int

	unnamed []byte // the text of the series called name; nil until it is needed

	wrappers  int   // how many surround this payload
	eventLine int   // where the outermost CloudEvent starts; 0 outside one
	eventTime int64 // of the CloudEvent, for observations with none of their own
	spent     spending
}

// spending is how much of the limits on a whole message is used up.
type spending struct{ inflated, named int }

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
	d.decode(payload)
}

func (d *Decoder) begin(name string, to series.Receiver) {
	d.message = message{name: name, to: to, format: d.options.Format, eventTime: series.NoTime}
}

func (d *Decoder) decode(payload []byte) {
	if d.takesNumbers() && len(payload) <= maxLineBytes {
		if x, n := ScanDecimal(payload, '.'); n > 0 && (n == len(payload) || string(payload[n:]) == "\n") { // the usual message
			d.line = 1
			d.reject(d.observeUnnamed(x))
			return
		}
	}
	if len(payload) > MaxPayloadBytes {
		d.reject(errPayload)
		return
	}
	if bytes.HasPrefix(payload, gzipMagic) {
		var err error
		if payload, err = d.inflater.inflate(payload, &d.spent); err != nil {
			d.reject(err)
			return
		}
	}
	if payload = bytes.TrimPrefix(payload, byteOrderMark); len(bytes.TrimSpace(payload)) == 0 {
		d.reject(errEmpty)
		return
	}
	d.settleFormat(payload, true)
	d.read(payload, true)
}

// takesNumbers reports whether the options let a bare number be an observation.
func (d *Decoder) takesNumbers() bool { return d.options.Format <= JSON && d.paths == nil }

// read decodes the next piece of the input. Unless that is the last, it returns
// the end of it that cannot be decoded without more.
func (d *Decoder) read(piece []byte, last bool) (rest []byte) {
	switch d.format {
	case Numbers:
		return d.readLines(piece, last, (*Decoder).numberLine)
	case Influx:
		return d.readLines(piece, last, (*Decoder).influxLine)
	case StatsD, DogStatsD:
		return d.readLines(piece, last, (*Decoder).statsdLine)
	case Graphite, Prometheus, OpenMetrics:
		return d.readLines(piece, last, (*Decoder).sampleLine)
	}
	return d.readJSON(piece, last)
}

// reject reports the cause, if there is one, at the current line.
func (d *Decoder) reject(cause error) {
	if cause != nil {
		d.to.Reject(cmp.Or(d.eventLine, d.line), cause)
	}
}
