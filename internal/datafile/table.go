package datafile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/snstream/snstream/internal/series"
)

// A table turns records into observations.
//
// A row can be in doubt: 03/04/2026 and 1,234 each have two readings. It is then
// held back, with all that follow, until one of them has only one.
type table struct {
	*file
	header record
	width  int         // the most cells that a row may have,
	needed int         // and the fewest
	time   *timeColumn // nil if there is none
	values []*valueColumn
	naming naming
	// plain has the columns of values by index, or is nil if no row can be plain.
	plain    []*valueColumn
	lastTime []byte // as the last plain row spelled it

	rowTime int64 // of the row last parsed,
	rowErr  error // or why it is rejected

	held       backlog
	toldOfWait bool
}

// read takes every record of the file, passing over the header and what is above it.
func (t *table) read(s *splitter) error {
	for {
		if t.plain != nil && t.held.empty() && s.in.number >= t.header.line {
			t.readPlain(s)
		}
		r, err := s.next()
		if errors.Is(err, io.EOF) {
			return t.finish()
		}
		if err != nil {
			return err
		}
		if r.line <= t.header.line || r.blank() {
			continue
		}
		certain := t.parse(r)
		if t.rowErr != nil && t.isOtherHeader(r) {
			return &lineError{r.line, errors.New("a second table starts here, with other columns; save each to a file of its own")}
		}
		if certain && t.held.empty() {
			t.emit(r)
			continue
		}
		t.held.push(r)
		for !t.held.empty() && t.parse(t.held.first()) {
			t.emit(t.held.first())
			t.held.pop()
		}
		if t.held.full() {
			return t.doubt()
		}
		if !t.held.empty() && !t.toldOfWait && s.in.stalled() {
			t.toldOfWait = true
			t.notef(t.held.first().line, "waiting for a row to settle this: %v", t.doubt())
		}
	}
}

// isOtherHeader reports whether a row heads a table that has the same column of
// times, and whose values would otherwise pass for this one's.
func (t *table) isOtherHeader(r *record) bool {
	if t.time == nil || len(t.header.cell(t.time.index)) == 0 || r.width() < 2 || t.isHeader(r) {
		return false
	}
	return slices.ContainsFunc(r.cells, func(cell []byte) bool { return bytes.Equal(cell, t.header.cell(t.time.index)) })
}

func (t *table) isHeader(r *record) bool {
	return r.err == nil && slices.EqualFunc(r.cells[:r.width()], t.header.cells[:t.header.width()], bytes.EqualFold)
}

func (t *table) finish() error {
	if !t.held.empty() {
		return t.doubt()
	}
	for _, c := range t.values {
		if c.dormant {
			t.notef(0, "column %.40q has no numbers", c.header)
		}
		if c.converted {
			t.notef(0, "column %.40q is converted to %s", c.header, c.unitList())
		}
	}
	return nil
}

// parse reads a row's time and values, and reports whether they are certain.
func (t *table) parse(r *record) (certain bool) {
	t.rowTime, t.rowErr = series.NoTime, r.err
	if r.err == nil && (len(r.cells) < t.needed || len(r.cells) > t.width && r.width() > t.width) {
		t.rowErr = fmt.Errorf("%w: %d for %d columns", errWidth, len(r.cells), t.width)
	}
	if t.rowErr == nil && t.time != nil {
		t.rowTime, t.rowErr = t.time.parse(r)
	}
	certain = t.rowErr == nil || !errors.Is(t.rowErr, errWhichOrder)
	if t.rowErr != nil && certain {
		return true
	}
	for _, c := range t.values {
		before := c.mark
		c.value, c.err = c.parse(r.cell(c.index))
		if c.mark != before {
			t.shareMark(c.mark)
		}
		certain = certain && (c.err == nil || !errors.Is(c.err, errWhichMark))
	}
	return certain
}

// shareMark gives one column's decimal mark to those that have shown none.
func (t *table) shareMark(m mark) {
	for _, c := range t.values {
		if c.mark == 0 {
			c.mark = m
		}
	}
}

// emit passes on the row last parsed.
func (t *table) emit(r *record) {
	if t.rowErr != nil || t.values[0].err != nil {
		if err := t.rowFlaw(r); err != nil {
			t.out.Reject(r.line, err)
			return
		}
	}
	to := t.out.receiver()
	for _, c := range t.values {
		if c.dormant && (c.err != nil || math.IsNaN(c.value)) {
			c.slept++
			continue
		}
		if c.err != nil {
			t.out.Reject(r.line, c.explain(r.cell(c.index), c.err))
			continue
		}
		text := c.text
		if text == nil {
			var err error
			if text, err = t.naming.text(r, c); err != nil {
				t.out.Reject(r.line, err)
				continue
			}
		}
		for c.dormant = false; c.slept > 0 && !c.shared; c.slept-- {
			to.Observe(series.Observation{Series: text, Time: t.rowTime, Value: math.NaN()})
		}
		to.Observe(series.Observation{Series: text, Time: t.rowTime, Value: c.value})
	}
}

// rowFlaw returns why a row with some fault is rejected as a whole, if it is.
func (t *table) rowFlaw(r *record) error {
	switch {
	case t.isHeader(r):
		return errHeader
	case isComment(*r):
		return errComment
	case t.rowErr != nil && isAnyOf(r.cell(0), "total", "totals", "grand total", "sum"):
		return errTotal
	case errors.Is(t.rowErr, errTime):
		return t.time.explain(r, t.rowErr)
	}
	return t.rowErr
}

// doubt words the question that the first row held back still poses.
func (t *table) doubt() error {
	r := t.held.first()
	t.parse(r)
	for _, c := range t.values {
		if t.rowErr == nil && errors.Is(c.err, errWhichMark) {
			return &lineError{r.line, c.explain(r.cell(c.index), c.err)}
		}
	}
	return &lineError{r.line, t.time.explain(r, t.rowErr)}
}
