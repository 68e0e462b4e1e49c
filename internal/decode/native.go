package decode

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/snstream/snstream/internal/decode/jsonscan"
	"github.com/snstream/snstream/internal/series"
)

// The keys of the native JSON come first. The others are what people write for
// them from habit; to ignore those would mix distinct series in silence.
var (
	nameKeys  = []string{"series", "name", "metric"}
	labelKeys = []string{"labels", "tags"}
	timeKeys  = []string{"time", "timestamp", "ts", "@timestamp"}
)

// native decodes {"series": …, "labels": …, "time": …, "value": …, "counter": …}.
func (d *Decoder) native(v jsonscan.Value) error {
	value := v.Get("value")
	if value == nil {
		return errors.New(`object has a "series" but no "value"`)
	}
	name, err := textOf(firstOf(v, nameKeys...))
	if err != nil {
		return err
	}
	at, err := d.timeOf(firstOf(v, timeKeys...))
	if err != nil {
		return err
	}
	o := series.Observation{Time: at, Counter: string(v.Get("counter").Text()) == "true"}
	var ok bool
	if o.Value, ok = numberOf(value); !ok {
		return notNumberField(value)
	}
	labels := firstOf(v, labelKeys...)
	if labels == nil && d.isSeriesText(name) {
		o.Series = name
		d.emit(o)
		return nil
	}
	if err := d.addLabels(labels); err != nil {
		return err
	}
	return d.observe(name, o)
}

// isSeriesText reports whether name is a series' text with labels, just as the
// namer would write it, which is how Append sends it. The namer takes such a name
// too, but allocates to split it.
func (d *Decoder) isSeriesText(name []byte) bool {
	brace := bytes.IndexByte(name, '{')
	if brace < 1 {
		return false
	}
	d.entry.reset()
	if _, err := d.entry.parseBraces(name[brace:]); err != nil {
		return false
	}
	d.useLabels()
	text, err := d.namer.Text(name[:brace])
	d.namer.Reset()
	return err == nil && bytes.Equal(text, name)
}

// flat decodes an object whose numeric fields are series.
func (d *Decoder) flat(v jsonscan.Value) error {
	if labels := firstOf(v, labelKeys...); labels.Kind() == jsonscan.Object {
		if err := d.addLabels(labels); err != nil {
			return err
		}
	}
	at, err := d.timeOf(firstOf(v, timeKeys...))
	if err != nil {
		return err
	}
	var prefix []byte
	if name := firstOf(v, nameKeys...); name.Kind() == jsonscan.String {
		prefix = name.Text()
	}
	return d.observeFields(prefix, v, at, func(key []byte) bool { return isOneOf(key, timeKeys) })
}

// observeFields passes on the numeric fields of an object as prefix.field, but
// for those that are spoken for.
func (d *Decoder) observeFields(prefix []byte, object jsonscan.Value, at int64, spokenFor func(key []byte) bool) error {
	found := false
	for field := range object.Members() {
		if kind := field.Kind(); kind != jsonscan.Word && kind != jsonscan.Null || spokenFor(field.Key()) {
			continue
		}
		found = true
		d.reject(d.observeValue(d.fieldName(prefix, field.Key()), field, series.Observation{Time: at}))
	}
	if !found {
		return fmt.Errorf(`no "value" or other numeric field in %.40q; a rule's paths can say where the value is`, object.Text())
	}
	return nil
}

func isOneOf(key []byte, keys []string) bool {
	return slices.ContainsFunc(keys, func(k string) bool { return k == string(key) })
}

// Append appends o to b as a line of the native JSON, with its newline. Decode
// reads it back exactly, except that every missing value becomes NaN.
func Append(b []byte, o series.Observation) []byte {
	b = appendString(append(b, `{"series":`...), o.Series)
	if o.Time != series.NoTime {
		// Not a number, whose unit would be mistaken in the first years of the epoch.
		b = append(series.Time(o.Time).AppendFormat(append(b, `,"time":"`...), time.RFC3339Nano), '"')
	}
	b = appendNumber(append(b, `,"value":`...), o.Value)
	if o.Counter {
		b = append(b, `,"counter":true`...)
	}
	return append(b, "}\n"...)
}

func appendNumber(b []byte, x float64) []byte {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return append(b, "null"...)
	}
	if size := math.Abs(x); size != 0 && (size < 1e-6 || size >= 1e21) {
		return strconv.AppendFloat(b, x, 'e', -1, 64)
	}
	return strconv.AppendFloat(b, x, 'f', -1, 64)
}

func appendString(b, text []byte) []byte {
	const hex = "0123456789abcdef"
	b = append(b, '"')
	for _, c := range text {
		switch {
		case c == '"' || c == '\\':
			b = append(b, '\\', c)
		case c < ' ':
			b = append(b, '\\', 'u', '0', '0', hex[c>>4], hex[c&0xf])
		default:
			b = append(b, c)
		}
	}
	return append(b, '"')
}
