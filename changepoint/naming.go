package changepoint

import (
	"cmp"
	"math"
	"slices"

	"github.com/snstream/snstream/online"
)

var mean = online.Statistic{Kind: online.KindMean}

// A verdict is the first change that the views found in one observation.
type verdict struct {
	change Change
	found  bool
	wanted bool // false for a shift of the level that only moves the baseline
}

// byAptness orders statistics by how well they describe a shift of the level.
func byAptness(a, b online.Statistic) int {
	return cmp.Or(
		cmp.Compare(a.Kind, b.Kind),
		cmp.Compare(math.Abs(a.P-0.5), math.Abs(b.P-0.5)),
		cmp.Compare(a.P, b.P),
		cmp.Compare(a.Lag, b.Lag),
	)
}

// look lets the views speak in turn, until one has found a change.
func (d *Detector) look(e *verdict) {
	h, v := &d.history, d.views
	if f, ok := v.step.find(h, &v.level); ok {
		d.nameLevel(e, f)
	}
	if f, ok := v.level.find(h, v.level.scan.stirred, v.habit.caution()); ok && !e.found {
		d.nameLevel(e, f)
	}
	if !e.found && !v.habit.flapping {
		if f, ok := v.step.findYoung(h, &v.level); ok {
			d.nameLevel(e, f)
		}
	}
	for i := range v.moments {
		m := &v.moments[i]
		if f, ok := m.find(h, v.level.start); ok && !e.wanted && !d.levelExplains(e) {
			d.name(e, m.statistic, f, false)
		}
	}
	for i := range v.tails {
		if t := &v.tails[i]; t.scan.stirred != 0 && !e.found {
			if f, ok := t.find(h, &v.level); ok {
				d.nameTail(e, t, f)
			}
		}
	}
	if last, ok := v.habit.outlasted(h.end); ok && !e.found {
		d.nameLastFlap(e, last)
	}
}

// nameLastFlap reports where a flapping level has come to rest, unless the last
// alarm already said so.
func (d *Detector) nameLastFlap(e *verdict, last pastChange) {
	if last.kind != online.KindMean && last.kind != online.KindPercentile {
		return
	}
	// The last flap of all may have been too brief to see, so try both levels.
	f := finding{from: max(d.history.end-historyLength, 0), at: last.index}
	for _, rest := range [...]pastChange{last, {after: last.after - last.shift, shift: -last.shift}} {
		var candidate verdict
		f.sign = math.Copysign(1, rest.shift)
		d.nameLevel(&candidate, f)
		if candidate.found && math.Abs(candidate.change.After-rest.after) < math.Abs(rest.shift)/4 {
			*e = candidate
			e.wanted = e.wanted && f.sign*d.views.habit.told <= 0
			return
		}
	}
}

// name makes e a change of s, if s is watched and moved as was found.
func (d *Detector) name(e *verdict, s online.Statistic, f finding, bulk bool) bool {
	if !slices.Contains(d.statistics, s) {
		return false
	}
	c, ok := d.describe(s, f, bulk)
	if ok {
		*e = verdict{change: c, found: true, wanted: true}
	}
	return ok
}

// nameLevel reports a shift of the level as one of the mean, or else of the most
// central percentile that moved with it.
func (d *Detector) nameLevel(e *verdict, f finding) {
	for _, s := range d.statistics {
		if (s == mean || s.Kind == online.KindPercentile) && d.name(e, s, f, true) {
			return
		}
	}
	if len(d.views.moments) > 0 {
		e.change, e.found = d.describe(mean, f, true)
	}
}

// levelExplains makes e a change of the mean if that is watched and half proven.
// Once some view has raised the alarm, the only question is what to call it.
func (d *Detector) levelExplains(e *verdict) bool {
	const everyLevel = 1<<scales - 1
	f, ok := d.views.level.find(&d.history, everyLevel, 0.5)
	return ok && d.name(e, mean, f, true)
}

// nameTail reports a change in a tail. Outliers that come or go are best told by
// an outer percentile on their side, then by the variance, then by the mean.
func (d *Detector) nameTail(e *verdict, t *tailView, f finding) {
	if t.p != 0 {
		if !d.levelExplains(e) {
			d.name(e, online.Statistic{Kind: online.KindPercentile, P: t.p}, f, false)
		}
		return
	}
	for _, s := range slices.Backward(d.statistics) {
		alike := s.Kind == online.KindPercentile && outer(s.P) && t.sign*(s.P-0.5) > 0
		if alike && d.name(e, s, f, false) {
			return
		}
	}
	spread := f
	spread.sign *= t.sign
	if !d.name(e, online.Statistic{Kind: online.KindVariance}, spread, false) && f.lopsided {
		d.name(e, mean, f, false)
	}
}
