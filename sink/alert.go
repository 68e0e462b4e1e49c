package sink

import (
	"maps"
	"regexp"
	"slices"
	"strconv"
	"time"

	"github.com/snstream/snstream/event"
	"github.com/snstream/snstream/internal/human"
)

// An alertKey names an alert: the shifts of one statistic of a series or, with no statistic, its silence.
type alertKey struct{ subject, series, statistic string }

func keyOf(e event.Event) alertKey {
	key := alertKey{subject: e.From().Subject, series: e.From().Series}
	if alarm, ok := e.(*event.Alarm); ok {
		key.statistic = alarm.Statistic
	}
	return key
}

// An alert fires while one of its causes is neither undone nor older than the hold.
type alert struct {
	latest   event.Event
	latestID string
	causes   []cause // oldest first

	starts, ends time.Time
	floor        time.Time // it fires at least until then
	lapses       time.Time // no end that was ever posted is later
	firing       bool      // when it was last queued
}

type cause struct {
	id   string
	ends time.Time
}

// maxCauses is more than the open alarms that snstream remembers of a series.
const maxCauses = 32

// apply takes the alert's next event, and ignores one that comes twice running.
func (a *alert) apply(e event.Event, n notice, raised time.Time, hold time.Duration) {
	if n.id == a.latestID {
		return
	}
	if a.latest == nil || !n.allWell && raised.After(a.end()) {
		a.starts = raised
	}
	a.latest, a.latestID, a.lapses = event.Clone(e), n.id, later(a.lapses, raised.Add(hold))
	if !n.allWell {
		a.ends = raised.Add(hold)
		a.causes = append(a.causes[max(0, len(a.causes)-maxCauses+1):], cause{n.id, a.ends})
		return
	}
	// A recovery undoes an alarm and those since. One that is not here is older than all that are.
	undone := 0
	if alarm, ok := e.(*event.Alarm); ok {
		undone = max(0, slices.IndexFunc(a.causes, func(c cause) bool { return c.id == alarm.Recovers }))
	}
	if a.causes, a.ends = a.causes[:undone], raised; undone > 0 {
		a.ends = later(raised, a.causes[undone-1].ends)
	}
}

// prolong keeps the alert firing until a time, whatever comes next.
func (a *alert) prolong(until time.Time) { a.floor, a.lapses = until, later(a.lapses, until) }

// end returns when the alert resolves, or did. Alertmanager refuses an end before the start.
func (a *alert) end() time.Time { return later(a.starts, later(a.ends, a.floor)) }

func later(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}

// A postableAlert is the type of that name in Alertmanager's API v2.
type postableAlert struct {
	Labels       map[string]string `json:"labels"`
	Annotations  map[string]string `json:"annotations"`
	StartsAt     time.Time         `json:"startsAt"`
	EndsAt       time.Time         `json:"endsAt"`
	GeneratorURL string            `json:"generatorURL,omitempty"`
}

func (a *alert) postable(fixed map[string]string, dashboard string) postableAlert {
	return postableAlert{
		Labels: alertLabels(a.latest, fixed), Annotations: annotations(a.latest),
		StartsAt: a.starts.UTC(), EndsAt: a.end().UTC(), GeneratorURL: chartLink(dashboard, a.latest.From()),
	}
}

// ownLabels are those that the sink sets.
var ownLabels = []string{"alertname", "name", "series", "statistic", "subject"}

var notInLabelName = regexp.MustCompile(`[^a-zA-Z0-9_]`)

// labelName returns the nearest name that every release of Alertmanager takes.
func labelName(name string) string {
	if name == "" || name[0] >= '0' && name[0] <= '9' {
		name = "_" + name
	}
	return notInLabelName.ReplaceAllString(name, "_")
}

// alertLabels depends on the alert's key alone. A series' own label gives way to
// another of its name, as in Prometheus, so that no sender can pose as another alert.
func alertLabels(e event.Event, fixed map[string]string) map[string]string {
	source, key := e.From(), keyOf(e)
	labels := map[string]string{"alertname": "SeriesSilent", "name": source.Name, "series": key.series, "statistic": key.statistic, "subject": key.subject}
	if e.Type() == "alarm" {
		labels["alertname"] = "SeriesShifted"
	}
	maps.Copy(labels, fixed)
	for _, original := range slices.Sorted(maps.Keys(source.Labels)) {
		name := labelName(original)
		for _, taken := labels[name]; taken; _, taken = labels[name] {
			name = "exported_" + name
		}
		labels[name] = source.Labels[original]
	}
	maps.DeleteFunc(labels, func(_, value string) bool { return value == "" })
	return labels
}

func annotations(e event.Event) map[string]string {
	n, _ := newNotice(e)
	figures := map[string]string{"id": n.id, "summary": n.summary}
	date := func(name string, t time.Time) {
		if !t.IsZero() {
			figures[name] = t.UTC().Format(time.RFC3339)
		}
	}
	switch e := e.(type) {
	case *event.Alarm:
		for name, x := range map[string]float64{
			"before": e.Before, "after": e.After, "shift": e.Shift.Estimate, "shift_lower": e.Shift.Lower, "shift_upper": e.Shift.Upper,
		} {
			figures[name] = human.Number(x, e.Shift.Upper-e.Shift.Lower)
		}
		figures["direction"], figures["level"] = e.Direction, strconv.FormatFloat(e.Level, 'g', -1, 64)
		date("change_time", e.ChangeTime)
	case *event.Silence:
		date("last_time", e.LastTime)
	}
	return figures
}
