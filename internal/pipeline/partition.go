package pipeline

import (
	"context"
	"strconv"
	"sync"
	"time"

	"github.com/snstream/snstream/event"
	"github.com/snstream/snstream/internal/checkpoint"
	"github.com/snstream/snstream/internal/engine"
	"github.com/snstream/snstream/internal/rules"
	"github.com/snstream/snstream/internal/telemetry"
	"golang.org/x/sync/errgroup"
)

// A Home is where a partition keeps its checkpoints and sends its events.
type Home struct {
	ID    int
	Store checkpoint.Store
	// Until ends the writing of checkpoints.
	Until context.Context
	// Emit takes each event, with the position of the message that caused it. An
	// error means that the event was lost; the partition then saves nothing more,
	// so that a recovery raises it again.
	Emit func(event.Event, Position) error
	// Fresh, if set, reports whether the intervals at a position are still to be published.
	Fresh func(Position) bool
}

// A Partition is an engine and its checkpoints. Once it is adopted, its worker alone changes it.
type Partition struct {
	pipeline *Pipeline
	home     Home

	engine     *engine.Engine
	plan       *rules.Plan
	current    Position // of the message being worked on
	completing bool     // a costly interval, which was fresh when it was postponed
	lost       bool     // an event was not delivered
	alarmed    bool     // since the last checkpoint began

	// From beginSave until written closes, these belong to the save.
	chain   *checkpoint.Chain
	piece   *checkpoint.Piece
	began   time.Time
	covered time.Time // when the last one began that left out no change
	took    time.Duration
	failure error
	written chan struct{}

	mu       sync.Mutex
	position Position // the state includes every message up to here
	saved    time.Time
	bytes    int64
}

// Load returns partitions as of their newest sound checkpoints, for Adopt: all of them, or none.
func (p *Pipeline) Load(ctx context.Context, homes ...Home) ([]*Partition, error) {
	loaded := make([]*Partition, len(homes))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(2 * len(p.workers))
	for i, home := range homes {
		group.Go(func() (err error) {
			loaded[i], err = p.load(ctx, home)
			return err
		})
	}
	if err := group.Wait(); err != nil {
		for _, part := range loaded {
			part.discard()
		}
		return nil, err
	}
	return loaded, nil
}

func (p *Pipeline) load(ctx context.Context, home Home) (*Partition, error) {
	part := &Partition{pipeline: p, home: home}
	metrics, damaged := p.options.Telemetry, false
	chain, found, err := checkpoint.Load(ctx, home.Store, (*target)(part), func(err error) {
		damaged = true
		metrics.CheckpointErrors.Inc()
		metrics.Log.Warn("falling back to an earlier checkpoint", "cause", err)
	})
	if err != nil {
		part.discard()
		return nil, err
	}
	if !found {
		if damaged {
			metrics.Log.Error("no sound checkpoint is left, so these series start afresh", "store", home.Store.String())
		}
		part.reset(p.options.Plan, checkpoint.Header{})
	}
	if !p.options.Logged {
		part.position = Position{} // no message comes twice, whatever the clock says
	}
	part.chain, part.bytes = chain, chain.Bytes()
	if found {
		part.covered = time.Now()
	}
	return part, nil
}

// target is a Partition while a checkpoint is read into it.
type target Partition

func (t *target) Begin(h checkpoint.Header) error {
	plan, err := rules.Decode(h.Plan)
	if err == nil {
		(*Partition)(t).reset(plan, h)
	}
	return err
}

func (t *target) Restore(record []byte) error { return t.engine.Restore(record) }

func (part *Partition) reset(plan *rules.Plan, h checkpoint.Header) {
	part.discard()
	part.plan, part.position, part.saved = plan, h.Position, h.Saved
	part.engine = engine.New(engine.Options{
		Settings: plan.Settings,
		Expire:   plan.Expire,
		Quota:    &part.pipeline.quota,
		Forget:   part.pipeline.options.Telemetry.Estimates.Forget,
		Emit:     part.emit,
		Postpone: func(job *engine.Job) {
			if part.fresh() {
				part.pipeline.pool.offer(part, job)
			}
		},
	})
}

func (part *Partition) fresh() bool {
	return part.completing || part.home.Fresh == nil || part.home.Fresh(part.current)
}

func (part *Partition) emit(e event.Event) {
	switch e.(type) {
	case *event.Interval:
		if !part.fresh() {
			return
		}
	case *event.Alarm:
		part.alarmed = true
	}
	part.lost = part.lost || part.home.Emit(e, part.current) != nil
}

