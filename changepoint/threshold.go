package changepoint

import (
	"math"
	"sync/atomic"

	"github.com/snstream/snstream/pivot"
)

// Thresholds are tabulated at α = e^−depth for even depths in this range.
const minDepth, maxDepth = 4, 60

// thresholds caches the bits of each entry from its first use on, for all detectors.
var thresholds [maxBlocks][maxDepth/2 + 1]atomic.Uint64

// budgetPart is the probability of a false alarm that one look may have, as a
// multiple of the budget for one value. now is the index of the latest value.
func budgetPart(scale int, blocks int32, now int64) float64 {
	// A scale looks once a unit, so equal parts are in proportion to the unit. The
	// factor is set by simulation: normal noise then spends about half the budget.
	unit := float64(int(1) << scale)
	part := 0.4 * unit
	// Sums of very few scores are far from normal.
	part *= min(unit/8, 1)
	// Looks that share a rough normalizer fail together, as one alarm. Those with
	// a good one fail apart.
	part *= min(8/float64(blocks), 1)
	// A new series has not yet shown its slow noise.
	const mature = 1440
	age := min(float64(now)/mature, 1)
	return part * age * age * age
}

// budgetDepth converts a budget of one false alarm in n values to −ln α for one
// value. Scores are less normal the further out in their tail, so the margin grows.
func budgetDepth(n float64) float64 {
	return math.Log(n) + float64(0.15*math.Log(n/defaultFalseAlarmEvery))
}

// threshold returns the value that Z²/V exceeds with probability e^−depth on
// independent normal noise, where V pools the given number of blocks. It is
// convex in depth, so interpolation errs on the side of silence.
func threshold(blocks int, depth float64) float64 {
	depth = min(max(depth, minDepth), maxDepth-1)
	even := int(depth) &^ 1
	low, high := tabulated(blocks, even), tabulated(blocks, even+2)
	return low + float64((depth-float64(even))/2*(high-low))
}

func tabulated(blocks, depth int) float64 {
	entry := &thresholds[blocks-1][depth/2]
	if bits := entry.Load(); bits != 0 {
		return math.Float64frombits(bits)
	}
	law := pivot.Split{Blocks: blocks, Length: blockUnits}
	t := law.Threshold(math.Exp(-float64(depth))) * float64(blocks) * bridgeMean(blockUnits)
	entry.Store(math.Float64bits(t))
	return t
}

// bridgeMean is the expected sum of the squared bridge of n independent values
// of variance 1.
func bridgeMean(n int) float64 { return float64(n*n-1) / 6 }
