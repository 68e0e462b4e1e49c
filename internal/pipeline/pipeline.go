// Package pipeline runs the engine in the daemon.
//
// Messages are decoded in the order in which they come. Each series belongs to
// one of a fixed number of partitions, each partition has an engine, and each
// engine belongs to one worker goroutine. Work passes to the workers in batches,
// so the engines need no locks, and events do not depend on how many workers
// there are.
package pipeline

import (
	"bytes"
	"context"
	"errors"
	"maps"
	"math/bits"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"
	"unicode/utf8"

	"github.com/cespare/xxhash/v2"
	"github.com/snstream/snstream/event"
	"github.com/snstream/snstream/internal/checkpoint"
	"github.com/snstream/snstream/internal/engine"
	"github.com/snstream/snstream/internal/rules"
	"github.com/snstream/snstream/internal/series"
	"github.com/snstream/snstream/internal/telemetry"
)

// Partitions is how many there are. Like PartitionOf, it is part of the format of saved state.
const Partitions = 32

// PartitionOf returns the partition of a series.
func PartitionOf(text []byte) int { return int(xxhash.Sum64(text) % Partitions) }

// A Position is the place of a message among all, and its time of arrival.
type Position = checkpoint.Position

// Options are what a Pipeline depends on.
type Options struct {
	// Plan is for partitions that have no checkpoint.
	Plan            *rules.Plan
	Workers         int
	MaxSeries       int
	CheckpointEvery time.Duration
	// Logged says that messages come from a log, which can give them again.
	Logged    bool
	Telemetry *telemetry.Telemetry
}

// A Pipeline is safe for concurrent use.
type Pipeline struct {
	options Options
	quota   engine.Quota
	workers []*worker
	pool    *pool
	running sync.WaitGroup
	queued  atomic.Int64 // observations that wait for a worker
	owned   [Partitions]atomic.Pointer[Partition]

	mu sync.Mutex
	feeder
}

// feeder is the decoding side of a pipeline.
type feeder struct {
	at       Position // of the last message
	plan     *rules.Plan
	router   *rules.Router
	starts   [Partitions]start
	batches  []*batch // being filled, by worker
	messages int      // since the last flush
	stopped  bool

	// The message being decoded.
	subject  string
	current  Position
	decoding bool
	ripe     uint32 // a bit for each worker whose batch is to go at its end
	counted  bool   // whether what it drops is ours to count
}

// A start is where a partition takes up the messages: it has had all before.
type start struct {
	partition *Partition // nil if it is not ours
	at        Position
	plan      *rules.Plan
}

// New starts a pipeline that has no partitions yet.
func New(o Options) *Pipeline {
	p := &Pipeline{options: o, quota: engine.Quota{Limit: int64(o.MaxSeries)}}
	p.use(o.Plan)
	for range min(o.Workers, Partitions) {
		w := &worker{pipeline: p, queue: make(chan *batch, queuedBatches), inspections: make(chan func(*worker))}
		p.workers, p.batches = append(p.workers, w), append(p.batches, newBatch())
		p.running.Go(w.run)
	}
	p.pool = newPool(p)
	p.register(o.Telemetry)
	return p
}

func (p *Pipeline) use(plan *rules.Plan) { p.plan, p.router = plan, plan.Router() }

// Adopt takes on partitions. It returns the position after which messages must
// come next; those that have already seen one pass over it.
func (p *Pipeline) Adopt(partitions ...*Partition) Position {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.each(p.at, func(*Partition) {}) // so that every worker knows how far it has come
	for i := range p.starts {
		if s := &p.starts[i]; s.partition != nil && p.at.After(s.at) {
			s.at, s.plan = p.at, p.plan
		}
	}
	for _, part := range partitions {
		p.starts[part.ID()] = start{part, part.Position(), part.plan}
	}
	var earliest *start
	for i := range p.starts {
		if s := &p.starts[i]; s.partition != nil && (earliest == nil || earliest.at.After(s.at)) {
			earliest = s
		}
	}
	if earliest != nil {
		p.at = earliest.at
		p.use(earliest.plan)
	}
	for _, part := range partitions {
		p.owned[part.ID()].Store(part)
		p.send(part.ID()%len(p.workers), func(w *worker) { w.partitions[part.ID()] = part })
	}
	return p.at
}

