package dashboard

import (
	"slices"
	"strconv"
	"strings"

	"github.com/snstream/snstream/event"
	"github.com/snstream/snstream/internal/chart"
	"github.com/snstream/snstream/internal/fleet"
	"github.com/snstream/snstream/internal/page"
	"github.com/snstream/snstream/internal/series"
)

// A seriesView is a history, ready to be shown.
type seriesView struct {
	*fleet.History
	Statistics []string // that can be charted
	Level      float64
	Recent     *chart.Chart
	// LastAlarm is set if the last alarm's change has left Recent.
	LastAlarm *chart.Chart
	Rows      []page.Alarm
	Listed    []page.Setting
	Warnings  []string // about the charted interval
}

// newSeriesView charts a statistic: by default, the first that can be drawn among the values.
func newSeriesView(h *fleet.History, statistic string) *seriesView {
	v := &seriesView{History: h, Listed: page.Settings(h.Settings)}
	v.Level, _ = strconv.ParseFloat(h.Settings["level"], 64)
	for name := range strings.SplitSeq(h.Settings["stats"]+","+h.Settings["detect"], ",") {
		if name != "none" && !slices.Contains(v.Statistics, name) {
			v.Statistics = append(v.Statistics, name)
		}
	}
	if !slices.Contains(v.Statistics, statistic) {
		statistic = chart.Main(v.Statistics...)
	}
	v.Recent = v.chart(h.Points, statistic)
	for _, b := range h.Band {
		if b.Statistic == statistic {
			v.Recent.AddInterval(b.Index, b.Estimate, b.Lower, b.Upper)
		}
	}
	if n := len(h.Alarms); n > 0 && len(h.AlarmPoints) > 0 && len(h.Points) > 0 && h.Alarms[n-1].ChangeIndex <= h.Points[0].Index {
		v.LastAlarm = v.chart(h.AlarmPoints, "")
	}
	var alarms []*event.Alarm
	for i := range slices.Backward(h.Alarms) {
		alarms = append(alarms, &h.Alarms[i])
	}
	v.Rows = page.Alarms(alarms, nil)
	for _, b := range h.Intervals {
		if b.Statistic == statistic {
			v.Warnings = b.Warnings
		}
	}
	return v
}

func (v *seriesView) chart(points []fleet.Point, statistic string) *chart.Chart {
	c := &chart.Chart{Title: v.Series, Statistic: statistic, Level: v.Level}
	for _, p := range points {
		c.AddValue(p.Index, series.Nanos(p.Time), p.Value)
	}
	for i := range v.Alarms {
		c.Changes = append(c.Changes, chart.ChangeOf(&v.Alarms[i]))
	}
	return c
}
