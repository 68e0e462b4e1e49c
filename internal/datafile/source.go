package datafile

import (
	"bufio"
	"context"
	"errors"
	"io"
	"os"
	"time"
)

const chunkBytes = 64 << 10

// A source gives the bytes of a file as they are stored. It reports progress,
// and fails once its context is done, even while a pipe is silent.
type source struct {
	buffered *bufio.Reader

	ctx      context.Context
	raw      io.Reader
	pipe     *pipe // nil for a regular file
	progress func(done, total int64)
	done     int64
	total    int64
	close    func()
}

func openSource(ctx context.Context, path string, o Options) (*source, error) {
	ctx, cancel := context.WithCancel(ctx)
	s := &source{ctx: ctx, raw: o.Stdin, progress: o.Progress, total: -1, close: cancel}
	if path != "-" {
		f, err := os.Open(path)
		if err != nil {
			cancel()
			return nil, err
		}
		s.raw, s.close = f, func() { cancel(); f.Close() }
	}
	if s.raw == nil {
		cancel()
		return nil, errors.New("there is no standard input")
	}
	if f, ok := s.raw.(*os.File); ok {
		if info, err := f.Stat(); err == nil && info.Mode().IsRegular() {
			s.total = info.Size()
		}
	}
	if s.total < 0 {
		s.pipe = startPipe(ctx, s.raw, o.Idle)
		s.raw = s.pipe
	}
	s.buffered = bufio.NewReaderSize(s, chunkBytes)
	return s, nil
}

func (s *source) Read(p []byte) (int, error) {
	if err := s.ctx.Err(); err != nil {
		return 0, err
	}
	n, err := s.raw.Read(p)
	s.done += int64(n)
	if s.progress != nil && n > 0 {
		s.progress(s.done, s.total)
	}
	return n, err
}

// ready waits for more input until the deadline, and reports whether it came.
func (s *source) ready(deadline time.Time) bool {
	return s.pipe == nil || s.buffered.Buffered() > 0 || s.pipe.ready(deadline)
}

// A pipe reads on a goroutine of its own, so that a wait for it can be given up.
// The goroutine ends with the context, or with the read then under way.
type pipe struct {
	ctx    context.Context
	idle   func()
	chunks chan chunk
	chunk  // the one being read
}

type chunk struct {
	data []byte
	err  error
}

func startPipe(ctx context.Context, r io.Reader, idle func()) *pipe {
	p := &pipe{ctx: ctx, idle: idle, chunks: make(chan chunk, 1)}
	go func() {
		// One buffer is being read, one waits in the channel, one is being filled.
		var buffers [3][chunkBytes]byte
		for i := 0; ; i = (i + 1) % len(buffers) {
			n, err := r.Read(buffers[i][:])
			select {
			case p.chunks <- chunk{buffers[i][:n], err}:
			case <-ctx.Done():
				return
			}
			if err != nil {
				return
			}
		}
	}()
	return p
}

func (p *pipe) Read(b []byte) (int, error) {
	for p.dry() {
		if p.idle != nil && len(p.chunks) == 0 {
			p.idle()
		}
		p.await(nil)
	}
	if len(p.data) == 0 {
		return 0, p.err
	}
	n := copy(b, p.data)
	p.data = p.data[n:]
	return n, nil
}

func (p *pipe) ready(deadline time.Time) bool {
	if p.dry() {
		p.await(time.After(time.Until(deadline)))
	}
	return !p.dry() || len(p.chunks) > 0
}

func (p *pipe) dry() bool { return len(p.data) == 0 && p.err == nil }

func (p *pipe) await(timeout <-chan time.Time) {
	select {
	case p.chunk = <-p.chunks:
	case <-p.ctx.Done():
		p.err = p.ctx.Err()
	case <-timeout:
	}
}
