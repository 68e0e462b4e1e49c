package decode

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/snstream/snstream/internal/series"
)

// InfluxData's decoder for line protocol cannot be reused, so it would allocate
// for every message. This one is tested against it.

// maxTextLines is the most lines that an entry's text fields may add to it.
const maxTextLines = 100

var (
	errOpenText = errors.New("text field has no closing quote")

	endsTags        = setOf(" ")
	endsMeasurement = setOf(", ")
	endsKey         = setOf(",= ")
)

// influxLine decodes measurement,tag=value field=1,other=2i 1767607200000000000.
func (d *Decoder) influxLine(line []byte) error {
	if line[0] == '#' {
		return nil
	}
	e := &d.entry
	if err := e.parseInflux(line); err != nil {
		return err
	}
	d.useLabels()
	for _, f := range e.fields {
		d.reject(d.observe(d.fieldName(e.name, f.name), series.Observation{Time: e.time, Value: f.value}))
	}
	return nil
}

func (e *entry) parseInflux(line []byte) (err error) {
	e.reset()
	var rest []byte
	if e.name, rest = e.cutEscaped(line, endsMeasurement); len(e.name) == 0 {
		return fmt.Errorf("no measurement at the start of %.40q", line)
	}
	for startsWith(rest, ',') {
		tag := rest[1:]
		var name, value []byte
		if name, rest = e.cutEscaped(tag, endsKey); startsWith(rest, '=') {
			value, rest = e.cutEscaped(rest[1:], endsKey)
		}
		if len(name) == 0 || len(value) == 0 || startsWith(rest, '=') {
			return fmt.Errorf("expected a tag as name=value at %.40q", tag)
		}
		e.addLabel(name, value)
	}
	if len(rest) == 0 {
		return fmt.Errorf("no fields in %.40q", line)
	}
	for rest = trimBlanks(rest); ; rest = rest[1:] {
		if rest, err = e.parseField(rest); err != nil {
			return err
		}
		if !startsWith(rest, ',') {
			break
		}
	}
	if len(rest) > 0 {
		return e.parseTime(trimBlanks(rest))
	}
	return nil
}

// parseField reads name=value, and keeps it unless the value is text.
func (e *entry) parseField(text []byte) (rest []byte, err error) {
	name, rest := e.cutEscaped(text, endsKey)
	if len(name) == 0 || !startsWith(rest, '=') {
		return nil, fmt.Errorf("expected a field as name=value at %.40q", text)
	}
	if rest = rest[1:]; startsWith(rest, '"') {
		end := closingQuote(rest[1:])
		if end < 0 {
			return nil, errOpenText
		}
		if rest = rest[end+2:]; len(rest) > 0 && !endsMeasurement[rest[0]] {
			return nil, fmt.Errorf("unexpected %.40q after a text field", rest)
		}
		return rest, nil
	}
	value, rest := endsMeasurement.cut(rest)
	x, ok := parseFieldValue(value)
	if !ok {
		return nil, fmt.Errorf("field %.40q: %w", name, notNumber(value))
	}
	e.fields = append(e.fields, field{name, x})
	return rest, nil
}

func parseFieldValue(text []byte) (float64, bool) {
	switch string(text) {
	case "t", "T", "true", "True", "TRUE":
		return 1, true
	case "f", "F", "false", "False", "FALSE":
		return 0, true
	}
	digits, negative := cutSign(text)
	if _, suffix := cutDigits(digits); string(suffix) == "i" || string(suffix) == "u" && !negative {
		text = text[:len(text)-1]
	}
	return parseNumber(text)
}

// cutEscaped splits text before the first byte of the set that has no backslash
// in front. A backslash in front of any other byte is itself.
func (e *entry) cutEscaped(text []byte, ends *byteSet) (token, rest []byte) {
	token, rest = ends.cut(text)
	start := len(e.unescaped)
	for len(rest) > 0 && len(token) > 0 && token[len(token)-1] == '\\' {
		e.unescaped = append(append(e.unescaped, token[:len(token)-1]...), rest[0])
		token, rest = ends.cut(rest[1:])
	}
	if len(e.unescaped) == start {
		return token, rest
	}
	e.unescaped = append(e.unescaped, token...)
	return e.unescaped[start:], rest
}

// closingQuote returns the index of the first quote that is not escaped, or -1.
func closingQuote(text []byte) int {
	for i := 0; i < len(text); i++ {
		switch text[i] {
		case '"':
			return i
		case '\\':
			i++
		}
	}
	return -1
}

// textContinues returns the length of the lines that would complete an entry
// whose text field is open, without their last newline; 0 if there are none. It
// is not known if more of the input could change that.
func textContinues(below []byte, last bool) (n int, known bool) {
	open := true
	for range maxTextLines {
		line, _, whole := bytes.Cut(below[n:], newline)
		if !whole && !last {
			return 0, false
		}
		n += len(line)
		for i := closingQuote(line); i >= 0; i = closingQuote(line) {
			line, open = line[i+1:], !open
		}
		if !open {
			return n, true
		}
		if n++; !whole || n > maxLineBytes {
			break
		}
	}
	return 0, true
}

// looksLikeInflux reports whether line goes as far as a first field, and whether
// it ends inside a text field.
func (e *entry) looksLikeInflux(line []byte) (looks, open bool) {
	e.reset()
	_, rest := e.cutEscaped(line, endsTags)
	name, rest := e.cutEscaped(trimBlanks(rest), endsKey)
	if len(name) == 0 || !startsWith(rest, '=') {
		return false, false
	}
	if bytes.IndexByte(line, '"') < 0 {
		value, _ := endsMeasurement.cut(rest[1:])
		_, looks = parseFieldValue(value)
		return looks, false
	}
	// Quotes call for a closer look: Prometheus's a{x="1", y="2"} 3 starts alike.
	err := e.parseInflux(line)
	open = errors.Is(err, errOpenText)
	return err == nil && !bytes.Contains(e.name, []byte(`="`)) || open, open
}
