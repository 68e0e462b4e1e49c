package analyze

import (
	"fmt"
	"time"

	"github.com/snstream/snstream/changepoint"
	"github.com/snstream/snstream/event"
)

func change() analysis {
	var f levelFlag
	return analysis{
		name:  "change",
		short: "Did the series change, and when?",
		long: `Test each series for one change, by Shao and Zhang's self-normalized test.
The change's index is that of the first value at the new level, counted from 0.`,
		examples: []string{"cpu.csv"},
		flags:    []any{&f},
		each: func(c *column) ([]answer, error) {
			result, err := changepoint.Test(c.values)
			if err != nil {
				return nil, err
			}
			return []answer{&changeAnswer{
				Source: c.Source, Statistic: "mean", N: len(c.values), level: f.level(),
				verdict:     verdict{clamped(result.Statistic), result.PValue},
				ChangeIndex: result.Index, ChangeTime: c.time(result.Index),
			}}, nil
		},
	}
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
	if !a.rejects(a.level) {
		return []string{fmt.Sprintf("no evidence of a change in the %s (%s)", a.Statistic, a.describe())}
	}
	return []string{fmt.Sprintf("the %s changed at %s (%s)", a.Statistic, place(a.ChangeIndex, a.ChangeTime), a.describe())}
}
