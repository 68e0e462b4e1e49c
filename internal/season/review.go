package season

import (
	"iter"
	"math"

	"github.com/snstream/snstream/changepoint"
	"github.com/snstream/snstream/online"
)

// A shift is a change of level that the model has followed.
type shift struct {
	position      int64
	level         float64 // of the profile then
	from          Line    // the regime that it ended
	before, after float64
	drift         float64 // how far the series had strayed from the profile, in spreads
}

const maxShifts = 16

// onset returns where in recent a change that the scan found began.
func (m *model) onset(c changepoint.Change) int64 {
	i, wanted := m.recent.End()-1, c.Index-c.ChangeIndex
	for wanted > 0 && i > m.recent.Start() {
		if i--; !math.IsNaN(m.recent.At(i).scanned) {
			wanted--
		}
	}
	return i
}

// scanned yields the samples in a range of recent that the scan was given.
func (m *model) scanned(from, to int64) iter.Seq[*sample] {
	return func(yield func(*sample) bool) {
		for i := max(from, m.recent.Start()); i < min(to, m.recent.End()); i++ {
			if s := m.recent.At(i); !math.IsNaN(s.scanned) && !yield(s) {
				return
			}
		}
	}
}

// middle returns the median of f over the scanned samples in a range, or NaN.
func (m *model) middle(from, to int64, f func(*sample) float64) float64 {
	var xs []float64
	for s := range m.scanned(from, to) {
		xs = append(xs, f(s))
	}
	if len(xs) == 0 {
		return math.NaN()
	}
	return median(xs)
}

// average returns the mean of f over the scanned samples from onset on.
func (m *model) average(onset int64, f func(*sample) float64) float64 {
	var mean, n float64
	for s := range m.scanned(onset, m.recent.End()) {
		n++
		mean += (f(s) - mean) / n
	}
	return mean
}

// blamesFirstCycle reports whether a change in the second cycle is the echo of one
// in the first: the cycles have come into agreement, or it was the first that jumped.
func (m *model) blamesFirstCycle(c changepoint.Change) bool {
	onset := m.onset(c)
	if m.profile.forecast(m.recent.At(m.recent.End()-1).position).cycles > 1 || m.regime.n > 0 {
		return false
	}
	if !IsLevel(c.Statistic) {
		return true // one cycle says too little about the noise
	}
	residual := func(s *sample) float64 { return s.scanned - m.baseline }
	if math.Abs(m.middle(onset, m.recent.End(), residual)) < math.Abs(m.middle(onset-64, onset, residual)) {
		return true
	}
	// A jump is a step between runs of five values, less the slope before it.
	jump := func(f func(*sample) float64) float64 {
		return math.Abs(m.middle(onset, onset+5, f) - 2*m.middle(onset-5, onset, f) + m.middle(onset-10, onset-5, f))
	}
	return jump(func(s *sample) float64 { return s.level }) > jump(func(s *sample) float64 { return s.x })
}

// forgetFirstCycle lets the second cycle take the place of the first.
func (m *model) forgetFirstCycle() {
	for i := range m.profile.slots {
		switch s := &m.profile.slots[i]; {
		case s.cycles == 1 && !s.disputed:
			*s = slot{}
		case s.cycles > 0:
			*s = slot{cycles: 1, weight: 1, mean: s.latest, latest: s.latest, deviation: s.deviation}
		}
	}
	m.profile.fit()
	m.forgetNoise()
}

// review follows a change that the scan found, and returns it in the series' own
// terms unless the cycle explains it after all.
func (m *model) review(c changepoint.Change) (Change, bool) {
	onset := m.onset(c)
	level := m.average(onset, func(s *sample) float64 { return s.level })
	change := Change{m.restate(c, onset, level), m.since(level)}
	if !IsLevel(c.Statistic) {
		return change, true
	}
	m.baseline = m.middle(onset, m.recent.End(), func(s *sample) float64 { return s.scanned })
	if m.followClocks(onset) {
		return Change{}, false
	}
	latest := shift{m.recent.At(onset).position, level, m.regime.Line, change.Before, change.After, m.drift(onset)}
	routine := m.happened(latest, 1) && m.happened(latest, 2)
	m.shifts = append(m.shifts[max(0, len(m.shifts)-maxShifts+1):], latest)
	m.beginRegime(onset, latest.after-latest.before)
	return change, !routine
}

// IsLevel reports whether a statistic rises and falls with the cycle.
func IsLevel(s online.Statistic) bool {
	return s.Kind == online.KindMean || s.Kind == online.KindPercentile
}

