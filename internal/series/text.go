package series

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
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

// A Namer writes the text of a series as Prometheus does, cpu{host="a"}, and
// reuses its buffers. The zero value is ready; one goroutine at a time uses it.
type Namer struct {
	labels []label
	text   []byte
}

type label struct{ name, value []byte }

// Reset forgets the labels.
func (n *Namer) Reset() { n.labels = n.labels[:0] }

// Label adds a label; of two with one name, the later wins. The Namer refers to
// both slices until Reset.
func (n *Namer) Label(name, value []byte) {
	if len(n.labels) <= MaxLabels { // one too many is enough for Text to refuse
		n.labels = append(n.labels, label{name, value})
	}
}

// Text returns the text of the series with this name and the labels added so
// far, good until the next call. A name that is itself the text of a series
// brings its labels along, so that one series has one text however it is sent.
func (n *Namer) Text(name []byte) ([]byte, error) {
	if len(n.labels) > MaxLabels {
		return nil, fmt.Errorf("%w of %d labels a series", ErrLimit, MaxLabels)
	}
	if bytes.HasSuffix(name, []byte("}")) && len(name) <= MaxTextBytes {
		if bare, labels := split(string(name)); len(bare) < len(name) {
			whole := Namer{labels: append(labels, n.labels...)}
			return whole.Text([]byte(bare))
		}
	}
	if len(name) > MaxNameBytes {
		return nil, fmt.Errorf("series name of %d bytes is %w of %d", len(name), ErrLimit, MaxNameBytes)
	}
	for i, l := range n.labels {
		if len(l.name) > MaxNameBytes || len(l.value) > MaxValueBytes {
			return nil, fmt.Errorf("label %.40q is %w of %d bytes a name and %d a value", l.name, ErrLimit, MaxNameBytes, MaxValueBytes)
		}
		n.labels[i] = label{validUTF8(l.name), validUTF8(l.value)}
	}
	slices.SortStableFunc(n.labels, func(a, b label) int { return bytes.Compare(a.name, b.name) })

	n.text = appendLabels(append(n.text[:0], validUTF8(name)...), n.labels)
	if len(n.text) > MaxTextBytes {
		return nil, fmt.Errorf("name and labels of %d bytes are %w of %d", len(n.text), ErrLimit, MaxTextBytes)
	}
	return n.text, nil
}

func validUTF8(b []byte) []byte {
	if utf8.Valid(b) {
		return b
	}
	return bytes.ToValidUTF8(b, []byte("\uFFFD"))
}

func appendLabels(text []byte, sorted []label) []byte {
	if len(sorted) == 0 {
		return text
	}
	opener := byte('{')
	for i, l := range sorted {
		if i+1 < len(sorted) && bytes.Equal(l.name, sorted[i+1].name) {
			continue
		}
		text, opener = append(text, opener), ','
		if len(l.name) > 0 && !slices.ContainsFunc(l.name, needsQuotes) {
			text = append(text, l.name...)
		} else {
			text = appendQuoted(text, l.name)
		}
		text = appendQuoted(append(text, '='), l.value)
	}
	return append(text, '}')
}

// needsQuotes reports whether c would make a bare label name ambiguous.
func needsQuotes(c byte) bool {
	return c <= ' ' || c == '"' || c == '=' || c == ',' || c == '{' || c == '}' || c == '\\'
}

func appendQuoted(text, s []byte) []byte {
	text = append(text, '"')
	for _, c := range s {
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

// Parse splits the text of a series into its name and its labels, which are nil
// if there are none.
func Parse(text string) (name string, labels map[string]string) {
	name, list := split(text)
	if len(list) > 0 {
		labels = make(map[string]string, len(list))
	}
	for _, l := range list {
		labels[string(l.name)] = string(l.value)
	}
	return name, labels
}

// split finds the first brace from which the rest of text is a list of labels.
func split(text string) (name string, labels []label) {
	for i := 1; i < min(len(text), MaxNameBytes+1); i++ {
		if text[i] != '{' {
			continue
		}
		if labels, ok := parseLabels(text[i+1:]); ok {
			return text[:i], labels
		}
	}
	return text, nil
}

func parseLabels(s string) (labels []label, ok bool) {
	for {
		if s = strings.TrimLeft(s, " "); s == "}" {
			return labels, true
		}
		var l label
		if l.name, s, ok = cutName(s); !ok {
			return nil, false
		}
		if s, ok = strings.CutPrefix(s, "="); !ok {
			return nil, false
		}
		if l.value, s, ok = cutQuoted(s); !ok {
			return nil, false
		}
		labels = append(labels, l)
		if s, ok = strings.CutPrefix(s, ","); !ok {
			return labels, s == "}"
		}
	}
}

func cutName(s string) (name []byte, rest string, ok bool) {
	end := 0
	for end < len(s) && !needsQuotes(s[end]) {
		end++
	}
	if end == 0 {
		return cutQuoted(s)
	}
	return []byte(s[:end]), s[end:], true
}

func cutQuoted(s string) (value []byte, rest string, ok bool) {
	if !strings.HasPrefix(s, `"`) {
		return nil, "", false
	}
	for i := 1; i < len(s); i++ {
		c := s[i]
		if c == '"' {
			return value, s[i+1:], true
		}
		if c == '\\' && i+1 < len(s) {
			i++
			if c = s[i]; c == 'n' {
				c = '\n'
			}
		}
		value = append(value, c)
	}
	return nil, "", false
}
