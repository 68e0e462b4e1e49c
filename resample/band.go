package resample

import (
	"math"
	"slices"
	"sort"
	"sync"

	"github.com/snstream/snstream/internal/normalizer"
	"github.com/snstream/snstream/internal/spectrum"
	"gonum.org/v1/gonum/floats"
)

// A Band is a confidence band for a distribution function F: at every point at
// once, F lies within Radius of its estimate.
type Band struct {
	// The estimate is 0 below X[0], and Y[i] from X[i] up to the next X.
	X, Y   []float64
	Radius float64
	// Block and SecondBlock are the windows of the two stages of subsampling.
	Block, SecondBlock int
}

// At returns the estimate of F(x) and its bounds, which stay within [0, 1].
func (b Band) At(x float64) (estimate, lower, upper float64) {
	estimate = steps{b.X, b.Y}.at(x)
	return estimate, max(estimate-b.Radius, 0), min(estimate+b.Radius, 1)
}

// DistributionBand returns a confidence band for the share of values that are at
// most x. The method is [FixedBSubsample], which subsamples twice, or plain
// [Subsample].
func DistributionBand(xs []float64, m Method, level float64, o Options) (Band, error) {
	return band(xs, space[steps]{shortest: 1, least: 0.5}, m, level, o, func(length int) func(int) steps {
		shares := uniformShares(length)
		return func(start int) steps {
			run := slices.Clone(xs[start : start+length])
			slices.Sort(run)
			return steps{run, shares}
		}
	})
}

// SpectralBand is DistributionBand for the share of the variance that lies at
// frequencies up to x. Those run from 0 to π, and a cycle of p values has the
// frequency 2π/p. A constant run counts as white noise.
func SpectralBand(xs []float64, m Method, level float64, o Options) (Band, error) {
	// A short block has too few frequencies to follow a spectrum.
	return band(xs, space[steps]{shortest: 2, least: 2}, m, level, o, func(length int) func(int) steps {
		frequencies, white := make([]float64, length/2), uniformShares(length/2)
		for k := range frequencies {
			frequencies[k] = 2 * math.Pi * (float64(k+1) / float64(length))
		}
		periodograms := sync.Pool{New: func() any { return spectrum.NewPeriodogram(length) }}
		return func(start int) steps {
			periodogram := periodograms.Get().(spectrum.Periodogram)
			defer periodograms.Put(periodogram)
			run, _ := normalizer.Centred(xs[start : start+length])
			shares := periodogram(run)
			total := floats.CumSum(shares, shares)[len(shares)-1]
			if total == 0 {
				return steps{frequencies, white}
			}
			for k := range shares {
				shares[k] /= total
			}
			return steps{frequencies, shares}
		}
	})
}

func band(xs []float64, s space[steps], m Method, level float64, o Options, runs func(int) func(int) steps) (Band, error) {
	if err := checkSeries(xs, minTerms); err != nil {
		return Band{}, err
	}
	s.n, s.runs, s.distance, s.low, s.high = len(xs), runs, steps.distance, 10, 60
	b, err := s.ball(m, level, o)
	if err != nil {
		return Band{}, err
	}
	result, whole := Band{Radius: b.radius, Block: b.block, SecondBlock: b.second}, runs(len(xs))(0)
	for i, x := range whole.x {
		if whole.lastOfTies(i) {
			result.X, result.Y = append(result.X, x), append(result.Y, whole.y[i])
		}
	}
	return result, nil
}

// steps is a distribution function that rises to y[i] at x[i]. An x may repeat.
type steps struct{ x, y []float64 }

func empirical(sorted []float64) steps { return steps{sorted, uniformShares(len(sorted))} }

func uniformShares(n int) []float64 {
	shares := make([]float64, n)
	for i := range shares {
		shares[i] = float64(i+1) / float64(n)
	}
	return shares
}

func (s steps) lastOfTies(i int) bool { return i+1 == len(s.x) || s.x[i+1] != s.x[i] }

// after returns the height after so many steps.
func (s steps) after(count int) float64 {
	if count == 0 {
		return 0
	}
	return s.y[count-1]
}

func (s steps) at(x float64) float64 {
	return s.after(sort.Search(len(s.x), func(i int) bool { return s.x[i] > x }))
}

// distance returns the largest gap between two distribution functions. Both only
// rise, so it lies just before or at a step of s.
func (s steps) distance(other steps) float64 {
	gap, height, passed := 0.0, 0.0, 0
	for i, x := range s.x {
		if !s.lastOfTies(i) {
			continue
		}
		for passed < len(other.x) && other.x[passed] < x {
			passed++
		}
		if before := other.after(passed) - height; before > gap {
			gap = before
		}
		for passed < len(other.x) && other.x[passed] == x {
			passed++
		}
		if height = s.y[i]; height-other.after(passed) > gap {
			gap = height - other.after(passed)
		}
	}
	return gap
}
