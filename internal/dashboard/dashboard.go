// Package dashboard serves the pages for operators, and the JSON API that has
// the same data. Pages are drawn on the server and work without JavaScript; a
// small script only fetches them again.
package dashboard

import (
	"cmp"
	"context"
	"embed"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/snstream/snstream/internal/fleet"
	"github.com/snstream/snstream/internal/page"
)

//go:embed templates static
var files embed.FS

const (
	policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
		"form-action 'self'; base-uri 'none'; frame-ancestors 'none'"

	// answerTimeout bounds the wait for data, and writeTimeout the wait for a client to take it.
	answerTimeout = 10 * time.Second
	writeTimeout  = 30 * time.Second

	defaultLimit = 50
)

// Options are what the dashboard depends on.
type Options struct {
	// Fleet returns nil until the daemon has started.
	Fleet func() *fleet.Fleet
	// FirstCommand returns a command that sends an observation. It is called only once there is a Fleet.
	FirstCommand func() string
}

type dashboard struct {
	Options
	watchers chan struct{}
}

// Register adds the dashboard's routes.
func Register(mux *http.ServeMux, o Options) {
	d := &dashboard{Options: o, watchers: make(chan struct{}, maxWatchers)}
	for route, handler := range map[string]http.HandlerFunc{
		"/{$}":           d.page(d.overviewPage),
		"/series":        d.page(seriesPage),
		"/alarms":        d.page(alarmsPage),
		"/api/v1/series": d.api(seriesData),
		"/api/v1/alarms": d.api(alarmsData),
		"/api/v1/events": d.events,
		"/static/{file}": func(w http.ResponseWriter, r *http.Request) {
			http.ServeFileFS(w, r, files, "static/"+r.PathValue("file"))
		},
		"/static/style.css": func(w http.ResponseWriter, r *http.Request) {
			http.ServeContent(w, r, "style.css", time.Time{}, strings.NewReader(page.Style))
		},
	} {
		mux.HandleFunc("GET "+route, func(w http.ResponseWriter, r *http.Request) {
			w.Header().Set("Content-Security-Policy", policy)
			w.Header().Set("X-Content-Type-Options", "nosniff")
			w.Header().Set("Referrer-Policy", "no-referrer")
			w.Header().Set("Cache-Control", "no-store")
			handler(w, r)
		})
	}
}

// A request is the parameters of a page or of the API, which are the same.
type request struct {
	*fleet.Fleet
	values url.Values
	key    fleet.Key
	query  fleet.Query
}

// A badRequest is an error in the parameters.
type badRequest string

func (e badRequest) Error() string { return string(e) }

var errStarting = errors.New("snstream is still connecting to NATS")

func statusOf(err error) int {
	switch {
	case err == nil:
		return http.StatusOK
	case errors.Is(err, fleet.ErrUnknown):
		return http.StatusNotFound
	case errors.As(err, new(badRequest)):
		return http.StatusBadRequest
	}
	return http.StatusServiceUnavailable
}

func (d *dashboard) parse(r *http.Request) (*request, error) {
	v, err := url.ParseQuery(r.URL.RawQuery)
	if err != nil {
		return nil, badRequest("the query is malformed: " + err.Error())
	}
	q := fleet.Query{Search: strings.TrimSpace(v.Get("q")), State: fleet.State(v.Get("state")), Backward: v.Get("before") != ""}
	q.From.Subject, q.From.Series, _ = strings.Cut(cmp.Or(v.Get("before"), v.Get("after")), " ")
	q.Limit, err = strconv.Atoi(cmp.Or(v.Get("limit"), strconv.Itoa(defaultLimit)))
	switch {
	case err != nil || q.Limit < 1 || q.Limit > fleet.MaxLimit:
		return nil, badRequest(fmt.Sprintf("limit must be a number from 1 to %d", fleet.MaxLimit))
	case q.State != "" && q.State != fleet.Shifted && q.State != fleet.Silent:
		return nil, badRequest("state must be shifted or silent")
	case q.Backward && v.Get("after") != "":
		return nil, badRequest("give before or after, not both")
	case d.Fleet() == nil:
		return nil, errStarting
	}
	key, err := fleet.ParseKey(v.Get("subject"), v.Get("series"))
	return &request{d.Fleet(), v, key, q}, err
}

// answer finds what a request asks for, and leaves the client a limited time to take it.
func answer[T any](d *dashboard, w http.ResponseWriter, r *http.Request, find func(context.Context, *request) (T, error)) (found T, err error) {
	_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(answerTimeout + writeTimeout)) // every real connection can
	parsed, err := d.parse(r)
	if err != nil {
		return found, err
	}
	ctx, cancel := context.WithTimeout(r.Context(), answerTimeout)
	defer cancel()
	return find(ctx, parsed)
}

// A listing is a page of series, with the cursors of those on either side.
type listing struct {
	*fleet.Listing
	Previous string `json:"previous,omitempty"`
	Next     string `json:"next,omitempty"`
}

func (r *request) list(ctx context.Context) (l listing, err error) {
	if l.Listing, err = r.List(ctx, r.query); err != nil || len(l.Series) == 0 {
		return l, err
	}
	cursor := func(s fleet.Summary) string { return s.Subject + " " + s.Series } // no subject has a space
	if l.Offset > 0 {
		l.Previous = cursor(l.Series[0])
	}
	if l.Offset+len(l.Series) < l.Matched {
		l.Next = cursor(l.Series[len(l.Series)-1])
	}
	return l, nil
}
