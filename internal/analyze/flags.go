package analyze

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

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

// ignored notes the flags that mean nothing to a method, or beside a side.
func (f *bootstrapFlags) ignored(method string, hasBlocks, bootstraps bool, s infer.Side) []string {
	return slices.Concat(
		noEffect("--block", f.Block > 0 && !hasBlocks, "method "+method+" has no blocks"),
		noEffect("--resamples", f.Resamples > 0 && !bootstraps, "method "+method+" is no bootstrap"),
		noEffect("--equal-tailed", f.EqualTailed && s != infer.Both, "a one-sided interval has one tail"))
}

// noEffect returns the note that a flag is ignored, if it is.
func noEffect(flag string, ignored bool, why string) []string {
	if !ignored {
		return nil
	}
	return []string{why + ", so " + flag + " has no effect"}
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

// forEach gives one answer for each statistic, and the error of each that fails.
func (f *statsFlag) forEach(answerFor func(online.Statistic) (answer, error)) ([]answer, error) {
	var answers []answer
	var failures []string
	for _, s := range f.Stats {
		if a, err := answerFor(s); err == nil {
			answers = append(answers, a)
		} else {
			failures = append(failures, fmt.Sprintf("%v: %v", s, err))
		}
	}
	if len(failures) > 0 { // on one line, after the series' name
		return answers, errors.New(strings.Join(failures, "; "))
	}
	return answers, nil
}

func (f *levelFlag) level() float64 { return float64(f.Level) }
func (f *seedFlag) seed() uint64    { return uint64(f.Seed) }

func (f *sideFlag) side() infer.Side {
	return map[side]infer.Side{"both": infer.Both, "upper": infer.Upper, "lower": infer.Lower}[f.Side]
}

// numbers is a flag that holds finite numbers between commas.
type numbers []float64

func (all *numbers) UnmarshalText(text []byte) error {
	for item := range strings.SplitSeq(string(text), ",") {
		x, err := strconv.ParseFloat(strings.TrimSpace(item), 64)
		if err != nil || math.IsNaN(x) || math.IsInf(x, 0) {
			return errors.New("use numbers between commas")
		}
		*all = append(*all, x)
	}
	return nil
}

// within returns an error unless a flag's value is from least to most.
func within(flag string, value, least, most int) error {
	if value < least || value > most {
		return fmt.Errorf("%s must be from %d to %d, not %d", flag, least, most, value)
	}
	return nil
}
