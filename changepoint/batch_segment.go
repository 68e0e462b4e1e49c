package changepoint

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/snstream/snstream/infer"
	"github.com/snstream/snstream/internal/normalizer"
	"github.com/snstream/snstream/internal/sample"
	"github.com/snstream/snstream/pivot"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// SegmentOptions adjust [Segment]. The zero value is ready.
type SegmentOptions struct {
	// Level is the least probability that no window without a change reports one;
	// 0 means 0.95.
	Level float64
	// Shortest is the fewest values in a window, at least 20. Changes that are
	// closer than about half of it can hide each other, but a window that is short
	// against the autocorrelation finds false ones. 0 means the largest of 100,
	// 1/32 of the series, and 50·(1 + ρ)/(1 − ρ) for its typical lag-1
	// autocorrelation ρ.
	Shortest int
}

// A Boundary is a change that [Segment] found. Its PValue is adjusted for all the
// windows tested, and its ChangeIndex counts from the start of the series.
type Boundary struct {
	TestResult
	From, To int // the evidence for it is in xs[From:To]
}

// Segment finds every change in a parameter, in order.
//
// A second change inflates the normalizer of [TestOf] and can hide the first. So
// the test is applied to the whole series and to windows of a half, a quarter and
// so on, which overlap by half. Each length gets an equal part of
// 1 − Level and shares it among its windows, which by Bonferroni's inequality
// bounds false changes however many true ones there are. The shortest windows
// report first, the strongest of them first. A window that holds a reported change
// can report another only if it points elsewhere, and passes the test again
// without the known one.
//
// It costs four runs of the estimator over the series for each length.
func Segment(xs []float64, estimator infer.Estimator, options SegmentOptions) ([]Boundary, error) {
	n := len(xs)
	level, shortest := cmp.Or(options.Level, 0.95), cmp.Or(options.Shortest, shortestWindow(xs))
	if err := sample.CheckLevel(level); err != nil {
		return nil, err
	}
	if shortest < 20 {
		return nil, fmt.Errorf("the shortest window must hold at least 20 values, not %d", shortest)
	}
	// What is wrong with the whole series is an error. A window may yet be
	// constant, or too short for a lag, and is then evidence of nothing.
	if _, err := TestOf(xs, estimator); err != nil {
		return nil, err
	}
	lengths := 1
	for n>>lengths >= shortest {
		lengths++
	}
	var found []Boundary
	for halvings := lengths - 1; halvings >= 0; halvings-- {
		parts := int64(2) << halvings
		tests := float64(lengths) * float64(parts-1)
		test := func(from, to int) (Boundary, bool) {
			result, ok := examine(estimator, xs[from:to], (1-level)/tests)
			result.ChangeIndex, result.PValue = from+result.ChangeIndex, tests*result.PValue
			return Boundary{result, from, to}, ok
		}
		var candidates []Boundary
		for i := range parts - 1 {
			if c, ok := test(int(i*int64(n)/parts), int((i+2)*int64(n)/parts)); ok {
				candidates = append(candidates, c)
			}
		}
		slices.SortStableFunc(candidates, func(a, b Boundary) int { return cmp.Compare(b.Statistic, a.Statistic) })
		for _, c := range candidates {
			from, to := c.clearOf(found)
			ok := from == c.From && to == c.To
			if !ok && from < c.ChangeIndex && c.ChangeIndex < to && to-from >= shortest {
				c, ok = test(from, to)
			}
			if ok {
				found = append(found, c)
			}
		}
	}
	slices.SortFunc(found, func(a, b Boundary) int { return cmp.Compare(a.ChangeIndex, b.ChangeIndex) })
	return found, nil
}

