package changepoint

import (
	"math"
	"slices"
)

// stepWidths are the numbers of values at a new level that can make a step.
var stepWidths = [...]int{5, 9, 17}

var stepYardsticks, jumpShares = [...]float64{8, 7, 7}, [...]float64{0.95, 0.82, 0.6}

const (
	widestStep    = 17
	baselineRatio = 3 // a step's baseline is this many times its width
	minBaseline   = 4 // or at least this many values, just after a change
)

// A stepView finds large, sudden moves of the median. Ranks cannot tell ten
// standard deviations from three, and a scan needs a long regime; this view
// needs only a few values of it, because it measures a move against the moves
// that the series has always made, and keeps those across changes.
type stepView struct {
	strictness float64 // 1 at the default budget, and in proportion to its logarithm
	jumps      sizes   // between successive values
	widths     [len(stepWidths)]stepWidth
	origin     float64 // the level before the last change
	displaced  bool    // whether there is an origin
}

// A stepWidth follows the medians of successive blocks of one width.
type stepWidth struct {
	filled    int        // values in the unfinished block
	blocks    int        // in medians
	medians   [3]float64 // latest first
	moves     sizes      // between successive medians
	yardstick float64    // a move that is large, but not rare
}

func newStepView() stepView {
	v := stepView{}
	v.jumps.size = 128
	for i := range v.widths {
		v.widths[i].moves.size = 64
	}
	return v
}

func (v *stepView) reset() {
	for i := range v.widths {
		v.widths[i].filled, v.widths[i].blocks = 0, 0
	}
}

// learn takes the value at index now of the regime that began at start. It
// samples a little in arrears, so that a step is not its own yardstick.
func (v *stepView) learn(h *history, start, now int64) {
	if i := now - int64(stepWidths[0]); i > start {
		v.jumps.add(math.Abs(h.at(i) - h.at(i-1)))
	}
	for i, width := range stepWidths {
		w := &v.widths[i]
		if w.filled++; w.filled < width {
			continue
		}
		var buffer [widestStep]float64
		from := now + 1 - int64(width)
		w.medians = [3]float64{median(h.read(buffer[:0], from, now+1)), w.medians[0], w.medians[1]}
		w.filled, w.blocks = 0, min(w.blocks+1, len(w.medians))
		if w.blocks == len(w.medians) {
			move := math.Abs(w.medians[1] - w.medians[2])
			if move == 0 { // a discrete series: use its resolution
				move = math.Abs(h.at(from-1) - w.medians[1])
			}
			w.moves.add(move)
		}
		w.yardstick = w.moves.quantile(0.8)
		if w.moves.seen == 0 {
			w.yardstick = v.jumps.quantile(0.5)
		}
		w.yardstick *= 1 + 16/float64(w.moves.seen+1)
	}
}

// median reorders xs, of which there must be some.
func median(xs []float64) float64 {
	slices.Sort(xs)
	return quantile(xs, 0.5)
}

// find returns a step that ends with the latest value.
func (v *stepView) find(h *history, level *rankView) (finding, bool) {
	for i, width := range stepWidths {
		w, at := &v.widths[i], h.end-int64(width)
		if at-level.start < minBaseline || h.end < int64(6*width) {
			break
		}
		// Nearly always an end of the window is close to all the recent medians.
		near := 0.3 * stepYardsticks[i] * v.strictness * w.yardstick
		if w.blocks == len(w.medians) && (w.within(h.at(h.end-1), near) || w.within(h.at(at), near)) {
			continue
		}
		f := finding{from: max(at-int64(baselineRatio*width), level.start), at: at}
		if v.test(h, i, &level.reference, &f) {
			return f, true
		}
	}
	return finding{}, false
}

func (w *stepWidth) within(x, distance float64) bool {
	return math.Abs(x-w.medians[0]) <= distance && math.Abs(x-w.medians[1]) <= distance &&
		math.Abs(x-w.medians[2]) <= distance
}

// test reports whether f is a step of the i-th width, and if so completes it.
func (v *stepView) test(h *history, i int, regime *reservoir[float64], f *finding) bool {
	var afterBuffer [widestStep]float64
	var beforeBuffer [baselineRatio * widestStep]float64
	before, after := h.sorted(beforeBuffer[:0], f.from, f.at), h.sorted(afterBuffer[:0], f.at, h.end)
	old, current := quantile(before, 0.5), quantile(after, 0.5)
	f.sign = math.Copysign(1, current-old)
	size, middle := math.Abs(current-old), (old+current)/2

	// A return follows an alarm, so it can at most double the false ones.
	k := v.strictness
	returns := v.displaced && math.Abs(current-v.origin) < size*0.1
	if returns {
		k *= 0.6
	}
	limit := k * stepYardsticks[i] * v.widths[i].yardstick
	if size <= limit {
		return false
	}

	// The first value, and three in four of them all, must have crossed over;
	// and single values must cross too rarely to do that by chance.
	strays := len(after) / 4
	laggard := after[strays]
	if f.sign < 0 {
		laggard = after[len(after)-1-strays]
	}
	if f.sign*(h.at(f.at)-middle) <= 0 || f.sign*(laggard-middle) <= 0 ||
		!returns && size <= 2*v.jumps.quantile(jumpShares[i]) {
		return false
	}

	// Skewed, dependent noise makes large moves too, but gradual or ragged ones. So
	// a step must be clean, unless it dwarfs all that the regime has done.
	reach := f.sign * (regime.quantile(0.5+0.35*f.sign) - regime.quantile(0.5))
	if size <= 6*limit || size <= 40*k*reach {
		spread := 2 * (quantile(after, 0.75) - quantile(after, 0.25))
		if i == 0 {
			spread = 1.5 * (after[len(after)-1] - after[0])
		}
		spread = max(spread, 3*(quantile(before, 0.75)-quantile(before, 0.25)))
		if size <= k*spread || f.sign*(h.at(f.at)-h.at(f.at-2)) < 0.6*size {
			return false
		}
		local := max(typicalJump(h, f.at, h.end), typicalJump(h, f.from, f.at))
		if usual := v.jumps.quantile(0.5); usual > 0 && size <= 0.5*limit*local/usual {
			return false
		}
	}
	for f.at > f.from+1 && f.sign*(h.at(f.at-1)-middle) > 0 {
		f.at--
	}
	return true
}

// typicalJump returns the median distance between successive values.
func typicalJump(h *history, from, to int64) float64 {
	var buffer [baselineRatio * widestStep]float64
	jumps := buffer[:0]
	for i := from + 1; i < to; i++ {
		jumps = append(jumps, math.Abs(h.at(i)-h.at(i-1)))
	}
	return median(jumps)
}
