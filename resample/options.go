package resample

import (
	"errors"
	"fmt"
	"math"

	"github.com/snstream/snstream/infer"
	"github.com/snstream/snstream/internal/sample"
	"github.com/snstream/snstream/online"
)

// ErrBlock means a block size that cannot work for the data, the method or the
// level. Other errors match [online.ErrTooFew], [online.ErrLevel],
// [online.ErrOverflow] and [infer.ErrSingular].
var ErrBlock = errors.New("impossible block size")

// tailOf returns the chance of missing that one critical value stands for.
func tailOf(level float64, side infer.Side) float64 {
	if side == infer.EqualTailed {
		return (1 - level) / 2
	}
	return 1 - level
}

// Options adjust a method. The zero value suits every one.
type Options struct {
	// Side is that of an interval. Regions, bands and tests take only [infer.Both].
	Side infer.Side
	// Block is the number of consecutive values that are kept together; 0 leaves
	// it to the data.
	Block int
	// Resamples is the number of bootstrap series. By default it is 2,000, or
	// enough to put 20 in a tail.
	Resamples int

	// Candidates are the sizes among which the data choose: blocks, for the
	// methods that are calibrated on a fitted model, or the second windows of
	// double subsampling. By default they follow the length of the series.
	Candidates []int
	// Trials is the number of series that a calibration draws from its model. By
	// default it is up to 1,000 for [HeavyTail] and 300 otherwise.
	Trials int
	// Model is what the calibration of [HeavyTail] fits.
	Model Model

	Seed uint64
	// Threads limits the cores that are used; 0 means all.
	Threads int
}

const (
	minTerms     = 20
	maxResamples = 10_000_000
	maxValue     = 1e60 // whose fourth powers are still safe to sum
)

func (o Options) check(level float64) error {
	switch {
	case o.Resamples < 0 || o.Resamples > maxResamples || o.Trials < 0 || o.Trials > maxResamples:
		return fmt.Errorf("resamples and trials must number from 0, for the default, to %d", maxResamples)
	case o.Threads < 0:
		return fmt.Errorf("cannot use %d threads", o.Threads)
	case o.Block < 0:
		return fmt.Errorf("%w %d", ErrBlock, o.Block)
	}
	return errors.Join(checkLevel(level, o.Side), o.Model.check())
}

func (o Options) resamples(level float64) int {
	if o.Resamples > 0 {
		return o.Resamples
	}
	return int(min(max(2000, math.Round(20/tailOf(level, o.Side))), 200_000))
}

func checkLevel(level float64, side infer.Side) error {
	if side > infer.EqualTailed {
		return fmt.Errorf("unknown side %d", side)
	}
	return sample.CheckLevel(level)
}

func checkSeries(xs []float64, least int) error {
	if err := sample.Check(xs, least); err != nil {
		return err
	}
	for i, x := range xs {
		if math.Abs(x) > maxValue {
			return fmt.Errorf("%w: value %d is %g; rescale them", online.ErrOverflow, i, x)
		}
	}
	return nil
}

func checkBlocks(n, least, most int, blocks ...int) error {
	for _, block := range blocks {
		if block < least || block > most {
			return fmt.Errorf("%w %d: for %d values this method takes from %d to %d", ErrBlock, block, n, least, most)
		}
	}
	return nil
}
