package changepoint

import (
	"math"

	"github.com/snstream/snstream/infer"
	"github.com/snstream/snstream/online"
)

// TestCUSUM is the traditional test for one change in the mean, KS_n in section 3.1
// of Shao (2015): the largest cumulative sum of deviations, over √n times the
// long-run deviation of [infer.Bartlett]. It is here for comparison. A shift
// inflates that estimate, so a large one can go unseen; [Test] has no such flaw.
func TestCUSUM(xs []float64) (TestResult, error) {
	fit, err := infer.Bartlett(xs, online.Statistic{})
	if err != nil {
		return TestResult{}, err
	}
	best, sum, largest := TestResult{ChangeIndex: 1, PValue: 1}, 0.0, 0.0
	for k, x := range xs[:len(xs)-1] {
		if sum += x - fit.Estimate[0]; math.Abs(sum) > largest {
			best.ChangeIndex, largest = k+1, math.Abs(sum)
		}
	}
	if scale := fit.Scale.At(0, 0); scale > 0 {
		best.Statistic = largest / (float64(len(xs)) * math.Sqrt(scale))
		best.PValue = kolmogorovTail(best.Statistic)
	}
	return best, nil
}

// kolmogorovTail returns the probability that a Brownian bridge leaves (−x, x).
func kolmogorovTail(x float64) float64 {
	if x < 0.15 { // to the last digit, and the series is slow there
		return 1
	}
	sum := 0.0
	for k, sign := 1.0, 2.0; k <= 40; k, sign = k+1, -sign {
		sum += sign * math.Exp(-2*k*k*x*x)
	}
	return min(sum, 1)
}
