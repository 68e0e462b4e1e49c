// Package season finds shifts in a series that follows a cycle.
//
// It learns the cycle, and gives a changepoint.Detector what the cycle leaves
// unexplained. The method and its limits are in docs/seasons.md.
//
// Its results are the same on every processor. So a product that is then added to is
// written float64(x*y), which keeps the compiler from fusing the two roundings into one.
package season

import (
	"math"
	"slices"
	"time"

	"github.com/snstream/snstream/changepoint"
	"github.com/snstream/snstream/internal/clock"
	"github.com/snstream/snstream/internal/series"
	"github.com/snstream/snstream/online"
)

// A Period is the length of a cycle, in rows or in time. The zero value leaves
// it to be found.
type Period struct {
	Rows     int64
	Duration time.Duration
}

// A Place is where a value stands in its series.
type Place struct {
	Row  int64 // counts missing values too
	Time int64 // Unix nanoseconds, or series.NoTime if absent or in doubt
}

// A Change is a shift on top of the cycle. Index and ChangeIndex count all the
// values added. Before and After are as of the time of the change: what the cycle
// foretold, and what came.
type Change struct {
	changepoint.Change
	// Since restates a level from the Change before this one at the point that the
	// cycle has now reached, so that the two can be compared.
	Since Line
}

// A Line is the function Intercept + Slope·x.
type Line struct{ Intercept, Slope float64 }

// At returns the line's value at x.
func (l Line) At(x float64) float64 { return l.Intercept + float64(l.Slope*x) }

// A Detector reports the shifts that a series' cycle does not explain. It is
// deterministic, and its memory is bounded. One goroutine at a time may use it.
type Detector struct {
	config changepoint.Config
	given  Period
	scan   *changepoint.Detector
	added  int64

	opening []opener // the first values, held until they show the cadence
	axis    axis
	search  *search // nil if the period was given
	model   *model  // nil while there is no period
}

type opener struct {
	Place
	x float64
}

// openingLength is how many values it takes to tell the cadence.
const openingLength = 16

// New returns a detector that has seen nothing.
func New(c changepoint.Config, p Period) (*Detector, error) {
	scan, err := changepoint.NewDetector(c)
	return &Detector{config: c, given: p, scan: scan}, err
}

// SetFalseAlarmEvery changes the budget, as it does for a changepoint.Detector.
func (d *Detector) SetFalseAlarmEvery(n float64) {
	d.config.FalseAlarmEvery = n
	d.scan.SetFalseAlarmEvery(n)
}

// Period returns the period in use, or the zero value if there is none yet.
func (d *Detector) Period() Period {
	switch {
	case d.model == nil:
		return Period{}
	case d.axis.timed:
		return Period{Duration: time.Duration(d.model.profile.period)}
	}
	return Period{Rows: d.model.profile.period}
}

// Add takes the next value, which must be finite, and reports whether it revealed
// a change. Index − ChangeIndex is less than changepoint.Reach.
func (d *Detector) Add(at Place, x float64) (Change, bool) {
	d.added++
	if d.axis.cadence == 0 {
		d.open(at, x)
		return Change{}, false
	}
	change, found := d.take(at, x)
	if !found {
		return Change{}, false
	}
	change.ChangeIndex += d.added - 1 - change.Index
	change.Index = d.added - 1
	return change, true
}

func (d *Detector) open(at Place, x float64) {
	if d.opening = append(d.opening, opener{at, x}); len(d.opening) < openingLength {
		return
	}
	held := d.opening
	d.opening, d.axis = nil, axisOf(held, d.given)
	if d.given.Duration > 0 && !d.axis.timed {
		d.axis = axis{} // the times have not begun to advance
		return
	}
	if period := max(d.given.Rows, int64(d.given.Duration)); period > 0 {
		d.model = newModel(period, d.axis.cadence, d.axis)
	} else {
		d.search = &search{width: d.axis.cadence}
	}
	for _, o := range held {
		d.take(o.Place, o.x)
	}
}

