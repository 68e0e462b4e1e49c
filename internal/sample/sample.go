// Package sample checks the arguments of the batch methods, so that all of them
// refuse the same things in the same words.
package sample

import (
	"fmt"
	"math"

	"github.com/snstream/snstream/online"
)

// TooFew returns an [online.ErrTooFew] in words that also suit a test.
func TooFew(need, have int) error { return tooFew{need, have} }

type tooFew struct{ need, have int }

func (e tooFew) Error() string {
	return fmt.Sprintf("too few values: need at least %d, have %d", e.need, e.have)
}

func (tooFew) Unwrap() error { return online.ErrTooFew }

// ErrTooLarge is an [online.ErrOverflow] in words that suit a test.
var ErrTooLarge error = tooLarge{}

type tooLarge struct{}

func (tooLarge) Error() string { return "values too large to test; rescale them" }
func (tooLarge) Unwrap() error { return online.ErrOverflow }

// Check returns an error unless xs holds at least least values, all finite.
func Check(xs []float64, least int) error {
	if len(xs) < least {
		return TooFew(least, len(xs))
	}
	for i, x := range xs {
		if !Finite(x) {
			return fmt.Errorf("value %d is %g; leave out missing values", i, x)
		}
	}
	return nil
}

// CheckTogether is Check for several series that must also be equally long.
func CheckTogether(noun string, series [][]float64, least int) error {
	for j, xs := range series {
		if len(xs) != len(series[0]) {
			return fmt.Errorf("%s %d has %d values, but the first has %d", noun, j, len(xs), len(series[0]))
		}
		if len(xs) < least {
			return TooFew(least, len(xs))
		}
		if err := Check(xs, least); err != nil {
			return fmt.Errorf("%s %d: %w", noun, j, err)
		}
	}
	return nil
}

// CheckLevel returns an error unless level is a confidence level.
func CheckLevel(level float64) error {
	if !(level > 0 && level < 1) {
		return fmt.Errorf("%w, not %g", online.ErrLevel, level)
	}
	return nil
}

// Finite reports whether x is neither NaN nor infinite.
func Finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }
