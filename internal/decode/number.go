package decode

import (
	"errors"
	"fmt"
	"math"
	"strconv"
)

// parseNumber reads a decimal number. Null, NaN and the infinities are numbers
// too, as is one beyond the range of a float: they stand for a missing value.
func parseNumber(text []byte) (float64, bool) {
	if x, n := ScanDecimal(text, '.'); n == len(text) && n > 0 {
		return x, true
	}
	if string(text) == "null" {
		return math.NaN(), true
	}
	if !mayBeNumber(text) {
		return 0, false
	}
	x, err := strconv.ParseFloat(string(text), 64)
	return x, err == nil || errors.Is(err, strconv.ErrRange)
}

// mayBeNumber screens text for strconv, which takes hexadecimal too, and
// allocates an error for all that it refuses.
func mayBeNumber(text []byte) bool {
	text, _ = cutSign(text)
	if len(text) == 0 {
		return false
	}
	if !isDigit(text[0]) && text[0] != '.' {
		return equalFold(text, "nan") || equalFold(text, "inf") || equalFold(text, "infinity")
	}
	for _, c := range text {
		if !isDigit(c) && c != '.' && c != 'e' && c != 'E' && c != '+' && c != '-' {
			return false
		}
	}
	return true
}

func notNumber(text []byte) error { return fmt.Errorf("%.40q is not a number", text) }

func cutSign(text []byte) (rest []byte, negative bool) {
	if len(text) > 0 && (text[0] == '-' || text[0] == '+') {
		return text[1:], text[0] == '-'
	}
	return text, false
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

func isLetter(c byte) bool { return 'a' <= c|0x20 && c|0x20 <= 'z' }

// equalFold reports whether text is the lower-case word, in any case.
func equalFold(text []byte, word string) bool {
	if len(text) != len(word) {
		return false
	}
	for i, c := range text {
		if c != word[i] && (!isLetter(c) || c|0x20 != word[i]) {
			return false
		}
	}
	return true
}
