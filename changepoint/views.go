package changepoint

import (
	"math"

	"github.com/snstream/snstream/online"
)

// views are the ways in which a Detector looks at its series.
type views struct {
	step    stepView
	level   rankView
	tails   []tailView
	moments []momentView // one for each variance, autocovariance and autocorrelation
	habit   habit
	shares  float64 // of the budget: one for the level, and one for each statistic but the mean
}

func newViews(statistics []online.Statistic, falseAlarmEvery float64) *views {
	v := &views{
		step: newStepView(), level: newRankView(), shares: 1,
		tails: []tailView{newFenceView(1, outerFence), newFenceView(-1, outerFence)},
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

// restartLevel begins a new regime at start for the views of the values themselves.
func (v *views) restartLevel(h *history, start int64) {
	v.step.reset()
	v.level.reset(start)
	for i := range v.tails {
		v.tails[i].reset()
	}
	for now := start; now < h.end; now++ {
		v.step.learn(h, start, now)
		v.level.learn(h, now)
		for i := range v.tails {
			v.tails[i].learn(h, start, now, v.level.quartiles())
		}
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
