package changepoint

import (
	"math"
	"math/bits"
	"slices"
)

// The geometry of a scan. Every scale sees the series in units of 2^scale values.
const (
	scales      = 7  // units of 1, 2, 4, … 64 values
	windowUnits = 48 // split in two: the latest few units, and the baseline before them
	minRecent   = 5  // fewest units after a split
	maxRecent   = 8  // most
	blockUnits  = 32 // in a block whose bridge measures the noise
	minBlock    = 20 // in the first, incomplete block
	maxBlocks   = 64 // that a normalizer remembers

	longestRecent = maxRecent << (scales - 1)
	momentMemory  = 2048 // values over which the moments of the scores fade
	quantum       = 128  // scores are whole multiples of 1/quantum, and below 4

	// bias is added to every unit, as unsigned numbers are quicker to load. It
	// cancels in a bridge, and in the numerator of a split of a whole window.
	bias = 1 << 15

	// slack is how far one noisy estimate may exceed another before that counts.
	slack = 1.1
)

// A scan looks for a shift in the mean of a bounded score, at every scale.
//
// With Δ the mean of the latest h scores less the mean of the l before them, it
// compares Z² = Δ²·hl/(h+l) with a self-normalizer V: the squared bridge of earlier
// blocks about as long as the baseline, scaled to estimate the long-run variance.
// Z²/V then depends on neither the variance nor the autocorrelation of the scores.
type scan struct {
	scanSettings

	count                  int64
	pending, pendingSquare float64 // sums over the unfinished finest unit
	mean, square           float64 // of the scores and of their squares
	levels                 []level
	stirred                uint8 // a bit for each level at which the latest score may show a change
}

// scanSettings outlive a regime.
type scanSettings struct {
	finest      int     // the first scale in use
	topScore    float64 // the size of the largest score
	screen      float64 // the share of its threshold at which a level is stirred
	leastBlocks float64 // that a normalizer counts as
	depth       float64 // the budget is one false alarm in e^depth values
}

// A level is the state of a scan at one scale.
type level struct {
	units      [maxRecent + windowUnits]uint16 // sums of scores; the window moves toward the front
	total      int32                           // of the window
	calm       int32                           // no split whose numerator is smaller can reach the screen
	blocks     int32                           // that the normalizer is worth; 0 until there is one
	pooled     float64                         // mean normalizer of this scale's blocks
	normalizer float64                         // V
	part       float64                         // of the budget for one value, that each look may spend
	threshold  float64                         // for Z²/V
}

var emptyLevel = level{units: [len(level{}.units)]uint16(slices.Repeat([]uint16{bias}, len(level{}.units))), total: windowUnits * bias, calm: math.MaxInt32}

func (s *scan) reset() {
	*s = scan{scanSettings: s.scanSettings, levels: s.levels[:0]}
}

// add takes the score at index now, which is the count-th of its regime. Scores of
// 0 may be left out, but for those that complete a unit.
func (s *scan) add(score float64, count, now int64) {
	s.count, s.stirred = count, 0
	s.pending += score
	s.pendingSquare += float64(score * score)
	size := int64(1) << (s.finest & 7)
	if count&(size-1) != 0 {
		return
	}
	weight := 1.0 / momentMemory
	if count < momentMemory {
		weight = 1 / float64(count)
	}
	s.mean += float64((s.pending - float64(float64(size)*s.mean)) * weight)
	s.square += float64((s.pendingSquare - float64(float64(size)*s.square)) * weight)
	unit := uint16(int32(s.pending*quantum) + bias)
	s.pending, s.pendingSquare = 0, 0

	// Every second unit of a level completes one of the next.
	units := uint64(count) >> (s.finest & 7)
	top := min(bits.TrailingZeros64(units), scales-1-s.finest)
	if top == len(s.levels) {
		s.levels = append(roomForOne(s.levels, scales-s.finest), emptyLevel)
	}
	levels := s.levels[:top+1]
	for i := range levels {
		l, front := &levels[i], -units%maxRecent
		if front == maxRecent-1 {
			l.slide()
		}
		u := (*[windowUnits + 1]uint16)(l.units[front:])
		u[0] = unit
		l.total += int32(unit) - int32(u[windowUnits])
		if units%(maxRecent/2) == 0 && (front == 0 && units > minBlock+maxRecent || units == minBlock+maxRecent) {
			s.normalize(i, now)
		}

		// These are the numerators in strongest. One is within ±calm if, with calm
		// added, it is below twice that as an unsigned number.
		const n = windowUnits
		e5 := n*(int32(u[0])+int32(u[1])+int32(u[2])+int32(u[3])+int32(u[4])) - minRecent*l.total + l.calm
		e6 := e5 + n*int32(u[5]) - l.total
		e7 := e6 + n*int32(u[6]) - l.total
		e8 := e7 + n*int32(u[7]) - l.total
		if span := 2 * uint32(l.calm); uint32(e5) >= span || uint32(e6) >= span || uint32(e7) >= span || uint32(e8) >= span {
			s.stirred |= 1 << (i & 7)
		}
		unit, units = u[0]+u[1]-bias, units/2
	}
}

