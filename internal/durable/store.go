package durable

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"strings"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// A store keeps one partition's checkpoints in the state stream. A piece is its
// chunks, on the subject ROOT.NAME.chunk, and then one message on ROOT.NAME.end.
//
// JetStream's Object Store is much the same, but it keeps a marker for every
// object ever deleted, and the chunks of a writer that was killed, for good.
type store struct {
	js     jetstream.JetStream
	stream jetstream.Stream
	name   string // of the stream
	root   string
}

func (s store) String() string { return fmt.Sprintf("stream %s, subjects %s.>", s.name, s.root) }

// pieces reports, for each name, whether its piece is finished.
func (s store) pieces(ctx context.Context) (map[string]bool, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	// A handle caches what Info returns, so each call takes one of its own.
	stream, err := s.js.Stream(ctx, s.name)
	if err != nil {
		return nil, err
	}
	info, err := stream.Info(ctx, jetstream.WithSubjectFilter(s.root+".>"))
	if err != nil {
		return nil, err
	}
	if info.Cluster != nil && info.Cluster.Leader == "" {
		return nil, errors.New("the stream has no leader") // and this answer may be stale
	}
	finished := map[string]bool{}
	for subject := range info.State.Subjects {
		name, kind, _ := strings.Cut(strings.TrimPrefix(subject, s.root+"."), ".")
		finished[name] = finished[name] || kind == "end"
	}
	return finished, nil
}

func (s store) List(ctx context.Context) (names []string, err error) {
	pieces, err := s.pieces(ctx)
	for name, finished := range pieces {
		if finished {
			names = append(names, name)
		}
	}
	return names, err
}

func (s store) Write(ctx context.Context, name string, chunks [][]byte) error {
	err := s.write(ctx, name, chunks)
	if err != nil {
		// Scraps must not fill the stream. If this fails too, a later Prune takes them.
		_ = s.purge(ctx, name)
	}
	if code(err) == codeStoreFailed || full(err) {
		return fmt.Errorf("the store is full (%w); raise --state-bytes, or follow fewer series", err)
	}
	return err
}

func (s store) write(ctx context.Context, name string, chunks [][]byte) error {
	most := int(s.js.Conn().MaxPayload())
	for _, chunk := range chunks {
		for part := range slices.Chunk(chunk, max(most, 1<<10)) {
			if _, err := publish(ctx, s.js, &nats.Msg{Subject: s.root + "." + name + ".chunk", Data: part}); err != nil {
				return err
			}
		}
	}
	_, err := publish(ctx, s.js, &nats.Msg{Subject: s.root + "." + name + ".end"})
	return err
}

func (s store) purge(ctx context.Context, name string) error {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	return s.stream.Purge(ctx, jetstream.WithPurgeSubject(s.root+"."+name+".*"))
}

func (s store) Prune(ctx context.Context, before string) error {
	pieces, err := s.pieces(ctx)
	for name := range pieces {
		if name < before && err == nil {
			err = s.purge(ctx, name)
		}
	}
	return err
}

func (s store) Open(ctx context.Context, name string) (io.ReadCloser, error) {
	return io.NopCloser(&pieceReader{ctx: ctx, stream: s.stream, subjects: s.root + "." + name + ".*", next: 1}), nil
}

type pieceReader struct {
	ctx      context.Context
	stream   jetstream.Stream
	subjects string
	next     uint64
	chunk    []byte
}

func (r *pieceReader) Read(b []byte) (int, error) {
	for len(r.chunk) == 0 {
		ctx, cancel := context.WithTimeout(r.ctx, requestTimeout)
		m, err := r.stream.GetMsg(ctx, r.next, jetstream.WithGetMsgSubject(r.subjects))
		cancel()
		switch {
		case errors.Is(err, jetstream.ErrMsgNotFound):
			return 0, fs.ErrNotExist
		case err != nil:
			return 0, err
		case strings.HasSuffix(m.Subject, ".end"):
			return 0, io.EOF
		}
		r.chunk, r.next = m.Data, m.Sequence+1
	}
	n := copy(b, r.chunk)
	r.chunk = r.chunk[n:]
	return n, nil
}