// Release gives up a partition, once it has worked off what it was given, and
// returns how far it came.
func (p *Pipeline) Release(id int) Position {
	done := make(chan struct{})
	p.mu.Lock()
	part := p.starts[id].partition
	p.starts[id] = start{}
	p.owned[id].Store(nil)
	p.send(id%len(p.workers), func(w *worker) {
		w.finishSaves()
		w.partitions[id] = nil
		part.discard()
		close(done)
	})
	p.mu.Unlock()
	<-done
	return part.Position()
}

// Message takes a message of observations. They wait in a batch until that is
// full, or until Flush.
func (p *Pipeline) Message(subject string, payload []byte, at Position) {
	if !utf8.ValidString(subject) {
		subject = strings.ToValidUTF8(subject, "\uFFFD")
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.stopped {
		return
	}
	p.subject, p.current = subject, at
	// Every instance decodes every message, and one of them counts it.
	if p.counted = p.takes(int(at.Sequence % Partitions)); p.counted {
		p.messages++
	}
	p.decoding = true
	p.router.Decoder(subject).Decode(subject, payload, (*receiver)(p))
	p.at, p.decoding = at, false
	for ; p.ripe != 0; p.ripe &= p.ripe - 1 {
		p.send(bits.TrailingZeros32(p.ripe), nil)
	}
}

// takes reports whether a partition is ours and has yet to see the current message.
func (f *feeder) takes(id int) bool {
	return f.starts[id].partition != nil && f.current.After(f.starts[id].at)
}

// receiver is a Pipeline while it decodes a message.
type receiver Pipeline

func (r *receiver) Observe(o series.Observation) {
	p := (*Pipeline)(r)
	route := p.router.Route(p.subject, o.Series)
	if route.Series == nil {
		if p.counted {
			p.options.Telemetry.Drop(telemetry.ByRule, 1)
		}
		return
	}
	id := PartitionOf(route.Series)
	if !p.takes(id) {
		return
	}
	w := uint32(id) % uint32(len(p.workers))
	b := p.batches[w]
	if b.Len() == 0 {
		b.began = p.current.Time
	}
	o.Series = route.Series
	b.Add(&o, p.subject, p.current.Time, route.Member)
	b.places = append(b.places, place{p.current.Sequence, uint8(id)})
	if b.Len() >= ripeBatch {
		p.ripe |= 1 << w
	}
	if b.Full() {
		p.send(int(w), nil)
	}
}

func (r *receiver) Reject(line int, cause error) {
	if r.counted {
		r.options.Telemetry.Reject(r.subject, line, cause)
	}
}

// Flush hands what is waiting to the workers. Call it when no more messages are at hand.
func (p *Pipeline) Flush() {
	p.mu.Lock()
	defer p.mu.Unlock()
	for w, b := range p.batches {
		if b.Len() > 0 {
			p.send(w, nil)
		}
	}
}

// send hands a worker its batch, and then something to do. It waits while the worker's queue is full.
func (p *Pipeline) send(w int, then func(*worker)) {
	if p.stopped {
		return
	}
	b := p.batches[w]
	b.at, b.whole, b.then, p.batches[w] = p.at, !p.decoding, then, newBatch()
	p.options.Telemetry.Messages.Add(float64(p.messages))
	p.messages = 0
	p.queued.Add(int64(b.Len()))
	p.workers[w].queue <- b
}

// each passes a message of control, in its turn, to the partitions that have yet to see it.
func (p *Pipeline) each(at Position, do func(*Partition)) {
	var chosen [Partitions]bool
	p.current, p.at = at, at
	for id := range chosen {
		chosen[id] = p.takes(id)
	}
	for w := range p.workers {
		p.send(w, func(w *worker) {
			for id, part := range w.partitions {
				if part != nil && chosen[id] {
					part.current = at
					do(part)
				}
			}
			w.beginRound()
		})
	}
}

// Tick tells the engines the time. It also begins a round of the checkpoints that are due.
func (p *Pipeline) Tick(at Position) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.each(at, func(part *Partition) { part.engine.Tick(at.Time) })
}

