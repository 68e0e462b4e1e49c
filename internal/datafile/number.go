package datafile

import (
	"bytes"
	"errors"
	"slices"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/width"

	"github.com/snstream/snstream/internal/decode"
)

// A mark is the character before a number's decimals, or 0 if that is not known.
type mark byte

const (
	point mark = '.'
	comma mark = ','
)

var decimalMarks = map[string]mark{"": 0, "point": point, "comma": comma}

var errWhichMark = errors.New("ambiguous decimal mark")

// isMissing reports whether a cell is one of the ways to say that it has no value.
func isMissing(cell []byte) bool {
	if len(cell) > 0 && cell[0] == '#' { // #N/A, #DIV/0!, #NAME? and the like
		return isAnyOf(cell, "#n/a", "#nv") || bytes.HasSuffix(cell, []byte("!")) || bytes.HasSuffix(cell, []byte("?"))
	}
	return isAnyOf(cell, "", "null", "nan", "-nan", "n/a", "na", "<na>", "n.a.", "none", "nil", "<nil>", "undefined",
		"missing", "no data", `\N`, "-", "--", "–", "—", "?", ".",
		"inf", "+inf", "-inf", "infinity", "+infinity", "-infinity", "∞", "-∞")
}

// plainNumber reads the form that nearly all numbers have, -12.5, and no other.
func plainNumber(cell []byte, m mark) (x float64, ok bool) {
	x, n := decode.ScanDecimal(cell, byte(m))
	return x, n == len(cell) && n > 0
}

// A numeral is a number as people write it, such as "−1 234,5 ms", taken apart.
type numeral struct {
	negative bool
	digits   []byte // with their separators
	exponent []byte
	unit     []byte
}

func scanNumeral(cell []byte) (n numeral, ok bool) {
	if bytes.IndexByte(cell, 0xEF) >= 0 { // the first byte of a full-width digit
		cell = width.Fold.Bytes(cell)
	}
	if last := len(cell) - 1; last > 0 && cell[0] == '(' && cell[last] == ')' {
		n.negative, cell = true, cell[1:last]
	} else if cell, n.negative = bytes.CutSuffix(cell, []byte("-")); !n.negative {
		cell, n.negative = cutSign(cell)
	}
	if r, size := utf8.DecodeRune(cell); unicode.Is(unicode.Sc, r) {
		n.unit, cell = cell[:size], trim(cell[size:])
		if !n.negative {
			cell, n.negative = cutSign(cell)
		}
	}
	if n.digits, cell = cutGroups(cell); len(n.digits) == 0 {
		return n, false
	}
	if !bytes.ContainsAny(n.digits, ".,") {
		cell = bytes.TrimPrefix(cell, []byte(".")) // as in 12. and 1.e5
	}
	n.exponent, cell = cutExponent(cell)
	switch cell = trim(cell); {
	case len(cell) == 0:
		return n, true
	case n.unit != nil: // as in $1.2K
		n.unit = slices.Concat(cell, []byte(" "), n.unit)
	default:
		n.unit = cell
	}
	return n, isUnit(cell)
}

func cutSign(text []byte) (rest []byte, negative bool) {
	switch r, size := utf8.DecodeRune(text); r {
	case '-', '−', '–':
		return text[size:], true
	case '+':
		return text[size:], false
	}
	return text, false
}

// cutGroups splits text after its leading digits and the separators among them.
func cutGroups(text []byte) (digits, rest []byte) {
	_, rest = cutDigits(text)
	for {
		r, size := utf8.DecodeRune(rest)
		isMark, atStart := r == '.' || r == ',', len(rest) == len(text)
		group, after := cutDigits(rest[size:])
		if len(group) == 0 || !isMark && (atStart || !isGrouper(r)) {
			return text[:len(text)-len(rest)], rest
		}
		rest = after
	}
}

// isGrouper reports whether r can only be a thousands separator.
func isGrouper(r rune) bool {
	return r == ' ' || r == '\u00A0' || r == '\u202F' || r == '\u2009' || r == '\'' || r == '’'
}

func cutExponent(text []byte) (exponent, rest []byte) {
	if len(text) < 2 || text[0] != 'e' && text[0] != 'E' {
		return nil, text
	}
	rest = text[1:]
	if rest[0] == '+' || rest[0] == '-' {
		rest = rest[1:]
	}
	if digits, rest := cutDigits(rest); len(digits) > 0 {
		return text[:len(text)-len(rest)], rest
	}
	return nil, text
}

// value reads the numeral with a given decimal mark. It fails if the digits are
// not then grouped in threes, or in twos and a three as in India.
func (n numeral) value(m mark) (x float64, ok bool) {
	whole, decimals, _ := bytes.Cut(n.digits, []byte{byte(m)})
	if _, rest := cutDigits(decimals); len(rest) > 0 {
		return 0, false
	}
	group, rest := cutDigits(whole)
	if len(rest) > 0 && (len(group) == 0 || len(group) > 3 || group[0] == '0' || n.exponent != nil) {
		return 0, false
	}
	text := append(make([]byte, 0, 32), group...)
	for grouper, _ := utf8.DecodeRune(rest); len(rest) > 0; {
		r, size := utf8.DecodeRune(rest)
		group, rest = cutDigits(rest[size:])
		if indian := r == ',' && len(group) == 2 && len(rest) > 0; r != grouper || len(group) != 3 && !indian {
			return 0, false
		}
		text = append(text, group...)
	}
	if len(decimals) > 0 {
		text = append(append(text, '.'), decimals...)
	}
	x, ok = plainNumber(append(text, n.exponent...), point)
	if n.negative {
		x = -x
	}
	return x, ok
}

// evidence returns the one decimal mark with which the numeral can be read. If
// there is no such mark, the error says whether that matters.
func (n numeral) evidence() (mark, error) {
	x, byPoint := n.value(point)
	y, byComma := n.value(comma)
	switch {
	case byPoint && byComma && x != y:
		return 0, errWhichMark
	case byPoint && byComma:
		return 0, nil
	case byPoint:
		return point, nil
	case byComma:
		return comma, nil
	}
	return 0, errNumber
}