// ID returns the number of the partition.
func (part *Partition) ID() int { return part.home.ID }

// discard drops the series of a partition that is not in the pipeline.
func (part *Partition) discard() {
	if part != nil && part.engine != nil {
		part.engine.Release()
	}
}

// Position returns how far the partition has come. It is safe for concurrent use.
func (part *Partition) Position() Position {
	part.mu.Lock()
	defer part.mu.Unlock()
	return part.position
}

func (part *Partition) reach(at Position) {
	part.mu.Lock()
	defer part.mu.Unlock()
	if at.After(part.position) && !part.lost {
		part.position = at
	}
}

// With a log, even an empty partition has its position to save.
func (part *Partition) worthSaving() bool {
	return !part.lost && (part.pipeline.options.Logged || part.engine.Len() > 0 || part.chain.Bytes() > 0)
}

// due returns when the next checkpoint is. Without a log, a series is also saved
// soon after its alarm, so that a crash does not bring back the level before it and
// raise the alarm again; but in a storm of alarms, not more than a tenth of the time.
func (part *Partition) due() time.Time {
	o := &part.pipeline.options
	regular := part.covered.Add(o.CheckpointEvery)
	if early := part.began.Add(10 * part.took); part.alarmed && !o.Logged && early.Before(regular) {
		return early
	}
	return regular
}

// scope returns what the checkpoint that is due must hold.
func (part *Partition) scope() engine.Scope {
	if time.Since(part.covered) < part.pipeline.options.CheckpointEvery {
		return engine.Alarmed
	}
	return engine.Changed
}

func (part *Partition) beginSave(scope engine.Scope) {
	part.began, part.alarmed, part.written = time.Now(), false, make(chan struct{})
	saved := part.began
	if scope == engine.Alarmed {
		saved = part.covered // as the other series may be that old
	}
	header := checkpoint.Header{Saved: saved.UTC(), Position: part.Position(), Plan: part.plan.Encoded()}
	part.piece = part.chain.Begin(header, scope == engine.Changed && 2*part.engine.Unsaved() >= part.engine.Len())
	if part.piece.Whole() {
		scope = engine.All
	}
	if scope != engine.Alarmed {
		part.covered = part.began
	}
	part.engine.BeginSave(scope, part.piece.Add)
}

func (part *Partition) commit() {
	defer close(part.written)
	part.failure = part.chain.Commit(part.home.Until, part.piece)
	part.piece, part.took = nil, time.Since(part.began)
	if metrics := part.pipeline.options.Telemetry; part.failure != nil {
		metrics.CheckpointFailed(part.failure)
		return
	}
	part.mu.Lock()
	defer part.mu.Unlock()
	part.saved, part.bytes = part.covered, part.chain.Bytes()
}

func (part *Partition) busy() bool {
	select {
	case <-part.written:
		return false
	default:
		return part.written != nil
	}
}

func (part *Partition) wait() {
	if part.written != nil {
		<-part.written
	}
}

// Owned returns a partition, or nil if it is not in this pipeline.
func (p *Pipeline) Owned(id int) *Partition { return p.owned[id].Load() }

func (p *Pipeline) register(t *telemetry.Telemetry) {
	t.Gauge("series", "Series that this instance follows.", func() float64 { return float64(p.quota.Used()) })
	t.Gauge("queue_depth", "Observations that wait for a worker.", func() float64 { return float64(p.queued.Load()) })
	p.Gauges(t, "checkpoint_age_seconds", "Age of a partition's newest checkpoint.", func(part *Partition) (float64, bool) {
		part.mu.Lock()
		defer part.mu.Unlock()
		return time.Since(part.saved).Seconds(), !part.saved.IsZero()
	})
	p.Gauges(t, "checkpoint_bytes", "Size of a partition's newest checkpoint.", func(part *Partition) (float64, bool) {
		part.mu.Lock()
		defer part.mu.Unlock()
		return float64(part.bytes), !part.saved.IsZero()
	})
}

// Gauges registers a gauge for each partition in the pipeline that has a value.
func (p *Pipeline) Gauges(t *telemetry.Telemetry, name, help string, value func(*Partition) (float64, bool)) {
	t.Gauges(name, help, []string{"partition"}, func(report func(float64, ...string)) {
		for id := range Partitions {
			if part := p.Owned(id); part != nil {
				if v, ok := value(part); ok {
					report(v, strconv.Itoa(id))
				}
			}
		}
	})
}
