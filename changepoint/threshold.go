package changepoint

import (
	"math"
	"sync/atomic"

	"github.com/snstream/snstream/pivot"
)

// Thresholds are tabulated at α = e^−depth for whole depths in this range.
const minDepth, maxDepth = 4, 48

// thresholds caches the bits of each entry from its first use on, for all detectors.
var thresholds [maxBlocks][maxDepth + 1]atomic.Uint64

// threshold returns the value that Z²/V exceeds with probability e^−depth on
// independent normal noise, where V pools the given number of blocks. It is
// convex in depth, so interpolation errs on the side of silence.
func threshold(blocks int, depth float64) float64 {
	depth = min(max(depth, minDepth), maxDepth-1)
	whole := int(depth)
	low, high := tabulated(blocks, whole), tabulated(blocks, whole+1)
	return low + (depth-float64(whole))*(high-low)
}

func tabulated(blocks, depth int) float64 {
	entry := &thresholds[blocks-1][depth]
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
