package pipeline

import (
	"slices"
	"sync"
	"time"

	"github.com/snstream/snstream/internal/engine"
	"github.com/snstream/snstream/internal/telemetry"
)

const (
	// queuedBatches bounds the memory of what waits for one worker.
	queuedBatches = 64

	// A worker writes this many series to a checkpoint between two batches.
	savedPerStep = 16
	// It has several checkpoints in memory at once only if they hold no more series than this.
	savedAtOnce = 2000
)

// A batch is a worker's share of some messages.
type batch struct {
	engine.Batch
	places []place  // one for each input
	began  int64    // when the first arrived
	at     Position // of the last message that is here to its end
	then   func(*worker)
}

type place struct {
	sequence  uint64 // of the input's message
	partition uint8
}

var batches = sync.Pool{New: func() any { return new(batch) }}

func newBatch() *batch {
	b := batches.Get().(*batch)
	b.Reset()
	b.places, b.then = b.places[:0], nil
	return b
}

type worker struct {
	pipeline    *Pipeline
	queue       chan *batch
	inspections chan func(*worker)
	partitions  [Partitions]*Partition
	building    []*Partition // whose checkpoints are being built
	stopped     bool
}

func (w *worker) run() {
	always := make(chan struct{})
	close(always)
	for !w.stopped {
		var saving chan struct{}
		if len(w.building) > 0 {
			saving = always
		}
		select {
		case b := <-w.queue:
			w.work(b)
		case look := <-w.inspections:
			look(w)
		case <-saving:
			w.continueSaves()
		}
	}
}

func (w *worker) work(b *batch) {
	metrics := w.pipeline.options.Telemetry
	accepted := 0
	for i, in := range b.All(func(i int) *engine.Engine { return w.partitions[b.places[i].partition].engine }) {
		part := w.partitions[b.places[i].partition]
		part.current = Position{Sequence: b.places[i].sequence, Time: in.Arrival}
		if err := part.engine.Observe(in); err == nil {
			accepted++
		} else if reason := telemetry.ReasonFor(err); metrics.Drop(reason, 1) {
			metrics.Log.Warn("dropped an observation", "reason", reason, "subject", in.Subject, "series", string(in.Series), "cause", err)
		}
	}
	if b.Len() > 0 {
		metrics.Observations.Add(float64(accepted))
		metrics.Latency.Observe(max(0, time.Since(time.Unix(0, b.began)).Seconds()))
		w.pipeline.queued.Add(-int64(b.Len()))
	}
	// Every worker hears at least of each tick, so that is how stale a position can be.
	if b.then != nil {
		for _, part := range w.partitions {
			if part != nil {
				part.reach(b.at)
			}
		}
		b.then(w)
	}
	batches.Put(b)
}

// beginSaves begins the checkpoints that are due, the most overdue first. It
// must be called between two messages.
func (w *worker) beginSaves() {
	now, inMemory := time.Now(), 0
	var due []*Partition
	for _, part := range w.partitions {
		switch {
		case part == nil:
		case part.busy():
			inMemory += part.engine.Len()
		case part.worthSaving() && !now.Before(part.due()):
			due = append(due, part)
		}
	}
	slices.SortFunc(due, func(a, b *Partition) int { return a.due().Compare(b.due()) })
	for _, part := range due {
		if inMemory > 0 && inMemory+part.engine.Len() > savedAtOnce {
			return
		}
		inMemory += part.engine.Len()
		w.beginSave(part)
	}
}

func (w *worker) beginSave(part *Partition) {
	part.beginSave()
	w.building = append(w.building, part)
}

func (w *worker) continueSaves() {
	if part := w.building[0]; part.engine.ContinueSave(savedPerStep) {
		w.building = w.building[1:]
		go part.commit()
	}
}

// finishSaves builds the checkpoints that were begun, and leaves them to be written.
func (w *worker) finishSaves() {
	for len(w.building) > 0 {
		w.continueSaves()
	}
}

func (w *worker) stop(save bool) {
	w.stopped = true
	w.finishSaves()
	var previous []*Partition
	for _, part := range w.partitions {
		if part == nil {
			continue
		}
		if part.wait(); save && part.worthSaving() {
			w.beginSave(part)
			w.finishSaves()
		}
		// Building one goes on while a few others are written.
		if previous = append(previous, part); len(previous) > 3 {
			previous[len(previous)-4].wait()
		}
	}
	for _, part := range previous {
		part.wait()
	}
}
