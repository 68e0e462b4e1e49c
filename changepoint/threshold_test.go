package changepoint

import (
	"math"
	"math/rand/v2"
	"testing"
)

// The threshold is checked against a direct simulation of Z²/V.
func TestThresholdHasItsProbability(t *testing.T) {
	const depth = 4.5
	trials := 100_000
	if testing.Short() {
		trials /= 5
	}
	r := rand.New(rand.NewPCG(1, 1))
	for _, blocks := range []int{1, 3} {
		var passed float64
		for range trials {
			var v float64
			for range blocks {
				var block [blockUnits]uint16
				for i := range block {
					block[i] = uint16(bias + math.Round(quantum*r.NormFloat64()))
				}
				v += squaredBridge(block[:]) / bridgeMean(blockUnits) / (quantum * quantum) / float64(blocks)
			}
			if z := r.NormFloat64(); z*z > v*threshold(blocks, depth) {
				passed++
			}
		}
		if want := float64(trials) * math.Exp(-depth); math.Abs(passed-want) > 4*math.Sqrt(want) {
			t.Errorf("%d blocks: %g passed, want about %.0f", blocks, passed, want)
		}
	}
}
