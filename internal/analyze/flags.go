package analyze

import (
	"errors"
	"slices"

	"github.com/snstream/snstream/infer"
	"github.com/snstream/snstream/internal/method"
	"github.com/snstream/snstream/internal/settings"
	"github.com/snstream/snstream/online"
)

// The flags that several analyses share.
type (
	statsFlag struct {
		Stats settings.Statistics `envconfig:"SNSTREAM_STATS" default:"mean" arg:"LIST" desc:"statistics: mean, median, p95 (any percentile), variance, trimmed:10, trend, autocov:K, autocorr:K"`
	}
	levelFlag struct {
		Level settings.Level `envconfig:"SNSTREAM_LEVEL" default:"0.95" arg:"P" desc:"confidence level"`
	}
	seedFlag struct {
		Seed int `envconfig:"SNSTREAM_SEED" default:"1" arg:"N" desc:"seed of whatever is random"`
	}
	sideFlag struct {
		Side side `envconfig:"SNSTREAM_SIDE" default:"both" arg:"SIDE" desc:"bounds to give: both, upper (at most) or lower (at least)"`
	}
	blockFlag struct {
		Block int `envconfig:"SNSTREAM_BLOCK" default:"0" arg:"N" desc:"values that resampling keeps together; 0 lets the data choose"`
	}
	bootstrapFlags struct {
		blockFlag
		seedFlag
		EqualTailed bool `envconfig:"SNSTREAM_EQUAL_TAILED" default:"false" desc:"miss as often on one side as on the other, in place of a symmetric interval"`
		Resamples   int  `envconfig:"SNSTREAM_RESAMPLES" default:"0" arg:"N" desc:"bootstrap series; 0 is 2,000, or more for a high level"`
	}
)

// side names an [infer.Side] in a flag.
type side string

func (s *side) UnmarshalText(text []byte) error {
	return settings.Choose(s, text, "both", "upper", "lower")
}

func (f *bootstrapFlags) options(s infer.Side) method.Options {
	return method.Options{Side: s, EqualTailed: f.EqualTailed, Block: f.Block, Resamples: f.Resamples, Seed: f.seed()}
}

func (f *statsFlag) check() error {
	if len(f.Stats) == 0 {
		return errors.New("--stats none leaves nothing to analyze")
	}
	return nil
}

// checkSteady is check for an analysis that needs a stationary series.
func (f *statsFlag) checkSteady() error {
	if slices.Contains(f.Stats, online.Statistic{Kind: online.KindTrend}) {
		return errors.New("this analysis takes no trend; use analyze interval --stats trend")
	}
	return f.check()
}

// forEach gives one answer for each statistic that does not fail.
func (f *statsFlag) forEach(answerFor func(online.Statistic) (answer, error)) ([]answer, error) {
	var answers []answer
	var failure error
	for _, s := range f.Stats {
		if a, err := answerFor(s); err == nil {
			answers = append(answers, a)
		} else if failure == nil {
			failure = err
		}
	}
	return answers, failure
}

func (f *levelFlag) level() float64 { return float64(f.Level) }
func (f *seedFlag) seed() uint64    { return uint64(f.Seed) }

func (f *sideFlag) side() infer.Side {
	return map[side]infer.Side{"both": infer.Both, "upper": infer.Upper, "lower": infer.Lower}[f.Side]
}
