package resample

import (
	"errors"
	"math"
	"slices"

	"github.com/snstream/snstream/infer"
	"github.com/snstream/snstream/internal/parallel"
)

// A space holds the estimates, of type T, of a parameter that is a vector or a
// function. Its confidence set is a ball around the estimate from the whole series.
type space[T any] struct {
	n int
	// runs returns a function, safe for concurrent use, that gives the estimate
	// from the run of so many terms at any start.
	runs func(length int) func(start int) T
	// distance is from an estimate to that of a run at least as long.
	distance func(short, long T) float64

	shortest  int     // run that has an estimate
	least     float64 // default block, as a multiple of √n, where that exceeds n/20
	low, high float64 // second windows to choose among for 200 terms, as in the paper
}

// A ball is the size of a confidence set, with the windows that gave it.
type ball struct {
	radius        float64
	block, second int
}

// Runs that start a few terms apart say nearly the same, so of a long series only
// so many are taken, evenly spaced.
const (
	firstRuns  = 2000
	secondRuns = 256
)

// ball is subsampling, or for [FixedBSubsample] double subsampling: sections 3.1
// and 4 of Shao and Politis. The p-value of a vector has no pivotal law, so that
// law is itself estimated, by finding the p-value within every run of a second length.
func (s space[T]) ball(m Method, level float64, o Options) (ball, error) {
	if err := o.check(level); err != nil {
		return ball{}, err
	}
	if m != Subsample && m != FixedBSubsample || o.Side != infer.Both {
		return ball{}, errors.New("a region or a band is symmetric, and takes the method Subsample or FixedBSubsample")
	}
	b := ball{block: o.Block}
	if b.block == 0 {
		b.block = min(max(s.n/20, int(s.least*math.Sqrt(float64(s.n)))), s.n/4)
	}
	if err := checkBlocks(s.n, s.shortest, s.n/2, b.block); err != nil {
		return ball{}, err
	}
	centre, run := s.runs(s.n)(0), s.runs(b.block)
	starts := spaced(s.n-b.block+1, firstRuns)
	distances := make([]float64, len(starts))
	parallel.Each(len(starts), o.Threads, func() func(int) {
		return func(i int) { distances[i] = s.distance(run(starts[i]), centre) }
	})
	tail := 1 - level
	if err := checkTail(tail, len(distances)); err != nil {
		return ball{}, err
	}
	if m == FixedBSubsample {
		seconds := slices.Sorted(slices.Values(o.Candidates))
		if slices.Reverse(seconds); len(seconds) == 0 {
			seconds = s.seconds()
		}
		if err := checkBlocks(s.n, s.shortest+1, s.n/2, seconds...); err != nil {
			return ball{}, err
		}
		var pValues []float64
		b.second, pValues = steadiest(seconds, func(second int) []float64 { return s.pValues(centre, b.block, second, o.Threads) })
		tail = pValues[rank(tail, len(pValues))-1]
	}
	// The set holds every point whose p-value is at least tail.
	slices.Sort(distances)
	b.radius = distances[len(distances)-rank(tail, len(distances))] * math.Sqrt(float64(b.block)/float64(s.n))
	return b, nil
}

// spaced returns the numbers below count, or at most so many of them.
func spaced(count, most int) []int {
	numbers := make([]int, min(count, most))
	for i := range numbers {
		numbers[i] = i * count / len(numbers)
	}
	return numbers
}

// seconds returns the second windows to choose among, each ¾ of the one before.
// They grow as the root of the length.
func (s space[T]) seconds() []int {
	growth := math.Sqrt(float64(s.n) / 200)
	var sizes []int
	for size := min(s.high*growth, float64(s.n/2)); size >= max(s.low*growth, float64(s.shortest+1)); size *= 0.75 {
		sizes = append(sizes, int(size))
	}
	return slices.Compact(sizes)
}

// pValues returns, sorted, the p-value that each run of the second length gives
// to the whole series' estimate, from blocks that are the same share of that run.
func (s space[T]) pValues(centre T, block, second, threads int) []float64 {
	inner := max((second*block+s.n-1)/s.n, s.shortest)
	outerRun, innerRun := s.runs(second), s.runs(inner)
	starts, offsets := spaced(s.n-second+1, secondRuns), spaced(second-inner+1, secondRuns)
	pValues := make([]float64, len(starts))
	parallel.Each(len(starts), threads, func() func(int) {
		return func(i int) {
			outer, beyond := outerRun(starts[i]), 0
			observed := s.distance(outer, centre) * math.Sqrt(float64(second)/float64(inner))
			for _, offset := range offsets {
				if s.distance(innerRun(starts[i]+offset), outer) >= observed {
					beyond++
				}
			}
			pValues[i] = float64(beyond) / float64(len(offsets))
		}
	})
	slices.Sort(pValues)
	return pValues
}

// steadiest returns the size whose p-values differ least in law from those of
// the size before it, and those p-values: section 5.2 of Shao and Politis.
func steadiest(sizes []int, pValuesOf func(size int) []float64) (size int, pValues []float64) {
	size, pValues = sizes[0], pValuesOf(sizes[0])
	previous, least := empirical(pValues), math.Inf(1)
	for _, next := range sizes[1:] {
		values := pValuesOf(next)
		current := empirical(values)
		if gap := current.distance(previous); gap < least {
			size, pValues, least = next, values, gap
		}
		previous = current
	}
	return size, pValues
}
