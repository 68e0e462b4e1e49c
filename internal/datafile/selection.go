package datafile

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"github.com/snstream/snstream/internal/series"
)

// selecting gives read the receiver for a file that is not a table. There the
// columns asked for are names of series, or of fields, as "idle" is in "cpu.idle".
func (f *file) selecting(read func(series.Receiver) error) error {
	if f.TimeColumn != "" || len(f.Labels) > 0 || f.DateOrder != "" || f.Decimal != "" {
		f.notef(0, "not a table, so --time-column, --label-column, --date-order and --decimal do not apply")
	}
	if len(f.Columns) == 0 {
		return read(f.out)
	}
	s := &selection{Receiver: f.out, wanted: f.Columns, found: make([]bool, len(f.Columns))}
	if err := read(s); err != nil {
		return err
	}
	if i := slices.Index(s.found, false); i >= 0 && len(s.seen) > 0 {
		return fmt.Errorf("--column %q: no such series among %s", s.wanted[i], quoteAll(s.seen))
	}
	return nil
}

// A selection is a Receiver that passes on only the series wanted.
type selection struct {
	series.Receiver
	wanted []string
	found  []bool
	seen   []string // the first few names
}

func (s *selection) Observe(o series.Observation) {
	name, _, _ := bytes.Cut(o.Series, []byte("{"))
	if len(s.seen) <= maxListed && !slices.Contains(s.seen, string(name)) {
		s.seen = append(s.seen, string(name))
	}
	field := name[bytes.LastIndexByte(name, '.')+1:]
	selected := false
	for i, want := range s.wanted {
		if isAnyOf(name, want) || isAnyOf(field, want) || string(o.Series) == want {
			s.found[i], selected = true, true
		}
	}
	if selected {
		s.Receiver.Observe(o)
	}
}

const maxListed = 20

// quoteAll lists names in a message.
func quoteAll(names []string) string {
	var quoted []string
	for _, name := range names[:min(len(names), maxListed)] {
		quoted = append(quoted, fmt.Sprintf("%.60q", name))
	}
	if len(names) > maxListed {
		quoted = append(quoted, "and more")
	}
	return strings.Join(quoted, ", ")
}