func (d *Detector) take(at Place, x float64) (Change, bool) {
	position, placed := d.axis.position(at)
	if placed && d.search != nil && d.search.add(position, x, d.axis) {
		d.reconsider()
	}
	switch {
	case d.model == nil:
		change, found := d.scan.Add(x)
		return Change{change, Line{Slope: 1}}, found
	case !placed:
		d.model.pass()
		return Change{}, false
	}
	return d.judge(position, x)
}

func (d *Detector) judge(position int64, x float64) (Change, bool) {
	if d.model.ripe(position) && d.watchesMean() {
		if scan := d.newScan(); d.model.prime(scan) {
			d.scan = scan
		}
	}
	residual, known := d.model.add(position, x)
	if !known {
		return Change{}, false
	}
	change, found := d.scan.Add(residual)
	if !found || d.model.invented(change) {
		return Change{}, false
	}
	if d.model.blamesFirstCycle(change) {
		d.model.forgetFirstCycle()
		d.restartScan()
		return Change{}, false
	}
	return d.model.review(change)
}

// reconsider looks for the period again. A new one is learnt from the record of
// the search, so that the cycles which revealed it need not be waited for twice.
func (d *Detector) reconsider() {
	var current int64
	if d.model != nil {
		current = d.model.profile.period
	}
	period := d.search.period(current, d.axis)
	if period == current || period <= 0 {
		return
	}
	d.restartScan()
	d.model = newModel(period, d.search.width, d.axis)
	for position, x := range d.search.values() {
		d.judge(position, x)
	}
	if d.search.width > d.axis.cadence { // averages are calmer than the values to come
		d.model.forgetNoise()
		d.restartScan()
	}
}

// watchesMean reports whether the statistic that priming is calibrated for is watched.
func (d *Detector) watchesMean() bool {
	isMean := func(s online.Statistic) bool { return s.Kind == online.KindMean }
	return len(d.config.Statistics) == 0 || slices.ContainsFunc(d.config.Statistics, isMean)
}

func (d *Detector) restartScan() { d.scan = d.newScan() }

func (d *Detector) newScan() *changepoint.Detector {
	scan, _ := changepoint.NewDetector(d.config) // New has validated it
	return scan
}

// An axis turns places into positions, which are in rows or in nanoseconds.
type axis struct {
	timed   bool
	origin  int64 // position 0, where a value is due
	cadence int64 // the usual step between values
}

// fastestCadence is the least step at which a search goes by time. Quicker values
// are being sent in bulk, and their times say nothing about their cycle.
const fastestCadence = 10 * time.Millisecond

// axisOf chooses the axis for a series that opens with the given values.
func axisOf(opening []opener, p Period) axis {
	rows := axis{origin: opening[0].Row, cadence: 1}
	var times []int64
	for _, o := range opening {
		if o.Time != series.NoTime {
			times = append(times, o.Time)
		}
	}
	slices.Sort(times)
	if times = slices.Compact(times); p.Rows > 0 || len(times) < 2 {
		return rows
	}
	steps := make([]float64, len(times)-1)
	for i := range steps {
		steps[i] = float64(min(clock.Between(times[i], times[i+1]), clock.Absurd))
	}
	step := median(steps)
	if p.Duration == 0 && step < float64(fastestCadence) {
		return rows
	}
	// The mean of the ordinary steps cancels their jitter.
	var sum, n float64
	for _, s := range steps {
		if s > step/2 && s < 1.5*step {
			sum, n = sum+s, n+1
		}
	}
	step = sum / n
	return axis{timed: true, origin: times[len(times)/2], cadence: max(1, roundest(0.96*step, 1.04*step, 1, true))}
}

// farthest bounds positions, so that their differences cannot overflow.
const farthest = math.MaxInt64 / 4

func (a axis) position(at Place) (int64, bool) {
	if !a.timed {
		return at.Row - a.origin, true
	}
	since := int64(clock.Between(a.origin, at.Time))
	return since, at.Time != series.NoTime && max(since, -since) < farthest
}

// median reorders xs and returns the middle value, or the upper of two.
func median(xs []float64) float64 {
	slices.Sort(xs)
	return xs[len(xs)/2]
}

func square(x float64) float64 { return float64(x * x) }

func clip(x, limit float64) float64 { return min(max(x, -limit), limit) }
