package changepoint

import "math"

// stepWidths are the numbers of values at a new level that can make a step.
var stepWidths = [...]int{narrowestStep, middleStep, widestStep}

const (
	narrowestStep, middleStep, widestStep = 5, 9, 17

	baselineRatio = 3 // a step's baseline is this many times its width
	minBaseline   = 5 // or at least this many values, just after a change

	jumpsSize, movesSize = 128, 64 // of their samples
)

// What a step must exceed at the default budget. The tail of a queue's moves is
// exponential, so all of these grow with the logarithm of the budget.
const (
	// The yardstick is a move that one in five exceeds. With an exponential tail,
	// one in 5⁸, or 390,000, exceeds 8 yardsticks.
	yardstickShare, yardsticks = 0.8, 8
	// A return to the level before the last change needs less. It follows an
	// alarm, so it can at most double the false ones.
	returnDiscount = 0.6
	// A step of so many times the least size, and so many times the regime's own
	// spread, may have any shape.
	hugeSizes, hugeSpreads = 6, 20
)

// A stepView finds large, sudden moves of the median. Ranks cannot tell ten
// standard deviations from three, and a scan needs a long regime; this view
// needs only a few values of it, because it measures a move against the moves
// that the series has always made, and keeps those across changes.
type stepView struct {
	budget     float64 // values to a false alarm
	strictness float64 // 1 at the default budget, and in proportion to its logarithm
	jumps      sizes   // between successive values
	widths     [len(stepWidths)]stepWidth
	due        int64   // the least of the widths'
	origin     float64 // the level before the last change
	displaced  bool    // whether there is an origin
}

// A stepWidth follows the medians of successive blocks of one width.
type stepWidth struct {
	due       int64      // the age at which the next block ends
	blocks    int        // in medians
	medians   [3]float64 // latest first
	moves     sizes      // between successive medians
	yardstick float64    // a move that is large, but not rare

	// A value that is this near to both earlier medians, and so between low and high, begins no step.
	near, low, high float64
}

func newStepView() stepView {
	v := stepView{}
	v.jumps.size = jumpsSize
	for i := range v.widths {
		v.widths[i].moves.size = movesSize
	}
	return v
}

func (v *stepView) setBudget(n float64) {
	// It is rounded, as the last digit of a logarithm depends on the processor, and could break a tie.
	v.budget, v.strictness = n, max(float64(float32(math.Log(n)/math.Log(defaultFalseAlarmEvery))), 0.5)
	for i := range v.widths {
		v.setNear(&v.widths[i])
	}
}

func (v *stepView) reset() {
	v.due = 0
	for i := range v.widths {
		v.widths[i].due, v.widths[i].blocks = int64(stepWidths[i]), 0
	}
}

// leave notes the level at which the regime that began at start ended, before index at.
func (v *stepView) leave(h *history, start, at int64) {
	var buffer [widestStep]float64
	from := min(max(at-widestStep, start), at-1)
	v.origin, v.displaced = median(h.read(buffer[:0], from, at)), true
}

// learn takes the latest values of a regime of the given age, the last of which is
// at index now. It samples a little in arrears, so that a step is not its own yardstick.
func (v *stepView) learn(h *history, latest *run, age, now int64) {
	if age > narrowestStep+1 {
		const i = widestStep - 1 - narrowestStep
		v.jumps.add(math.Abs(latest[i] - latest[i-1]))
	}
	if age < v.due {
		return
	}
	due := int64(math.MaxInt64)
	for i := range v.widths {
		w, width := &v.widths[i], stepWidths[i]
		if w.due == age {
			w.due += int64(width)
			v.endBlock(h, w, middle(latest[widestStep-width:]), now+1-int64(width))
		}
		due = min(due, w.due)
	}
	v.due = due
}

// endBlock takes the median of the block that began at an index.
func (v *stepView) endBlock(h *history, w *stepWidth, median float64, from int64) {
	w.medians[2], w.medians[1], w.medians[0] = w.medians[1], w.medians[0], median
	w.blocks = min(w.blocks+1, len(w.medians))
	if w.blocks == len(w.medians) {
		move := math.Abs(w.medians[1] - w.medians[2])
		if move == 0 { // a discrete series: use its resolution
			move = math.Abs(h.at(from-1) - w.medians[1])
		}
		w.moves.add(move)
	}
	w.yardstick = w.moves.quantile(yardstickShare)
	if w.moves.seen == 0 {
		w.yardstick = v.jumps.quantile(0.5)
	}
	w.yardstick *= 1 + 16/float64(w.moves.seen+1) // a small sample may be a lucky one
	v.setNear(w)
}

// setNear follows any change in what the width has learnt, or in the budget.
func (v *stepView) setNear(w *stepWidth) {
	w.near = yardsticks * w.yardstick * v.strictness / 2
	if v.displaced && math.Abs(w.medians[1]-v.origin) > w.near {
		w.near *= returnDiscount
	}
	low, high := ordered(keyOf(w.medians[1]), keyOf(w.medians[2]))
	w.low, w.high = high.value()-w.near, low.value()+w.near
}

// stirred reports whether the latest values may end a step. The regime must have
// filled the medians of every width.
func (v *stepView) stirred(latest *run) bool {
	return !v.widths[0].isNear(latest[widestStep-narrowestStep]) && !v.widths[0].calm(latest[widestStep-narrowestStep:]) ||
		!v.widths[1].isNear(latest[widestStep-middleStep]) && !v.widths[1].calm(latest[widestStep-middleStep:]) ||
		!v.widths[2].isNear(latest[0]) && !v.widths[2].calm(latest[:])
}

