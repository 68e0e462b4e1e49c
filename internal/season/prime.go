package season

import (
	"iter"
	"math"

	"github.com/snstream/snstream/changepoint"
)

// A profile hides part of the noise that it was fitted to, and adds as much to the
// values that follow: little of quick noise, which it smooths away, and much of slow
// noise. These gains widen the residuals of the first two cycles to make up for that.
// They are calibrated on the false alarms of the cycles that follow.
const (
	quickGain  = 1.1
	slowGain   = 0.4 // on top of quickGain
	slowMemory = 32  // values
)

// ripe reports whether position begins the third cycle, with the first two still in
// recent and no shift found in them.
func (m *model) ripe(position int64) bool {
	if m.recent.Start() > 0 || m.recent.Len() == 0 || m.regime.n > 0 {
		return false
	}
	cycles := func(to int64) int64 { return (to - m.recent.At(0).position) / m.profile.period }
	return cycles(m.recent.At(m.recent.End()-1).position) < 2 && cycles(position+m.summer) >= 2
}

// prime gives a new scan both cycles as history, where the old one has only the
// second. It reports whether they were steady, so that the new one can take over.
func (m *model) prime(scan *changepoint.Detector) bool {
	for ; m.taught < m.recent.End()-1; m.taught++ {
		m.teach(m.taught)
	}
	m.profile.fit()
	for _, s := range m.hindsight() {
		if _, found := scan.Add(s.scanned); found {
			return false
		}
	}
	for i, s := range m.hindsight() {
		*m.recent.At(i) = s
	}
	return true
}

// hindsight yields the recent samples as the profile now sees them. One whose slot
// has been visited only once says nothing of the noise, and is not to be scanned.
func (m *model) hindsight() iter.Seq2[int64, sample] {
	return func(yield func(int64, sample) bool) {
		var slow float64
		for i := m.recent.Start(); i < m.recent.End(); i++ {
			s := *m.recent.At(i)
			s.scanned = math.NaN()
			if f := m.profile.forecast(s.position); f.sure && (f.cycles > 1 || f.disputed) {
				z, filler := m.miss(f, s.x)/f.spread, m.madeUp(f, i)
				slow += float64((clip(z, outlying*m.noise) - slow) / slowMemory)
				s.level, s.scanned = f.level, m.baseline+float64(quickGain*z)+float64(slowGain*slow)+filler
				s.madeUp = quickGain*(s.x-s.exact)/f.spread + filler
			}
			if !yield(i, s) {
				return
			}
		}
	}
}