// restate turns a change in the residuals into one in the values.
func (m *model) restate(c changepoint.Change, onset int64, level float64) changepoint.Change {
	scale := m.average(onset, func(s *sample) float64 { return m.profile.spreadAt(s.level) })
	switch c.Statistic.Kind {
	case online.KindMean, online.KindPercentile:
		scale = m.scaleAcrossEdge(c, onset, scale)
		low, high := math.Inf(1), math.Inf(-1)
		for s := range m.scanned(onset, m.recent.End()) {
			low, high = min(low, s.exact), max(high, s.exact)
		}
		c.After = min(max(m.regime.At(level)+float64((c.After-m.baseline)*scale), low), high)
	case online.KindAutocorrelation:
		scale = 1
	default:
		scale *= scale
		c.After = float64(c.After * scale)
	}
	c.Shift.Estimate = float64(c.Shift.Estimate * scale)
	c.Shift.Lower *= scale
	c.Shift.Upper *= scale
	c.Before = c.After - c.Shift.Estimate

	var ago int64
	for i := onset + 1; i < m.recent.End(); i++ {
		ago += 1 + m.recent.At(i).follows
	}
	c.ChangeIndex = c.Index - min(ago, changepoint.Reach-1)
	return c
}

// scaleAcrossEdge returns the spread that turns a shift of the residuals into the
// median shift of the values, if the spreads since onset differ widely and it is near
// them. No average will do across an edge: the residuals of the calm side are many
// times the others, and the scan may or may not have left them out as spikes.
func (m *model) scaleAcrossEdge(c changepoint.Change, onset int64, usual float64) float64 {
	spread := func(s *sample) float64 { return m.profile.spreadAt(s.level) }
	least, most := usual, usual
	for s := range m.scanned(onset, m.recent.End()) {
		least, most = min(least, spread(s)), max(most, spread(s))
	}
	moved := m.middle(onset, m.recent.End(), func(s *sample) float64 { return (s.scanned - c.Before) * spread(s) })
	if scale := moved / c.Shift.Estimate; most > 2*least && scale > least/2 && scale < 2*most {
		return scale
	}
	return usual
}

// since returns the line that takes both sides of the last shift from where the
// profile stood then to the given level.
func (m *model) since(level float64) Line {
	if len(m.shifts) == 0 {
		return Line{Slope: 1}
	}
	last := m.shifts[len(m.shifts)-1]
	slope := 1.0
	if ratio := (m.regime.At(level) - last.from.At(level)) / (last.after - last.before); ratio > 0 && ratio < 1e6 {
		slope = ratio
	}
	return Line{last.from.At(level) - float64(slope*last.from.At(last.level)), slope}
}

// beginRegime fits a new regime to the samples from onset on, after a shift of the
// given size.
func (m *model) beginRegime(onset int64, size float64) {
	old, end := m.regime.Line, m.recent.End()
	miss := func(s *sample) float64 { return s.x - old.At(s.level) }
	centre := m.middle(onset, end, miss)
	limit := outlying * m.middle(onset, end, func(s *sample) float64 { return math.Abs(miss(s) - centre) })
	cycle := float64(m.profile.period) / float64(m.axis.cadence) // in values
	m.regime = regime{prior: old.Slope, memory: max(32, cycle/16)}
	if size != 0 {
		// Had the shift multiplied the cycle, the slope would have moved by size/level.
		play := 2 * size / m.middle(onset, end, func(s *sample) float64 { return s.level })
		m.regime.firm = min(square(m.noise/play), math.MaxFloat64)
	}
	for s := range m.scanned(onset, end) {
		m.regime.add(s.level, old.At(s.level)+centre+clip(miss(s)-centre, limit), m.profile.spreadAt(s.level))
	}
	for i := onset; i < end; i++ {
		s := m.recent.At(i)
		s.lesson = m.lesson(s.position, s.x)
	}
}

// drift returns how far above the profile the lessons before onset lay, in spreads.
func (m *model) drift(onset int64) float64 {
	drift := m.middle(onset-64, onset, func(s *sample) float64 { return (s.lesson - s.level) / m.profile.spreadAt(s.level) })
	if math.IsNaN(drift) {
		return 0
	}
	return drift
}

// lesson returns x in the profile's terms. A new regime takes out the drift before a
// shift along with the shift. To stop teaching that drift at once would leave a step
// in the profile, and an alarm there in every cycle, so it fades over one.
func (m *model) lesson(position int64, x float64) float64 {
	lesson := m.regime.lesson(x)
	if len(m.shifts) == 0 {
		return lesson
	}
	last := &m.shifts[len(m.shifts)-1]
	left := 1 - math.Abs(float64(position-last.position))/float64(m.profile.period)
	if left <= 0 {
		return lesson
	}
	return lesson + float64(left*last.drift*m.profile.forecast(position).spread)
}

// happened reports whether there was a shift like s so many cycles before it.
func (m *model) happened(s shift, cycles int64) bool {
	for _, past := range m.shifts {
		miss := float64(s.position-past.position) - float64(float64(cycles)*float64(m.profile.period))
		ratio := (s.after - s.before) / (past.after - past.before)
		if math.Abs(miss) <= float64(m.profile.period)/48 && ratio > 0.5 && ratio < 2 {
			return true
		}
	}
	return false
}
