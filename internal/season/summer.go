package season

import (
	"math"
	"time"
)

const day = 24 * time.Hour

// followClocks reports whether the samples from onset on are explained by the cycle
// having moved an hour, as people's habits do when their clocks change. If so it
// moves the model along.
func (m *model) followClocks(onset int64) bool {
	now := time.Unix(0, m.axis.origin).Add(time.Duration(m.recent.At(onset).position))
	if !m.axis.timed || m.profile.period%int64(day) != 0 || !clocksMayHaveChanged(now) {
		return false
	}
	// A shift has a size to fit, so it must do better by more than chance would let it.
	_, best := m.misfit(onset, 0)
	best += square(3 * m.noise)
	best *= 1.5
	var move int64
	for _, hour := range [...]int64{int64(time.Hour), -int64(time.Hour)} {
		if squares, _ := m.misfit(onset, hour); squares <= best {
			best, move = squares, hour
		}
	}
	if move == 0 {
		return false
	}
	m.summer += move
	for i := onset; i < m.recent.End(); i++ {
		m.recent.At(i).position += move
	}
	return true
}

// misfit returns the sum of the squared residuals from onset on, had the cycle
// moved: about zero, and about their own mean.
func (m *model) misfit(onset, move int64) (plain, centred float64) {
	var fit regression
	for s := range m.scanned(onset, m.recent.End()) {
		if f := m.profile.forecast(s.position + move); f.sure {
			fit.add(0, (s.x-m.regime.At(f.level))/f.spread, 1)
		}
	}
	if fit.weight == 0 {
		return math.Inf(1), math.Inf(1)
	}
	return fit.yy + float64(fit.weight*square(fit.y)), fit.yy
}

// clocksMayHaveChanged reports whether t is between Saturday noon and Tuesday noon,
// UTC, of a weekend on which North America, Europe, Australia or New Zealand
// changes its clocks. At other times a shift is not kept waiting by that doubt.
func clocksMayHaveChanged(t time.Time) bool {
	t = t.UTC().Add(day / 2)
	if t.Weekday() > time.Tuesday {
		return false
	}
	_, month, sunday := t.AddDate(0, 0, -int(t.Weekday())).Date()
	switch month {
	case time.March:
		return sunday >= 8 && sunday <= 14 || sunday >= 25
	case time.September:
		return sunday >= 24
	case time.October:
		return sunday <= 7 || sunday >= 25
	case time.April, time.November:
		return sunday <= 7
	}
	return false
}
