package dashboard

import (
	"bytes"
	"context"
	"fmt"
	"html/template"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"time"

	"github.com/snstream/snstream/event"
	"github.com/snstream/snstream/internal/fleet"
	"github.com/snstream/snstream/internal/page"
	"github.com/snstream/snstream/internal/pipeline"
)

// The overview shows this many of each.
const (
	overviewAlarms = 5
	overviewSeries = 10
)

var templates = page.Parse(files, "templates/*.html", template.FuncMap{"link": link, "ago": ago})

// A view is a page: a template, and what it shows.
type view struct {
	template string
	Title    string
	Section  string // of the navigation
	Search   string
	Notices  []string
	Data     any
}

func (d *dashboard) page(find func(context.Context, *request) (view, error)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		v, err := answer(d, w, r, find)
		status := statusOf(err)
		if err != nil {
			v = view{template: "failure", Title: http.StatusText(status), Data: err.Error()}
			if status == http.StatusNotFound {
				v = view{template: "unknown", Title: "No such series", Section: "series", Data: r.URL.Query().Get("series")}
			}
		}
		var html bytes.Buffer
		if err := templates.ExecuteTemplate(&html, v.template, v); err != nil {
			http.Error(w, err.Error(), http.StatusInternalServerError)
			return
		}
		w.Header().Set("Content-Type", "text/html; charset=utf-8")
		w.WriteHeader(status)
		_, _ = html.WriteTo(w) // it fails only if the client has gone
	}
}

// link returns a path with those of some names and values whose value is not
// empty. Links are relative, so that a proxy may serve the dashboard under a prefix.
func link(path string, pairs ...string) string {
	values := url.Values{}
	for pair := range slices.Chunk(pairs, 2) {
		if pair[1] != "" {
			values.Set(pair[0], pair[1])
		}
	}
	return (&url.URL{Path: path, RawQuery: values.Encode()}).String()
}

func linkAlarm(a *event.Alarm) string {
	return link("series", "subject", a.Subject, "series", a.Series)
}

// ago says how long ago a time was, or gives its date if that was not lately.
func ago(t time.Time) string {
	switch since := time.Since(t); {
	case since < -time.Minute || since > 30*24*time.Hour:
		return t.Format(time.DateOnly)
	case since < 5*time.Second:
		return "just now"
	default:
		return page.Rough(since.Truncate(time.Second)) + " ago"
	}
}

// note tells the reader of what a page lacks.
func (v *view) note(missingPartitions int, err error) {
	if missingPartitions > 0 {
		v.Notices = append(v.Notices, fmt.Sprintf(
			"Some series may be missing: no instance answered for %d of the %d partitions. That is usual for a moment when one starts or stops.",
			missingPartitions, pipeline.Partitions))
	}
	if err != nil {
		v.Notices = append(v.Notices, fmt.Sprintf("Some alarms may be missing: %v.", err))
	}
}

func (d *dashboard) overviewPage(ctx context.Context, r *request) (view, error) {
	l, err := r.List(ctx, fleet.Query{Limit: overviewSeries})
	if err != nil {
		return view{}, err
	}
	v := view{template: "overview", Title: "Overview", Section: "overview"}
	alarms, err := r.Alarms(ctx, "")
	v.note(l.MissingPartitions, err)
	if l.Total == 0 && len(alarms) == 0 {
		v.template, v.Data = "empty", d.FirstCommand()
		return v, nil
	}
	data := struct {
		*fleet.Listing
		Alarms   []page.Alarm
		Featured *seriesView
	}{Listing: l, Alarms: page.Alarms(alarms[:min(len(alarms), overviewAlarms)], linkAlarm)}

	var featured []fleet.Key
	if len(alarms) > 0 {
		featured = append(featured, fleet.Key{Series: alarms[0].Series, Subject: alarms[0].Subject})
	}
	if len(l.Series) > 0 {
		featured = append(featured, l.Series[0].Key)
	}
	for _, key := range featured {
		if h, err := r.History(ctx, key); err == nil { // or it has expired since
			data.Featured = newSeriesView(h, "")
			break
		}
	}
	v.Data = data
	return v, nil
}

// seriesPage is the page of one series or, if none is named, the list.
func seriesPage(ctx context.Context, r *request) (view, error) {
	if r.key.Series != "" {
		h, err := r.History(ctx, r.key)
		if err != nil {
			return view{}, err
		}
		return view{template: "series", Title: h.Series, Section: "series", Data: newSeriesView(h, r.values.Get("statistic"))}, nil
	}
	l, err := r.list(ctx)
	if err != nil {
		return view{}, err
	}
	v := view{template: "list", Title: "Series", Section: "series", Search: r.query.Search, Data: struct {
		listing
		State, Limit string
		First, Last  int
	}{l, string(r.query.State), r.values.Get("limit"), l.Offset + 1, l.Offset + len(l.Series)}}
	v.note(l.MissingPartitions, nil)
	return v, nil
}

func alarmsPage(ctx context.Context, r *request) (view, error) {
	v := view{template: "recent", Title: "Alarms", Section: "alarms", Search: r.query.Search}
	all, err := r.Alarms(ctx, r.query.Search)
	v.note(0, err)
	shown := all[:min(len(all), r.query.Limit)]
	data := struct {
		Alarms []page.Alarm
		Total  int
		More   string // a higher limit
	}{Alarms: page.Alarms(shown, linkAlarm), Total: len(all)}
	if len(shown) < len(all) {
		data.More = strconv.Itoa(min(4*len(shown), fleet.MaxLimit))
	}
	v.Data = data
	return v, nil
}
