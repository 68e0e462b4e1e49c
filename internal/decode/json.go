package decode

import (
	"fmt"
	"math"

	"github.com/snstream/snstream/internal/decode/jsonscan"
	"github.com/snstream/snstream/internal/series"
)

func (d *Decoder) readJSON(piece []byte, last bool) (rest []byte) {
	d.json.Feed(piece, last)
	for {
		if d.takesNumbers() {
			d.readNumbers()
		}
		var r jsonscan.Record
		if !d.json.Next(&r) {
			return d.json.Rest()
		}
		d.line = r.Line
		if !r.Follows {
			d.pack.reset()
		}
		if r.Err == nil {
			r.Err = d.record(r.Value)
		} else {
			d.pack.skip(r.Skipped)
		}
		d.reject(r.Err)
	}
}

// readNumbers is a short cut for the commonest records, for as long as they last.
func (d *Decoder) readNumbers() {
	for {
		x, n := ScanDecimal(d.json.Peek(), '.')
		line, ok := d.json.Take(n)
		if !ok {
			return
		}
		d.line = line
		d.reject(d.observeUnnamed(x))
	}
}

// record decodes a value at the top of a message, or an element of an array there.
func (d *Decoder) record(v jsonscan.Value) error {
	d.namer.Reset()
	shape := d.options.Format
	free := shape == Auto || shape == JSON
	var p parts
	p.find(v)
	switch {
	case p.specVersion.Value != nil && !d.paths.startAt(v):
		return d.cloudEvent(v)
	case d.paths != nil:
		return d.followPaths(v)
	case v.Kind() != jsonscan.Object && (free || shape == Numbers):
		x, ok := numberOf(v)
		if !ok {
			return fmt.Errorf("%.40q is not a number or a JSON object", v.Text())
		}
		return d.observeUnnamed(x)
	case v.Kind() != jsonscan.Object || !free && !shape.isJSON():
		return fmt.Errorf("%.40q is not in the format %s", v.Text(), shape)
	case free && !p.isNative():
		shape = d.shapeOf(v)
	}
	switch shape {
	case Flat:
		return d.flat(v, &p)
	case Telegraf:
		return d.telegraf(v, &p)
	case Vector:
		return d.vector(v)
	case SenML:
		return d.senml(v)
	}
	return d.native(&p)
}

// shapeOf returns the format of an object that is not native.
func (d *Decoder) shapeOf(v jsonscan.Value) Format {
	switch {
	case isTelegraf(v):
		return Telegraf
	case isVector(v):
		return Vector
	case d.pack.open || isSenML(v):
		return SenML
	}
	return Flat
}

// numberOf reads a value that ought to be a number: one in quotes will do, a
// boolean is 1 or 0, and null is a missing value.
func numberOf(v jsonscan.Value) (float64, bool) {
	switch v.Kind() {
	case jsonscan.Word, jsonscan.String:
		return parseNumber(v.Text())
	case jsonscan.Null:
		return math.NaN(), true
	case jsonscan.Bool:
		if string(v.Text()) == "true" {
			return 1, true
		}
		return 0, true
	}
	return 0, false
}

// observeValue passes on o, with v as its value.
func (d *Decoder) observeValue(name []byte, v jsonscan.Value, o series.Observation) error {
	var ok bool
	if o.Value, ok = numberOf(v); !ok {
		return notNumberField(v)
	}
	return d.observe(name, o)
}

func notNumberField(v jsonscan.Value) error {
	return fmt.Errorf("field %.40q: %w", v.Key(), notNumber(v.Text()))
}

// timeOf reads a time, which may be absent.
func (d *Decoder) timeOf(v jsonscan.Value) (int64, error) {
	if !v.Exists() {
		return series.NoTime, nil
	}
	return parseAnyTime(v.Text(), d.options.Zone)
}

// textOf reads a name or the value of a label, which may be absent.
func textOf(v jsonscan.Value) ([]byte, error) {
	switch {
	case !v.Exists():
		return nil, nil
	case !v.Scalar():
		return nil, fmt.Errorf("field %.40q must be a string, not %.40q", v.Key(), v.Text())
	}
	return v.Text(), nil
}

// addLabels gives the namer the members of an object, which may be absent.
func (d *Decoder) addLabels(labels jsonscan.Value) error {
	if labels.Exists() && labels.Kind() != jsonscan.Object {
		return fmt.Errorf(`field %q must be an object such as {"host": "a"}, not %.40q`, labels.Key(), labels.Text())
	}
	for label := range labels.Members() {
		if err := d.addLabel(label.Key(), label); err != nil {
			return err
		}
	}
	return nil
}

func (d *Decoder) addLabel(name []byte, value jsonscan.Value) error {
	text, err := textOf(value)
	if value.Scalar() {
		d.namer.Label(name, text)
	}
	return err
}

// firstOf returns the member of v with the earliest of these keys, or nil.
func firstOf(v jsonscan.Value, keys ...string) jsonscan.Value {
	for _, key := range keys {
		if member := v.Get(key); member != nil {
			return member
		}
	}
	return nil
}
