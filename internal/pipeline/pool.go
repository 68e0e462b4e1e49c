package pipeline

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/snstream/snstream/internal/engine"
)

const (
	// These bound the jobs that wait: in one lane, and the values in all.
	laneJobs     = 4096
	pooledValues = 8 << 20
	// At a stop, jobs that are waiting get this long.
	poolGrace = 2 * time.Second
)

// A pool computes costly intervals beside the workers, on half the processors.
// When it is full they are skipped, so it never holds a worker up. Each partition
// has one lane, which keeps a series' intervals in order.
type pool struct {
	pipeline *Pipeline
	lanes    []chan task
	values   atomic.Int64 // in the jobs that are not yet complete
	ctx      context.Context
	cancel   context.CancelFunc
}

type task struct {
	partition *Partition
	job       *engine.Job
}

func newPool(p *Pipeline) *pool {
	pool := &pool{pipeline: p, lanes: make([]chan task, max(1, len(p.workers)/2))}
	pool.ctx, pool.cancel = context.WithCancel(context.Background())
	for i := range pool.lanes {
		pool.lanes[i] = make(chan task, laneJobs)
		go pool.run(pool.lanes[i])
	}
	return pool
}

func (p *pool) offer(part *Partition, job *engine.Job) {
	size := int64(job.Len())
	if held := p.values.Add(size); held == size || held <= pooledValues {
		select {
		case p.lanes[part.ID()%len(p.lanes)] <- task{part, job}:
			return
		default:
		}
	}
	p.values.Add(-size)
	p.pipeline.options.Telemetry.SkippedIntervals.Inc()
}

func (p *pool) run(lane <-chan task) {
	for {
		select {
		case <-p.ctx.Done():
			return
		case t := <-lane:
			t.job.Run(1)
			// If the partition has gone to another instance meanwhile, the interval is dropped.
			_ = p.pipeline.Inspect(p.ctx, t.partition.ID(), func(e *engine.Engine) {
				if e == t.partition.engine {
					t.partition.completing = true
					e.Complete(t.job)
					t.partition.completing = false
				}
			})
			p.values.Add(-int64(t.job.Len()))
		}
	}
}

func (p *pool) stop(wait bool) {
	for deadline := time.Now().Add(poolGrace); wait && p.values.Load() > 0 && time.Now().Before(deadline); {
		time.Sleep(5 * time.Millisecond)
	}
	p.cancel()
}
