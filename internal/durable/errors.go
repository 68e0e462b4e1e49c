package durable

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/snstream/snstream/internal/broker"
)

// A fatal error is one that waiting will not mend.
type fatal struct{ error }

func (f fatal) Unwrap() error { return f.error }

// The server's error codes that nats.go has no names for.
const (
	codeAccountLimit      jetstream.ErrorCode = 10002
	codeNoPeers           jetstream.ErrorCode = 10005
	codeNoResources       jetstream.ErrorCode = 10023
	codeTooManyStreams    jetstream.ErrorCode = 10027
	codeNoStorage         jetstream.ErrorCode = 10047
	codeOverlap           jetstream.ErrorCode = 10065
	codeNotClustered      jetstream.ErrorCode = 10074
	codeStoreFailed       jetstream.ErrorCode = 10077
	codeStreamBytesLimit  jetstream.ErrorCode = 10122
	codeSequenceContested jetstream.ErrorCode = 10164
)

func code(err error) jetstream.ErrorCode {
	if api, ok := errors.AsType[*jetstream.APIError](err); ok {
		return api.ErrorCode
	}
	return 0
}

func full(err error) bool {
	switch code(err) {
	case codeAccountLimit, codeNoResources, codeNoStorage, codeStreamBytesLimit:
		return true
	case codeNoPeers:
		return strings.Contains(err.Error(), "insufficient storage")
	}
	return false
}

func switchedOff(err error) bool {
	return errors.Is(err, nats.ErrNoResponders) || errors.Is(err, jetstream.ErrJetStreamNotEnabled) || errors.Is(err, jetstream.ErrJetStreamNotEnabledForAccount)
}

// explain says what to do about a failure to set up a stream.
func (d *Delivery) explain(ctx context.Context, s stream, err error) error {
	name := s.config.Name
	switch forbidden := broker.Forbidden(d.options.Conn); {
	case errors.As(err, new(fatal)):
		return err
	case forbidden != nil:
		return fatal{fmt.Errorf("stream %s: %w, or use --delivery core", name, forbidden)}
	case switchedOff(err):
		return fatal{errors.New("JetStream is switched off on this server or account; start nats-server with -js, or use --delivery core")}
	case code(err) == codeOverlap:
		return fatal{d.overlap(ctx, s.config)}
	case full(err):
		return fatal{fmt.Errorf("JetStream has no room for stream %s (%w); give it more storage, or pass a smaller %s", name, err, s.bytesFlag)}
	case code(err) == codeTooManyStreams:
		return fatal{fmt.Errorf("stream %s: %w; allow this account four more streams, or use --delivery core", name, err)}
	case code(err) == codeNotClustered:
		return fatal{fmt.Errorf("--replicas %d needs a cluster, and this server is alone", d.options.Replicas)}
	case code(err) == codeNoPeers:
		return fmt.Errorf("stream %s: %w; start the other servers, or lower --replicas", name, err)
	}
	return fmt.Errorf("stream %s: %w", name, err)
}

func (d *Delivery) overlap(ctx context.Context, config jetstream.StreamConfig) error {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	for _, subject := range config.Subjects {
		for other := range d.js.StreamNames(ctx, jetstream.WithStreamListSubject(subject)).Name() {
			if other != config.Name {
				return fmt.Errorf("stream %s already captures subjects that overlap %s; pass --stream %s to read it, or use --delivery core", other, subject, other)
			}
		}
	}
	return fmt.Errorf("another stream already captures subjects that overlap %s; pass --stream with its name, or use --delivery core", strings.Join(config.Subjects, ","))
}
