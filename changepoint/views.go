package changepoint

import (
	"math"

	"github.com/snstream/snstream/online"
)

// views are the ways in which a Detector looks at its series.
type views struct {
	working
	store store
}

// working is the part of the views that every value touches.
type working struct {
	step    stepView
	level   rankView
	tails   []tailView
	moments []momentView // one for each variance, autocovariance and autocorrelation
	habit   habit
	shares  float64 // of the budget: one for the level, and one for each statistic but the mean
	fenced  bool    // the tails only wait for a value past an outer fence
}

// A store is the memory of the views that every detector has. As part of their
// block it can be prefetched with them, and gives the collector nothing to follow.
type store struct {
	fences      [2]tailView
	levels      [scales]level
	reference   [referenceSize]float64
	fenceLevels [2][scales - rareScale]level
	spare       run
	jumps       [jumpsSize]uint32
	moves       [len(stepWidths)][movesSize]uint32
}

func newViews(statistics []online.Statistic, falseAlarmEvery float64) *views {
	v := &views{working: working{step: newStepView(), level: newRankView(), shares: 1}}
	v.level.reference.sorted, v.level.scan.levels = v.store.reference[:0], v.store.levels[:0]
	v.step.jumps.sorted = v.store.jumps[:0]
	for i := range v.step.widths {
		v.step.widths[i].moves.sorted = v.store.moves[i][:0]
	}
	v.tails = append(v.store.fences[:0], newFenceView(1, outerFence), newFenceView(-1, outerFence))
	for i := range v.tails {
		v.tails[i].scan.levels = v.store.fenceLevels[i][:0]
	}
	for _, s := range statistics {
		switch s.Kind {
		case online.KindMean:
			continue
		case online.KindPercentile:
			t := newPercentileView(s.P)
			v.tails = append(v.tails, t)
			if t.rare {
				v.tails = append(v.tails, newFenceView(t.sign, farFence))
			}
		default:
			v.moments = append(v.moments, newMomentView(s))
		}
		v.shares++
	}
	v.setBudget(falseAlarmEvery)
	return v
}

// setBudget divides one false alarm in n values between the views. The scores of
// tails and moments are further from normal, so each is allowed half a share.
func (v *views) setBudget(n float64) {
	v.step.setBudget(n)
	depth := budgetDepth(n) + math.Log(v.shares)
	v.level.scan.setBudget(depth)
	for i := range v.tails {
		v.tails[i].scan.setBudget(depth + math.Ln2)
	}
	for i := range v.moments {
		v.moments[i].ranks.scan.setBudget(depth + math.Ln2)
	}
}

// learn shows the latest value to every view. It reports whether any of them
// has cause to look for a change, which in a steady series is seldom.
func (v *views) learn(h *history) (stirred bool) {
	latest := h.upTo(h.end-1, &v.store.spare)
	stirred = v.learnLevel(h, latest, h.end-1)
	for i := range v.moments {
		m := &v.moments[i]
		m.learn(h, h.end-1, v.level.reference.quantile(0.5))
		stirred = stirred || m.ranks.scan.stirred != 0
	}
	return stirred || h.end-v.level.start < youth || h.end == v.habit.overAt || v.step.stirred(latest)
}

// learnLevel shows the run that ends at index now to the views of the values themselves,
// and reports whether it stirred a scan.
func (v *views) learnLevel(h *history, latest *run, now int64) bool {
	x, start, q := latest[widestStep-1], v.level.start, &v.level.quartiles
	score := v.level.score(x) // the processor gets on with the step while this is looked up
	v.step.learn(h, latest, now+1-start, now)
	v.level.learn(h, score, now)
	stirred := v.level.scan.stirred
	if v.fenced && (now+1-start)%(1<<rareScale) != 0 && x >= q.fence(-1, outerFence) && x <= q.fence(1, outerFence) {
		return stirred != 0
	}
	v.fenced = true
	for i := range v.tails {
		t := &v.tails[i]
		t.learn(h, x, start, now, q)
		stirred |= t.scan.stirred
		v.fenced = v.fenced && t.armed && t.p == 0 && t.scan.stirred == 0
	}
	return stirred != 0
}

// restartLevel begins a new regime at start for the views of the values themselves.
func (v *views) restartLevel(h *history, start int64) {
	v.step.reset()
	v.level.reset(start)
	for i := range v.tails {
		v.tails[i].reset()
	}
	v.fenced = false
	for now := start; now < h.end; now++ {
		v.learnLevel(h, h.upTo(now, &v.store.spare), now)
	}
}

// restart begins a new regime at start for every view.
func (v *views) restart(h *history, start int64) {
	v.restartLevel(h, start)
	for i := range v.moments {
		m := &v.moments[i]
		m.reset(start)
		for now := start; now < h.end; now++ {
			m.learn(h, now, v.level.reference.quantile(0.5))
		}
	}
}
