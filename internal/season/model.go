package season

import (
	"math"

	"github.com/snstream/snstream/changepoint"
	"github.com/snstream/snstream/internal/ring"
)

const (
	outlying    = 5   // mean absolute residuals, or 4 deviations of normal noise
	noiseMemory = 256 // values

	// recentLength leaves room for a baseline before the oldest change, and fills a ring.
	recentLength = 1024
)

// A model explains each value as regime(profile) + spread·noise.
type model struct {
	profile profile
	regime  regime
	grain   grain
	axis    axis
	summer  int64 // added to positions, for the changes of clocks that were noticed

	noise  float64 // the mean absolute residual of late
	judged int64   // values in it
	// baseline is added to the residuals. It holds the shifts that the regime has
	// taken out, so that the scan sees each happen once and stay.
	baseline float64

	// The profile learns from a value only a while later, once it is known which
	// regime the value belongs to.
	recent   ring.Ring[sample]
	taught   int64 // position in recent of the first sample not yet learnt
	visit    visit
	half     int64 // the half cycle in which the profile was last fitted
	unplaced int64 // values passed over since the last sample

	shifts []shift // the latest, oldest first
}

// A sample is a value with what the model made of it.
type sample struct {
	position int64
	exact    float64 // the value as it came
	x        float64 // with the noise that hides its grain
	level    float64 // of the profile, or NaN if it had none
	lesson   float64 // x in the profile's terms, or NaN
	scanned  float64 // what the scan was given, or NaN
	madeUp   float64 // the part of scanned that is not the series' own
	follows  int64   // values passed over just before it
}

// A visit gathers the lessons of one pass through a slot.
type visit struct {
	slot, n         int
	sum, deviations float64
	usual           float64 // the mean step between lessons of late
	residual        float64 // of the last lesson, or NaN
	crowd           float64 // the mean n of late
}

// newModel returns a model whose slots are about width wide, if they can be.
func newModel(period, width int64, a axis) *model {
	slots := min(max(math.Round(float64(period)/float64(width)), 2), maxSlots)
	return &model{
		profile: profile{
			period: period, slots: make([]slot, int(slots)), spread: Line{Intercept: 1},
			wide: float64(period)/slots > 1.1*float64(a.cadence),
		},
		regime: regime{Line: Line{Slope: 1}},
		axis:   a,
	}
}

// pass counts a value whose position is unknown.
func (m *model) pass() { m.unplaced++ }

// add takes a value and returns what the scan should see of it, if anything.
func (m *model) add(position int64, x float64) (scanned float64, ok bool) {
	position += m.summer
	m.catchUp(position)
	f := m.profile.forecast(position)
	i := m.recent.End()
	if m.recent.Len() >= 2 {
		m.grain.add(m.recent.At(i-2).exact, m.recent.At(i-1).exact, x)
	}
	s := sample{position: position, exact: x, x: x + m.grain.noise(i), level: math.NaN(), scanned: math.NaN(), follows: m.unplaced}
	s.lesson = m.lesson(position, s.x)
	if f.known {
		s.level = f.level
		// A slot in dispute has two levels, and only time will tell which is right.
		rival := f.disputed && math.Abs(s.lesson-f.latest) < math.Abs(f.latest-f.level)/2
		// Noise cannot be made up before its size is known.
		early := f.spread == calmest && m.judged < openingLength
		if f.sure && !rival && !early {
			filler := m.madeUp(f, i)
			s.scanned, s.madeUp = m.residual(f, s.x)+filler, (s.x-x)/f.spread+filler
		}
	}
	m.recent.Push(s, recentLength)
	m.unplaced = 0
	return s.scanned, !math.IsNaN(s.scanned)
}

// residual returns x less its forecast, scaled to the noise of an average phase.
func (m *model) residual(f forecast, x float64) float64 {
	doubt := m.regime.doubt(f.level, f.spread)
	z := m.miss(f, x) / (f.spread * doubt)
	scanned := m.baseline + z

	tame := z
	if m.judged >= openingLength && m.noise > 0 {
		tame = clip(z, outlying*m.noise)
	}
	if f.share == 1 {
		m.judged++
		m.noise += (math.Abs(tame) - m.noise) / float64(min(m.judged, noiseMemory))
	}

	// An outlier may begin the next shift, and must not bend the line. But where the
	// line is in doubt, no value is an outlier.
	if m.regime.n > 0 && (z == tame || m.regime.unproven(f.level, f.spread)) {
		m.regime.add(f.level, x, f.spread)
		m.baseline += tame / m.regime.n
	}
	return scanned
}

// miss returns x less its forecast.
func (m *model) miss(f forecast, x float64) float64 {
	miss := x - m.regime.At(f.level)
	if math.Abs(miss) < 1e-12*max(math.Abs(x), math.Abs(m.regime.Intercept)) {
		return 0 // rounding
	}
	return miss
}

func (m *model) forgetNoise() { m.judged = 0 }

// catchUp teaches the profile the samples that are a quarter of a cycle old, or
// beyond the scan's reach, and fits it twice a cycle.
func (m *model) catchUp(position int64) {
	for ; m.taught < m.recent.End()-1; m.taught++ {
		age := position - m.recent.At(m.taught).position
		if max(age, -age) < m.profile.period/4 && m.recent.End()-m.taught < changepoint.Reach {
			break
		}
		m.teach(m.taught)
	}
	if half := position / max(m.profile.period/2, 1); half != m.half {
		m.half = half
		m.profile.fit()
	}
}

// teach adds sample i to the visit of its slot.
func (m *model) teach(i int64) {
	s, v := m.recent.At(i), &m.visit
	before, after := m.recent.At(max(i-1, m.recent.Start())).lesson, m.recent.At(i+1).lesson
	if i == m.recent.Start() {
		before = after
	}
	if math.IsNaN(before + s.lesson + after) {
		return
	}
	if slot, _ := m.profile.locate(s.position); slot != v.slot {
		m.endVisit()
		v.slot = slot
	}

	// A lone spike is drawn in to its neighbours, even if no cycle has gone before.
	f := m.profile.forecast(s.position)
	middle := min(max(s.lesson, min(before, after)), max(before, after))
	step := min(math.Abs(s.lesson-before), math.Abs(after-before))
	if i > openingLength && v.usual > 0 {
		step = min(step, 4*outlying*v.usual)
	}
	v.usual += (step - v.usual) / float64(min(i+1, 32))
	lesson := middle + clip(s.lesson-middle, 2*outlying*max(v.usual, m.noise*f.spread))

	// The noise is sized by its steps, which a shift that goes unfound leaves alone.
	deviation := math.Abs(lesson - f.level - v.residual)
	if v.residual = lesson - f.level; !f.known || math.IsNaN(deviation) {
		deviation = min(math.Abs(lesson-float64((before+after)/2)), 2*math.Abs(lesson-before), 2*math.Abs(lesson-after))
	}
	if !f.known {
		v.residual = math.NaN()
	}
	v.n++
	v.sum += lesson - f.tilt
	v.deviations += deviation
}

func (m *model) endVisit() {
	p, v := &m.profile, &m.visit
	if v.n == 0 {
		return
	}
	n, tolerance := float64(v.n), math.Inf(1)
	if m.judged > 0 {
		tolerance = outlying * m.noise * p.spreadAt(p.slots[v.slot].fitted) / max(m.regime.Slope, 0.05)
	}
	p.learn(v.slot, v.sum/n, v.deviations/n, tolerance)
	if v.crowd += float64((n - v.crowd) / 64); v.crowd > 3 {
		p.wide = true
	}
	v.n, v.sum, v.deviations = 0, 0, 0
}
