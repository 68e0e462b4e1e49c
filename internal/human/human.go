// Package human writes numbers, times and names for people to read.
package human

import (
	"strconv"
	"strings"
	"time"
	"unicode"
)

// Number writes x with three significant digits, or with as many more as it
// takes to show two of a difference as small as detail.
func Number(x, detail float64) string {
	if x == 0 {
		return "0"
	}
	digits := 3
	if detail != 0 {
		digits = min(max(digits, magnitude(x)-magnitude(detail)+2), 15)
	}
	if m := magnitude(x); m >= -5 && m < 15 {
		text := strconv.FormatFloat(x, 'f', max(0, digits-1-m), 64)
		if strings.Contains(text, ".") {
			text = strings.TrimSuffix(strings.TrimRight(text, "0"), ".")
		}
		return text
	}
	return strconv.FormatFloat(x, 'g', digits, 64)
}

// magnitude returns the exponent of x in decimal. math.Log10 can miss it at a power of ten.
func magnitude(x float64) int {
	_, exponent, _ := strings.Cut(strconv.FormatFloat(x, 'e', -1, 64), "e")
	m, _ := strconv.Atoi(exponent)
	return m
}

// Signed is Number with a plus sign on a positive x.
func Signed(x, detail float64) string {
	if x > 0 {
		return "+" + Number(x, detail)
	}
	return Number(x, detail)
}

// Percent writes a confidence level such as 0.95 as 95%.
func Percent(level float64) string { return strconv.FormatFloat(100*level, 'g', 12, 64) + "%" }

// Duration writes d as the settings take it: 7d, 1h30m, 45s.
func Duration(d time.Duration) string {
	const day = 24 * time.Hour
	if d >= day && d%day == 0 {
		return strconv.FormatInt(int64(d/day), 10) + "d"
	}
	text := d.String()
	for _, zero := range []string{"m0s", "h0m"} {
		if strings.HasSuffix(text, zero) {
			text = text[:len(text)-2]
		}
	}
	return text
}

// Count writes n with its noun, which takes an s in the plural: 1,024 alarms.
func Count(n int64, noun string) string {
	digits := strconv.FormatInt(n, 10)
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	if n != 1 && !strings.HasSuffix(noun, "series") {
		noun += "s"
	}
	return digits + " " + noun
}

// Printable replaces whatever in s could command a terminal or reorder its text.
func Printable(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) {
			return unicode.ReplacementChar
		}
		return r
	}, s)
}
