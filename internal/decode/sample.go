package decode

import (
	"bytes"
	"fmt"
	"slices"
	"unicode/utf8"

	"github.com/snstream/snstream/internal/decode/family"
	"github.com/snstream/snstream/internal/series"
)

// Graphite, Prometheus and OpenMetrics all write a name, a value and a time, and
// a line without labels does not show whose it is. So they have one parser, which
// leaves nothing to guess: labels are told by their punctuation, the unit of time
// by its magnitude, and only a # TYPE line makes a counter.

var (
	endsName      = setOf(" \t{;")
	endsLabelName = setOf(" \t=,{}\"")
	// strayInName holds the punctuation of other formats, whose broken lines must
	// not pass for samples.
	strayInName = setOf(",=|\"[]}")
)

// sampleLine decodes name{label="value"} 1 1767607200000, or name;tag=value 1 1767607200.
func (d *Decoder) sampleLine(line []byte) error {
	if line[0] == '#' {
		return d.comment(line[1:])
	}
	e := &d.entry
	if err := e.parseSample(line); err != nil {
		return err
	}
	if d.options.Format != Graphite && !isMetricName(e.name) {
		return fmt.Errorf("%.40q does not look like the name of a metric", e.name)
	}
	// To Prometheus, an empty label and no label are the same.
	e.labels = slices.DeleteFunc(e.labels, func(l label) bool { return len(l.value) == 0 && len(e.labels) <= series.MaxLabels })
	d.useLabels()
	total, declared := d.types.IsTotal(e.name)
	return d.observe(e.name, series.Observation{Time: e.time, Value: e.fields[0].value, Counter: total && declared})
}

var familyTypes = map[string]family.Type{
	"counter":        family.Counter,
	"histogram":      family.Distribution,
	"summary":        family.Distribution,
	"gauge":          family.Level,
	"gaugehistogram": family.Level,
	"info":           family.Level,
	"stateset":       family.Level,
	"untyped":        family.Unknown,
	"unknown":        family.Unknown,
}

// comment takes note of "TYPE name type", and ignores any other comment.
func (d *Decoder) comment(text []byte) (err error) {
	keyword, rest := cutWord(trimBlanks(text))
	if string(keyword) != "TYPE" {
		return nil
	}
	var name []byte
	d.entry.reset()
	if !startsWith(rest, '"') {
		name, rest = cutWord(rest)
	} else if name, rest, err = d.entry.cutQuoted(rest); err != nil {
		return err
	}
	typ, ok := familyTypes[string(rest)]
	if !ok {
		return fmt.Errorf("%.40q has the unknown type %.40q", name, rest)
	}
	return d.types.Declare(name, typ)
}

func (e *entry) parseSample(line []byte) (err error) {
	e.reset()
	var rest []byte
	e.name, rest = endsName.cut(line)
	if startsWith(rest, ';') {
		var tags []byte
		tags, rest = cutWord(rest[1:])
		err = e.parseTags(tags, ';')
	} else if rest = trimBlanks(rest); startsWith(rest, '{') {
		rest, err = e.parseBraces(rest)
	}
	if err != nil {
		return err
	}
	value, rest := cutWord(trimBlanks(rest))
	if len(e.name) == 0 || len(value) == 0 {
		return fmt.Errorf("expected a name and a value in %.40q", line)
	}
	x, ok := parseNumber(value)
	if !ok {
		return notNumber(value)
	}
	e.fields = append(e.fields, field{value: x})

	if len(rest) == 0 || rest[0] == '#' { // an exemplar follows a #
		return nil
	}
	stamp, rest := cutWord(rest)
	if len(rest) > 0 && rest[0] != '#' {
		return fmt.Errorf("unexpected %.40q after the time", rest)
	}
	if string(stamp) == "-1" { // Graphite's word for the time of arrival
		return nil
	}
	return e.parseTime(stamp)
}

// parseBraces reads {name="value",…}, in which a string on its own is the name
// of the metric.
func (e *entry) parseBraces(text []byte) (rest []byte, err error) {
	for rest = trimBlanks(text[1:]); !startsWith(rest, '}'); {
		var name, value []byte
		item, quoted := rest, startsWith(rest, '"')
		if !quoted {
			name, rest = endsLabelName.cut(rest)
		} else if name, rest, err = e.cutQuoted(rest); err != nil {
			return nil, err
		}
		switch rest = trimBlanks(rest); {
		case startsWith(rest, '=') && len(name) > 0:
			if value, rest, err = e.cutQuoted(trimBlanks(rest[1:])); err != nil {
				return nil, err
			}
			e.addLabel(name, value)
		case quoted && len(e.name) == 0:
			e.name = name
		default:
			return nil, fmt.Errorf(`expected a label as name="value" at %.40q`, item)
		}
		if startsWith(rest, ',') {
			rest = trimBlanks(rest[1:])
		} else if !startsWith(rest, '}') {
			return nil, fmt.Errorf("expected a comma or } after the label at %.40q", item)
		}
	}
	return rest[1:], nil
}

// cutQuoted reads a string with Prometheus's escapes, and the blanks after it.
func (e *entry) cutQuoted(text []byte) (value, rest []byte, err error) {
	end := -1
	if startsWith(text, '"') {
		end = closingQuote(text[1:])
	}
	if end < 0 {
		return nil, nil, fmt.Errorf("expected a string in double quotes at %.40q", text)
	}
	value, rest = text[1:end+1], trimBlanks(text[end+2:])
	if bytes.IndexByte(value, '\\') < 0 {
		return value, rest, nil
	}
	start := len(e.unescaped)
	for i := 0; i < len(value); i++ {
		c := value[i]
		if c == '\\' {
			switch value[i+1] {
			case 'n':
				c, i = '\n', i+1
			case '"', '\\':
				c, i = value[i+1], i+1
			}
		}
		e.unescaped = append(e.unescaped, c)
	}
	return e.unescaped[start:], rest, nil
}

// isMetricName tells a name from the number or the time that starts a row of a
// table, each of which would otherwise become a series.
func isMetricName(name []byte) bool {
	_, stray := strayInName.cut(name)
	_, number := parseNumber(name)
	_, moment := ParseTime(name, nil)
	return len(stray) == 0 && !number && !moment &&
		slices.ContainsFunc(name, func(c byte) bool { return isLetter(c) || c >= utf8.RuneSelf })
}
