package decode

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/snstream/snstream/internal/decode/jsonscan"
	"github.com/snstream/snstream/internal/series"
)

// native decodes {"series": …, "labels": …, "time": …, "value": …, "counter": …}.
func (d *Decoder) native(p *parts) error {
	if p.value.Value == nil {
		return errors.New(`object has a "series" but no "value"`)
	}
	name, err := textOf(p.name.Value)
	if err != nil {
		return err
	}
	at, err := d.timeOf(p.time.Value)
	if err != nil {
		return err
	}
	x, ok := numberOf(p.value.Value)
	if !ok {
		return notNumberField(p.value.Value)
	}
	if err := d.addLabels(p.labels.Value); err != nil {
		return err
	}
	return d.observe(name, series.Observation{Time: at, Value: x, Counter: string(p.counter.Text()) == "true"})
}

// flat decodes an object whose numeric fields are series.
func (d *Decoder) flat(v jsonscan.Value, p *parts) error {
	if p.labels.Kind() == jsonscan.Object {
		if err := d.addLabels(p.labels.Value); err != nil {
			return err
		}
	}
	at, err := d.timeOf(p.time.Value)
	if err != nil {
		return err
	}
	var prefix []byte
	if p.name.Kind() == jsonscan.String {
		prefix = p.name.Text()
	}
	return d.observeFields(prefix, v, at, func(key []byte) bool {
		part, _ := p.lookUp(key)
		return part == &p.time
	})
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
