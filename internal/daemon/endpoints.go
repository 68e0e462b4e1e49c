package daemon

import (
	"context"

	"github.com/snstream/snstream/event"
)

func (d *daemon) endpoints() []endpoint {
	return []endpoint{
		{"latest", `the newest intervals of {"series": …}`, requestTimeout, d.latest},
		{"analyze", `an analysis of the window of {"series": …, "analysis": …, "flags": {…}}`, analysisTimeout, newAnalyst(d.pipeline).answer},
	}
}

func (d *daemon) latest(ctx context.Context, q query, _ []byte) (any, error) {
	intervals, known, err := d.pipeline.Latest(ctx, q.Subject, q.Series)
	if err == nil && !known {
		err = unknownSeries(q)
	}
	return map[string]any{"intervals": append([]event.Interval{}, intervals...)}, err
}
