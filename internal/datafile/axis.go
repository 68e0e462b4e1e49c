package datafile

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/snstream/snstream/internal/series"
)

// assignTime finds the time axis: one column, or a date and a time of day.
func (r *roles) assignTime(s *survey, name string) (err error) {
	switch name {
	case none:
		return nil
	case "":
		r.time = findTime(s)
	default:
		if r.time, err = s.pick("--time-column", name); err != nil {
			return err
		}
	}
	if take(r.time) == nil {
		return nil
	}
	if r.time.kind == textual {
		i := slices.IndexFunc(r.time.cells, func(cell []byte) bool { return kindOf(cell) == textual })
		return &lineError{s.rows[i].line, fmt.Errorf(
			"%.40q in column %.40q is not a time in any known spelling; pass --time-column with another column, or none",
			r.time.cells[i], r.time.name())}
	}
	hasClock := slices.ContainsFunc(r.time.cells, func(cell []byte) bool {
		_, _, found := new(clock).cut(cell)
		return found
	})
	if !hasClock && (r.time.kind == dated || notationOf(r.time) == compact) {
		r.clock = take(s.first(func(c *column) bool { return c.kind == timeOfDay }))
	}
	return nil
}

// findTime returns the likeliest column of times, or nil.
func findTime(s *survey) *column {
	// A column of small numbers called "time" may well be what was measured.
	isAxis := func(c *column) bool {
		timeLike := isTimeName(c.header) && (isMonotone(c) || s.called("value") != nil) ||
			(mentionsTime(c.header) || c.header == "" && c.index <= 1) && isRecent(c)
		return timeLike && s.hasValuesBesides(c)
	}
	return cmp.Or(
		s.first(func(c *column) bool { return c.kind == dated && isTimeName(c.header) }),
		s.first(func(c *column) bool { return c.kind == numeric && isTimeName(c.header) && isRecent(c) && isAxis(c) }),
		s.first(func(c *column) bool { return c.kind == dated }),
		s.first(func(c *column) bool { return c.kind == numeric && isAxis(c) }),
		s.first(func(c *column) bool { return c.kind == timeOfDay && (c.index == 0 || isTimeName(c.header)) }),
		s.first(func(c *column) bool { return c.kind == textual && isTimeName(c.header) }),
	)
}

var timeWords = []string{
	"time", "timestamp", "datetime", "date", "epoch", "unixtime", "ts", "t", "ds",
	"zeit", "zeitstempel", "datum", "fecha", "temps", "horodatage",
}

// isTimeName accepts "Time", "time_ms" and "Timestamp (UTC)", but not "time_total".
func isTimeName(header string) bool {
	rest := slices.DeleteFunc(words(header), func(word string) bool {
		return slices.Contains([]string{"unix", "utc", "local", "stamp", "s", "sec", "seconds", "ms", "millis", "us", "ns"}, word)
	})
	return len(rest) > 0 && !slices.ContainsFunc(rest, func(word string) bool { return !slices.Contains(timeWords, word) })
}

func mentionsTime(header string) bool {
	return slices.ContainsFunc(words(header), func(word string) bool {
		return slices.Contains(timeWords, word) || slices.Contains([]string{"at", "unix", "clock", "when"}, word)
	})
}

// numbers returns the values of the cells that are bare numbers.
func (c *column) numbers() (xs []float64) {
	for _, cell := range c.cells {
		if x, ok := anyNumber(cell); ok {
			xs = append(xs, x)
		}
	}
	return xs
}

// isMonotone reports whether nine steps in ten do not go against the trend.
func isMonotone(c *column) bool {
	xs, ups, downs := c.numbers(), 0, 0
	for i := 1; i < len(xs); i++ {
		if xs[i] > xs[i-1] {
			ups++
		} else if xs[i] < xs[i-1] {
			downs++
		}
	}
	return 10*min(ups, downs) < len(xs)
}

// isRecent reports whether a column's numbers, read as times, are of this century.
func isRecent(c *column) bool {
	if notationOf(c) != epoch {
		return c.header != "" // the other notations are too like measurements to stand alone
	}
	return c.most(func(cell []byte) bool {
		t, ok := epochTime(cell)
		year := series.Time(t).Year()
		return ok && year >= 2000 && year < 2100
	})
}

func notationOf(c *column) notation {
	switch {
	case c.kind == timeOfDay:
		return dayless
	case c.kind == dated:
		return spelled
	case c.most(func(cell []byte) bool { _, ok := compactTime(cell, time.UTC); return ok }):
		return compact
	case len(c.numbers()) > 0 && slices.Min(c.numbers()) >= 32874 && slices.Max(c.numbers()) < 54789: // 1990 to 2049
		return serial
	}
	return epoch
}
