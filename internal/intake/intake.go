// Package intake takes metrics over HTTP, by Prometheus's remote write and by
// OTLP, and passes them on as messages in the native JSON. From there they take
// the same path as every other observation.
package intake

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"time"

	"github.com/cespare/xxhash/v2"

	"github.com/snstream/snstream/internal/series"
)

// Limits on requests, set well above real use.
const (
	maxBodyBytes      = 16 << 20 // also once decompressed
	maxConvertedBytes = 64 << 20 // of the JSON that one request becomes
	maxRequests       = 8        // in hand at once; others wait their turn
	// requestTimeout is below the 30 s after which Prometheus gives up, so that its
	// log shows the cause.
	requestTimeout = 25 * time.Second
)

var (
	errBody      = fmt.Errorf("request is %w of %d MiB; send smaller batches", series.ErrLimit, maxBodyBytes>>20)
	errConverted = fmt.Errorf("request as JSON is %w of %d MiB; send smaller batches", series.ErrLimit, maxConvertedBytes>>20)

	errUnsupported = errors.New("not supported")
	errUnavailable = errors.New("cannot take metrics now")
)

// Options connect the endpoints to the rest of the daemon. Every field is needed,
// and the functions are called from many goroutines at once.
type Options struct {
	// Prefix starts each subject. The metric up goes to Prefix.prometheus.up or
	// Prefix.otlp.up, so a series always has the same subject.
	Prefix string
	// Publish returns once the message is safe. After an error the sender is asked
	// to repeat its whole request.
	Publish func(ctx context.Context, subject string, payload []byte) error
	// MaxPayload returns the size of the largest message that Publish takes now.
	MaxPayload func() int
	// Reject is told of each request or sample that is refused for good.
	Reject func(subject string, cause error)
}

// Register adds POST /api/v1/write and POST /v1/metrics to mux.
func Register(mux *http.ServeMux, o Options) {
	g := &gateway{Options: o, turns: make(chan struct{}, maxRequests)}
	mux.Handle("POST /api/v1/write", &remoteWrite{gateway: g})
	mux.Handle("POST /v1/metrics", otlp{g})
}

// A gateway is what the endpoints have in common.
type gateway struct {
	Options
	turns      chan struct{}
	unfinished unfinished
}

// A converter checks a request and adds its samples to a batch.
type converter func(*http.Request, *batch) error

// accept converts a request and publishes the result. The batch tells of any
// samples that were left out; an error is about the request as a whole.
func (g *gateway) accept(w http.ResponseWriter, r *http.Request, protocol string, convert converter) (*batch, error) {
	deadline := time.Now().Add(requestTimeout)
	ctx, cancel := context.WithDeadline(r.Context(), deadline)
	defer cancel()
	select {
	case g.turns <- struct{}{}:
		defer func() { <-g.turns }()
	case <-ctx.Done():
		return nil, fmt.Errorf("%w: too many requests at once", errUnavailable)
	}
	// A slow sender must not keep its turn. Not every ResponseWriter has deadlines.
	_ = http.NewResponseController(w).SetReadDeadline(deadline)

	b := newBatch(g.Prefix+"."+protocol, g.MaxPayload())
	if b.maxPayload <= 0 {
		return nil, fmt.Errorf("%w: not connected to NATS", errUnavailable)
	}
	err := convert(r, b)
	if err == nil && b.full() {
		err = errConverted
	}
	if err != nil {
		if !errors.Is(err, errUnavailable) {
			g.Reject(b.prefix, err)
		}
		return nil, err
	}
	if err := g.publish(ctx, b); err != nil {
		return nil, fmt.Errorf("%w: %w", errUnavailable, err)
	}
	for _, r := range b.refusals { // only now, or each retry would count them again
		for range r.samples {
			g.Reject(r.subject, r.cause)
		}
	}
	return b, nil
}

// readAll reads a body up to the limit.
func readAll(body io.Reader) ([]byte, error) {
	content, err := io.ReadAll(io.LimitReader(body, maxBodyBytes+1))
	if len(content) > maxBodyBytes {
		return nil, errBody
	}
	return content, err
}

// readBody returns the body of a request as it was sent. One that fails to arrive
// is worth sending again.
func (b *batch) readBody(r *http.Request) ([]byte, error) {
	if r.ContentLength > maxBodyBytes {
		return nil, errBody
	}
	body, err := readAll(r.Body)
	if err != nil && !errors.Is(err, errBody) {
		return nil, fmt.Errorf("%w: reading the request: %w", errUnavailable, err)
	}
	b.request = xxhash.Sum64(body)
	return body, err
}

// statusOf returns the status for a request that failed. Of these, senders of both
// protocols repeat only 503.
func statusOf(err error) int {
	switch {
	case errors.Is(err, errUnavailable):
		return http.StatusServiceUnavailable
	case errors.Is(err, errUnsupported):
		return http.StatusUnsupportedMediaType
	case errors.Is(err, series.ErrLimit):
		return http.StatusRequestEntityTooLarge
	}
	return http.StatusBadRequest
}
