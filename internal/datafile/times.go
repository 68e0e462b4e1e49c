package datafile

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"strconv"
	"time"

	"github.com/snstream/snstream/internal/decode"
	"github.com/snstream/snstream/internal/series"
)

// A notation is what a bare number in a column of times stands for.
type notation int

const (
	spelled notation = iota // nothing: the column's times are dates, spelled out
	epoch                   // Unix time, in the unit that its size suggests
	compact                 // 20060102 or 20060102150405
	serial                  // a spreadsheet's count of days
	dayless                 // nothing: the column has times of day and no dates
)

// A timeColumn reads the time of each row, from one column or from a column of
// dates and a column of clocks.
type timeColumn struct {
	index    int
	clocks   int // the index of the second column, or absent
	notation notation
	order    dateOrder
	zone     *time.Location

	joined   []byte
	lastText []byte // the date of the last row, which the next usually shares
	lastDate date
	lastTime int64
}

func (c *timeColumn) text(r *record) []byte {
	if c.clocks == absent {
		return r.cell(c.index)
	}
	c.joined = append(append(append(c.joined[:0], r.cell(c.index)...), ' '), r.cell(c.clocks)...)
	return c.joined
}

// parse returns a row's time. Its date, if only one order can explain it, settles
// the order of the column.
func (c *timeColumn) parse(r *record) (int64, error) {
	text := c.text(r)
	switch c.notation {
	case epoch:
		if t, ok := epochTime(text); ok {
			return t, nil
		}
	case serial:
		if days, ok := anyNumber(text); ok && isSerial(days) {
			return series.Nanos(serialTime(days, c.zone)), nil
		}
	case compact:
		if t, ok := compactTime(text, c.zone); ok {
			return series.Nanos(t), nil
		}
	case dayless:
		return c.parseDayless(text)
	}
	if t, ok := decode.ParseTime(text, c.zone); ok { // the usual spelling, read sooner
		return t, nil
	}
	return c.parseSpelled(text)
}

var errWhichZone = fmt.Errorf("%w in a known zone; pass --time-zone", errTime)

func (c *timeColumn) parseSpelled(text []byte) (int64, error) {
	var clock clock
	day, after, _ := clock.cut(text)
	if !clock.valid() {
		return 0, errTime
	}
	if len(after) > 0 {
		day = bytes.Join([][]byte{day, after}, []byte(" "))
	}
	if len(day) == 0 || !bytes.Equal(day, c.lastText) {
		s, ok := scanDate(day)
		if !ok {
			return 0, errTime
		}
		d, order, err := s.resolve(c.order)
		if err != nil {
			return 0, err
		}
		c.order, c.lastDate, c.lastText = order, d, append(c.lastText[:0], day...)
	}
	if clock.zone != nil && c.zone == time.UTC {
		return 0, errWhichZone
	}
	return series.Nanos(clock.on(c.lastDate, c.zone)), nil
}

// parseDayless puts a time of day within twelve hours of the one before, starting
// on the first day of 1970.
func (c *timeColumn) parseDayless(text []byte) (int64, error) {
	if kindOf(text) != timeOfDay {
		return 0, errTime
	}
	var clock clock
	clock.cut(text)
	t := clock.on(date{1970, 1, 1}, c.zone).UnixNano()
	if c.lastTime != series.NoTime {
		t += int64(time.Duration(c.lastTime - t).Round(24 * time.Hour))
	}
	c.lastTime = t
	return t, nil
}

// explain words the error that parse gave for a row.
func (c *timeColumn) explain(r *record, err error) error {
	text := c.text(r)
	if !errors.Is(err, errWhichOrder) {
		return fmt.Errorf("%.40q is %w", text, err)
	}
	before, after, _ := new(clock).cut(text)
	day := trim(bytes.Join([][]byte{before, after}, []byte(" ")))
	s, _ := scanDate(day)
	if _, ok := s.in(ymd); ok && s.separator == '-' {
		return fmt.Errorf("%q could start or end with its year; pass --date-order dmy, mdy or ymd", day)
	}
	a, b := s.fields[0], s.fields[1]
	return fmt.Errorf("%q could be %d %v or %d %v; pass --date-order dmy or mdy", day, a, time.Month(b), b, time.Month(a))
}

// anyNumber reads a number that has no unit, with whichever decimal mark fits.
func anyNumber(text []byte) (float64, bool) {
	n, ok := scanNumeral(text)
	if !ok || n.unit != nil {
		return 0, false
	}
	if x, ok := n.value(point); ok {
		return x, true
	}
	return n.value(comma)
}

// epochTime reads a Unix time, also one that a spreadsheet has formatted.
func epochTime(text []byte) (int64, bool) {
	if t, ok := decode.ParseEpoch(text); ok {
		return t, true
	}
	if x, ok := anyNumber(text); ok {
		return decode.ParseEpoch(strconv.AppendFloat(nil, x, 'f', -1, 64))
	}
	return 0, false
}

// isSerial reports whether a count of days ends before the year 10000.
func isSerial(days float64) bool { return days >= 0 && days < 2958466 }

// serialTime reads a spreadsheet's count of days, to the millisecond that it keeps.
func serialTime(days float64, zone *time.Location) time.Time {
	whole, fraction := math.Modf(days)
	millis := int(math.Round(fraction * 86400e3))
	return time.Date(1899, time.December, 30+int(whole), 0, 0, millis/1e3, millis%1e3*1e6, zone)
}

func compactTime(text []byte, zone *time.Location) (time.Time, bool) {
	const layout = "20060102150405"
	if n := len(text); n != 8 && n != 12 && n != 14 {
		return time.Time{}, false
	}
	t, err := time.ParseInLocation(layout[:len(text)], string(text), zone)
	return t, err == nil && t.Year() >= 1900 && t.Year() < 2100
}
