package decode

import (
	"bytes"
	"fmt"
	"math"
	"strconv"
	"time"

	"github.com/snstream/snstream/internal/series"
)

// ParseEpoch reads a Unix time and returns it in nanoseconds. Its magnitude gives
// its unit: seconds below 1e11, milliseconds below 1e14, microseconds below 1e17,
// else nanoseconds. That is right for any time from 1974 on. Decimal digits are
// read exactly, and a time out of range becomes the nearer end, as in series.Nanos.
func ParseEpoch(text []byte) (nanos int64, ok bool) {
	digits, negative := cutSign(text)
	whole, rest := cutDigits(digits)
	var fraction []byte
	if len(rest) > 0 && rest[0] == '.' {
		fraction, rest = cutDigits(rest[1:])
	}
	if len(whole)+len(fraction) == 0 {
		return 0, false
	}
	if len(rest) > 0 {
		x, ok := parseNumber(text) // with an exponent
		if !ok || math.IsInf(x, 0) {
			return 0, false
		}
		var plain [32]byte
		return ParseEpoch(strconv.AppendFloat(plain[:0], x, 'f', -1, 64))
	}

	whole = bytes.TrimLeft(whole, "0")
	decimals := 0 // that a nanosecond has in the unit
	switch n := len(whole); {
	case n <= 11:
		decimals = 9
	case n <= 14:
		decimals = 6
	case n <= 17:
		decimals = 3
	}
	nanos = math.MaxInt64
	if len(whole)+decimals <= 19 { // so it fits a uint64
		nanos = int64(min(shiftIn(shiftIn(0, whole, len(whole)), fraction, decimals), math.MaxInt64))
	}
	if negative {
		nanos = -nanos
	}
	return nanos, true
}

// shiftIn appends n decimal digits to x: those given, and then zeros.
func shiftIn(x uint64, digits []byte, n int) uint64 {
	for i := range n {
		x *= 10
		if i < len(digits) {
			x += uint64(digits[i] - '0')
		}
	}
	return x
}

func cutDigits(text []byte) (digits, rest []byte) {
	n := 0
	for n < len(text) && isDigit(text[n]) {
		n++
	}
	return text[:n], text[n:]
}

// ParseTime reads an RFC 3339 time and returns it in Unix nanoseconds. It also
// takes a space for the T, no seconds, a date alone, a decimal comma, and a zone
// written as +0100, +01, UTC or GMT. A time with no zone is in zone; nil is UTC.
func ParseTime(text []byte, zone *time.Location) (nanos int64, ok bool) {
	r := timeReader{rest: text}
	year := r.number("", 4, 9999)
	month := r.number("-", 2, 12)
	day := r.number("-", 2, 31)
	var hour, minute, second, nano int
	if len(r.rest) > 0 {
		hour, minute = r.number("Tt ", 2, 23), r.number(":", 2, 59)
		if r.accept(":") {
			second = r.number("", 2, 60)
			nano = r.fraction()
		}
	}
	offset := 0
	if len(r.rest) > 0 {
		offset, zone = r.offset(), nil
	}
	if r.failed || len(r.rest) > 0 || month == 0 || day == 0 || day > 28 && day > daysIn(year, month) {
		return 0, false
	}
	if zone == nil {
		zone = time.UTC
	}
	return series.Nanos(time.Date(year, time.Month(month), day, hour, minute, second-offset, nano, zone)), true
}

func daysIn(year, month int) int {
	return time.Date(year, time.Month(month+1), 0, 0, 0, 0, 0, time.UTC).Day()
}

// A timeReader reads the parts of a time, and remembers whether any was wrong.
type timeReader struct {
	rest   []byte
	failed bool
}

// accept passes over the next byte if it is one of these.
func (r *timeReader) accept(these string) bool {
	for i := range len(these) {
		if len(r.rest) > 0 && r.rest[0] == these[i] {
			r.rest = r.rest[1:]
			return true
		}
	}
	return false
}

// number reads one of the separators, if any are given, and then width digits.
func (r *timeReader) number(separators string, width, most int) int {
	if separators != "" && !r.accept(separators) || len(r.rest) < width {
		r.failed = true
		return 0
	}
	n := 0
	for _, c := range r.rest[:width] {
		n = n*10 + int(c-'0')
		r.failed = r.failed || !isDigit(c) || n > most
	}
	r.rest = r.rest[width:]
	return n
}

// fraction reads the nanoseconds, if there are any.
func (r *timeReader) fraction() int {
	if !r.accept(".,") {
		return 0
	}
	var digits []byte
	digits, r.rest = cutDigits(r.rest)
	r.failed = r.failed || len(digits) == 0
	return int(shiftIn(0, digits, 9))
}

// offset reads a zone, as seconds east of Greenwich.
func (r *timeReader) offset() int {
	r.accept(" ")
	if equalFold(r.rest, "z") || equalFold(r.rest, "utc") || equalFold(r.rest, "gmt") {
		r.rest = nil
		return 0
	}
	_, west := cutSign(r.rest)
	seconds := 3600 * r.number("+-", 2, 23)
	if r.accept(":") || len(r.rest) > 0 {
		seconds += 60 * r.number("", 2, 59)
	}
	if west {
		return -seconds
	}
	return seconds
}

// parseAnyTime reads a time in either form.
func parseAnyTime(text []byte, zone *time.Location) (int64, error) {
	if nanos, ok := ParseTime(text, zone); ok {
		return nanos, nil
	}
	if nanos, ok := ParseEpoch(text); ok {
		return nanos, nil
	}
	return 0, fmt.Errorf("time %.40q is neither RFC 3339 nor a Unix time", text)
}