// Configure changes the plan from a position on, and logs what that resets.
func (p *Pipeline) Configure(plan *rules.Plan, at Position) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.use(plan)
	var mu sync.Mutex
	var failure error
	reset, pending := map[string]int{}, len(p.workers)
	p.each(at, func(part *Partition) {
		if bytes.Equal(part.plan.Encoded(), plan.Encoded()) {
			return
		}
		part.plan = plan
		parts, err := part.engine.Reconfigure(plan.Settings, plan.Expire)
		mu.Lock()
		defer mu.Unlock()
		failure = errors.Join(failure, err)
		for name, n := range parts {
			reset[name] += n
		}
	})
	for w := range p.workers {
		p.send(w, func(*worker) {
			mu.Lock()
			defer mu.Unlock()
			if pending--; pending == 0 {
				p.logReset(reset, failure)
			}
		})
	}
}

func (p *Pipeline) logReset(reset map[string]int, failure error) {
	log := p.options.Telemetry.Log
	if failure != nil {
		log.Error("some series keep their old settings", "cause", failure)
	}
	for _, part := range slices.Sorted(maps.Keys(reset)) {
		log.Warn("changed settings reset the "+part+" of some series; the rest of their state is kept", "series", reset[part])
	}
}

// ErrNotOwned means that a series' partition is not in this pipeline.
var ErrNotOwned = errors.New("another instance has this partition")

// Inspect runs look on a partition's engine, between two batches. It must be
// quick, and must change no later event.
func (p *Pipeline) Inspect(ctx context.Context, id int, look func(*engine.Engine)) error {
	if p.owned[id].Load() == nil {
		return ErrNotOwned
	}
	done := make(chan error, 1)
	select {
	case p.workers[id%len(p.workers)].inspections <- func(w *worker) {
		if w.partitions[id] == nil {
			done <- ErrNotOwned
			return
		}
		look(w.partitions[id].engine)
		done <- nil
	}:
		return <-done
	case <-ctx.Done():
		return ctx.Err()
	}
}

// Latest returns the newest intervals of a series, as the engine's Latest does.
func (p *Pipeline) Latest(ctx context.Context, subject, text string) (intervals []event.Interval, known bool, err error) {
	err = p.Inspect(ctx, PartitionOf([]byte(text)), func(e *engine.Engine) { intervals, known = e.Latest(subject, text) })
	return intervals, known, err
}

// Drain waits until the workers have worked off everything given so far.
func (p *Pipeline) Drain() {
	var done sync.WaitGroup
	p.mu.Lock()
	for w := range p.workers {
		if !p.stopped {
			done.Add(1)
			p.send(w, func(*worker) { done.Done() })
		}
	}
	p.mu.Unlock()
	done.Wait()
}

// Stop works off everything given so far, saves each partition if asked to, and
// ends the workers. Later messages are ignored.
func (p *Pipeline) Stop(save bool) error {
	if save {
		p.Drain()
	}
	p.pool.stop(save)
	p.mu.Lock()
	for w := range p.workers {
		p.send(w, func(w *worker) { w.stop(save) })
	}
	p.stopped = true
	p.mu.Unlock()
	p.running.Wait()
	for id := range p.owned {
		if part := p.owned[id].Load(); save && part != nil && part.failure != nil {
			return part.failure
		}
	}
	return nil
}
