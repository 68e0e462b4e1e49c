package datafile

import (
	"bytes"
	"math"
	"time"
)

// A clock is a time of day as written.
type clock struct {
	hour, minute, second, nano int

	zoned  bool
	offset int    // east of UTC in seconds, if zoned
	zone   []byte // an abbreviation that does not fix the offset
}

// cut sets the clock to the time of day in a cell, and returns the text on either side.
func (c *clock) cut(cell []byte) (before, after []byte, found bool) {
	for rest := cell; len(rest) > 0; {
		start := len(cell) - len(rest)
		digits, next := cutDigits(rest)
		switch {
		case len(digits) == 0:
			rest = rest[1:]
			continue
		case len(digits) <= 2 && len(next) > 0 && next[0] == ':':
			c.hour = atoi(digits)
			if next, found = cutSixtieths(next, &c.minute); !found {
				return cell, nil, false
			}
			next, _ = cutSixtieths(next, &c.second)
		case len(digits) == len("150405") && start > 0 && cell[start-1] == 'T':
			c.hour, c.minute, c.second = atoi(digits[:2]), atoi(digits[2:4]), atoi(digits[4:])
		default:
			rest = next
			continue
		}
		after = c.cutZone(c.cutMeridiem(c.cutFraction(next)))
		return cell[:start], after, true
	}
	return cell, nil, false
}

func (c *clock) valid() bool {
	return c.hour < 24 && c.minute < 60 && c.second <= 60 || c.hour == 24 && c.minute+c.second+c.nano == 0
}

// cutSixtieths reads a colon and two digits.
func cutSixtieths(text []byte, into *int) (rest []byte, ok bool) {
	if len(text) < 3 || text[0] != ':' || !isDigit(text[1]) || !isDigit(text[2]) {
		return text, false
	}
	*into = atoi(text[1:3])
	return text[3:], true
}

func (c *clock) cutFraction(text []byte) []byte {
	if len(text) < 2 || text[0] != '.' && text[0] != ',' || !isDigit(text[1]) {
		return text
	}
	digits, rest := cutDigits(text[1:])
	digits = digits[:min(len(digits), 9)]
	c.nano = atoi(digits) * int(math.Pow10(9-len(digits)))
	return rest
}

func (c *clock) cutMeridiem(text []byte) []byte {
	word, rest := cutWord(trim(text))
	if len(word) != 2 || c.hour > 12 || !isAnyOf(word, "am", "pm") {
		return text
	}
	if c.hour %= 12; isAnyOf(word, "pm") {
		c.hour += 12
	}
	return rest
}

// zoneHours holds the abbreviations that have one meaning. CST, IST and BST do not.
var zoneHours = map[string]int{
	"Z": 0, "z": 0, "UTC": 0, "utc": 0, "GMT": 0, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3,
	"JST": 9, "KST": 9, "AEST": 10, "AEDT": 11,
	"EDT": -4, "EST": -5, "CDT": -5, "MDT": -6, "MST": -7, "PDT": -7, "PST": -8,
}

// cutZone reads the likes of "Z", "+01:00", "CET", "+0100 CET" and "GMT+0100 (CET)".
func (c *clock) cutZone(text []byte) []byte {
	if len(text) == 0 || string(text) == "Z" {
		c.zoned = len(text) > 0
		return nil
	}
	word, rest := cutWord(trim(text))
	if hours, ok := zoneHours[string(word)]; ok {
		c.zoned, c.offset, text = true, hours*3600, rest
	} else if len(word) >= 3 && len(word) <= 4 && word[len(word)-1] == 'T' {
		c.zone, text = word, rest
	}
	signed := trim(text)
	if len(signed) == 0 || signed[0] != '+' && signed[0] != '-' {
		return text
	}
	digits, rest := cutDigits(signed[1:])
	var hours, minutes int
	switch len(digits) {
	case 1, 2:
		hours = atoi(digits)
		rest, _ = cutSixtieths(rest, &minutes)
	case 4:
		hours, minutes = atoi(digits[:2]), atoi(digits[2:])
	default:
		return text
	}
	if hours > 23 || minutes > 59 {
		return text
	}
	if c.zoned, c.zone, c.offset = true, nil, hours*3600+minutes*60; signed[0] == '-' {
		c.offset = -c.offset
	}
	if rest = trim(rest); bytes.HasPrefix(rest, []byte("(")) && bytes.HasSuffix(rest, []byte(")")) {
		return nil
	}
	_, rest = cutWord(rest)
	return rest
}

// on returns the clock's time on a date; zone is used if the clock has none.
func (c *clock) on(d date, zone *time.Location) time.Time {
	if c.zoned {
		zone = time.UTC
	}
	return time.Date(d.year, time.Month(d.month), d.day, c.hour, c.minute, c.second-c.offset, c.nano, zone)
}
