package datafile

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/snstream/snstream/internal/series"
)

// newTable works out from a sample how to read a table.
func (f *file) newTable(sample []record, separator byte) (*table, error) {
	s := newSurvey(sample, slices.Concat(f.Columns, f.Labels))
	r, err := assignRoles(s, f.Options)
	if err != nil {
		return nil, err
	}
	t := &table{file: f, header: s.header, width: len(s.columns), naming: newNaming(r)}
	for _, c := range s.columns {
		if c.taken && c.kind != empty {
			t.needed = c.index + 1
		}
	}
	if separator == sheetSeparator {
		t.needed, t.width = 0, maxColumns // a sheet's cells cannot slip, and its rows end where they will
	}
	if r.time != nil {
		t.time = &timeColumn{
			index: r.time.index, clocks: absent, notation: notationOf(r.time),
			order: dateOrders[f.DateOrder], zone: f.zone(), lastTime: series.NoTime,
		}
		if r.clock != nil {
			t.time.clocks = r.clock.index
		}
	}
	t.values = f.valueColumns(r, separator)
	f.nameValues(t.values, r)
	for _, c := range t.values {
		if !c.shared {
			text, _ := t.naming.text(nil, c) // each row meets the error again
			c.text = bytes.Clone(text)
		}
	}
	t.plain = t.plainColumns(separator)
	f.noteLayout(s, r)
	return t, nil
}

func (f *file) valueColumns(r roles, separator byte) []*valueColumn {
	var values []*valueColumn
	var usual mark
	for _, c := range r.values {
		v := &valueColumn{
			index:   c.index,
			header:  c.name(),
			shared:  r.series != nil || len(r.labels) > 0,
			dormant: c.kind == empty,
			// Semicolons are the sign of a country where 1.234 is over a thousand.
			favoursPoint: separator != ';' && (separator == ',' || separator == sheetSeparator || !c.mayGroupByPoints()),
		}
		v.learn(c.cells)
		values, usual = append(values, v), cmp.Or(usual, v.mark)
	}
	for _, v := range values {
		v.mark = cmp.Or(decimalMarks[f.Decimal], v.mark, usual)
	}
	return values
}

// mayGroupByPoints reports whether a column has many whole numbers of three digits,
// as it would if its 1.234 were the next size up.
func (c *column) mayGroupByPoints() bool {
	hundreds := 0
	for _, cell := range c.cells {
		if digits, rest := cutDigits(cell); len(digits) == 3 && len(rest) == 0 {
			hundreds++
		}
	}
	return hundreds >= 5
}

// nameValues names each column of values by its header, and no two alike.
func (f *file) nameValues(values []*valueColumn, r roles) {
	others := slices.DeleteFunc(slices.Clone(r.values), func(c *column) bool { return c.kind == empty })
	used := map[string]bool{}
	for i, c := range r.values {
		name := c.name()
		lone := len(r.values) == 1 || len(others) == 1 && others[0] == c
		if lone && (c.header == "" || strings.EqualFold(name, "value")) {
			name = f.stem()
		}
		if used[name] {
			name = fmt.Sprintf("%s (column %d)", name, c.index+1)
		}
		values[i].name, used[name] = []byte(name), true
	}
}

func (f *file) noteLayout(s *survey, r roles) {
	if s.titled {
		f.notef(s.header.line, "this line is read as the header, and what is above it is skipped")
	}
	if len(f.Labels) == 0 && len(r.labels) > 0 {
		f.notef(0, "series are told apart by %s; pass --label-column with other columns, or none", listOf(r.labels))
	}
	if crowd := r.crowding(r.values[0]); crowd.rows > 20 && 3*crowd.moments < 2*crowd.rows {
		f.notef(0, "many rows share a time and a series; if they are of different series, pass --label-column")
	}
	left := slices.DeleteFunc(slices.Clone(s.columns), func(c *column) bool {
		return c.taken || c.kind == empty || c.kind == numeric && len(f.Columns) > 0 || c.kind == textual && len(f.Labels) > 0
	})
	if len(left) > 0 {
		f.notef(0, "not read: %s; pass --column or --label-column to use a column", listOf(left))
	}
	if r.time != nil && notationOf(r.time) == serial {
		f.notef(0, "the numbers in column %.40q are read as a spreadsheet's dates", r.time.name())
	}
}
