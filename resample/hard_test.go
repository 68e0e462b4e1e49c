package resample

import (
	"errors"
	"math"
	"testing"

	"github.com/snstream/snstream/infer"
	"github.com/snstream/snstream/internal/direct"
	"github.com/snstream/snstream/online"
	"pgregory.net/rapid"
)

// Ties, constants, spikes and odd units give finite bounds in order, or an error
// that says why not.
func TestHardValues(t *testing.T) {
	direct.Property(t, func(t *rapid.T) {
		xs, s := direct.Values(25, 60).Draw(t, "xs"), direct.Statistics().Draw(t, "statistic")
		o := Options{
			Side: rapid.SampledFrom(sides[:2]).Draw(t, "side"), Resamples: 39, Trials: 3, Threads: 1,
			Model: rapid.SampledFrom([]Model{{}, {AR: 1, MA: 1}, {GARCH: true}}).Draw(t, "model"),
		}
		check := func(m Method, ci online.Interval, err error) {
			if errors.Is(err, ErrBlock) || errors.Is(err, infer.ErrSingular) {
				return
			}
			if err != nil || !(ci.Lower <= ci.Upper) || !(math.Abs(ci.Estimate)+ci.Upper-ci.Lower <= math.MaxFloat64) {
				t.Fatalf("method %d: got %+v, %v", m, ci, err)
			}
		}
		fit, singular := Regress(xs, direct.Values(len(xs), len(xs)).Draw(t, "regressor"))
		for m := StudentizedBootstrap; m <= HeavyTail; m++ {
			result, err := Interval(xs, mean, m, 0.8, o)
			check(m, result.Interval, err)
			if m <= PrewhitenedKernel && singular == nil {
				result, err = fit.Interval([]float64{0, 1}, m, 0.8, o)
			} else if m > PrewhitenedKernel && m != HeavyTail && s.Kind != online.KindTrend {
				result, err = Interval(xs, s, m, 0.8, o)
			}
			check(m, result.Interval, err)
		}
	})
}
