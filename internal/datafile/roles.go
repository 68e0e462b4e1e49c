package datafile

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/snstream/snstream/internal/series"
)

var errNoNumbers = errors.New("no column of numbers")

// roles says what each column of a table is for.
type roles struct {
	time   *column // nil if there is none, as are the next two
	clock  *column // the time of day, where time has only the date
	series *column
	labels []*column
	values []*column
}

// assignRoles follows the options, then the headers, then the cells.
func assignRoles(s *survey, o Options) (r roles, err error) {
	if !slices.ContainsFunc(s.columns, func(c *column) bool { return c.kind == numeric }) && !s.mayBeLate() {
		return r, s.noNumbers()
	}
	if r.values, err = s.takeAll("--column", o.Columns); err != nil {
		return r, err
	}
	if !slices.Contains(o.Labels, none) {
		if r.labels, err = s.takeAll("--label-column", o.Labels); err != nil {
			return r, err
		}
	}
	if err := r.assignTime(s, o.TimeColumn); err != nil {
		return r, err
	}
	if r.series = s.called("series"); s.header.cells == nil {
		r.series = s.first(func(c *column) bool { return c.kind == textual && r.tellsApart(s, c) })
	}
	take(r.series)

	value := s.called("value")
	if len(o.Labels) == 0 {
		for _, c := range s.columns {
			if !c.taken && c != value && r.isLabel(s, c) {
				r.labels = append(r.labels, take(c))
			}
		}
	}
	switch {
	case len(r.values) > 0:
	case r.series != nil && value != nil:
		r.values = []*column{take(value)}
	default:
		for _, c := range s.columns {
			if !c.taken && s.mayHoldValues(c) {
				r.values = append(r.values, take(c))
			}
		}
	}
	if len(r.values) == 0 {
		return r, s.noNumbers()
	}
	return r, nil
}

// mayBeLate reports whether a full sample has a column whose numbers may yet come.
func (s *survey) mayBeLate() bool {
	return len(s.rows) >= sampleLines-maxPreamble && s.first(func(c *column) bool { return c.kind == empty }) != nil
}

func (s *survey) noNumbers() error {
	if len(s.rows) == 0 {
		return fmt.Errorf("%w: there are no rows of data", errNoNumbers)
	}
	return &lineError{s.header.line, fmt.Errorf("%w among %s", errNoNumbers, listOf(s.columns))}
}

func take(c *column) *column {
	if c != nil {
		c.taken = true
	}
	return c
}

func (s *survey) takeAll(flag string, names []string) (columns []*column, err error) {
	for _, name := range names {
		c, err := s.pick(flag, name)
		if err != nil {
			return nil, err
		}
		if !c.taken {
			columns = append(columns, take(c))
		}
	}
	return columns, nil
}

// mayHoldValues accepts a column of numbers, or an empty one where they may start
// later, but not the row numbers that pandas and R write under no header.
func (s *survey) mayHoldValues(c *column) bool {
	if c.kind == empty {
		return c.header != "" && !c.endsWithAnyOf(remarkWords)
	}
	isRowNumber := c.index == 0 && s.header.cells != nil && c.header == ""
	return c.kind == numeric && !isRowNumber
}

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
		_, _, _, found := cutClock(cell)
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
		other := s.first(func(o *column) bool { return o != c && s.mayHoldValues(o) })
		if other == nil && !slices.ContainsFunc(s.columns, func(o *column) bool { return o.taken }) {
			return false
		}
		return isTimeName(c.header) && (isMonotone(c) || s.called("value") != nil) ||
			isRecent(c) && (mentionsTime(c.header) || c.header == "" && c.index <= 1)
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

// most reports whether more than half of the column's cells pass a test.
func (c *column) most(test func(cell []byte) bool) bool {
	passed := 0
	for _, cell := range c.cells {
		if test(cell) {
			passed++
		}
	}
	return 2*passed > len(c.cells)
}

func isMonotone(c *column) bool {
	xs := c.numbers()
	return len(xs) > 0 && (slices.IsSorted(xs) || slices.IsSortedFunc(xs, func(a, b float64) int { return cmp.Compare(b, a) }))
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
	case c.most(func(cell []byte) bool { _, ok := compactTime(cell, Options{}.zone()); return ok }):
		return compact
	case len(c.numbers()) > 0 && slices.Min(c.numbers()) >= 32874 && slices.Max(c.numbers()) < 54789: // 1990 to 2049
		return serial
	}
	return epoch
}

// Headers that say whether a column identifies a series or remarks on its rows.
var (
	identityWords = strings.Fields("id host hostname instance node server pod container device sensor machine " +
		"metric name service job port core shard partition channel station")
	remarkWords = strings.Fields("note notes comment comments remark remarks description message annotation " +
		"status state quality flag anomaly unit units weekday")
)

func (c *column) endsWithAnyOf(list []string) bool {
	w := words(c.header)
	return len(w) > 0 && slices.Contains(list, w[len(w)-1])
}

// isLabel reports whether a column is part of the identity of a row's series.
func (r *roles) isLabel(s *survey, c *column) bool {
	switch c.kind {
	case textual:
		return r.tellsApart(s, c)
	case numeric:
		// Only a repeated time shows that "sensor" numbers sensors and is not one.
		isID := c.endsWithAnyOf([]string{"id"}) && c.distinct() <= len(c.cells)/2
		return c.endsWithAnyOf(identityWords) && c.isWhole() && (isID || s.called("value") != nil && r.splitsTimes(c))
	}
	return false
}

// tellsApart reports whether a column of text names series. It is taken to, unless
// there is a sign that it holds remarks or something new in every row.
func (r *roles) tellsApart(s *survey, c *column) bool {
	const enough = 20 // rows in which to expect a series twice
	unique := len(c.cells) >= enough && 2*c.distinct() > len(c.cells)
	switch {
	case c.endsWithAnyOf(identityWords) && !c.endsWithAnyOf([]string{"id"}):
		return true
	case unique:
		return r.splitsTimes(c) && (s.called("value") != nil || c.header == "")
	case r.splitsTimes(c):
		return true
	}
	isFlag := c.most(func(cell []byte) bool { return isAnyOf(cell, "true", "false", "yes", "no") })
	return !isFlag && !c.endsWithAnyOf(remarkWords) && !c.most(isMissing)
}

// splitsTimes reports whether many rows share a time and differ in this column.
func (r *roles) splitsTimes(c *column) bool {
	if r.time == nil {
		return false
	}
	last, splits := map[[3]string]string{}, 0
	for i, cell := range c.cells {
		var key [3]string
		for j, k := range []*column{r.time, r.clock, r.series} {
			if k != nil {
				key[j] = string(k.cells[i])
			}
		}
		if other, ok := last[key]; ok && other != string(cell) {
			splits++
		}
		last[key] = string(cell)
	}
	return splits > len(c.cells)/10
}

func (c *column) distinct() int {
	seen := map[string]bool{}
	for _, cell := range c.cells {
		seen[string(cell)] = true
	}
	return len(seen)
}

func (c *column) isWhole() bool {
	return c.most(func(cell []byte) bool {
		digits, rest := cutDigits(cell)
		return len(digits) > 0 && len(rest) == 0
	})
}
