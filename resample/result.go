package resample

import (
	"fmt"
	"iter"
	"math"
	"slices"

	"github.com/snstream/snstream/infer"
	"github.com/snstream/snstream/internal/sample"
	"github.com/snstream/snstream/online"
	"gonum.org/v1/gonum/stat/distuv"
)

// An IntervalResult is a confidence interval, with the resamples behind it.
type IntervalResult struct {
	online.Interval
	// Block is the block size that was used, or 0 if none was needed.
	Block int

	law law
}

// At returns another interval from the same resamples. The block size stays as
// it was chosen for the first.
func (r IntervalResult) At(level float64, side infer.Side) (online.Interval, error) {
	if err := checkLevel(level, side); err != nil {
		return online.Interval{}, err
	}
	low, high, err := r.law.critical(tailOf(level, side), side == infer.Both)
	if err != nil {
		return online.Interval{}, err
	}
	ci := r.Interval
	ci.Lower, ci.Upper = ci.Estimate-high*r.law.scale, ci.Estimate-low*r.law.scale
	if side != infer.Upper && !sample.Finite(ci.Lower) || side != infer.Lower && !sample.Finite(ci.Upper) {
		return online.Interval{}, fmt.Errorf("%w %d: too many blocks are constant to bound the interval; use longer ones, or a method that does not studentize", ErrBlock, r.Block)
	}
	switch side {
	case infer.Upper:
		ci.Lower = math.Inf(-1)
	case infer.Lower:
		ci.Upper = math.Inf(1)
	}
	return ci, nil
}

// A law is the estimated distribution of the root (θ̂ − θ)/scale.
type law struct {
	scale  float64
	roots  []float64 // sorted; nil for the standard normal law
	fixedB *fixedB   // calibrates the tails, if there is one
}

// resampled returns the law of the roots, which it sorts.
func resampled(roots []float64, scale float64) law {
	slices.Sort(roots)
	return law{scale: scale, roots: roots}
}

func (l law) result(estimate float64, n, block int, level float64, side infer.Side) (IntervalResult, error) {
	r := IntervalResult{Interval: online.Interval{Estimate: estimate, N: int64(n)}, Block: block, law: l}
	var err error
	if r.Interval, err = r.At(level, side); err != nil {
		return IntervalResult{}, err
	}
	return r, nil
}

// critical returns the roots that cut off a tail on either side, or, if
// symmetric, on both together.
func (l law) critical(tail float64, symmetric bool) (low, high float64, err error) {
	count := len(l.roots)
	if count == 0 {
		if symmetric {
			tail /= 2
		}
		low = distuv.UnitNormal.Quantile(tail)
		return low, -low, nil
	}
	if err := checkTail(tail, count); err != nil {
		return 0, 0, err
	}
	if l.fixedB != nil {
		if tail, err = l.fixedB.calibrate(tail, symmetric); err != nil {
			return 0, 0, err
		}
	}
	if !symmetric {
		return l.roots[rank(tail, count)-1], l.roots[rank(1-tail, count)-1], nil
	}
	rest := l.roots
	for len(rest) > rank(1-tail, count) {
		if -rest[0] > rest[len(rest)-1] {
			rest = rest[1:]
		} else {
			rest = rest[:len(rest)-1]
		}
	}
	high = max(-rest[0], rest[len(rest)-1])
	return -high, high, nil
}

// slack keeps a product such as 0.95 × 1000 on the whole number that it means.
const slack = 1e-9

func checkTail(tail float64, count int) error {
	if tail*float64(count+1) < 1-slack {
		return fmt.Errorf("%w: %d blocks or resamples cannot show a tail of %.2g; use more, or a lower level", online.ErrTooFew, count, tail)
	}
	return nil
}

// rank returns the place, from 1, of the p quantile among count sorted values:
// the least value that has a share p of them at or below it.
func rank(p float64, count int) int {
	return min(max(int(math.Ceil(p*float64(count)-slack)), 1), count)
}

// covers reports whether the interval from count roots holds the parameter whose
// true root is the one given. It stops drawing roots as soon as that is certain,
// which is most of the cost of a calibration saved.
func covers(roots iter.Seq[float64], count int, truth, level float64, side infer.Side) bool {
	tail := tailOf(level, side)
	above, below := count+1-rank(1-tail, count), rank(tail, count) // still needed on each side
	switch side {
	case infer.Both:
		truth, below = math.Abs(truth), 0
	case infer.Upper:
		above = 0
	case infer.Lower:
		below = 0
	}
	for root := range roots {
		if side == infer.Both {
			root = math.Abs(root)
		}
		if root >= truth {
			above--
		}
		if root <= truth {
			below--
		}
		if above <= 0 && below <= 0 {
			return true
		}
	}
	return false
}

// studentize returns deviation/√variance, where no deviation is 0 at any variance.
func studentize(deviation, variance float64) float64 {
	if deviation == 0 {
		return 0
	}
	if variance <= 0 {
		return math.Inf(int(math.Copysign(1, deviation)))
	}
	return deviation / math.Sqrt(variance)
}
