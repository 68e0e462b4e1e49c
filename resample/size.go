package resample

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/snstream/snstream/infer"
	"github.com/snstream/snstream/internal/parallel"
	"github.com/snstream/snstream/online"
)

// block chooses a size for the methods whose papers give no rule. Blocks of l
// terms understate the variance by a share of about G/l, for the dependence that
// they cut, plus l/n, for being compared with their own series. That is least at
// l = √(G·n). Methods that allow for the second part take twice as much.
func (m Method) block(s online.Statistic, prepared statistic, level float64, side infer.Side) int {
	n := prepared.terms()
	size := math.Sqrt(float64(n) * max(memory(prepared.influence()), 0.25))
	if m == FixedBSubsample || m == FixedBBootstrap || m == SelfNormalizedBootstrap {
		size *= 2
	}
	if s.Kind == online.KindPercentile && (m == Subsample || m == FixedBSubsample) {
		size = max(size, 5/min(s.P, 1-s.P)) // each block needs values beyond its own percentile
	}
	block := int(math.Round(min(size, float64(n/10))))
	// A calibrated tail near 0 rests on the outermost root alone.
	for alpha := tailOf(level, side); block > 1 && m.fixedB(block, n) != nil; block = block * 9 / 10 {
		if tail, err := m.fixedB(block, n).calibrate(alpha, side == infer.Both); err == nil && tail >= alpha/5 {
			break
		}
	}
	return block
}

// memory estimates G = |Σ |k|·γ(k) / Σ γ(k)|, the lag over which a series depends
// on itself. The sums have a flat-topped window, which ends at twice the lag where
// the autocorrelations die out.
func memory(xs []float64) float64 {
	const quietLags = 5
	n := float64(len(xs))
	gamma := autocovariances(xs)
	noise, last := 2*math.Sqrt(math.Log10(n)/n)*gamma[0], 0
	for k := 1; k <= min(last+quietLags, len(xs)/4); k++ {
		if math.Abs(gamma[k]) > noise {
			last = k
		}
	}
	moment, total := 0.0, gamma[0]
	for k := 1; k < 2*last; k++ {
		weight := 2 * min(1, 2-float64(k)/float64(last))
		moment, total = moment+weight*float64(k)*gamma[k], total+weight*gamma[k]
	}
	if moment == 0 {
		return 0
	}
	return math.Abs(moment / total)
}

// geometric returns up to count sizes from low to high, in equal ratios.
func geometric(low, high float64, count int) []int {
	sizes := make([]int, count)
	for i := range sizes {
		sizes[i] = int(math.Round(low * math.Pow(high/low, float64(i)/float64(count-1))))
	}
	return slices.Compact(sizes)
}

// trials returns the length of a calibration, which long series shorten.
func (o Options) trials(most, n int) int {
	if o.Trials > 0 {
		return o.Trials
	}
	return min(max(most*10_000/n, 100), most)
}

// A trial draws a series from a fitted model. The function that it returns says
// whether the interval with some block size covers the model's own parameter.
type trial func(r *rand.Rand) (covered func(block int) bool)

// calibrate returns the block size that covers nearest to the level, or the first
// of several: Algorithm 6.1 of Romano and Wolf, and 3.1 of Kokoszka and Wolf.
func calibrate(blocks []int, trials int, level float64, o Options, newTrial func() trial) int {
	hits := make([]bool, trials*len(blocks))
	parallel.Random(trials, o.Threads, o.trialSeed(), func(r *rand.Rand) func(int) {
		trial := newTrial()
		return func(i int) {
			covered := trial(r)
			for j, block := range blocks {
				hits[j*trials+i] = covered(block)
			}
		}
	})
	best, least := 0, math.Inf(1)
	for j, block := range blocks {
		excess := -level * float64(trials)
		for _, hit := range hits[j*trials:][:trials] {
			if hit {
				excess++
			}
		}
		if math.Abs(excess) < least-slack {
			best, least = block, math.Abs(excess)
		}
	}
	return best
}

// trialSeed keeps the draws of a calibration apart from those of the resamples.
func (o Options) trialSeed() uint64 { return ^o.Seed }
