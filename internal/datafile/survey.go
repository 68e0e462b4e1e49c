package datafile

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"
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

func kindOf(cell []byte) kind {
	if isMissing(cell) {
		return empty
	}
	if n, ok := scanNumeral(cell); ok {
		if _, err := n.evidence(); !errors.Is(err, errNumber) {
			return numeric
		}
	}
	clock, before, after, found := cutClock(cell)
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

// A survey is a sample of a table, divided into its header and its columns.
type survey struct {
	above   []record // titles and the like
	header  record   // has no cells if the table has no header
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

// maxPreamble is how many records may come before the first row of data.
const maxPreamble = 100

// newSurvey divides records, given the headers that the user expects among them.
func newSurvey(records []record, expected []string) *survey {
	s := &survey{rows: records}
	kinds := columnKinds(body(records))
	if i := findHeader(records, kinds, expected); i != absent {
		s.above, s.header, s.rows = records[:i], records[i], records[i+1:]
	}
	s.rows = slices.DeleteFunc(slices.Clone(s.rows), func(r record) bool { return r.err != nil || isComment(r) })
	data := s.rows
	if first := slices.IndexFunc(data, func(r record) bool { return fits(r, kinds) }); first > 0 {
		data = data[first:]
	}
	kinds = columnKinds(data)
	for i := range max(len(kinds), s.header.width()) {
		c := &column{index: i, header: string(s.header.cell(i))}
		if i < len(kinds) {
			c.kind = kinds[i]
		}
		for _, r := range data {
			c.cells = append(c.cells, r.cell(i))
		}
		s.columns = append(s.columns, c)
	}
	s.rows = data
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

// fits reports whether a record looks like data, in columns of these kinds: it has
// its dates, or else it has numbers for at least half of its values.
func fits(r record, kinds []kind) bool {
	numbers, words := 0, 0
	for i, want := range kinds {
		switch got := kindOf(r.cell(i)); {
		case want == dated || want == timeOfDay:
			return got == want
		case want == numeric && got == numeric:
			numbers++
		case want == numeric && got != empty:
			words++
		}
	}
	return !isComment(r) && (numbers > words || words == 0 && len(r.cells) >= len(kinds))
}

func isComment(r record) bool {
	first := r.cell(0)
	return bytes.HasPrefix(first, []byte("#")) && !isMissing(first) || bytes.HasPrefix(first, []byte("```"))
}

// findHeader returns the index of the record that names the columns: the likeliest
// of those before the data.
func findHeader(records []record, kinds []kind, expected []string) int {
	best, bestScore := absent, 0
	for i, r := range records[:min(len(records), maxPreamble)] {
		if fits(r, kinds) && slices.Contains(kinds, numeric) {
			// A line such as "Rows,100" can pass for data, but not for long.
			if slices.ContainsFunc(records[i+1:min(len(records), i+4)], isLongHeader) && (best == absent || !isLongHeader(records[best])) {
				continue
			}
			break
		}
		score := headerScore(r, kinds, expected)
		adjacent := best != absent && records[best].line == r.line-1 && len(kinds) > 1 && !isComment(records[best])
		if score > bestScore || score == bestScore && score > 0 && !adjacent && slices.Contains(kinds, numeric) {
			best, bestScore = i, score
		}
	}
	return best
}

func isLongHeader(r record) bool {
	return slices.ContainsFunc(r.cells, func(cell []byte) bool { return isAnyOf(cell, "value") }) &&
		!slices.ContainsFunc(r.cells, func(cell []byte) bool { return kindOf(cell) == numeric })
}

// headerScore counts the different names in a record, and well-known ones twice.
// It is 0 for a record that cannot be the header.
func headerScore(r record, kinds []kind, expected []string) int {
	if 2*len(r.cells) <= len(kinds) || isComment(r) && (len(kinds) < 2 || len(r.cells) != len(kinds)) {
		return 0
	}
	score, seen := 0, map[string]bool{"": true}
	for _, cell := range r.cells[:min(len(r.cells), max(len(kinds), 1))] {
		if seen[string(cell)] {
			continue
		}
		seen[string(cell)] = true
		score++
		if isAnyOf(cell, "series", "value") || isAnyOf(cell, expected...) || isTimeName(string(cell)) {
			score++
		}
	}
	return score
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
		func(c *column) bool { return strings.EqualFold(c.name(), strings.TrimSpace(name)) },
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
	const most = 20
	var names []string
	for _, c := range columns[:min(len(columns), most)] {
		names = append(names, fmt.Sprintf("%.60q", c.name()))
	}
	if len(columns) > most {
		names = append(names, fmt.Sprintf("and %d more", len(columns)-most))
	}
	return strings.Join(names, ", ")
}
