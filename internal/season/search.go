package season

import (
	"iter"
	"math"
	"slices"
	"time"
)

const (
	maxBins     = 8192
	firstSearch = 48 // bins

	// Bins stop widening once the record spans this much.
	longestSpan = 35 * day
	mostRows    = 1 << 22
)

// A search keeps a record of a series in which to look for its period. The record
// is the means of bins, which double in width as it grows.
type search struct {
	width int64
	start int64     // the position at which the first bin begins
	bins  []float64 // NaN where there was no value
	n     int       // values in the last bin
	due   int       // the number of bins at which to look again
}

// add records a value, and reports whether it is time to look for the period.
func (s *search) add(position int64, x float64, a axis) (due bool) {
	// A position far outside the record begins a new one.
	if away := (position - s.start) / s.width; len(s.bins) == 0 || away < -1 || away > 2*maxBins {
		*s = search{width: a.cadence, start: position - a.cadence/2, bins: s.bins[:0], due: firstSearch}
		if a.timed {
			s.start = int64(math.Round(float64(position)/float64(a.cadence)))*a.cadence - a.cadence/2
		}
	}
	for (position-s.start)/s.width >= maxBins {
		s.makeRoom(a)
	}
	switch i := int((position - s.start) / s.width); {
	case i >= len(s.bins):
		for len(s.bins) < i {
			s.bins = append(s.bins, math.NaN())
		}
		s.bins, s.n = append(s.bins, x), 1
	case i == len(s.bins)-1 && !math.IsNaN(s.bins[i]):
		s.n++
		s.bins[i] += (x - s.bins[i]) / float64(s.n)
	}
	if len(s.bins) < s.due {
		return false
	}
	s.due = len(s.bins) + len(s.bins)/8
	return true
}

// makeRoom halves the record: by merging its bins, or else by dropping the older ones.
func (s *search) makeRoom(a axis) {
	s.due /= 2
	if span := float64(s.width) * maxBins; a.timed && span >= float64(longestSpan) || !a.timed && span >= mostRows {
		s.bins = slices.Delete(s.bins, 0, min(maxBins/2, len(s.bins)))
		s.start += maxBins / 2 * s.width
		return
	}
	merged := s.bins[:0]
	for pair := range slices.Chunk(s.bins, 2) {
		left, right := pair[0], pair[len(pair)-1]
		if math.IsNaN(left) {
			left = right
		} else if math.IsNaN(right) {
			right = left
		}
		merged = append(merged, (left+right)/2)
	}
	s.bins, s.width = merged, 2*s.width
}

// values yields the record as positions and values, all but the bin that is open.
func (s *search) values() iter.Seq2[int64, float64] {
	return func(yield func(int64, float64) bool) {
		for i, x := range s.bins[:len(s.bins)-1] {
			if !math.IsNaN(x) && !yield(s.start+int64(i)*s.width+s.width/2, x) {
				return
			}
		}
	}
}

// period returns the period of the record, or 0. It keeps to the current one unless
// another is clearly better.
func (s *search) period(current int64, a axis) int64 {
	if a.timed && current == int64(7*day) {
		return current // anything longer would be a coincidence of holidays
	}
	v := newVariogram(s.bins[:len(s.bins)-1])
	lag := v.cycle()
	if lag == 0 {
		return current
	}
	width := float64(s.width)
	low, high := v.bounds(lag)
	low, high = low*width, high*width
	found := roundest(low, high, a.cadence, a.timed)
	if days := time.Duration(found).Round(day); a.timed && (days-time.Duration(found)).Abs() < days/50 {
		found = int64(days) // a change of clocks blurs it by that much
	}
	if current == 0 {
		return found
	}

	multiple := max(1, math.Round(float64(found)/float64(current)))
	nearest := multiple * float64(current)
	fits := nearest >= low && nearest <= high || int64(nearest) == found
	switch {
	case multiple == 1 && fits:
		return current
	case current%s.width != 0 && (current < 16*s.width || fits && multiple != 7):
		return current // bins that do not divide a period favour other lags over it
	case math.Abs(float64(found-current)) < float64(current)/20:
		return found // the same cycle, better measured
	case v.at(lag) > 0.8*v.at(int(math.Round(float64(current)/width))):
		return current
	case fits:
		return int64(nearest)
	}
	return found
}

// roundest returns the length from low to high that a person would have chosen:
// whole days, hours, minutes or seconds if it is a time, or else whole steps.
func roundest(low, high float64, step int64, timed bool) int64 {
	middle := (low + high) / 2
	nearest := func(unit int64) int64 { return int64(math.Round(middle/float64(unit))) * unit }
	for _, unit := range [...]time.Duration{day, time.Hour, 5 * time.Minute, time.Minute, 5 * time.Second, time.Second, 10 * time.Millisecond} {
		coarser := int64(unit) > step && (step == 1 || unit >= time.Hour)
		if n := nearest(int64(unit)); timed && coarser && float64(n) >= low && float64(n) <= high {
			return n
		}
	}
	return nearest(step)
}
