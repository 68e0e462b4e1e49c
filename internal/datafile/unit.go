package datafile

import (
	"bytes"
	"math"
	"unicode"
	"unicode/utf8"
)

// A unit is a multiple of the base unit of some quantity. One that is not known
// is a quantity of its own. A bare number has the quantity "".
type unit struct {
	symbol   string
	quantity string
	size     float64
	known    bool
}

const maxUnitBytes = 24

// isUnit reports whether the text after a number could be its unit.
func isUnit(text []byte) bool {
	first, _ := utf8.DecodeRune(text)
	if !unicode.In(first, unicode.L, unicode.Sc, unicode.So) && first != '%' && first != '‰' && first != '/' {
		return false
	}
	return len(text) <= maxUnitBytes && !bytes.ContainsAny(text, "0123456789,;|\t")
}

// unitOf returns the unit of a number, and the count that abbreviates the number,
// as K does in "1.2 K" and "1.2K req/s".
func unitOf(symbol []byte) (u unit, times float64) {
	word, rest, spaced := bytes.Cut(symbol, []byte(" "))
	if times = multiples[string(word)]; times > 0 && (spaced || string(word) != "B") { // a lone B is a byte
		symbol = rest
	} else {
		times = 1
	}
	if u, ok := knownUnits[string(symbol)]; ok {
		return u, times
	}
	return unit{symbol: string(symbol), quantity: string(symbol), size: 1}, times
}

// multiples are the abbreviations of large counts.
var multiples = map[string]float64{
	"k": 1e3, "K": 1e3, "M": 1e6, "Mil": 1e6, "G": 1e9, "B": 1e9, "Bil": 1e9, "T": 1e12, "Tri": 1e12, "Quadr": 1e15,
}

var knownUnits = func() map[string]unit {
	units := map[string]unit{}
	add := func(quantity string, size float64, symbols ...string) {
		for _, symbol := range symbols {
			units[symbol] = unit{symbol, quantity, size, true}
		}
	}
	add("", 1, "")
	for _, symbol := range []string{"%", "°C", "°F", "$", "€", "£", "¥", "req/s", "ops/s", "io/s", "rd/s", "wr/s", "c/s", "rpm"} {
		add(symbol, 1, symbol)
	}

	const second, day = 1e9, 86400e9 // in nanoseconds, so that ratios are exact
	add("time", 1, "ns")
	add("time", 1e3, "µs", "μs", "us")
	add("time", 1e6, "ms", "msec")
	add("time", second, "s", "sec", "secs", "second", "seconds")
	add("time", 60*second, "min", "mins", "minute", "minutes")
	add("time", 3600*second, "h", "hr", "hour", "hours")
	add("time", day, "d", "day", "days")
	add("time", 7*day, "week", "weeks")
	add("time", 365*day, "year", "years")

	for _, base := range []string{"B", "b", "bit", "B/s", "b/s", "bit/s", "Bps", "bps", "p/s", "pps", "Hz", "W", "Wh", "VA", "V", "A", "J"} {
		add(base, 1, base)
		add(base, 1e3, "k"+base)
		for i, prefix := range []string{"K", "M", "G", "T", "P"} {
			add(base, math.Pow10(3*(i+1)), prefix+base)
			add(base, math.Ldexp(1, 10*(i+1)), prefix+"i"+base)
		}
	}
	for _, base := range []string{"W", "Wh", "V", "A", "J"} {
		add(base, 1e-3, "m"+base)
		add(base, 1e-6, "µ"+base, "μ"+base)
	}
	return units
}()
