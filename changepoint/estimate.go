package changepoint

import (
	"math"
	"slices"

	"github.com/snstream/snstream/online"
)

const (
	leastShare = 0.05 // of its estimate, at which the interval of a shift is cut off
	spikeGap   = 3    // times their range, that parts a spike from the other values
)

// A finding is a change as a view sees it, before a statistic is named for it.
type finding struct {
	from, at int64   // the first indexes of the baseline and of the new regime
	sign     float64 // +1 for a rise, −1 for a fall
	bar      float64 // of a rankView: what Z² had to pass, per unit of variance
	lopsided bool    // of a tailView: the opposite tail did not change alike
}

// describe estimates s on both sides of a finding. It reports false if the
// estimates do not move the way that was found. bulk says that most values moved,
// and not only a tail.
func (d *Detector) describe(s online.Statistic, f finding, bulk bool) (Change, bool) {
	var early, late [historyLength]float64
	var before, after online.Interval
	h := &d.history
	switch s.Kind {
	case online.KindMean:
		before, after = means(h.read(early[:0], f.from, f.at), h.read(late[:0], f.at, h.end), f.sign, bulk, d.level)
	case online.KindPercentile:
		from := max(d.views.level.start, h.end-historyLength)
		before, after = percentile(s, h, from, f.at, d.level), percentile(s, h, f.at, h.end, d.level)
	default:
		v := momentView{statistic: s}
		if f.from = max(f.from, h.oldest()+v.lag()); f.from >= f.at {
			return Change{}, false
		}
		before, after = means(v.products(h, early[:0], f.from, f.at), v.products(h, late[:0], f.at, h.end), f.sign, false, d.level)
	}
	shift := after.Estimate - before.Estimate
	a, b := before.Upper-before.Estimate, after.Upper-after.Estimate
	margin := math.Sqrt(float64(a*a) + float64(b*b)) // the last digit of math.Hypot depends on the processor
	// The view has proved the direction, by a far stricter test than this interval
	// is. So the end nearer zero stops short of it.
	inner := f.sign * max(float64(f.sign*shift)-margin, f.sign*shift*leastShare)
	outer := shift + float64(f.sign*margin)
	return Change{
		Statistic: s, Index: h.end - 1, ChangeIndex: f.at,
		Before: before.Estimate, After: after.Estimate,
		Shift: online.Interval{Estimate: shift, Lower: min(inner, outer), Upper: max(inner, outer), N: before.N + after.N},
	}, shift*f.sign > 0
}

// means returns intervals for the means of two runs of values, which it may alter.
//
// A shift that was found in the bulk of the values is described without the spikes.
// If outliers still have the last word, the ends of both runs are drawn in, no
// further than it takes for the shift to have the sign that was found and, if it
// was found in the bulk, about its size.
func means(before, after []float64, sign float64, bulk bool, level float64) (a, b online.Interval) {
	var robust float64
	if bulk {
		before, after = withoutSpikes(before, after, sign)
		robust = sign * (midmean(after) - midmean(before))
	}
	for _, share := range [...]float64{0, 0.001, 0.02, 0.1, 0.25, 0.5} {
		winsorize(before, int(math.Ceil(share*float64(len(before)))))
		winsorize(after, int(math.Ceil(share*float64(len(after)))))
		a, b = meanInterval(before, level), meanInterval(after, level)
		shift := sign * (b.Estimate - a.Estimate)
		if shift > 0 && (robust <= 0 || shift > robust/2 && shift < robust*3) {
			break
		}
	}
	return a, b
}

// withoutSpikes removes the spikes from two runs of values, if that brings the
// shift of their means nearer to that of their medians. It may not: a second mode
// can look like spikes on one side only.
func withoutSpikes(before, after []float64, sign float64) (_, _ []float64) {
	var early, late [historyLength]float64
	// A spike is likeliest at the change, so the first value does not get to tie the vote.
	a, b := append(early[:0], before...), append(late[:0], after[1-len(after)%2:]...)
	shift := median(b) - median(a)
	if sign*shift <= 0 {
		return before, after
	}
	coreBefore, coreAfter := core(a, sign*shift), core(b, sign*shift)
	if math.Abs(average(coreAfter)-average(coreBefore)-shift) >= math.Abs(average(after)-average(before)-shift) {
		return before, after
	}
	return near(before, coreBefore, sign*shift), near(after, coreAfter, sign*shift)
}

// core returns sorted values less their spikes: a minority at either end, beyond
// a gap that is wider than least and several times the range of the rest. A tail
// that thins out gradually has no such gap, and belongs to the mean.
func core(sorted []float64, least float64) []float64 {
	for i := len(sorted)/2 + 1; i < len(sorted); i++ {
		if sorted[i]-sorted[i-1] > max(least, spikeGap*(sorted[i-1]-sorted[0])) {
			sorted = sorted[:i]
		}
	}
	for i := (len(sorted) - 1) / 2; i > 0; i-- {
		if sorted[i]-sorted[i-1] > max(least, spikeGap*(sorted[len(sorted)-1]-sorted[i])) {
			return sorted[i:]
		}
	}
	return sorted
}

// near keeps, in their order, the values that no gap parts from a sorted core.
func near(xs, core []float64, least float64) []float64 {
	gap := max(least, spikeGap*(core[len(core)-1]-core[0]))
	low, high := core[0]-gap, core[len(core)-1]+gap
	return slices.DeleteFunc(xs, func(x float64) bool { return x < low || x > high })
}

func summarize(xs []float64) (s online.Summary) {
	for _, x := range xs {
		s.Add(x)
	}
	return s
}

func meanInterval(xs []float64, level float64) online.Interval {
	s := summarize(xs)
	if interval, err := s.Interval(level); err == nil {
		return interval
	}
	return point(s.Mean())
}

func percentile(s online.Statistic, h *history, from, to int64, level float64) online.Interval {
	estimator, _ := online.New(s) // NewDetector has validated s
	for i := from; i < to; i++ {
		estimator.Add(h.at(i))
	}
	if interval, err := estimator.Interval(level); err == nil {
		return interval
	}
	return point(estimator.Estimate())
}

// point stands in for the interval that a single value cannot give.
func point(x float64) online.Interval { return online.Interval{Estimate: x, Lower: x, Upper: x, N: 1} }
