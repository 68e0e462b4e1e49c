package resample

import (
	"errors"
	"math"

	"github.com/snstream/snstream/online"
	"gonum.org/v1/gonum/floats"
)

// A Region is a confidence region for several statistics together: all points
// within Radius of Centre, by Euclidean distance.
type Region struct {
	Centre []float64
	Radius float64
	// Block and SecondBlock are the windows of the two stages of subsampling.
	Block, SecondBlock int
}

// Contains reports whether theta is a point of the region.
func (r Region) Contains(theta ...float64) bool {
	return len(theta) == len(r.Centre) && floats.Distance(theta, r.Centre, 2) <= r.Radius
}

// JointRegion returns a confidence region for several statistics of xs, which
// should have the same unit. The method is [FixedBSubsample], which subsamples
// twice, or plain [Subsample].
func JointRegion(xs []float64, statistics []online.Statistic, m Method, level float64, o Options) (Region, error) {
	if len(statistics) == 0 {
		return Region{}, errors.New("a region needs at least one statistic")
	}
	components, centre := make([]statistic, len(statistics)), make([]float64, len(statistics))
	s := space[[]float64]{n: len(xs), shortest: 1, least: 0.5, low: 5, high: 40}
	for j := range statistics {
		var err error
		if components[j], centre[j], err = prepare(xs, statistics[j]); err != nil {
			return Region{}, err
		}
		s.n = min(s.n, components[j].terms())
	}
	s.runs = func(length int) func(int) []float64 {
		q := len(components)
		points := make([]float64, (s.n-length+1)*q)
		for j, component := range components {
			for start, estimate := range component.runs(length)[:s.n-length+1] {
				points[start*q+j] = estimate
			}
		}
		return func(start int) []float64 { return points[start*q:][:q] }
	}
	s.distance = func(a, b []float64) (squares float64) {
		for j := range a {
			squares += (a[j] - b[j]) * (a[j] - b[j])
		}
		return math.Sqrt(squares)
	}
	b, err := s.ball(m, level, o)
	if err != nil {
		return Region{}, err
	}
	return Region{centre, b.radius, b.block, b.second}, nil
}
