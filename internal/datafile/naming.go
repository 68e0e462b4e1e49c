package datafile

import (
	"bytes"

	"github.com/snstream/snstream/internal/series"
)

// keySeparator joins cells into the key of a map. It is never part of UTF-8.
const keySeparator = 0xFF

// Bounds on the texts that a naming remembers, to save writing them again.
const (
	maxRemembered = 1 << 17
	maxKeyBytes   = 512
)

// A naming gives the text of the series to which a cell belongs.
type naming struct {
	series int // the column of names, or absent
	labels []labelColumn
	// byColumn is set if a row named by its series cell has several values.
	byColumn bool

	namer series.Namer
	key   []byte
	texts map[string][]byte
}

type labelColumn struct {
	index int
	name  []byte
}

func newNaming(r roles) naming {
	n := naming{series: absent, texts: map[string][]byte{}}
	if r.series != nil {
		n.series, n.byColumn = r.series.index, len(r.values) > 1
	}
	for _, c := range r.labels {
		n.labels = append(n.labels, labelColumn{c.index, []byte(c.name())})
	}
	return n
}

// text returns a series' text, which is good until the next call.
func (n *naming) text(r *record, c *valueColumn) ([]byte, error) {
	name := c.name
	if n.series != absent {
		if name = r.cell(n.series); len(name) == 0 {
			return nil, errName
		}
		if len(n.labels) == 0 && !n.byColumn && len(name) <= series.MaxNameBytes && name[len(name)-1] != '}' {
			return name, nil // a cell is UTF-8 already
		}
	}

	n.key = append(append(append(n.key[:0], name...), keySeparator), c.name...)
	for _, l := range n.labels {
		n.key = append(append(n.key, keySeparator), r.cell(l.index)...)
	}
	if text, ok := n.texts[string(n.key)]; ok {
		return text, nil
	}
	n.namer.Reset()
	for _, l := range n.labels {
		if value := r.cell(l.index); len(value) > 0 {
			n.namer.Label(l.name, value)
		}
	}
	if n.byColumn {
		n.namer.Label([]byte("column"), c.name)
	}
	text, err := n.namer.Text(name)
	if err == nil && len(n.texts) < maxRemembered && len(n.key) <= maxKeyBytes {
		n.texts[string(n.key)] = bytes.Clone(text)
	}
	return text, err
}