// window returns the latest of the given number of units, latest first.
func (l *level) window(units int64) *[windowUnits]uint16 {
	return (*[windowUnits]uint16)(l.units[-units&(maxRecent-1):])
}

// slide makes room for the next maxRecent units.
func (l *level) slide() {
	window := [windowUnits]uint16(l.units[:])
	*(*[windowUnits]uint16)(l.units[maxRecent:]) = window
}

// units returns how many units level i has completed.
func (s *scan) units(i int) int64 { return s.count >> (s.finest + i) }

// unseen is the variance that one event would add, though none has been seen. It
// keeps the first blip of a constant series from being infinitely surprising.
func (s *scan) unseen() float64 {
	return s.topScore * s.topScore / float64(min(s.count, momentMemory))
}

// variance returns the variance of one score.
func (s *scan) variance() float64 { return s.square - float64(s.mean*s.mean) + s.unseen() }

// normalize adds to level i the block that ends where its longest recent window
// begins, so that a change does not inflate the normalizer it is measured by.
func (s *scan) normalize(i int, now int64) {
	l, older := &s.levels[i], s.units(i)-maxRecent
	block := l.window(s.units(i))[maxRecent : maxRecent+min(older, blockUnits)]
	v := squaredBridge(block) / bridgeMean(len(block)) / float64(int(quantum*quantum)<<(s.finest+i))
	const overlap = blockUnits / maxRecent // blocks that cover any one unit
	complete := (older-blockUnits)/maxRecent + 1
	l.pooled += (v - l.pooled) / float64(min(max(complete, 1), overlap*maxBlocks))

	// The two finer scales have two and four times the blocks. Taking the largest
	// of the three normalizers earns the threshold of the most numerous, but only
	// as far as they have stopped growing with the scale: while they grow, the
	// noise has a memory that the shorter blocks do not span.
	l.normalizer = max(l.pooled/slack, s.pooled(i-1), s.pooled(i-2), s.unseen()/8)
	if older <= maxBlocks*blockUnits { // beyond which nothing more changes
		s.countBlocks(i, older, now)
	}
	s.setCalm(i)
}

// countBlocks sets the threshold of level i, whose blocks have covered so many units.
func (s *scan) countBlocks(i int, older, now int64) {
	l := &s.levels[i]
	growth := s.pooled(max(i-1, 0)) / max(s.pooled(i-3), 1e-9)
	previous, blocks := l.blocks, float64(older)/blockUnits*4/min(max(growth, 1), 4)
	l.blocks = int32(min(max(blocks, 1, s.leastBlocks), maxBlocks))
	if l.blocks > 16 {
		l.blocks &^= 7 // a few more hardly matter, and each count is a row of thresholds
	}
	if part := budgetPart(s.finest+i, l.blocks, now); part != l.part || l.blocks != previous {
		l.part = part
		l.setThreshold(s.depth)
	}
}

// pooled returns the normalizer of level i alone. Below the finest level it is
// that of independent scores.
func (s *scan) pooled(i int) float64 {
	if i < 0 {
		return s.variance()
	}
	return s.levels[i].pooled
}

// squaredBridge returns Σ (P_t − t·P_n/n)², where P_t sums the first t of n units.
func squaredBridge(block []uint16) float64 {
	var partial, sum, weighted, squares int64
	n := int64(len(block))
	for ; len(block) >= 4; block = block[4:] { // which divides every block
		a := partial + int64(block[0])
		b := a + int64(block[1])
		c := b + int64(block[2])
		partial = c + int64(block[3])
		weighted += 4*sum + a + (a + b) + (a + b + c) // Σ (n − t)·P_t, in the end
		sum += a + b + c + partial
		squares += a*a + b*b + c*c + partial*partial
	}
	return float64(n*n*squares-2*n*partial*(n*sum-weighted)+partial*partial*(n*(n+1)*(2*n+1)/6)) / float64(n*n)
}

// setBudget allows the scan one false alarm in e^depth values.
func (s *scan) setBudget(depth float64) {
	s.depth = depth
	for i := range s.levels {
		s.levels[i].setThreshold(depth)
		s.setCalm(i)
	}
}

func (l *level) setThreshold(depth float64) {
	if l.blocks > 0 {
		l.threshold = threshold(int(l.blocks), depth-math.Log(l.part))
	}
}

// setCalm follows any change in the threshold or the normalizer of level i.
func (s *scan) setCalm(i int) {
	const leastDenominator = windowUnits * minRecent * (windowUnits - minRecent) * quantum * quantum // in strongest
	l := &s.levels[i]
	bar := math.Sqrt(s.screen * l.threshold * l.normalizer * float64(int64(leastDenominator)<<(s.finest+i)))
	switch {
	case l.blocks == 0 || !(bar < math.MaxInt32):
		l.calm = math.MaxInt32
	case s.units(i) < windowUnits:
		l.calm = 0
	default:
		l.calm = int32(bar)
	}
}
