package analyze

import (
	"errors"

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
)

func (f *statsFlag) check() error {
	if len(f.Stats) == 0 {
		return errors.New("--stats none leaves nothing to analyze")
	}
	return nil
}

// forEach gives one answer for each statistic, as far as they succeed.
func (f *statsFlag) forEach(answerFor func(online.Statistic) (answer, error)) ([]answer, error) {
	var answers []answer
	for _, s := range f.Stats {
		a, err := answerFor(s)
		if err != nil {
			return answers, err
		}
		answers = append(answers, a)
	}
	return answers, nil
}

func (f *levelFlag) level() float64 { return float64(f.Level) }
func (f *seedFlag) seed() uint64    { return uint64(f.Seed) }
