package chart

import (
	"math"
	"slices"
)

const (
	// At most one point in this many, at either end, is taken for a spike.
	spikeRarity = 200
	// Spikes run off the scale if they would leave the rest less than this share of the height.
	leastShare = 0.1
)

// An extent is a range of the vertical axis.
type extent struct{ low, high float64 }

func (e *extent) include(ys ...float64) {
	for _, y := range ys {
		if math.Abs(y) <= 1e300 { // or the size of the range could overflow
			e.low, e.high = min(e.low, y), max(e.high, y)
		}
	}
}

func (e *extent) size() float64 { return e.high - e.low }

// padded returns the extent with a margin, which gives even an empty one a size.
func (e *extent) padded() extent {
	margin, magnitude := e.size()/25, max(math.Abs(e.low), math.Abs(e.high))
	switch {
	case e.low > e.high || magnitude < 1e-300:
		return extent{-1, 1}
	case margin <= magnitude*1e-14: // too flat for an axis to tell the values apart
		margin = magnitude / 10
	}
	return extent{e.low - margin, e.high + margin}
}

// scale returns the extent to show, and that of the values. The first takes in
// everything, unless a few spikes would flatten the rest; those then run to the edge.
func (d *drawing) scale() (shown, values extent) {
	bulk := extent{math.Inf(1), math.Inf(-1)}
	values = bulk
	for _, change := range d.changes {
		if d.showsLevels(change) {
			bulk.include(change.Before, change.After)
		}
	}
	if n := len(d.ruler.points); d.showsValues() {
		ys := make([]float64, n)
		for i, p := range d.ruler.points {
			ys[i] = p.value
		}
		slices.Sort(ys)
		values.include(ys[0], ys[n-1])
		bulk.include(ys[n/spikeRarity], ys[n-1-n/spikeRarity])
	}
	if room := bulk.size() / 2; room > 0 && bulk.size() < leastShare*values.size() {
		return extent{max(min(values.low, bulk.low), bulk.low-room), min(max(values.high, bulk.high), bulk.high+room)}, values
	}
	bulk.include(values.low, values.high)
	for _, s := range d.spans {
		bulk.include(s.estimate, s.lower, s.upper)
	}
	return bulk, values
}

// overflow says how far the values go beyond the scale, if they do.
func (d *drawing) overflow() string {
	shown, values := d.scale()
	switch low, high := Number(values.low, values.size()), Number(values.high, values.size()); {
	case values.low < shown.low && values.high > shown.high:
		return ", off the scale from " + low + " to " + high
	case values.low < shown.low:
		return ", off the scale down to " + low
	case values.high > shown.high:
		return ", off the scale up to " + high
	}
	return ""
}
