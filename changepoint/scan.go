package changepoint

import "math"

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
}

// scanSettings outlive a regime.
type scanSettings struct {
	finest      int     // the first scale in use
	topScore    float64 // the size of the largest score
	leastBlocks float64 // that a normalizer counts as
	depth       float64 // the budget is one false alarm in e^depth values
}

// A level is the state of a scan at one scale.
type level struct {
	units      [windowUnits]int16 // sums of scores, latest first
	total      int32              // of the units
	blocks     int32              // that the normalizer is worth; 0 until there is one
	pooled     float64            // mean normalizer of this scale's blocks
	normalizer float64            // V
	part       float64            // of the budget for one value, that each look may spend
	threshold  float64            // for Z²/V
}

// A split is a comparison of the latest scores with those before them.
type split struct {
	recent, baseline      int     // h and l, in values
	before, shift         float64 // the baseline's mean, and Δ
	z2                    float64
	normalizer, threshold float64
}

func (s split) passes() bool { return s.z2 > s.threshold*s.normalizer }

func (s *scan) reset() {
	*s = scan{scanSettings: s.scanSettings, levels: s.levels[:0]}
}

// add takes the score at index now and returns how many levels, from the finest up,
// completed a unit with it.
func (s *scan) add(score float64, now int64) (updated int) {
	s.count++
	s.pending += score
	s.pendingSquare += score * score
	if s.count&(1<<s.finest-1) != 0 {
		return 0
	}
	return s.completeUnit(now)
}

func (s *scan) completeUnit(now int64) (updated int) {
	weight, size := 1/float64(min(s.count, momentMemory)), float64(int(1)<<s.finest)
	s.mean += (s.pending - size*s.mean) * weight
	s.square += (s.pendingSquare - size*s.square) * weight
	unit := int16(s.pending * quantum)
	s.pending, s.pendingSquare = 0, 0
	for i := 0; ; i++ {
		if i == len(s.levels) {
			s.levels = append(roomForOne(s.levels, scales-s.finest), level{})
		}
		l, units := &s.levels[i], s.units(i)
		l.total += int32(unit) - int32(l.units[windowUnits-1])
		copy(l.units[1:], l.units[:])
		l.units[0] = unit
		if units%maxRecent == 0 && units > minBlock+maxRecent || units == minBlock+maxRecent {
			s.normalize(i, now)
		}
		if units%2 != 0 || s.finest+i == scales-1 {
			return i + 1
		}
		unit += l.units[1]
	}
}

// units returns how many units level i has completed.
func (s *scan) units(i int) int64 { return s.count >> (s.finest + i) }

// unseen is the variance that one event would add, though none has been seen. It
// keeps the first blip of a constant series from being infinitely surprising.
func (s *scan) unseen() float64 {
	return s.topScore * s.topScore / float64(min(s.count, momentMemory))
}

// variance returns the variance of one score.
func (s *scan) variance() float64 { return s.square - s.mean*s.mean + s.unseen() }

// normalize adds to level i the block that ends where its longest recent window
// begins, so that a change does not inflate the normalizer it is measured by.
func (s *scan) normalize(i int, now int64) {
	l, older := &s.levels[i], s.units(i)-maxRecent
	block := l.units[maxRecent : maxRecent+min(older, blockUnits)]
	v := squaredBridge(block) / bridgeMean(len(block)) / float64(int(quantum*quantum)<<(s.finest+i))
	const overlap = blockUnits / maxRecent // blocks that cover any one unit
	complete := (older-blockUnits)/maxRecent + 1
	l.pooled += (v - l.pooled) / float64(min(max(complete, 1), overlap*maxBlocks))

	// The two finer scales have two and four times the blocks. Taking the largest
	// of the three normalizers earns the threshold of the most numerous, but only
	// as far as they have stopped growing with the scale: while they grow, the
	// noise has a memory that the shorter blocks do not span.
	l.normalizer = max(l.pooled/slack, s.pooled(i-1), s.pooled(i-2), s.unseen()/8)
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

func squaredBridge(block []int16) float64 {
	var total, partial, sum int64
	for _, x := range block {
		total += int64(x)
	}
	n := int64(len(block))
	for _, x := range block {
		partial += n*int64(x) - total
		sum += partial * partial
	}
	return float64(sum) / float64(n*n)
}

// setBudget allows the scan one false alarm in e^depth values.
func (s *scan) setBudget(depth float64) {
	s.depth = depth
	for i := range s.levels {
		s.levels[i].setThreshold(depth)
	}
}

func (l *level) setThreshold(depth float64) {
	if l.blocks > 0 {
		l.threshold = threshold(int(l.blocks), depth-math.Log(l.part))
	}
}

// quiet is a quick way to rule out that a split of level i reaches the given share
// of its threshold.
func (s *scan) quiet(i int, share float64) bool {
	l := &s.levels[i]
	if s.units(i) < windowUnits {
		return l.blocks == 0
	}
	// These are the numerators in strongest, over the least of its denominators.
	const n, h = windowUnits, minRecent
	u := &l.units
	e5 := n*(int32(u[0])+int32(u[1])+int32(u[2])+int32(u[3])+int32(u[4])) - h*l.total
	e6 := e5 + n*int32(u[5]) - l.total
	e7 := e6 + n*int32(u[6]) - l.total
	e8 := e7 + n*int32(u[7]) - l.total
	e := float64(max(e5, e6, e7, e8, -e5, -e6, -e7, -e8))
	return e*e <= share*l.threshold*l.normalizer*float64(int64(n*h*(n-h)*quantum*quantum)<<(s.finest+i))
}

// strongest returns the split of level i with the largest Z², if that passes the
// given share of its threshold. The level must not be quiet.
func (s *scan) strongest(i int, share float64) (split, bool) {
	l := &s.levels[i]
	scale, n := s.finest+i, min(s.units(i), windowUnits)
	var sum, bestSum, best int64
	for _, unit := range l.units[:minRecent-1] {
		sum += int64(unit)
	}
	// In whole units, Z² is (n·sum − h·total)² / (n·h·(n−h)).
	bar := share * l.threshold * l.normalizer * float64(n*quantum*quantum<<scale)
	for h := int64(minRecent); h <= maxRecent; h++ {
		sum += int64(l.units[h-1])
		excess, weight := float64(n*sum-h*int64(l.total)), float64(h*(n-h))
		if excess*excess > bar*weight {
			bar, best, bestSum = excess*excess/weight, h, sum
		}
	}
	if best == 0 {
		return split{}, false
	}
	recent, baseline := float64(best<<scale), float64((n-best)<<scale)
	before := float64(int64(l.total)-bestSum) / quantum / baseline
	shift := float64(bestSum)/quantum/recent - before
	return split{
		recent: int(recent), baseline: int(baseline),
		before: before, shift: shift,
		z2:         shift * shift * recent * baseline / (recent + baseline),
		normalizer: l.normalizer, threshold: share * l.threshold,
	}, true
}

// locate dates the change that a split has found to where the scores since have
// the largest Z² against the baseline. The regime began at start.
func (s split) locate(h *history, start int64, score func(float64) float64) finding {
	f := finding{at: h.end - int64(s.recent), sign: math.Copysign(1, s.shift)}
	var sum, best float64
	for n := int64(1); n <= min(int64(2*s.recent), Reach, h.end-start-minBaseline); n++ {
		sum += score(h.at(h.end-n)) - s.before
		if z2 := sum * sum / float64(n); sum*s.shift > 0 && z2 > best {
			f.at, best = h.end-n, z2
		}
	}
	f.from = max(f.at-int64(s.baseline), start, h.end-historyLength)
	return f
}
