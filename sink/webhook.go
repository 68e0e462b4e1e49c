package sink

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/snstream/snstream/event"
)

// WebhookOptions describe a [Webhook]. Only URL is required.
type WebhookOptions struct {
	// URL may have a user and password, for basic authentication.
	URL string
	// Header is added to each request.
	Header http.Header
	// Template makes the body, which is otherwise the event's JSON. It is a
	// text/template of the event's JSON fields, with id, summary, resolved and
	// link for every event, and the functions json, slack and shorten. See
	// [SlackTemplate]. Unless Header has another Content-Type, it must give JSON.
	Template string
	// DashboardURL is the URL of snstream's dashboard, for a template's link.
	DashboardURL string
	// OnFailure is called for each attempt that fails.
	OnFailure func(error)
}

// A Webhook posts each alarm and silence to a URL, and ignores intervals. An
// event may arrive twice, with the same Idempotency-Key header. Of the URL and
// headers, errors show only the host.
type Webhook struct {
	endpoint endpoint
	body     func(event.Event) ([]byte, error)
	failed   func(error)
}

// NewWebhook checks the options, and tries the template on each kind of event.
func NewWebhook(o WebhookOptions) (*Webhook, error) {
	to, err := newEndpoint(o.URL, o.Header)
	if err != nil {
		return nil, err
	}
	w := &Webhook{endpoint: to, failed: o.OnFailure, body: func(e event.Event) ([]byte, error) { return e.AppendJSON(nil) }}
	if o.Template != "" {
		f, err := newForm(o.Template, o.DashboardURL, to.header.Get("Content-Type"))
		if err != nil {
			return nil, err
		}
		w.body = f.fill
	}
	return w, nil
}

// Send delivers an event, and gives up after a minute.
func (w *Webhook) Send(e event.Event) error {
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	return w.Deliver(ctx, e, time.Now())
}

// Deliver posts an event until it is taken or ctx ends, with pauses that grow
// and that honour Retry-After.
//
// It gives up with [ErrRefused] if the template fails on the event, or on a 4xx
// answer other than 408 and 429. A redirect, 401, 403 or 404 is tried again until
// an hour after the event was raised, since someone may mend the URL or the token.
func (w *Webhook) Deliver(ctx context.Context, e event.Event, raised time.Time) error {
	n, news := newNotice(e)
	if !news {
		return nil
	}
	body, err := w.body(e)
	if err != nil {
		return fmt.Errorf("%w: %w", ErrRefused, err)
	}
	var retries backoff
	for {
		err := w.endpoint.post(ctx, body, http.Header{"Idempotency-Key": {n.id}})
		if err == nil {
			return nil
		}
		if w.failed != nil && ctx.Err() == nil {
			w.failed(err)
		}
		if hopeless(err, time.Since(raised)) {
			return fmt.Errorf("%w: %w", ErrRefused, err)
		}
		if !retries.wait(ctx, err) {
			return errors.Join(ctx.Err(), err)
		}
	}
}
