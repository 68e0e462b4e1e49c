package resample

import (
	"iter"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/snstream/snstream/internal/normalizer"
	"gonum.org/v1/gonum/floats"
)

// heavyTail is the interval of Kokoszka and Wolf, equations 1.3 and 1.10.
func heavyTail(xs []float64, level float64, o Options) (IntervalResult, error) {
	if err := checkSeries(xs, minTerms); err != nil {
		return IntervalResult{}, err
	}
	n, blocks := len(xs), o.Candidates
	if o.Block > 0 {
		blocks = []int{o.Block}
	} else if len(blocks) == 0 {
		blocks = geometric(max(3, math.Sqrt(float64(n))/2), float64(n)/4, 8)
	}
	if err := checkBlocks(n, 2, n/2, blocks...); err != nil {
		return IntervalResult{}, err
	}
	deviations, mean := normalizer.Centred(xs)
	scale := floats.Norm(deviations, 2) / float64(n)

	// Only a size that gives these data an interval is worth choosing.
	var usable []int
	var err error
	results := map[int]IntervalResult{}
	for _, block := range blocks {
		roots := slices.AppendSeq(make([]float64, 0, n), studentizedRuns(xs, mean, block, make([]offsets, block)))
		if results[block], err = resampled(roots, scale).result(mean, n, block, level, o.Side); err == nil {
			usable = append(usable, block)
		}
	}
	if len(usable) == 0 {
		return IntervalResult{}, err
	}
	if len(usable) == 1 || scale == 0 {
		return results[usable[0]], nil
	}

	floats.Scale(1/(scale*math.Sqrt(float64(n))), deviations)
	model, err := o.Model.fit(deviations)
	if err != nil {
		return IntervalResult{}, err
	}
	return results[calibrate(usable, o.trials(1000, n), level, o, func() trial {
		series, work := make([]float64, n), make([]offsets, slices.Max(usable))
		return func(r *rand.Rand) func(int) bool {
			model.simulate(r, series)
			mean := floats.Sum(series) / float64(n)
			truth := studentize(mean, (floats.Dot(series, series)/float64(n)-mean*mean)/float64(n))
			return func(block int) bool {
				return covers(studentizedRuns(series, mean, block, work), n-block+1, truth, level, o.Side)
			}
		}
	})], nil
}

// offsets sums some values' distances from an origin, and their squares.
type offsets struct{ sum, squares float64 }

func (o offsets) with(d float64) offsets { return offsets{o.sum + d, o.squares + d*d} }

// studentizedRuns yields √b·(mean of the run − mean)/(its standard deviation) for
// every run of b values, in O(1) each. work has room for b.
//
// Prefix sums of squares would lose every quiet run after one huge value. So each
// run is summed outwards from the one value in it whose place is a multiple of b.
func studentizedRuns(xs []float64, mean float64, b int, work []offsets) iter.Seq[float64] {
	return func(yield func(float64) bool) {
		each := 1 / float64(b)
		for pivot := b - 1; pivot < len(xs); pivot += b {
			origin := xs[pivot]
			var before, after offsets
			for back := range b {
				before = before.with(xs[pivot-back] - origin)
				work[back] = before
			}
			for ahead, x := range xs[pivot:min(pivot+b, len(xs))] {
				before, after = work[b-1-ahead], after.with(x-origin)
				offset := (before.sum + after.sum) * each
				variance := (before.squares+after.squares)*each - offset*offset
				if !yield(studentize(origin-mean+offset, variance*each)) {
					return
				}
			}
		}
	}
}
