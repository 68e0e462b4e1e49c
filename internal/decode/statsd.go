package decode

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/snstream/snstream/internal/series"
)

var (
	errStatsdSet   = errors.New("a StatsD set has members, not values; send its size as a gauge")
	errStatsdEvent = errors.New("a DogStatsD event or service check has no value")

	endsStatsdName = setOf(",;")
)

// statsdLine decodes name:1:2|type|@rate|#tag:value|T1767607200. Tags may also
// follow the name, after commas as in Telegraf or semicolons as in Graphite.
func (d *Decoder) statsdLine(line []byte) error {
	if isDogStatsdEvent(line) {
		return errStatsdEvent
	}
	head, rest, _ := cutByte(line, '|')
	name, values, _ := cutByte(head, ':')
	kind, options, _ := cutByte(rest, '|')
	e := &d.entry
	e.reset()
	var tags []byte
	if e.name, tags = endsStatsdName.cut(name); len(e.name) == 0 || len(values) == 0 || len(kind) == 0 {
		return fmt.Errorf("expected name:value|type in %.40q", line)
	}
	if string(kind) == "s" {
		return errStatsdSet
	}
	if !isStatsdType(kind) {
		return fmt.Errorf("unknown StatsD type %.40q; use c, g, ms, h, d or m", kind)
	}
	if len(tags) > 0 {
		if err := e.parseTags(tags[1:], tags[0]); err != nil {
			return err
		}
	}
	rate, datadog, err := e.parseStatsdOptions(options)
	if err != nil {
		return err
	}
	if err := e.parseStatsdValues(values, string(kind) == "g", datadog || d.format == DogStatsD); err != nil {
		return err
	}

	d.useLabels()
	for _, f := range e.fields {
		// A count is an increment, not a running total, and when it is sampled it
		// stands for those that were not sent. A sampled timing is still itself.
		if string(kind) == "c" || string(kind) == "m" {
			f.value /= rate
		}
		d.reject(d.observe(e.name, series.Observation{Time: e.time, Value: f.value}))
	}
	return nil
}

// parseStatsdOptions reads what follows the type, and reports whether any of it
// is particular to DogStatsD.
func (e *entry) parseStatsdOptions(options []byte) (rate float64, datadog bool, err error) {
	rate = 1
	for len(options) > 0 && err == nil {
		var option []byte
		if option, options, _ = cutByte(options, '|'); len(option) == 0 {
			continue
		}
		switch kind, text := option[0], option[1:]; {
		case kind == '@':
			var ok bool
			if rate, ok = parseNumber(text); !ok || !(rate > 0 && rate <= 1) {
				err = fmt.Errorf("sample rate %.40q is not above 0 and at most 1", text)
			}
			continue
		case kind == '#':
			e.parseDatadogTags(text)
		case kind == 'T':
			err = e.parseTime(text)
		case !isLetter(kind): // DogStatsD adds named options, such as c:container, from time to time
			err = fmt.Errorf("unexpected %.40q after the type; send one metric a line", option)
		}
		datadog = true
	}
	return rate, datadog, err
}

func (e *entry) parseDatadogTags(tags []byte) {
	for len(tags) > 0 {
		var tag []byte
		tag, tags, _ = cutByte(tags, ',')
		if name, value, _ := cutByte(tag, ':'); len(name) > 0 {
			e.addLabel(name, value)
		}
	}
}

func (e *entry) parseStatsdValues(values []byte, gauge, datadog bool) error {
	for more := true; more; {
		var value []byte
		value, values, more = cutByte(values, ':')
		x, ok := parseNumber(value)
		switch {
		case !ok:
			return notNumber(value)
		case gauge && value[0] == '+':
			return fmt.Errorf("%.40q changes a gauge whose level is not known; send the level", value)
		case gauge && value[0] == '-' && !datadog:
			return fmt.Errorf("%.40q changes a gauge whose level is not known; if it is the level, set the format dogstatsd in a rule", value)
		}
		e.fields = append(e.fields, field{value: x})
	}
	return nil
}

func isStatsdType(kind []byte) bool {
	switch string(kind) {
	case "c", "g", "ms", "h", "d", "m", "s":
		return true
	}
	return false
}

func isDogStatsdEvent(line []byte) bool {
	return bytes.HasPrefix(line, []byte("_e{")) || bytes.HasPrefix(line, []byte("_sc|"))
}

// looksLikeStatsd reports whether line starts with name:value|type.
func looksLikeStatsd(line []byte) bool {
	head, rest, _ := cutByte(line, '|')
	kind, _, _ := cutByte(rest, '|')
	return isStatsdType(kind) && bytes.IndexByte(head, ':') > 0 && bytes.IndexByte(head, '"') < 0 || isDogStatsdEvent(line)
}
