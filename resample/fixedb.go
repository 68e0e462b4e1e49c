package resample

import "fmt"

//go:generate go run ./internal/tabulate

// A fixedBLaw is the distribution function of a resampling p-value when a block
// stays a share b of the series: G, G̃, H or H̃ in section 2 of Shao and Politis.
// Row i is for b = (i+1)·fixedBStep, and its columns are at fixedBTails.
type fixedBLaw [10][len(fixedBTails)]float64

const fixedBStep = 0.02

// at returns the chance of a p-value of at most fixedBTails[column]. As b falls
// to 0, the p-value becomes uniform.
func (l *fixedBLaw) at(b float64, column int) float64 {
	row := min(int(b/fixedBStep), len(l)-1)
	below := fixedBTails[column]
	if row > 0 {
		below = l[row-1][column]
	}
	return below + (b/fixedBStep-float64(row))*(l[row][column]-below)
}

// quantile returns the alpha quantile of the p-value, such as G_α(b).
func (l *fixedBLaw) quantile(b, alpha float64) float64 {
	below := l.at(b, 0)
	if alpha <= below {
		return 0
	}
	for i := 1; i < len(fixedBTails); i++ {
		above := l.at(b, i)
		if alpha <= above {
			return fixedBTails[i-1] + (alpha-below)/(above-below)*(fixedBTails[i]-fixedBTails[i-1])
		}
		below = above
	}
	return 1
}

// fixedB is the calibration of one method for one block size.
type fixedB struct {
	oneSided, symmetric *fixedBLaw
	block, n            int
}

// fixedB returns nil for a method that is not calibrated in this way.
func (m Method) fixedB(block, n int) *fixedB {
	switch m {
	case FixedBSubsample:
		return &fixedB{&subsampleOneSided, &subsampleSymmetric, block, n}
	case FixedBBootstrap:
		return &fixedB{&bootstrapOneSided, &bootstrapSymmetric, block, n}
	}
	return nil
}

// calibrate returns the tail of the roots to cut off, so that an interval misses
// with the chance alpha. With long blocks even the outermost root is exceeded
// more often than that, and half as often again is an error.
func (f *fixedB) calibrate(alpha float64, symmetric bool) (float64, error) {
	l, b := f.oneSided, float64(f.block)/float64(f.n)
	if symmetric {
		l = f.symmetric
	}
	if l.at(b, 0) > 1.5*alpha {
		return 0, fmt.Errorf("%w %d: blocks of %.2g%% of the series cannot reach this level; use shorter ones, or a lower level", ErrBlock, f.block, 100*b)
	}
	return l.quantile(b, alpha), nil
}
