package datafile

import (
	"bytes"
	"slices"
	"strings"

	"github.com/snstream/snstream/internal/series"
)

// Headers that say whether a column identifies a series or remarks on its rows.
var (
	identityWords = strings.Fields("host hostname instance node server pod container device sensor machine " +
		"metric name service job port core shard partition channel station ip")
	remarkWords = strings.Fields("note notes comment comments remark remarks description message annotation " +
		"status state quality flag anomaly unit units weekday")
)

// assignLabels finds the columns that tell series apart. The surest come first, as
// each label may account for the repeated times that would suggest another.
func (r *roles) assignLabels(s *survey) {
	value := s.called("value")
	for _, isLabel := range []func(*column) bool{
		func(c *column) bool { return c.kind == textual && c.endsWithAnyOf(identityWords...) },
		func(c *column) bool { return c.kind == textual && !c.isRemark() && r.isTextLabel(s, c) },
		func(c *column) bool { return c.kind == textual && r.isTextLabel(s, c) },
		func(c *column) bool { return c.kind == numeric && r.isNumberedLabel(c) && r.leavesValues(s, c) },
	} {
		for _, c := range s.columns {
			if !c.taken && c != value && len(r.labels) < series.MaxLabels && isLabel(c) {
				r.labels = append(r.labels, take(c))
			}
		}
	}
	slices.SortFunc(r.labels, func(a, b *column) int { return a.index - b.index })
}

// isTextLabel reports whether a column of text names series. It is taken to, unless
// there is a sign that it holds remarks or something new in every row.
func (r *roles) isTextLabel(s *survey, c *column) bool {
	const enough = 20 // rows in which to expect a series twice
	if len(c.cells) >= enough && !c.repeats() {
		return r.crowding(c).splits() && (s.called("value") != nil || c.header == "")
	}
	return !c.isRemark() || r.crowding(c).splits()
}

// isNumberedLabel reports whether a column numbers its series, as of sensors or
// cores. That takes a telling header, or the same numbers once each at every time.
func (r *roles) isNumberedLabel(c *column) bool {
	if slices.ContainsFunc(c.cells, func(cell []byte) bool { return bytes.ContainsAny(cell, ".,") }) {
		return false
	}
	if c.endsWithAnyOf("id") && c.repeats() {
		return true
	}
	crowd := r.crowding(c)
	enumerates := c.repeats() && crowd.pairs == crowd.rows && 2*crowd.pairs > crowd.moments*c.distinct()
	return crowd.splits() && (enumerates || c.endsWithAnyOf(identityWords...))
}

func (r *roles) leavesValues(s *survey, label *column) bool {
	return len(r.values) > 0 || s.first(func(c *column) bool { return c != label && c.kind == numeric }) != nil
}

// A crowding counts, in a sample, how rows share a time and a series.
type crowding struct {
	rows    int
	moments int // different times and series
	pairs   int // different times, series and cells of some other column
}

// splits reports whether many rows share a moment and differ in the other column.
func (c crowding) splits() bool { return c.pairs-c.moments > c.rows/10 }

// crowding takes series to be those of the labels so far.
func (r *roles) crowding(other *column) crowding {
	if r.time == nil {
		return crowding{}
	}
	keys := append([]*column{r.time, r.clock, r.series}, r.labels...)
	moments, pairs := map[string]bool{}, map[string]bool{}
	var key []byte
	for i, cell := range other.cells {
		key = key[:0]
		for _, c := range keys {
			if c != nil {
				key = append(append(key, c.cells[i]...), keySeparator)
			}
		}
		moments[string(key)], pairs[string(key)+string(cell)] = true, true
	}
	return crowding{len(other.cells), len(moments), len(pairs)}
}

func (c *column) isRemark() bool {
	isFlag := func(cell []byte) bool { return isAnyOf(cell, "true", "false", "yes", "no") }
	return c.endsWithAnyOf(remarkWords...) || c.most(isFlag) || c.most(isMissing)
}

func (c *column) endsWithAnyOf(list ...string) bool {
	w := words(c.header)
	return len(w) > 0 && slices.Contains(list, w[len(w)-1])
}

// repeats reports whether the column's cells come twice or more on average.
func (c *column) repeats() bool { return 2*c.distinct() <= len(c.cells) }

func (c *column) distinct() int {
	seen := map[string]bool{}
	for _, cell := range c.cells {
		seen[string(cell)] = true
	}
	return len(seen)
}
