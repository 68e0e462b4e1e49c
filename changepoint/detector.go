package changepoint

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/snstream/snstream/online"
)

// Reach bounds how far back a Detector dates a change: Index − ChangeIndex < Reach.
// A later release may raise it.
const Reach = 640

const (
	defaultFalseAlarmEvery = 100_000
	defaultLevel           = 0.95

	historyLength = Reach + 128 // leaves a baseline before the oldest change
	warmUp        = 24          // values before the views are built
	largestValue  = 1e60        // whose fourth power can still be summed
)

// Config says what a Detector watches. The zero value is ready to use.
type Config struct {
	// Statistics are those whose shifts are reported. The default is the mean.
	Statistics []online.Statistic
	// FalseAlarmEvery is the least mean number of observations between false
	// alarms on a steady series, for all the statistics together. The default is 100,000.
	FalseAlarmEvery float64
	// Level is the confidence level of Change.Shift. The default is 0.95.
	Level float64
}

// A Change is a shift in one statistic of a series.
type Change struct {
	Statistic online.Statistic
	// Index is the observation that revealed the change, and ChangeIndex the
	// first one after it. Both count from 0.
	Index, ChangeIndex int64
	// Before and After estimate the statistic on either side. For a shift of the
	// level, spikes that stand far apart are left out. Other outliers that would
	// hide or reverse the shift are drawn in.
	Before, After float64
	// Shift is After − Before. It rests on the values that raised the alarm, which
	// biases it away from zero. Its interval never reaches zero: the direction is
	// known, so the nearer end stops at a twentieth of the estimate.
	Shift online.Interval
}

// A Detector reports shifts in a stream of observations, within a budget of
// false alarms that needs no knowledge of the noise. It is deterministic, and
// its memory is bounded. One goroutine at a time may use it.
//
// The method, and what about it is exact, is in docs/detection.md.
type Detector struct {
	statistics      []online.Statistic // the mean first, then percentiles from the median out
	falseAlarmEvery float64
	level           float64

	history history
	views   *views // nil during the warm-up
}

// NewDetector returns a detector that has seen nothing.
func NewDetector(c Config) (*Detector, error) {
	d := &Detector{
		statistics:      []online.Statistic{{Kind: online.KindMean}},
		falseAlarmEvery: cmp.Or(c.FalseAlarmEvery, defaultFalseAlarmEvery),
		level:           cmp.Or(c.Level, defaultLevel),
	}
	if !(d.falseAlarmEvery >= 1) {
		return nil, fmt.Errorf("a false alarm every %g observations: the spacing must be at least 1", c.FalseAlarmEvery)
	}
	if !(d.level > 0 && d.level < 1) {
		return nil, fmt.Errorf("level %g: %w", c.Level, online.ErrLevel)
	}
	if len(c.Statistics) > 0 {
		d.statistics = slices.Clone(c.Statistics)
	}
	d.history.capacity = historyLength
	for _, s := range d.statistics {
		if err := s.Validate(); err != nil {
			return nil, err
		}
		if s.Kind == online.KindTrend || s.Kind == online.KindTrimmedMean {
			return nil, fmt.Errorf("a detector cannot watch %v; use mean, a percentile, variance, autocov:K or autocorr:K", s)
		}
		d.history.capacity = max(d.history.capacity, historyLength+s.Lag)
	}
	slices.SortFunc(d.statistics, byAptness)
	d.statistics = slices.Compact(d.statistics)
	return d, nil
}

// SetFalseAlarmEvery changes the budget from the next observation on, and keeps
// all that was learnt. It ignores an n that is not at least 1.
func (d *Detector) SetFalseAlarmEvery(n float64) {
	if !(n >= 1) || n == d.falseAlarmEvery {
		return
	}
	d.falseAlarmEvery = n
	if d.views != nil {
		d.views.setBudget(n)
	}
}

// Add takes the next observation and reports whether it revealed a change. If
// so, the baseline starts again at the change. NaN and ±Inf are skipped and not
// counted, and values beyond ±1e60 count as ±1e60.
func (d *Detector) Add(x float64) (c Change, found bool) {
	found = d.add(x, &c) // this much is inlined, which spares copying c
	return c, found
}

func (d *Detector) add(x float64, c *Change) bool {
	if !(math.Abs(x) <= largestValue) {
		if math.IsNaN(x) || math.IsInf(x, 0) {
			return false
		}
		x = math.Copysign(largestValue, x)
	}
	d.history.push(x)
	if d.views == nil {
		if d.history.end == warmUp {
			d.views = newViews(d.statistics, d.falseAlarmEvery)
			d.views.restart(&d.history, 0)
		}
		return false
	}
	if !d.views.learn(&d.history) {
		return false
	}
	var e verdict
	if d.look(&e); !e.found || !d.settle(e) {
		return false
	}
	*c = e.change
	return true
}

// settle restarts the views as a verdict demands, and reports whether it deserves an alarm.
func (d *Detector) settle(e verdict) bool {
	h, v, at := &d.history, d.views, e.change.ChangeIndex

	// A series that keeps making the same change is given one regime that takes
	// them all in. Its normalizers then count them as noise, so a change that took
	// the scans a while to find there is news again.
	lasting := v.habit.flapping && h.end-at > 2*widestStep
	if !lasting && v.habit.familiar(e.change, v.level.flat()) {
		if !v.habit.flapping {
			v.habit.flapping = true
			v.restart(h, max(h.end-historyLength, 0))
		}
		return false
	}
	v.habit.flapping = false
	v.step.leave(h, v.level.start, at)
	if e.wanted {
		v.habit.told = e.change.Shift.Estimate
		v.restart(h, at)
	} else {
		v.restartLevel(h, at)
	}
	return e.wanted
}
