package analyze

import (
	"fmt"
	"time"

	"github.com/snstream/snstream/event"
	"github.com/snstream/snstream/internal/human"
	"github.com/snstream/snstream/online"
)

func interval() analysis {
	var f struct {
		statsFlag
		levelFlag
	}
	return analysis{
		name:  "interval",
		short: "How well is the mean, a percentile or another statistic known?",
		long:  `Print a confidence interval for a statistic of each whole series.`,
		examples: []string{
			"latency.csv --stats mean,p95",
		},
		flags: []any{&f},
		check: f.check,
		each: func(c *column) ([]answer, error) {
			return f.forEach(func(s online.Statistic) (answer, error) {
				estimator, err := online.New(s)
				if err != nil {
					return nil, err
				}
				for _, x := range c.values {
					estimator.Add(x)
				}
				ci, err := estimator.Interval(f.level())
				if err != nil {
					return nil, err
				}
				last := len(c.values) - 1
				return &intervalAnswer{
					Type: "interval", Source: c.Source, Statistic: s.String(), Method: "sn",
					Time: c.time(last), Index: last, N: ci.N, Level: f.level(), bounds: boundsOf(ci),
				}, nil
			})
		},
	}
}

// An intervalAnswer has the fields of an [event.Interval], and may be one-sided.
type intervalAnswer struct {
	Type string `json:"type"`
	event.Source
	Statistic string    `json:"statistic"`
	Method    string    `json:"method"`
	Time      time.Time `json:"time,omitzero"`
	Index     int       `json:"index"`
	N         int64     `json:"n"`
	Level     float64   `json:"level"`
	bounds
}

func (a *intervalAnswer) lines() []string {
	return []string{fmt.Sprintf("%s %s (%s, %s)", a.Statistic, a.describe(a.Level), human.Count(a.N, "value"), a.Method)}
}
