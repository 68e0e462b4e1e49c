package analyze

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/snstream/snstream/changepoint"
	"github.com/snstream/snstream/event"
	"github.com/snstream/snstream/infer"
	"github.com/snstream/snstream/internal/human"
	"github.com/snstream/snstream/internal/method"
	"github.com/snstream/snstream/online"
)

type segmentsFlags struct {
	statsFlag
	levelFlag
	Shortest int `envconfig:"SNSTREAM_SHORTEST" default:"0" arg:"N" desc:"fewest values in a window that is tested; 0 lets the data choose"`
}

func segments() analysis {
	var f segmentsFlags
	return analysis{
		name:  "segments",
		short: "Where are all the changes, and what lies between them?",
		long: `Cut each series at every change in a statistic, by Shao and Zhang's test on
windows of many lengths. With the probability --level, no change is reported
from a window that has none; the p-values allow for all the windows.

Changes closer than half of --shortest can hide each other. By default that is
1/32 of the series, at least 100 values, and more under strong autocorrelation. A
lower setting finds more changes, and more false ones. A slow cycle also moves
the level, and counts: for a daily one, see analyze profile.`,
		examples: []string{"cpu.csv", "rtt.csv --stats median --shortest 200 --json"},
		flags:    []any{&f},
		check: func() error {
			if f.Shortest != 0 && f.Shortest < 20 {
				return errors.New("--shortest must be at least 20")
			}
			return f.checkSteady()
		},
		each: func(c *column) ([]answer, error) {
			return f.forEach(func(s online.Statistic) (answer, error) { return f.answer(c, s) })
		},
	}
}

func (f *segmentsFlags) answer(c *column, s online.Statistic) (answer, error) {
	changes, err := changepoint.Segment(c.values, infer.Of(s), changepoint.SegmentOptions{Level: f.level(), Shortest: f.Shortest})
	if err != nil {
		return nil, err
	}
	a := &segmentsAnswer{Source: c.Source, Statistic: s.String(), N: len(c.values), Level: f.level(), Segments: []segment{{}}}
	for _, change := range changes {
		a.Segments = append(a.Segments, segment{Index: change.ChangeIndex, PValue: &change.PValue})
	}
	end, tied := len(c.values), false
	for i := range slices.Backward(a.Segments) {
		part := &a.Segments[i]
		values := c.values[part.Index:end]
		part.Time, part.N, part.Estimate, end = c.time(part.Index), len(values), estimateOf(s, values), part.Index
		tied = tied || slices.Contains(method.Review(values, method.SN, s, part.Estimate), method.Ties)
	}
	if tied && s.Kind == online.KindPercentile {
		a.Warnings = []string{"many values are tied, so a percentile moves in jumps that can pass for changes; use the mean"}
	}
	if len(changes) == 0 && f.Shortest == 0 {
		a.Warnings = append(a.Warnings, ifWandering(c.values, "the series wanders, so only long windows could be trusted; --shortest looks closer")...)
	}
	return a, nil
}

type segmentsAnswer struct {
	event.Source
	Statistic string    `json:"statistic"`
	N         int       `json:"n"`
	Level     float64   `json:"level"`
	Segments  []segment `json:"segments"`
	Warnings  []string  `json:"warnings,omitempty"`
}

type segment struct {
	Index    int       `json:"index"` // of its first value
	Time     time.Time `json:"time,omitzero"`
	N        int       `json:"n"`
	Estimate float64   `json:"estimate"`
	PValue   *float64  `json:"p_value,omitempty"` // of the change that begins it
}

func (a *segmentsAnswer) lines() []string {
	values := human.Count(int64(a.N), "value")
	if len(a.Segments) == 1 {
		return append([]string{fmt.Sprintf("no evidence of a change in the %s (%s)", a.Statistic, values)}, cautions(a.Warnings)...)
	}
	lines := []string{
		fmt.Sprintf("%s in the %s (%s)", human.Count(int64(len(a.Segments)-1), "change"), a.Statistic, values),
		"from\tvalues\t" + a.Statistic + "\tp-value",
	}
	for i, s := range a.Segments {
		p, neighbour := "-", a.Segments[1]
		if i > 0 {
			if p, neighbour = fmt.Sprintf("%.2g", *s.PValue), a.Segments[i-1]; *s.PValue < 1e-4 {
				p = "< 0.0001"
			}
		}
		lines = append(lines, fmt.Sprintf("%s\t%d\t%s\t%s", place(s.Index, s.Time), s.N, human.Number(s.Estimate, s.Estimate-neighbour.Estimate), p))
	}
	return append(lines, cautions(a.Warnings)...)
}

func commonChange() analysis {
	var f levelFlag
	return analysis{
		name:  "common-change",
		short: "Did a group of series change together, and when?",
		long: `Test the means of two to ten series, as one vector, for one change: Shao and
Zhang's test. It can find a shift that is too small in any one series, or one in
how they stand to each other. The series are paired by time or by row, and the
index counts those pairs.`,
		examples: []string{"hosts.csv", "service.csv --json --column latency,errors"},
		flags:    []any{&f},
		together: func(all columns) ([]answer, error) {
			all, err := all.several(maxChanging)
			if err != nil {
				return nil, err
			}
			result, err := changepoint.TestVectors(all.samples()...)
			if err != nil {
				return nil, err
			}
			return []answer{&changeAnswer{
				Source: all.source(), Statistic: "mean", N: len(all[0].values), level: f.level(),
				verdict: changeVerdict(result), ChangeIndex: result.ChangeIndex, ChangeTime: all[0].time(result.ChangeIndex),
			}}, nil
		},
	}
}
