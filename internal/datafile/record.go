package datafile

import (
	"bytes"
	"slices"
	"unicode"
	"unicode/utf8"
)

// A record is one row of a table, its cells trimmed.
type record struct {
	line  int
	cells [][]byte
	err   error // why the row could not be split into cells
}

// cell returns nil for a column that the record does not reach.
func (r *record) cell(i int) []byte {
	if i < len(r.cells) {
		return r.cells[i]
	}
	return nil
}

// width counts the cells up to the last that is not empty.
func (r *record) width() int {
	n := len(r.cells)
	for n > 0 && len(r.cells[n-1]) == 0 {
		n--
	}
	return n
}

func (r *record) blank() bool { return r.err == nil && r.width() == 0 }

// clone returns a record that outlives the buffers of its reader.
func (r *record) clone() record {
	text, cells := bytes.Join(r.cells, nil), make([][]byte, len(r.cells))
	for i, cell := range r.cells {
		cells[i], text = text[:len(cell)], text[len(cell):]
	}
	return record{r.line, cells, r.err}
}

// trim drops white space, and the padding and stray byte-order marks that exports
// leave around a cell.
func trim(cell []byte) []byte {
	if len(cell) == 0 || isVisibleASCII(cell[0]) && isVisibleASCII(cell[len(cell)-1]) {
		return cell
	}
	return bytes.TrimFunc(cell, func(r rune) bool {
		return unicode.IsSpace(r) || r == 0 || r == '\uFEFF' || r == '\u200B' || r == '\x1A'
	})
}

func isVisibleASCII(c byte) bool { return ' ' < c && c < utf8.RuneSelf }

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

// cutDigits splits text after its leading digits.
func cutDigits(text []byte) (digits, rest []byte) {
	i := 0
	for i < len(text) && isDigit(text[i]) {
		i++
	}
	return text[:i], text[i:]
}

// atoi returns the value of a few digits.
func atoi(digits []byte) int {
	n := 0
	for _, c := range digits {
		n = n*10 + int(c-'0')
	}
	return n
}

// isAnyOf reports whether text is one of the words, in any letter case.
func isAnyOf(text []byte, words ...string) bool {
	return slices.ContainsFunc(words, func(word string) bool {
		return len(word) == len(text) && bytes.EqualFold(text, []byte(word))
	})
}
