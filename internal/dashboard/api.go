package dashboard

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"slices"
	"time"

	"github.com/snstream/snstream/event"
)

const (
	maxWatchers = 256
	// keepAlive is the longest that an event stream is quiet, so that proxies leave it open.
	keepAlive = 15 * time.Second
)

func (d *dashboard) api(find func(context.Context, *request) (any, error)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		found, err := answer(d, w, r, find)
		writeJSON(w, found, err)
	}
}

func writeJSON(w http.ResponseWriter, result any, err error) {
	status := statusOf(err)
	if err != nil {
		result = map[string]any{"error": map[string]any{"code": status, "description": err.Error()}}
	}
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(result) // it fails only if the client has gone
}

func seriesData(ctx context.Context, r *request) (any, error) {
	if r.key.Series != "" {
		return r.History(ctx, r.key)
	}
	r.query.Subject = r.key.Subject
	return r.list(ctx)
}

func alarmsData(ctx context.Context, r *request) (any, error) {
	alarms, err := r.Alarms(ctx, r.query.Search)
	alarms = slices.DeleteFunc(alarms, func(a *event.Alarm) bool { return !r.key.Admits(a.From()) })
	return map[string]any{"alarms": alarms[:min(len(alarms), r.query.Limit)]}, err
}

// events streams server-sent events.
func (d *dashboard) events(w http.ResponseWriter, r *http.Request) {
	select {
	case d.watchers <- struct{}{}:
		defer func() { <-d.watchers }()
	default:
		writeJSON(w, nil, errors.New("too many event streams are open; subscribe through NATS"))
		return
	}
	parsed, err := d.parse(r)
	if err != nil {
		writeJSON(w, nil, err)
		return
	}
	ctx, events, err := parsed.Watch(r.Context(), parsed.key)
	if err != nil {
		writeJSON(w, nil, err)
		return
	}
	w.Header().Set("Content-Type", "text/event-stream")
	w.Header().Set("X-Accel-Buffering", "no") // or nginx holds events back
	const comment = ":\n\n"
	client, quiet := http.NewResponseController(w), time.Tick(keepAlive)
	for message := []byte(comment); ; {
		_ = client.SetWriteDeadline(time.Now().Add(writeTimeout)) // every real connection can
		if _, err := w.Write(message); err != nil || client.Flush() != nil {
			return
		}
		select {
		case <-ctx.Done():
			return
		case <-quiet:
			message = append(message[:0], comment...)
		case e := <-events:
			// What was read from JSON can be written as JSON.
			message, _ = e.AppendJSON(append(message[:0], "event: "+e.Type()+"\ndata: "...))
			message = append(message, "\n\n"...)
		}
	}
}
