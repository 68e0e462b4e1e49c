package datafile

import (
	"errors"
	"fmt"
	"slices"

	"github.com/snstream/snstream/internal/series"
)

const maxColumns = 1 << 16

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
	if len(s.columns) > maxColumns {
		return r, fmt.Errorf("%d columns are %w of %d", len(s.columns), series.ErrLimit, maxColumns)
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
		r.series = s.first(func(c *column) bool { return c.kind == textual && r.isTextLabel(s, c) })
	}
	take(r.series)
	if len(o.Labels) == 0 {
		r.assignLabels(s)
	}

	value := s.called("value")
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
	switch {
	case len(s.columns) == 0:
		return fmt.Errorf("%w: there is nothing to read", errNoNumbers)
	case len(s.rows) == 0:
		return &lineError{s.header.line, fmt.Errorf("%w: there are no rows below %s", errNoNumbers, listOf(s.columns))}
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

func (s *survey) hasValuesBesides(c *column) bool {
	return slices.ContainsFunc(s.columns, func(other *column) bool { return other != c && s.mayHoldValues(other) })
}

// mayHoldValues accepts a column of numbers, or an empty one where they may start
// later, but not the row numbers that pandas and R write under no header.
func (s *survey) mayHoldValues(c *column) bool {
	if c.kind == empty {
		return c.header != "" && !c.endsWithAnyOf(remarkWords...)
	}
	isRowNumber := c.index == 0 && s.header.cells != nil && c.header == ""
	return c.kind == numeric && !isRowNumber
}