// shortestWindow is the default of [SegmentOptions.Shortest]. ρ is the median over
// short blocks, since most of them hold no change to inflate it.
func shortestWindow(xs []float64) int {
	length := max(len(xs)/32, 100)
	var rhos []float64
	for ; len(xs) >= length; xs = xs[length:] {
		if rho := stat.Correlation(xs[:length-1], xs[1:length], nil); !math.IsNaN(rho) {
			rhos = append(rhos, min(rho+(1+3*rho)/float64(length), 0.9999)) // less its bias
		}
	}
	if len(rhos) == 0 {
		return length
	}
	slices.Sort(rhos)
	rho := rhos[(len(rhos)-1)/2]
	return max(length, int(50*(1+rho)/(1-rho)))
}

// A split in the outer tenth of a window is left to the windows that overlap it,
// so that a few outliers at an edge are not taken for a change.
const edgeShare = 10

// examine reports whether a window holds a change at this significance.
//
// A percentile that happens to stand still makes V too small, which in a short
// window fattens the far tail that Bonferroni's bound relies on. So the best split
// must also pass with each side scanned from the split outwards, and the two V
// averaged. That changes nothing for the mean, nor in the limit.
func examine(estimator infer.Estimator, xs []float64, significance float64) (TestResult, bool) {
	paths, err := estimateBothWays(estimator, xs)
	if err != nil {
		return TestResult{}, false
	}
	best, err := paths.bestSplit(len(xs) / edgeShare)
	if err != nil || best.PValue >= significance {
		return TestResult{}, false
	}
	dim := len(paths.forward)
	v, gap := normalizer.NewMatrix(dim), make([]float64, dim)
	normalizer.Splits(paths.n, paths.forward, paths.backward, func(index int, g []float64, inwards normalizer.Matrix) {
		if index == best.ChangeIndex {
			copy(gap, g)
			copy(v, inwards)
		}
	})
	for _, side := range [][]float64{normalizer.Reversed(xs[:best.ChangeIndex]), xs[best.ChangeIndex:]} {
		path, err := infer.Joint(estimator)(side)
		if err != nil || len(path) != dim {
			return TestResult{}, false
		}
		outwards := normalizer.NewRunning(dim)
		for t := range path[0] {
			outwards.Add(path, t)
		}
		outwards.AddTo(v)
	}
	direction := slices.Clone(gap)
	if v.Factor() { // or else the step is between constant levels
		v.Solve(direction)
		law, _ := pivot.G(dim) // as bestSplit has checked
		best.Statistic = min(best.Statistic, 2*floats.Dot(gap, direction))
		best.PValue = law.Tail(best.Statistic)
	}
	best.ChangeIndex = paths.locate(best.ChangeIndex, direction)
	return best, best.PValue < significance
}

// locate sharpens the place of a change at the best split, which can miss even a
// plain step by a few values. Each nearby split scores by how far its two sides'
// estimates, times their terms, lie apart along direction and on their own sides
// of the level midway. For the mean that is least squares.
func (p bothWays) locate(best int, direction []float64) int {
	lag := p.n - len(p.forward[0])
	score := func(index int) (sum float64) {
		a, b := index-lag, p.n-index-lag
		for j, weight := range direction {
			midway := (p.forward[j][best-lag-1] + p.backward[j][p.n-best-lag-1]) / 2
			sum += weight * (float64(a)*(p.forward[j][a-1]-midway) - float64(b)*(p.backward[j][b-1]-midway))
		}
		return sum
	}
	located, reach := best, p.n/edgeShare
	for index := max(best-reach, lag+1); index <= min(best+reach, p.n-lag-1); index++ {
		if score(index) > score(located) {
			located = index
		}
	}
	return located
}

// clearOf returns the part of b's window, on its own side of each known change,
// that is clear of them, allowing for the error in their places.
func (b Boundary) clearOf(known []Boundary) (from, to int) {
	from, to = b.From, b.To
	for _, k := range known {
		if doubt := (k.To - k.From) / edgeShare; k.ChangeIndex <= b.ChangeIndex {
			from = max(from, k.ChangeIndex+doubt)
		} else {
			to = min(to, k.ChangeIndex-doubt)
		}
	}
	return from, to
}
