package pipeline

import (
	"sync"
	"time"

	"github.com/snstream/snstream/internal/engine"
	"github.com/snstream/snstream/internal/telemetry"
)

const (
	// queuedBatches bounds the memory of what waits for one worker.
	queuedBatches = 64
	// A batch of this many goes to its worker when the message ends, though it is not full.
	ripeBatch = 512

	// A worker writes this many series to a checkpoint between two batches.
	savedPerStep = 16
	// It has several checkpoints in memory at once only if they hold no more series than this.
	savedAtOnce = 2000
	// It begins them this far apart. A series that changes must be written first, so
	// beginning them together would hold up every observation until all were done.
	saveSpacing = 20 * time.Millisecond
)

// A batch is a worker's share of some messages.
type batch struct {
	engine.Batch
	places []place  // one for each input
	began  int64    // when the first arrived
	at     Position // of the last message that is here to its end
	whole  bool     // it holds nothing of a later message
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

	at      Position         // of the last batch
	between bool             // that ended with a message, so a checkpoint may begin
	round   time.Time        // when the round of checkpoints began
	rested  <-chan time.Time // says when to go on with it
}

func (w *worker) run() {
	always := make(chan struct{})
	close(always)
	for !w.stopped {
		var saving chan struct{}
		if len(w.building) > 0 {
			saving = always
		}
		var rested <-chan time.Time
		if w.between {
			rested = w.rested
		}
		select {
		case <-rested:
			w.continueRound()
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
	w.at, w.between = b.at, b.whole
	// Positions move here and at a checkpoint. Every tick comes here, so none is staler than that.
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

// beginRound begins to save the partitions that are due. It must be called between two messages.
func (w *worker) beginRound() {
	w.round = time.Now()
	w.continueRound()
}

// continueRound begins the checkpoint that was most overdue when the round began.
func (w *worker) continueRound() {
	var first *Partition
	inMemory := 0
	for _, part := range w.partitions {
		switch {
		case part == nil:
		case part.busy():
			inMemory += part.engine.Len()
		case part.worthSaving() && !w.round.Before(part.due()) && (first == nil || part.due().Before(first.due())):
			first = part
		}
	}
	if w.rested = nil; first == nil {
		return
	}
	if w.rested = time.After(saveSpacing); inMemory == 0 || inMemory+first.engine.Len() <= savedAtOnce {
		first.reach(w.at)
		w.beginSave(first, first.scope())
	}
}

func (w *worker) beginSave(part *Partition, scope engine.Scope) {
	part.beginSave(scope)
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
			w.beginSave(part, engine.Changed)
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
