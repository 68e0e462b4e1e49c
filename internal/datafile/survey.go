package datafile

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// A kind is what a cell holds, or what most cells of a column do.
type kind int

const (
	empty kind = iota
	numeric
	dated
	timeOfDay
	textual
	kinds
)

func (k kind) isTime() bool { return k == dated || k == timeOfDay }

func kindOf(cell []byte) kind {
	if _, ok := plainNumber(cell, point); ok {
		return numeric
	}
	if isMissing(cell) {
		return empty
	}
	if n, ok := scanNumeral(cell); ok && !isAddress(cell) {
		if _, err := n.evidence(); !errors.Is(err, errNumber) {
			return numeric
		}
	}
	var clock clock
	before, after, found := clock.cut(cell)
	if found && len(before)+len(after) == 0 && clock.valid() {
		return timeOfDay
	}
	if s, ok := scanDate(bytes.Join([][]byte{before, after}, []byte(" "))); ok {
		_, _, err := s.resolve(0)
		if _, byYMD := s.in(ymd); byYMD || !errors.Is(err, errTime) {
			return dated
		}
	}
	return textual
}

// isAddress tells 192.168.100.200 from a number with points between its thousands.
func isAddress(cell []byte) bool {
	if bytes.Count(cell, []byte(".")) != 3 {
		return false
	}
	_, err := netip.ParseAddr(string(cell))
	return err == nil
}

// A survey is a sample of a table, divided into its header and its columns.
type survey struct {
	titled  bool   // there are lines above the header
	header  record // has no cells if the table has no header
	rows    []record
	columns []*column
}

// A column is what a survey found in one column.
type column struct {
	index  int
	header string
	kind   kind
	cells  [][]byte
	taken  bool // has been given a role
}

// absent is the index of a column that is not there.
const absent = -1

// newSurvey divides records, given the headers that the user expects among them.
func newSurvey(records []record, expected []string) *survey {
	s := &survey{rows: records}
	kinds := columnKinds(body(records))
	if i := findHeader(records, kinds, expected); i != absent {
		s.titled, s.header, s.rows = i > 0, uncomment(records[i], len(kinds)), records[i+1:]
	}
	s.rows = slices.DeleteFunc(slices.Clone(s.rows), func(r record) bool { return r.err != nil || isComment(r) })
	if first := slices.IndexFunc(s.rows, func(r record) bool { return fits(r, kinds) }); first > 0 {
		s.rows = s.rows[first:]
	}
	kinds = columnKinds(s.rows)
	noCells := make([][]byte, len(s.rows))
	for i := range cmp.Or(len(s.header.cells), len(kinds)) {
		c := &column{index: i, header: string(s.header.cell(i)), cells: noCells}
		if i < len(kinds) {
			c.kind, c.cells = kinds[i], make([][]byte, len(s.rows))
			for j := range s.rows {
				c.cells[j] = s.rows[j].cell(i)
			}
		}
		s.columns = append(s.columns, c)
	}
	return s
}

// columnKinds gives each column that most records reach its commonest kind.
func columnKinds(records []record) []kind {
	if len(records) == 0 {
		return nil
	}
	widths := make([]int, len(records))
	for i, r := range records {
		widths[i] = len(r.cells)
	}
	slices.Sort(widths)
	result := make([]kind, widths[len(widths)/2])
	for i := range result {
		var counts [kinds]int
		for _, r := range records {
			counts[kindOf(r.cell(i))]++
		}
		counts[empty] = 0
		result[i] = kind(slices.Index(counts[:], slices.Max(counts[:])))
	}
	return result
}

// name is the column's header, or its number if it has none.
func (c *column) name() string {
	if c.header == "" {
		return "column" + strconv.Itoa(c.index+1)
	}
	return c.header
}

// words splits a header such as "hostID" or "Time (UTC)" into lower-case words.
func words(header string) []string {
	var spaced strings.Builder
	afterLower := false
	for _, r := range header {
		if afterLower && unicode.IsUpper(r) || !unicode.IsLetter(r) && !unicode.IsDigit(r) {
			spaced.WriteByte(' ')
		}
		if afterLower = unicode.IsLower(r); unicode.IsLetter(r) || unicode.IsDigit(r) {
			spaced.WriteRune(unicode.ToLower(r))
		}
	}
	return strings.Fields(spaced.String())
}

// first returns the first column with no role yet that passes a test, or nil.
func (s *survey) first(test func(*column) bool) *column {
	for _, c := range s.columns {
		if !c.taken && test(c) {
			return c
		}
	}
	return nil
}

// called returns the first column with no role yet that has one of these headers.
func (s *survey) called(headers ...string) *column {
	return s.first(func(c *column) bool { return isAnyOf([]byte(c.header), headers...) })
}

// pick returns the column that a flag asks for.
func (s *survey) pick(flag, name string) (*column, error) {
	for _, matches := range []func(*column) bool{
		func(c *column) bool { return c.name() == name },
		func(c *column) bool {
			return strings.EqualFold(norm.NFC.String(c.name()), norm.NFC.String(strings.TrimSpace(name)))
		},
		func(c *column) bool { return strconv.Itoa(c.index+1) == name },
	} {
		if i := slices.IndexFunc(s.columns, matches); i >= 0 {
			return s.columns[i], nil
		}
	}
	return nil, &lineError{s.header.line, fmt.Errorf("%s %q: no such column among %s", flag, name, listOf(s.columns))}
}

// listOf names columns in a message.
func listOf(columns []*column) string {
	names := make([]string, len(columns))
	for i, c := range columns {
		names[i] = c.name()
	}
	return quoteAll(names)
}

// most reports whether more than half of the column's cells pass a test.
func (c *column) most(test func(cell []byte) bool) bool {
	passed := 0
	for _, cell := range c.cells {
		if test(cell) {
			passed++
		}
	}
	return 2*passed > len(c.cells)
}
