package datafile

import (
	"bytes"
	"errors"
	"time"
	"unicode"
	"unicode/utf8"
)

// A dateOrder is the order of day, month and year, or 0 if that is not known.
type dateOrder int

const (
	dmy dateOrder = iota + 1
	mdy
	ymd
)

var dateOrders = map[string]dateOrder{"": 0, "dmy": dmy, "mdy": mdy, "ymd": ymd}

var errWhichOrder = errors.New("ambiguous date")

// A date is a day of the calendar.
type date struct{ year, month, day int }

func (d date) valid() bool {
	if d.month < 1 || d.month > 12 || d.day < 1 {
		return false
	}
	return d.day <= time.Date(d.year, time.Month(d.month+1), 0, 0, 0, 0, 0, time.UTC).Day()
}

// A spelling is a date as written, before its fields are given their meaning.
type spelling struct {
	fields    [3]int
	digits    [3]int // of each field; 0 for the name of a month
	count     int
	separator rune // after the first field
}

// scanDate accepts a day or a month, its fields among weekdays and the usual punctuation.
func scanDate(text []byte) (s spelling, ok bool) {
	add := func(value, digits int) {
		if s.count < len(s.fields) {
			s.fields[s.count], s.digits[s.count] = value, digits
		}
		s.count++
	}
	for len(text) > 0 && s.count <= len(s.fields) {
		digits, afterDigits := cutDigits(text)
		word, afterWord := cutWord(text)
		switch r, size := utf8.DecodeRune(text); {
		case len(digits) == len("20060102"):
			add(atoi(digits[:4]), 4)
			add(atoi(digits[4:6]), 2)
			add(atoi(digits[6:]), 2)
			text = afterDigits
		case len(digits) == 1, len(digits) == 2, len(digits) == 4:
			add(atoi(digits), len(digits))
			text = afterDigits
		case monthOf(word) > 0:
			add(monthOf(word), 0)
			text = afterWord
		case isWeekday(word), isAnyOf(word, "T", "at", "of", "st", "nd", "rd", "th"):
			text = afterWord
		case unicode.IsSpace(r), bytes.ContainsRune([]byte("-/.,:_@年月日년월일"), r):
			if s.count == 1 && s.separator == 0 {
				s.separator = r
			}
			text = text[size:]
		default:
			return s, false
		}
	}
	if s.count == 2 && s.digits[1] == 4 { // a month, as in Jan 2026
		s.fields[0], s.fields[1], s.digits[0], s.digits[1] = s.fields[1], s.fields[0], s.digits[1], s.digits[0]
	}
	if s.count == 2 && s.digits[0] == 4 {
		add(1, 1)
	}
	return s, s.count == len(s.fields)
}

// cutWord splits text after its leading Latin letters.
func cutWord(text []byte) (word, rest []byte) {
	i := 0
	for i < len(text) && 'a' <= text[i]|0x20 && text[i]|0x20 <= 'z' {
		i++
	}
	return text[:i], text[i:]
}

func monthOf(word []byte) int {
	for month := time.January; month <= time.December; month++ {
		if abbreviates(word, month.String()) {
			return int(month)
		}
	}
	return 0
}

func isWeekday(word []byte) bool {
	for day := time.Sunday; day <= time.Saturday; day++ {
		if abbreviates(word, day.String()) {
			return true
		}
	}
	return false
}

func abbreviates(word []byte, name string) bool {
	return len(word) >= 3 && len(word) <= len(name) && isAnyOf(word, name[:len(word)])
}

// in reads the fields in a given order.
func (s spelling) in(order dateOrder) (date, bool) {
	y, m, d := 2, 1, 0
	switch order {
	case mdy:
		m, d = 0, 1
	case ymd:
		y, d = 0, 2
	}
	day := date{s.fields[y], s.fields[m], s.fields[d]}
	if s.digits[y] == 2 { // as POSIX has it, 69 is 1969 and 68 is 2068
		day.year = 1969 + (day.year+31)%100
	}
	return day, s.digits[y] >= 2 && (s.digits[d] == 1 || s.digits[d] == 2) && s.digits[m] <= 2 && day.valid()
}

// resolve returns the date, given what is known of the order in its column, and
// the order that is known after it.
func (s spelling) resolve(known dateOrder) (date, dateOrder, error) {
	order := known
	switch {
	case s.digits[0] == 4:
		order = ymd
	case s.digits[0] == 0:
		order = mdy
	case s.digits[1] == 0 && known != ymd:
		order = dmy
	case known == 0:
		return s.deduce()
	}
	if d, ok := s.in(order); ok {
		return d, known, nil
	}
	return date{}, known, errTime
}

// deduce reads a date of three numbers that does not start with a full year.
func (s spelling) deduce() (date, dateOrder, error) {
	dayFirst, byDMY := s.in(dmy)
	monthFirst, byMDY := s.in(mdy)
	switch _, byYMD := s.in(ymd); {
	case !byDMY && !byMDY:
		return date{}, 0, errTime
	case byYMD && s.separator == '-':
		return date{}, 0, errWhichOrder
	case !byDMY:
		return monthFirst, mdy, nil
	case !byMDY, s.separator == '.': // nobody writes the month first with dots
		return dayFirst, dmy, nil
	case dayFirst == monthFirst:
		return dayFirst, 0, nil
	}
	return date{}, 0, errWhichOrder
}
