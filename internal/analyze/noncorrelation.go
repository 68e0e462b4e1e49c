package analyze

import (
	"fmt"

	"github.com/snstream/snstream/event"
	"github.com/snstream/snstream/infer"
	"github.com/snstream/snstream/internal/settings"
)

// maxJoint is the most components of a joint test or region: the largest q of the law U_q.
const maxJoint = 20

func noncorrelation() analysis {
	var f struct {
		levelFlag
		Lags   int             `envconfig:"SNSTREAM_LAGS" default:"1" arg:"K" desc:"test the lags from 1 to this, at most 20"`
		Method correlationTest `envconfig:"SNSTREAM_METHOD" default:"sn" arg:"NAME" desc:"sn (Shao's), sn-lobato (Lobato's) or studentized (by a kernel estimate)"`
	}
	return analysis{
		name:  "noncorrelation",
		short: "Is each value uncorrelated with those before it?",
		long: `Test that the autocorrelations of each series at lags 1 to K are all zero, by
Shao's self-normalized test. The values need not be independent, so volatility
that comes in clusters does not mislead it.`,
		examples: []string{"residuals.csv --lags 5", "returns.csv --lags 3 --method sn-lobato --json"},
		flags:    []any{&f},
		check:    func() error { return within("--lags", f.Lags, 1, maxJoint) },
		each: func(c *column) ([]answer, error) {
			test, err := f.Method.run(c.values, f.Lags)
			if err != nil {
				return nil, err
			}
			return []answer{&noncorrelationAnswer{
				Source: c.Source, Method: string(f.Method), Lags: f.Lags, N: len(c.values), level: f.level(),
				verdict: verdictOf(test),
			}}, nil
		},
	}
}

type correlationTest string

func (t *correlationTest) UnmarshalText(text []byte) error {
	return settings.Choose(t, text, "sn", "sn-lobato", "studentized")
}

func (t correlationTest) run(xs []float64, lags int) (infer.TestResult, error) {
	switch t {
	case "studentized":
		return infer.TestNoncorrelationBartlett(xs, lags)
	case "sn-lobato":
		return infer.TestNoncorrelation(xs, lags, infer.Lobato)
	}
	return infer.TestNoncorrelation(xs, lags, infer.Forward)
}

type noncorrelationAnswer struct {
	event.Source
	Method string `json:"method"`
	Lags   int    `json:"lags"`
	N      int    `json:"n"`
	verdict

	level float64
}

func (a *noncorrelationAnswer) lines() []string {
	lags := "at lag 1"
	if a.Lags > 1 {
		lags = fmt.Sprintf("within %d lags", a.Lags)
	}
	return []string{a.either(a.level, "correlated "+lags, "no evidence of correlation "+lags)}
}
