package intake

import (
	"bytes"
	"context"
	"fmt"
	"sync"
	"sync/atomic"
)

const (
	publishers    = 16      // messages of one request that await acknowledgement at once
	maxUnfinished = 100_000 // subjects whose progress is kept, over all requests
)

// publish sends every message that an earlier try did not: those of one subject in
// order, and several subjects at once, since a request has hundreds and each message
// waits for an answer. After a failure it still waits for the answers that are due.
func (g *gateway) publish(ctx context.Context, b *batch) error {
	sent := g.unfinished.take(b.request)
	waiting := make(chan *queue, len(b.queues))
	for _, q := range b.queues {
		q.sent = sent[q.subject]
		waiting <- q
	}
	close(waiting)

	var workers sync.WaitGroup
	var failure atomic.Pointer[error]
	for range min(publishers, len(b.queues)) {
		workers.Go(func() {
			for q := range waiting {
				if failure.Load() != nil {
					return
				}
				if err := q.publish(ctx, g.Publish); err != nil {
					failure.CompareAndSwap(nil, &err)
				}
			}
		})
	}
	if workers.Wait(); failure.Load() == nil {
		return nil
	}
	g.unfinished.keep(b)
	return *failure.Load()
}

func (q *queue) publish(ctx context.Context, send func(context.Context, string, []byte) error) error {
	newline, skip := []byte("\n"), q.sent
	for _, message := range q.messages {
		for ; skip > 0 && len(message) > 0; skip-- {
			_, message, _ = bytes.Cut(message, newline)
		}
		if len(message) == 0 {
			continue
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := send(ctx, q.subject, message); err != nil {
			return fmt.Errorf("publishing to %s: %w", q.subject, err)
		}
		q.sent += bytes.Count(message, newline)
	}
	return nil
}

// unfinished remembers how far each request got that failed part-way. Its sender
// will repeat all of it, and what was taken must not count twice.
type unfinished struct {
	mu       sync.Mutex
	requests map[uint64]map[string]int // samples sent, by subject
	size     int
}

func (u *unfinished) keep(b *batch) {
	sent := map[string]int{}
	for _, q := range b.queues {
		if q.sent > 0 {
			sent[q.subject] = q.sent
		}
	}
	if len(sent) == 0 {
		return
	}
	u.mu.Lock()
	defer u.mu.Unlock()
	if u.requests == nil || u.size > maxUnfinished { // of senders that gave up
		u.requests, u.size = map[uint64]map[string]int{}, 0
	}
	u.size += len(sent) - len(u.requests[b.request])
	u.requests[b.request] = sent
}

// take returns what was kept for a request, if anything, and forgets it.
func (u *unfinished) take(request uint64) map[string]int {
	u.mu.Lock()
	defer u.mu.Unlock()
	sent := u.requests[request]
	delete(u.requests, request)
	u.size -= len(sent)
	return sent
}
