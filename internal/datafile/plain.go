package datafile

import (
	"bytes"
	"math"
	"slices"
	"strings"

	"github.com/snstream/snstream/internal/decode"
	"github.com/snstream/snstream/internal/series"
)

// Nearly every row of a long file is plain: it is one line with a cell for each
// column, its time is certain, and its values are plain numbers or empty. Such a
// row is split and parsed in one pass, to the same effect as by table.parse.

// plainColumns returns the columns of values by index, if rows with this separator can be plain.
func (t *table) plainColumns(separator byte) []*valueColumn {
	if strings.IndexByte(",;|\t \n", separator) < 0 { // some others could be part of a number
		return nil
	}
	columns := make([]*valueColumn, t.width)
	for _, c := range t.values {
		columns[c.index] = c
	}
	return columns
}

// readPlain takes rows for as long as they are plain. It leaves any error for the splitter to meet.
func (t *table) readPlain(s *splitter) {
	r := &s.record
	r.cells, r.err = slices.Grow(r.cells[:0], t.width)[:t.width], nil
	t.rowTime, t.rowErr, t.lastTime = series.NoTime, nil, t.lastTime[:0]
	for {
		end, err := s.in.lineEnd(0)
		if err != nil || !t.splitPlain(s, s.in.unread[:end]) || r.blank() {
			return
		}
		if t.time != nil {
			if text := t.time.text(r); len(text) == 0 || !bytes.Equal(text, t.lastTime) {
				t.lastTime = append(t.lastTime[:0], text...)
				if t.rowTime, t.rowErr = t.time.parse(r); t.rowErr != nil {
					return
				}
			}
		}
		s.in.take(end, 1)
		r.line = s.in.number
		t.emit(r)
	}
}

// splitPlain sets the cells and the values of a row, and reports whether it is plain.
func (t *table) splitPlain(s *splitter, line []byte) bool {
	s.unquoted = s.unquoted[:0]
	cells := s.cells[:len(t.plain)]
	for i, c := range t.plain {
		if i > 0 {
			if len(line) == 0 || line[0] != s.separator {
				return false
			}
			line = line[1:]
		}
		if c == nil {
			var state quoting
			if cells[i], line, state = s.cutCell(line); state == open {
				return false
			}
			continue
		}
		if byte(c.mark) == s.separator {
			return false
		}
		line = s.skipSpace(line)
		x, n := decode.ScanDecimal(line, byte(c.mark))
		if n == 0 {
			x = math.NaN() // unless the cell ends here, the row is not plain
		}
		c.value, c.err, cells[i], line = x, nil, line[:n], line[n:]
	}
	return len(line) == 0
}
