package chart

import (
	"github.com/snstream/snstream/internal/clock"
	"github.com/snstream/snstream/internal/series"
)

// maxBuckets is about the width of a chart in pixels. A long series fills at least half of them.
const maxBuckets = 1536

type point struct {
	index, time int64
	value       float64
}

// A trace is the outline of a series: the lowest and the highest value of each
// run of stride values. No spike is lost, however long the series.
type trace struct {
	n, stride   int64
	buckets     []bucket
	first, last point

	undated   bool
	advances  int64 // values that are later than the one before
	retreats  int64
	widestGap float64 // in nanoseconds, either way
}

type bucket struct{ low, high point }

func (b bucket) join(next bucket) bucket {
	if next.low.value < b.low.value {
		b.low = next.low
	}
	if next.high.value > b.high.value {
		b.high = next.high
	}
	return b
}

func (t *trace) add(p point) {
	t.undated = t.undated || p.time == series.NoTime
	switch gap := float64(clock.Between(t.last.time, p.time)); {
	case t.n == 0:
		t.first, t.stride = p, 1
	case gap > 0:
		t.advances, t.widestGap = t.advances+1, max(t.widestGap, gap)
	case gap < 0:
		t.retreats, t.widestGap = t.retreats+1, max(t.widestGap, -gap)
	}
	if t.n == maxBuckets*t.stride {
		for i := range maxBuckets / 2 {
			t.buckets[i] = t.buckets[2*i].join(t.buckets[2*i+1])
		}
		t.buckets, t.stride = t.buckets[:maxBuckets/2], 2*t.stride
	}
	if n := len(t.buckets); t.n == int64(n)*t.stride {
		t.buckets = append(t.buckets, bucket{p, p})
	} else {
		t.buckets[n-1] = t.buckets[n-1].join(bucket{p, p})
	}
	t.n++
	t.last = p
}

// outline returns the points to draw, in order.
func (t *trace) outline() []point {
	points := append(make([]point, 0, 2*len(t.buckets)+2), t.first)
	add := func(p point) {
		if p.index > points[len(points)-1].index {
			points = append(points, p)
		}
	}
	for _, b := range t.buckets {
		if b.low.index < b.high.index {
			add(b.low)
		}
		add(b.high)
		add(b.low)
	}
	add(t.last)
	return points
}

// timed reports whether the times make a fair axis. They do not if values came
// in a few batches, or in disorder, or if one leap would squeeze all the others.
func (t *trace) timed() bool {
	length := float64(clock.Between(t.first.time, t.last.time))
	return !t.undated && length > 0 && t.advances >= min(t.n/2, 50) && t.retreats <= t.n/10 && (t.n < 5 || t.widestGap < 0.75*length)
}

type step struct {
	index                  int64
	estimate, lower, upper float64
}

// A band keeps every stride-th of its steps, and the newest.
type band struct {
	n, stride int64
	steps     []step
	newest    step
}

func (b *band) add(s step) {
	b.stride = max(b.stride, 1)
	if b.n == maxBuckets*b.stride {
		for i := range maxBuckets / 2 {
			b.steps[i] = b.steps[2*i]
		}
		b.steps, b.stride = b.steps[:maxBuckets/2], 2*b.stride
	}
	if b.n%b.stride == 0 {
		b.steps = append(b.steps, s)
	}
	b.n++
	b.newest = s
}

func (b *band) all() []step {
	if n := len(b.steps); n > 0 && b.steps[n-1].index != b.newest.index {
		return append(b.steps[:n:n], b.newest)
	}
	return b.steps
}
