package infer

import (
	"errors"
	"fmt"
	"math"

	"github.com/snstream/snstream/online"
)

// ErrSingular means that some regressor or component of an estimate is constant
// or a linear function of the others. Too little data, a bad level and huge
// values match [online.ErrTooFew], [online.ErrLevel] and [online.ErrOverflow].
var ErrSingular = errors.New("singular matrix")

// tooFew is an [online.ErrTooFew] in words that also suit a test.
type tooFew struct{ need, have int }

func (e tooFew) Error() string {
	return fmt.Sprintf("too few values: need at least %d, have %d", e.need, e.have)
}

func (tooFew) Unwrap() error { return online.ErrTooFew }

// checkSeries returns an error unless xs holds at least least values, all finite.
func checkSeries(xs []float64, least int) error {
	if len(xs) < least {
		return tooFew{least, len(xs)}
	}
	for i, x := range xs {
		if !finite(x) {
			return fmt.Errorf("value %d is %g; leave out missing values", i, x)
		}
	}
	return nil
}

// checkTogether is checkSeries for several series that must also be equally long.
func checkTogether(noun string, series [][]float64, least int) error {
	for j, xs := range series {
		if len(xs) != len(series[0]) {
			return fmt.Errorf("%s %d has %d values, but the first has %d", noun, j, len(xs), len(series[0]))
		}
		if len(xs) < least {
			return tooFew{least, len(xs)}
		}
		if err := checkSeries(xs, least); err != nil {
			return fmt.Errorf("%s %d: %w", noun, j, err)
		}
	}
	return nil
}

func checkLevel(level float64) error {
	if !(level > 0 && level < 1) {
		return fmt.Errorf("%w, not %g", online.ErrLevel, level)
	}
	return nil
}

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }
