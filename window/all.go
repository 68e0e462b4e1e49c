package window

import (
	"fmt"
	"slices"

	"github.com/snstream/snstream/internal/codec"
	"github.com/snstream/snstream/internal/ranked"
	"github.com/snstream/snstream/internal/ring"
	"github.com/snstream/snstream/online"
)

// All returns a window that grows until [Window.Keep] restarts it, and gives
// intervals for the listed statistics alone. It remembers its newest recall
// values, and Keep can go back no further than those.
//
// A value costs O(1) time and no memory, except for a percentile or a trimmed
// mean: O(log n), and 32 to 40 bytes for each of at most [MaxValues] values.
func All(recall int, statistics ...online.Statistic) (*Window, error) {
	if recall < 1 || recall > MaxValues {
		return nil, fmt.Errorf("a window can recall from 1 to %d values, not %d", MaxValues, recall)
	}
	w := &Window{limit: recall, all: &expanding{statistics: slices.Clone(statistics)}}
	for _, s := range statistics {
		estimator, err := online.New(s)
		if err != nil {
			return nil, err
		}
		w.all.estimators = append(w.all.estimators, estimator)
		if ranked.Suits(s) {
			w.limit = MaxValues
		}
	}
	return w, nil
}

type expanding struct {
	statistics []online.Statistic
	estimators []online.Estimator
	n          int64
}

// add takes x before it joins values. A percentile or a trimmed mean covers
// exactly those values.
func (e *expanding) add(x float64, values *ring.Ring[float64]) {
	if values.Len() == MaxValues {
		values.Keep(MaxValues / 2)
		e.rebuildOrdered(values)
	}
	e.n++
	for _, estimator := range e.estimators {
		estimator.Add(x)
	}
}

func (e *expanding) rebuildOrdered(values *ring.Ring[float64]) {
	for i, s := range e.statistics {
		if ranked.Suits(s) {
			e.estimators[i] = estimate(s, values)
		}
	}
}

func (e *expanding) restart(values *ring.Ring[float64]) {
	e.n = int64(values.Len())
	for i, s := range e.statistics {
		e.estimators[i] = estimate(s, values)
	}
}

func (e *expanding) interval(s online.Statistic, level float64) (online.Interval, error) {
	i := slices.Index(e.statistics, s)
	if i < 0 {
		return online.Interval{}, fmt.Errorf("this window does not follow %v; pass it to All", s)
	}
	return e.estimators[i].Interval(level)
}

func (e *expanding) state(c *codec.Codec, values *ring.Ring[float64]) {
	codec.Int(c, &e.n)
	for i, s := range e.statistics {
		if !ranked.Suits(s) {
			c.Nested(e.estimators[i])
		}
	}
	if c.Reading() {
		e.rebuildOrdered(values)
	}
}
