package analyze

import (
	"fmt"
	"strings"
	"time"

	"github.com/snstream/snstream/changepoint"
	"github.com/snstream/snstream/event"
	"github.com/snstream/snstream/infer"
	"github.com/snstream/snstream/online"
)

func change() analysis {
	var f struct {
		statsFlag
		levelFlag
	}
	return analysis{
		name:  "change",
		short: "Did the series change, and when?",
		long: `Test each series for one change in a statistic, by Shao and Zhang's
self-normalized test. Up to ten statistics are tested together, as one vector.
The change's index is that of the first value at the new level, counted from 0.`,
		examples: []string{"cpu.csv", "latency.csv --stats p95", "latency.csv --stats mean,variance --json"},
		flags:    []any{&f},
		check:    f.checkSteady,
		each: func(c *column) ([]answer, error) {
			result, err := testChange(c.values, f.Stats)
			if err != nil {
				return nil, err
			}
			return []answer{&changeAnswer{
				Source: c.Source, Statistic: f.Stats.String(), N: len(c.values), level: f.level(),
				verdict:     verdict{clamped(result.Statistic), result.PValue},
				ChangeIndex: result.Index, ChangeTime: c.time(result.Index),
			}}, nil
		},
	}
}

func testChange(xs []float64, statistics []online.Statistic) (changepoint.TestResult, error) {
	if len(statistics) == 1 && statistics[0].Kind == online.KindMean {
		return changepoint.Test(xs)
	}
	return changepoint.TestOf(xs, infer.Of(statistics...))
}

type changeAnswer struct {
	event.Source
	Statistic string `json:"statistic"`
	N         int    `json:"n"`
	verdict
	ChangeIndex int       `json:"change_index"`
	ChangeTime  time.Time `json:"change_time,omitzero"`

	level float64
}

func (a *changeAnswer) lines() []string {
	name := list(strings.Split(a.Statistic, ","), "or")
	if !a.rejects(a.level) {
		return []string{fmt.Sprintf("no evidence of a change in the %s (%s)", name, a.describe())}
	}
	return []string{fmt.Sprintf("the %s changed at %s (%s)", name, place(a.ChangeIndex, a.ChangeTime), a.describe())}
}
