// Package report records a replay, and writes it as one self-contained page or as a picture.
package report

import (
	"cmp"
	"slices"
	"strings"

	"github.com/snstream/snstream/event"
	"github.com/snstream/snstream/internal/chart"
	"github.com/snstream/snstream/internal/engine"
	"github.com/snstream/snstream/internal/settings"
)

// These bound the memory of a replay, and the size of its page.
const (
	maxFollowed = 2000 // series whose values are recorded
	maxSections = 200  // series on the page
	maxRows     = 500  // alarms that are listed for one series
)

// A Report is the record of a replay. One goroutine at a time uses it.
type Report struct {
	// Command is the replay's command line, and Version that of the program.
	Command, Version string
	// Settings are those of the flags, and Rules is the text of the rules.
	Settings settings.Series
	Rules    string
	// Failures are about files that could not be read to their end.
	Failures []string

	files, series, values, alarms int64
	followed                      int
	records                       []*record
	current                       map[string]*record // those of the file being replayed
}

// A record is one series of one file.
type record struct {
	file, series string
	settings     *settings.Series // nil if it is not followed
	chart        chart.Chart
	alarms       []*event.Alarm // the first maxRows
}

func (r *Report) record(file, series string) *record {
	if r.current[series] == nil {
		if r.current == nil {
			r.current = map[string]*record{}
		}
		r.current[series] = &record{file: file, series: series, chart: chart.Chart{Title: series}}
		r.records = append(r.records, r.current[series])
	}
	return r.current[series]
}

// Charted returns the statistic whose band a chart shows, if there is one. The other intervals need not be worked out.
func Charted(s *settings.Series) settings.Statistics {
	for _, statistic := range s.Stats {
		if chart.Locates(statistic.String()) {
			return settings.Statistics{statistic}
		}
	}
	return nil
}

// Follow records the values of a series that an engine has just begun.
func (r *Report) Follow(e *engine.Engine, file, series string, s *settings.Series) {
	if r.followed == maxFollowed {
		return
	}
	r.followed++
	rec := r.record(file, series)
	rec.settings, rec.chart.Level = s, float64(s.Level)
	if charted := Charted(s); charted != nil {
		rec.chart.Statistic = charted.String()
	}
	e.Follow("", series, func(p engine.Point) { rec.chart.AddValue(p.Index, p.Time, p.Value) })
}

// Send records an event of the file being replayed.
func (r *Report) Send(e event.Event) {
	switch e := e.(type) {
	case *event.Interval:
		if rec := r.current[e.Series]; rec != nil && e.Statistic == rec.chart.Statistic {
			rec.chart.AddInterval(e.Index, e.Estimate, e.Lower, e.Upper)
		}
	case *event.Alarm:
		r.alarms++
		rec := r.record(e.File, e.Series)
		if rec.chart.Changes = append(rec.chart.Changes, chart.ChangeOf(e)); len(rec.alarms) < maxRows {
			rec.alarms = append(rec.alarms, new(*e))
		}
	}
}

// EndFile ends a file that had so many series and values.
func (r *Report) EndFile(series int, values int64) {
	r.files, r.series, r.values, r.current = r.files+1, r.series+int64(series), r.values+values, nil
}

// choose returns some records, in their order. If there are more than n, it takes those with the most alarms.
func choose(records []*record, n int) []*record {
	ranked := slices.SortedStableFunc(slices.Values(records), func(a, b *record) int {
		return cmp.Compare(len(b.chart.Changes), len(a.chart.Changes))
	})
	chosen := map[*record]bool{}
	for _, rec := range ranked[:min(n, len(ranked))] {
		chosen[rec] = true
	}
	return slices.DeleteFunc(slices.Clone(records), func(rec *record) bool { return !chosen[rec] })
}

// Plot draws as many series as a picture has room for, and returns how many it had to leave out.
func (r *Report) Plot(to chart.File) (omitted int64, err error) {
	var charts []*chart.Chart
	drawable := slices.DeleteFunc(slices.Clone(r.records), func(rec *record) bool { return rec.chart.Len() == 0 })
	for _, rec := range choose(drawable, chart.MaxPanels) {
		c := rec.chart
		if r.files > 1 && !strings.Contains(rec.file, rec.series+".") {
			c.Title = rec.file + ": " + rec.series
		}
		charts = append(charts, &c)
	}
	return r.series - int64(len(charts)), to.Write(charts)
}
