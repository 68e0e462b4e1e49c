package decode

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/snstream/snstream/internal/series"
)

var newline = []byte("\n")

// readLines calls decode for each line that is not blank.
func (d *Decoder) readLines(piece []byte, last bool, decode func(*Decoder, []byte) error) (rest []byte) {
	for len(piece) > 0 {
		line, rest, whole := bytes.Cut(piece, newline)
		if !whole && !last {
			break
		}
		d.line++
		err := d.decodeLine(line, decode)
		if errors.Is(err, errOpenText) { // it may go on in the lines below
			n, known := textContinues(rest, last)
			if !known {
				d.line--
				break
			}
			if n > 0 && d.decodeLine(piece[:len(line)+1+n], decode) == nil {
				d.line += 1 + bytes.Count(rest[:n], newline)
				err, rest = nil, rest[min(n+1, len(rest)):]
			}
		}
		d.reject(err)
		piece = rest
	}
	return piece
}

func (d *Decoder) decodeLine(line []byte, decode func(*Decoder, []byte) error) error {
	if len(line) > maxLineBytes {
		return errLine
	}
	if line = bytes.TrimSpace(line); len(line) == 0 {
		return nil
	}
	return decode(d, line)
}

func (d *Decoder) numberLine(line []byte) error {
	x, ok := parseNumber(line)
	if !ok {
		return notNumber(line)
	}
	return d.observeUnnamed(x)
}

// An entry is the parts of a line. A line is parsed to its end before any of it
// is passed on, so that it counts wholly or not at all.
type entry struct {
	name      []byte
	labels    []label
	fields    []field
	time      int64
	unescaped []byte // backs the parts that had escapes
}

type label struct{ name, value []byte }

type field struct {
	name  []byte
	value float64
}

func (e *entry) reset() {
	e.name, e.time = nil, series.NoTime
	e.labels, e.fields, e.unescaped = e.labels[:0], e.fields[:0], e.unescaped[:0]
}

func (e *entry) addLabel(name, value []byte) {
	if len(e.labels) <= series.MaxLabels { // one too many is enough for the namer to refuse
		e.labels = append(e.labels, label{name, value})
	}
}

// parseTags reads tags of the form name=value, with a separator between them.
func (e *entry) parseTags(tags []byte, separator byte) error {
	for more := true; more; {
		var tag []byte
		tag, tags, more = cutByte(tags, separator)
		name, value, _ := cutByte(tag, '=')
		if len(name) == 0 || len(value) == 0 {
			return fmt.Errorf("tag %.40q is not name=value", tag)
		}
		e.addLabel(name, value)
	}
	return nil
}

func (e *entry) parseTime(text []byte) error {
	var ok bool
	if e.time, ok = ParseEpoch(text); !ok {
		return fmt.Errorf("%.40q is not a Unix time", text)
	}
	return nil
}

// useLabels gives the namer the labels of the entry, and no others.
func (d *Decoder) useLabels() {
	d.namer.Reset()
	for _, l := range d.entry.labels {
		d.namer.Label(l.name, l.value)
	}
}

func cutByte(text []byte, separator byte) (before, after []byte, found bool) {
	if i := bytes.IndexByte(text, separator); i >= 0 {
		return text[:i], text[i+1:], true
	}
	return text, nil, false
}

func isBlank(c byte) bool { return c == ' ' || c == '\t' }

func trimBlanks(text []byte) []byte {
	for len(text) > 0 && isBlank(text[0]) {
		text = text[1:]
	}
	return text
}

// cutWord splits text at its first run of blanks.
func cutWord(text []byte) (word, rest []byte) {
	n := 0
	for n < len(text) && !isBlank(text[n]) {
		n++
	}
	return text[:n], trimBlanks(text[n:])
}

func startsWith(text []byte, c byte) bool { return len(text) > 0 && text[0] == c }

// A byteSet is a set of bytes.
type byteSet [256]bool

func setOf(members string) *byteSet {
	var set byteSet
	for _, c := range []byte(members) {
		set[c] = true
	}
	return &set
}

// cut splits text before the first of its bytes that is in the set.
func (s *byteSet) cut(text []byte) (before, rest []byte) {
	n := 0
	for n < len(text) && !s[text[n]] {
		n++
	}
	return text[:n], text[n:]
}
