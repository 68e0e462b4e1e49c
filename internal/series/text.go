package series

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"unicode/utf8"
)

// Limits on what names a series, set well above real use.
const (
	MaxNameBytes  = 1024 // of a series' name, or a label's
	MaxValueBytes = 4096 // of a label's value
	MaxLabels     = 128
	MaxTextBytes  = 16384 // of the name and labels together
)

// ErrLimit matches every error that reports input over one of snstream's limits.
var ErrLimit = errors.New("over the limit")

var errLabels = fmt.Errorf("%w of %d labels a series", ErrLimit, MaxLabels)

// A Namer writes the text of a series as Prometheus does, cpu{host="a"}, and
// reuses its buffers. The zero value is ready; one goroutine at a time uses it.
type Namer struct {
	labels []label
	braces []byte // the labels as text, once it has been needed
	text   []byte

	// For a name that brings labels of its own.
	parser parser
	merged []label
}

type label struct{ name, value []byte }

// Reset forgets the labels.
func (n *Namer) Reset() { n.labels, n.braces = n.labels[:0], n.braces[:0] }

// Label adds a label; of two with one name, the later wins. The Namer refers to
// both slices until Reset.
func (n *Namer) Label(name, value []byte) {
	if len(n.labels) <= MaxLabels { // one too many is enough for Text to refuse
		n.labels, n.braces = append(n.labels, label{name, value}), n.braces[:0]
	}
}

// Text returns the text of the series with this name and the labels added so
// far, good until the next call. A name that is itself the text of a series
// brings its labels along, so that one series has one text however it is sent.
func (n *Namer) Text(name []byte) (_ []byte, err error) {
	labels, ownLabels := n.labels, mayHaveLabels(name)
	if ownLabels {
		name, labels = n.merge(name)
		n.braces = n.braces[:0]
	}
	if len(labels) > MaxLabels {
		return nil, errLabels
	}
	if len(name) > MaxNameBytes {
		return nil, fmt.Errorf("series name of %d bytes is %w of %d", len(name), ErrLimit, MaxNameBytes)
	}
	if len(n.braces) == 0 && len(labels) > 0 {
		if n.braces, err = appendLabels(n.braces, labels); err != nil {
			return nil, err
		}
	}
	n.text = append(append(n.text[:0], validUTF8(name)...), n.braces...)
	if ownLabels {
		n.braces = n.braces[:0]
	}
	if len(n.text) > MaxTextBytes {
		return nil, fmt.Errorf("name and labels of %d bytes are %w of %d", len(n.text), ErrLimit, MaxTextBytes)
	}
	return n.text, nil
}

// IsText reports whether a name with no labels added is sure to be its own text.
func IsText(name []byte) bool {
	return len(name) <= MaxNameBytes && !mayHaveLabels(name) && utf8.Valid(name)
}

func mayHaveLabels(name []byte) bool { return len(name) > 0 && name[len(name)-1] == '}' }

// merge takes the labels out of a name, and puts them before those added.
func (n *Namer) merge(name []byte) (bare []byte, labels []label) {
	n.merged, n.parser.unescaped = append(n.merged[:0], n.labels...), n.parser.unescaped[:0]
	for mayHaveLabels(name) && len(name) <= MaxTextBytes && len(n.merged) <= MaxLabels {
		if bare, labels = n.parser.split(name); len(bare) == len(name) {
			break
		}
		name, n.merged = bare, slices.Insert(n.merged, 0, labels...)
	}
	return name, n.merged
}

func validUTF8(b []byte) []byte {
	if utf8.Valid(b) {
		return b
	}
	return bytes.ToValidUTF8(b, []byte("\uFFFD"))
}

// appendLabels sorts labels, and appends them in braces.
func appendLabels(text []byte, labels []label) ([]byte, error) {
	for i := range labels {
		l := &labels[i]
		if len(l.name) > MaxNameBytes || len(l.value) > MaxValueBytes {
			return text, fmt.Errorf("label %.40q is %w of %d bytes a name and %d a value", l.name, ErrLimit, MaxNameBytes, MaxValueBytes)
		}
		if classesOf(l.name)&notASCII != 0 {
			l.name = validUTF8(l.name)
		}
	}
	slices.SortStableFunc(labels, func(a, b label) int { return bytes.Compare(a.name, b.name) })

	opener := byte('{')
	for i := range labels {
		l := &labels[i]
		if i+1 < len(labels) && bytes.Equal(l.name, labels[i+1].name) {
			continue
		}
		text, opener = append(text, opener), ','
		if len(l.name) > 0 && classesOf(l.name)&endsName == 0 {
			text = append(text, l.name...)
		} else {
			text = appendQuoted(text, l.name)
		}
		text = appendQuoted(append(text, '='), l.value)
	}
	return append(text, '}'), nil
}

func appendQuoted(text, s []byte) []byte {
	text = append(text, '"')
	if classesOf(s)&(escaped|notASCII) == 0 {
		return append(append(text, s...), '"')
	}
	for _, c := range validUTF8(s) {
		switch c {
		case '"', '\\':
			text = append(text, '\\', c)
		case '\n':
			text = append(text, '\\', 'n')
		default:
			text = append(text, c)
		}
	}
	return append(text, '"')
}

// The classes of byte that need care.
const (
	endsName = 1 << iota // would make a bare label name ambiguous
	escaped              // between quotes
	notASCII
)

var classes = func() (classes [256]uint8) {
	for c := range classes {
		switch {
		case c == '"' || c == '\\' || c == '\n':
			classes[c] = endsName | escaped
		case c <= ' ' || c == '=' || c == ',' || c == '{' || c == '}':
			classes[c] = endsName
		case c >= utf8.RuneSelf:
			classes[c] = notASCII
		}
	}
	return classes
}()

func classesOf(text []byte) (found uint8) {
	for _, c := range text {
		found |= classes[c]
	}
	return found
}