// find returns a step that ends with the latest value, in the regime whose ranks
// are given.
func (v *stepView) find(h *history, ranks *rankView) (finding, bool) {
	latest := h.upTo(h.end-1, new(run))
	for i, width := range stepWidths {
		w, at := &v.widths[i], h.end-int64(width)
		if at-ranks.start < minBaseline || h.end < int64(6*width) {
			break
		}
		if w.blocks == len(w.medians) && w.calm(latest[widestStep-width:]) {
			continue
		}
		f := finding{from: max(at-int64(baselineRatio*width), ranks.start), at: at}
		if f, ok := v.test(h, ranks, f, yardsticks*w.yardstick); ok {
			return f, true
		}
	}
	return finding{}, false
}

func (w *stepWidth) isNear(x float64) bool { return w.low <= x && x <= w.high }

// calm is a quick way to rule out a step to some values. It reports that the first,
// or over a quarter of them, are near the recent median that is furthest from the first.
func (w *stepWidth) calm(xs []float64) bool {
	first, old := xs[0], w.medians[2]
	if w.isNear(first) {
		return true
	}
	if math.Abs(first-w.medians[1]) > math.Abs(first-old) {
		old = w.medians[1]
	}
	sign, gone := math.Copysign(1, first-old), 0
	for _, x := range xs[1:] {
		gone += side(float64(sign*(x-old)) - w.near)
	}
	return len(xs)-1-gone > len(xs)/4
}

// test completes f if it is a step. least is the size that takes at the default budget.
func (v *stepView) test(h *history, ranks *rankView, f finding, least float64) (finding, bool) {
	var afterBuffer [widestStep]float64
	var beforeBuffer [baselineRatio * widestStep]float64
	before, after := h.sorted(beforeBuffer[:0], f.from, f.at), h.sorted(afterBuffer[:0], f.at, h.end)
	old, current := quantile(before, 0.5), quantile(after, 0.5)
	f.sign = math.Copysign(1, current-old)
	size, halfway := math.Abs(current-old), float64((old+current)/2)
	// regime returns a quantile that lies the given share from the median, the step's way.
	regime := func(share float64) float64 { return ranks.reference.quantile(0.5 + float64(f.sign*share)) }

	returns := v.displaced && math.Abs(current-v.origin) < size/10 && f.sign*(current-regime(0.25)) > 0.3*size
	evidence := size / v.strictness
	if returns {
		evidence /= returnDiscount
	}
	// The first value, and three in four of them all, must have crossed over.
	crossed := func(x float64) bool { return f.sign*(x-halfway) > 0 }
	if evidence <= least || !crossed(h.at(f.at)) || !crossed(quantile(after, 0.5-float64(f.sign/4))) {
		return f, false
	}

	// Skewed, dependent noise makes large moves too, but gradual or ragged ones. So
	// a step must be clean, unless it dwarfs the regime that it leaves.
	huge := least > 0 && evidence > max(hugeSizes*least, hugeSpreads*f.sign*(regime(0.4)-regime(0)))
	if !huge {
		sudden := f.sign*(h.at(f.at)-h.at(f.at-2)) >= 0.6*size
		scale := v.turbulence(h, f) / 2
		if returns {
			scale = min(scale, 2) // the episode that ends may well have been a rough one
		}
		if !sudden || evidence <= max(raggedness(before, after), scale*least) {
			return f, false
		}
	}
	// A baseline that swings as far has no level to leave, and one more brief visit is no news.
	if !returns && (size <= interquartile(before) || chanceOfStay(h, ranks.start, f.at, old, current)*v.budget > 1) {
		return f, false
	}
	for f.at > f.from+1 && crossed(h.at(f.at-1)) {
		f.at--
	}
	return f, true
}

// raggedness returns the size that a step needs to stand clear of the sorted
// values on its two sides.
func raggedness(before, after []float64) float64 {
	if n := len(after); n == narrowestStep { // too few for quartiles
		return max(2*interquartile(before), 1.5*(after[n-1]-after[0]))
	}
	return 2 * max(interquartile(before), interquartile(after))
}

// turbulence returns how many times larger than usual the jumps between successive
// values are, on the rougher side of f.
func (v *stepView) turbulence(h *history, f finding) float64 {
	usual := v.jumps.quantile(0.5)
	if usual == 0 {
		return 0
	}
	return max(medianJump(h, f.from, f.at), medianJump(h, f.at, h.end)) / usual
}

func medianJump(h *history, from, to int64) float64 {
	var buffer [baselineRatio * widestStep]float64
	jumps := buffer[:0]
	for i := from + 1; i < to; i++ {
		jumps = append(jumps, math.Abs(h.at(i)-h.at(i-1)))
	}
	return median(jumps)
}

// chanceOfStay estimates how often a regime that began at start, and keeps paying
// brief visits to another level, stays there as long as it has since index at. It
// is 0 without such visits. Long ones are changes, and a matter for the habit.
func chanceOfStay(h *history, start, at int64, home, away float64) float64 {
	from, width := max(start, h.end-historyLength), float64(h.end-at)
	var there, visits float64
	gone := false
	for i := from; i < at; i++ {
		switch way := (h.at(i) - home) / (away - home); {
		case way >= 0.6 && way <= 1.6:
			there, gone = there+1, true
		case way < 0.3 && gone:
			visits, gone = visits+1, false
		}
	}
	if visits < 3 || there >= visits*width {
		return 0
	}
	// Only part of the width counts, as a step may have gaps in many places.
	return visits / float64(at-from) * math.Pow(1-visits/there, 0.4*width)
}
