package analyze

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/snstream/snstream/changepoint"
	"github.com/snstream/snstream/event"
	"github.com/snstream/snstream/infer"
	"github.com/snstream/snstream/online"
)

// maxChanging is the most components that a test for a change takes: the largest
// q of the law G_q.
const maxChanging = 10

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
		check: func() error {
			return cmp.Or(f.checkSteady(), within("the number of --stats", len(f.Stats), 1, maxChanging))
		},
		each: func(c *column) ([]answer, error) {
			result, err := testChange(c.values, f.Stats)
			if err != nil {
				return nil, err
			}
			return []answer{&changeAnswer{
				Source: c.Source, Statistic: f.Stats.String(), N: len(c.values), level: f.level(),
				verdict:     changeVerdict(result),
				ChangeIndex: result.ChangeIndex, ChangeTime: c.time(result.ChangeIndex),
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
	return []string{a.either(a.level, fmt.Sprintf("the %s changed at %s", name, place(a.ChangeIndex, a.ChangeTime)), "no evidence of a change in the "+name)}
}
