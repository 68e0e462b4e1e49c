package changepoint

import (
	"math"

	"github.com/snstream/snstream/online"
)

// A momentView watches a variance, an autocovariance or an autocorrelation. Each
// is the mean of a term made of two deviations from the level, so the view is a
// rankView of those terms.
type momentView struct {
	statistic online.Statistic
	terms     history
	ranks     rankView
}

func newMomentView(s online.Statistic) momentView {
	return momentView{statistic: s, terms: history{capacity: historyLength}, ranks: newRankView()}
}

func (v *momentView) lag() int64 { return int64(v.statistic.Lag) }

// term combines a deviation with the one a lag earlier. For a correlation it
// depends only on their ratio, so that a change of variance leaves it alone.
func (v *momentView) term(a, b float64) float64 {
	if v.statistic.Kind == online.KindAutocorrelation && a*b != 0 {
		return 2 * a * b / (float64(a*a) + float64(b*b))
	}
	return a * b
}

// reset begins a regime whose first value is at start.
func (v *momentView) reset(start int64) {
	v.terms = history{values: v.terms.values[:0], end: start + v.lag(), capacity: historyLength}
	v.ranks.reset(v.terms.end)
}

// learn takes the value at index now.
func (v *momentView) learn(h *history, now int64, centre float64) {
	if now >= v.ranks.start {
		term := v.term(h.at(now)-centre, h.at(now-v.lag())-centre)
		v.terms.push(term)
		v.ranks.learn(&v.terms, v.ranks.score(term), now)
	}
}

// find returns a change that the latest value shows. The level last moved at
// index moved.
//
// A level that has moved unnoticed also swells the terms. So each side is centred
// on its own mean, and the two must still differ, by a test like Levene's.
func (v *momentView) find(h *history, moved int64) (finding, bool) {
	f, ok := v.ranks.find(&v.terms, v.ranks.scan.stirred, 1)
	if !ok {
		return f, false
	}
	to := f.at
	if moved > f.at-minBlock && moved-f.from >= minBlock {
		f.at, to = moved, min(to, moved) // one event moved both
	} else {
		f.from = max(f.from, moved)
	}
	if to-f.from < minBaseline || h.end-f.at < maxRecent {
		return f, false
	}
	before, beforeNoise := v.rootMean(h, f.from, to)
	after, afterNoise := v.rootMean(h, f.at, h.end)
	shift := after - before
	return f, shift*f.sign > 0 && shift*shift > f.bar/3*(beforeNoise+afterNoise)
}

// rootMean returns the mean of the signed square roots of some terms, and its
// variance if they are independent.
func (v *momentView) rootMean(h *history, from, to int64) (mean, noise float64) {
	var late, early [historyLength]float64
	a, b := v.deviations(h, late[:0], from, to), v.deviations(h, early[:0], from-v.lag(), to-v.lag())
	var square float64
	n := float64(len(a))
	for i := range a {
		t := v.term(a[i], b[i])
		mean += math.Copysign(math.Sqrt(math.Abs(t)), t) / n
		square += math.Abs(t) / n
	}
	return mean, max(square-float64(mean*mean), 0) / (n - 1)
}

// deviations appends some values to dst, less their mean. The most extreme one at
// each end of a long run is drawn in first, so that a lone outlier decides nothing.
func (v *momentView) deviations(h *history, dst []float64, from, to int64) []float64 {
	xs := h.read(dst, from, to)
	if len(xs) >= minBlock {
		winsorize(xs, 1)
	}
	mean := summarize(xs).Mean()
	for i := range xs {
		xs[i] -= mean
	}
	return xs
}

// products appends to dst the values whose mean is the statistic.
func (v *momentView) products(h *history, dst []float64, from, to int64) []float64 {
	var early [historyLength]float64
	a, b := v.deviations(h, dst, from, to), v.deviations(h, early[:0], from-v.lag(), to-v.lag())
	var variance float64
	for i := range a {
		variance += (float64(a[i]*a[i]) + float64(b[i]*b[i])) / float64(2*len(a))
		a[i] *= b[i]
	}
	if v.statistic.Kind == online.KindAutocorrelation && variance > 0 {
		for i := range a {
			a[i] /= variance
		}
	}
	return a
}
