package decode

import (
	"cmp"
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
	// The usual time is a whole number of 10, 13, 16 or 19 digits, from 2001 to 2255.
	x, n := scanEights(0, text, 0)
	if x, n = scanDigits(x, text, n); n == len(text) && n >= 10 && n <= maxDigits && n%3 == 1 && text[0] > '0' && text[0] < '9' {
		return int64(shiftIn(x, nil, maxDigits-n)), true
	}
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

	for startsWith(whole, '0') {
		whole = whole[1:]
	}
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
	if len(whole)+decimals <= maxDigits {
		nanos = int64(min(shiftIn(shiftIn(0, whole, len(whole)), fraction, decimals), math.MaxInt64))
	}
	if negative {
		nanos = -nanos
	}
	return nanos, true
}

// shiftIn appends n decimal digits to x: those given, and then zeros.
func shiftIn(x uint64, digits []byte, n int) uint64 {
	x, given := scanDigits(x, digits[:min(len(digits), n)], 0)
	return x * powersOfFive[n-given] << (n - given) // 10ⁿ is 5ⁿ·2ⁿ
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
	if len(text) < len(time.DateOnly) || text[4] != '-' || text[7] != '-' {
		return 0, false
	}
	century, year, month, day := pair(text, 0), pair(text, 2), pair(text, 5), pair(text, 8)
	if century > 99 || year > 99 || month < 1 || month > 12 || day < 1 {
		return 0, false
	}
	if year += 100 * century; day > 28 && day > daysIn(year, month) {
		return 0, false
	}
	second, nano, rest := 0, 0, text[len(time.DateOnly):]
	if len(rest) > 0 {
		if second, nano, rest, ok = cutClock(rest); !ok {
			return 0, false
		}
	}
	if len(rest) > 0 {
		offset, ok := parseOffset(rest)
		if !ok {
			return 0, false
		}
		second, zone = second-offset, nil
	}
	if (zone == nil || zone == time.UTC) && year > 1678 && year < 2262 {
		return (unixDay(year, month, day)*86400+int64(second))*1e9 + int64(nano), true
	}
	return series.Nanos(time.Date(year, time.Month(month), day, 0, 0, second, nano, cmp.Or(zone, time.UTC))), true
}

// pair returns the value of the two digits at i, or 100 if they are not digits.
func pair(text []byte, i int) int {
	tens, ones := text[i]-'0', text[i+1]-'0'
	if tens > 9 || ones > 9 {
		return 100
	}
	return int(tens*10 + ones)
}

// unixDay counts the days from 1970 to a date after the year 0. Its years start in
// March, which puts leap days last and gives every five months 153 days.
func unixDay(year, month, day int) int64 {
	y, m := uint32(year), uint32(month)
	if m < 3 {
		y, m = y-1, m+12
	}
	const to1970 = 719468
	return int64(365*y+y/4-y/100+y/400+(153*(m-3)+2)/5) + int64(day-1) - to1970
}

func daysIn(year, month int) int {
	const cycle = 400 // years after which the calendar repeats
	return int(unixDay(year+cycle, month+1, 1) - unixDay(year+cycle, month, 1))
}

// cutClock reads the likes of T15:04 and T15:04:05.9, as a second of the day.
func cutClock(text []byte) (second, nano int, rest []byte, ok bool) {
	if len(text) < len("T15:04") || text[0]|0x20 != 't' && text[0] != ' ' || text[3] != ':' {
		return 0, 0, nil, false
	}
	hour, minute, rest := pair(text, 1), pair(text, 4), text[len("T15:04"):]
	if len(rest) >= len(":05") && rest[0] == ':' {
		second, rest = pair(rest, 1), rest[len(":05"):]
		if len(rest) > 1 && (rest[0] == '.' || rest[0] == ',') && isDigit(rest[1]) {
			var digits []byte
			digits, rest = cutDigits(rest[1:])
			nano = int(shiftIn(0, digits, 9))
		}
	}
	return 3600*hour + 60*minute + second, nano, rest, hour < 24 && minute < 60 && second <= 60
}

// parseOffset reads a zone, as seconds east of Greenwich.
func parseOffset(text []byte) (seconds int, ok bool) {
	if text[0] == ' ' {
		text = text[1:]
	}
	digits, west := cutSign(text)
	minutes := 0
	switch n := len(digits); {
	case n == len(text):
		return 0, string(text) == "Z" || equalFold(text, "z") || equalFold(text, "utc") || equalFold(text, "gmt")
	case n == len("0100"), n == len("01:00") && digits[2] == ':':
		minutes = pair(digits, n-2)
	case n != len("01"):
		return 0, false
	}
	hours := pair(digits, 0)
	if seconds = 3600*hours + 60*minutes; west {
		seconds = -seconds
	}
	return seconds, hours < 24 && minutes < 60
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
