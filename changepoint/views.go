package changepoint

import (
	"math"

	"github.com/snstream/snstream/online"
)

// views are the ways in which a Detector looks at its series.
type views struct {
	step    stepView
	level   rankView
	tails   []tailView   // the two fences, then one for each percentile
	moments []momentView // one for each variance, autocovariance and autocorrelation
	habit   habit
}

func newViews(statistics []online.Statistic, falseAlarmEvery float64) *views {
	v := &views{step: newStepView(), level: newRankView(), tails: []tailView{newFenceView(1), newFenceView(-1)}}
	for _, s := range statistics {
		switch s.Kind {
		case online.KindMean:
		case online.KindPercentile:
			v.tails = append(v.tails, newPercentileView(s.P))
		default:
			v.moments = append(v.moments, newMomentView(s))
		}
	}
	v.setBudget(falseAlarmEvery)
	return v
}

// setBudget shares one false alarm in n values equally between the level and each
// further statistic. The fences take a small part of the level's share.
func (v *views) setBudget(n float64) {
	const fences = 2
	depth := math.Log(n * float64(1+len(v.tails)-fences+len(v.moments)))
	v.step.strictness = max(math.Log(n)/math.Log(defaultFalseAlarmEvery), 0.5)
	v.level.scan.setBudget(depth)
	for i := range v.tails {
		if t := &v.tails[i]; t.p == 0 {
			t.scan.setBudget(depth + 1.5)
		} else {
			t.scan.setBudget(depth)
		}
	}
	for i := range v.moments {
		v.moments[i].ranks.scan.setBudget(depth)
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
