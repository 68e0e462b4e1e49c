package datafile

import (
	"bytes"
	"slices"
)

// maxPreamble is how many records may come before the first row of data.
const maxPreamble = 100

// findHeader returns the index of the record that names the columns: the likeliest
// of those before the data. Of two as likely, the later follows a title, unless
// it is a row of units, or a bad one, directly below a header.
func findHeader(records []record, kinds []kind, expected []string) int {
	hasNumbers := slices.Contains(kinds, numeric)
	best, bestScore := absent, 0
	for i, r := range records[:min(len(records), maxPreamble)] {
		if hasNumbers && fits(r, kinds) {
			// A line such as "Rows,100" can pass for data, but not for long.
			if slices.ContainsFunc(records[i+1:min(len(records), i+4)], namesValue) && (best == absent || !namesValue(records[best])) {
				continue
			}
			if best == absent && i > 0 && isCommentedHeader(records[i-1], len(kinds)) {
				return i - 1
			}
			break
		}
		score := headerScore(r, kinds, expected)
		below := best != absent && records[best].line == r.line-1 && (len(kinds) > 1 || mentionsNumber(r.cell(0)))
		if score > bestScore || score == bestScore && score > 0 && hasNumbers && !below {
			best, bestScore = i, score
		}
	}
	return best
}

// fits reports whether a record looks like data in columns of these kinds: it has
// its dates, and more numbers than words for its values.
func fits(r record, kinds []kind) bool {
	numbers, words := 0, 0
	for i, want := range kinds {
		switch got := kindOf(r.cell(i)); {
		case want.isTime() && got != want && !slices.ContainsFunc(kinds[:i], kind.isTime):
			return false
		case want == numeric && got == numeric:
			numbers++
		case want == numeric && got != empty:
			words++
		}
	}
	return !isComment(r) && (numbers > words || words == 0 && len(r.cells) >= len(kinds))
}

func mentionsNumber(cell []byte) bool {
	return slices.ContainsFunc(bytes.Fields(cell), func(word []byte) bool { return kindOf(word) == numeric })
}

func namesValue(r record) bool {
	return slices.ContainsFunc(r.cells, func(cell []byte) bool { return isAnyOf(cell, "value") }) &&
		!slices.ContainsFunc(r.cells, func(cell []byte) bool { return kindOf(cell) == numeric })
}

// headerScore counts the different names in a record, and well-known ones twice.
// It is 0 for a record that cannot be the header.
func headerScore(r record, kinds []kind, expected []string) int {
	if 2*len(r.cells) <= len(kinds) || isComment(r) {
		return 0
	}
	score, seen := 0, map[string]bool{"": true}
	for i, cell := range r.cells[:min(len(r.cells), len(kinds))] {
		if seen[string(cell)] {
			continue
		}
		if kinds[i].isTime() && isDigit(cell[0]) {
			return 0
		}
		seen[string(cell)] = true
		score++
		if isAnyOf(cell, "series", "value") || isAnyOf(cell, expected...) || isTimeName(string(cell)) {
			score++
		}
	}
	return score
}

// isComment also accepts the fence around a table pasted from Markdown. A line that
// starts "#," is a header, and is seen whole only before the separator is known.
func isComment(r record) bool {
	first := r.cell(0)
	return bytes.HasPrefix(first, []byte("#")) && !isMissing(first) && !bytes.HasPrefix(first, []byte("#,")) ||
		bytes.HasPrefix(first, []byte("```"))
}

func isCommentedHeader(r record, width int) bool {
	return width > 1 && isComment(r) && len(uncomment(r, width).cells) == width
}

// uncomment drops the # from a header of a given width that is written as a comment.
func uncomment(r record, width int) record {
	if !isComment(r) {
		return r
	}
	r = r.clone()
	if r.cells[0] = trim(bytes.TrimLeft(r.cells[0], "#")); len(r.cells[0]) == 0 && len(r.cells) > width {
		r.cells = r.cells[1:]
	}
	return r
}
