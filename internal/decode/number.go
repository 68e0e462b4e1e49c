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
	if x, ok := parseShortDecimal(text); ok {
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

var powersOfTen = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14}

// parseShortDecimal reads the usual number, of 15 digits at most and with no
// exponent. Both the digits and the power of ten are then exact as floats, so
// their quotient is correctly rounded.
func parseShortDecimal(text []byte) (float64, bool) {
	text, negative := cutSign(text)
	if len(text) == 0 || len(text) > len(powersOfTen) {
		return 0, false
	}
	var digits int64
	decimals := 0
	for i, c := range text {
		switch {
		case isDigit(c):
			digits = digits*10 + int64(c-'0')
		case c == '.' && decimals == 0 && i+1 < len(text):
			decimals = len(text) - i - 1
		default:
			return 0, false
		}
	}
	x := float64(digits) / powersOfTen[decimals]
	if negative {
		x = -x
	}
	return x, true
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
