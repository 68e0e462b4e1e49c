package engine

import (
	"iter"

	"github.com/snstream/snstream/internal/inner"
	"github.com/snstream/snstream/internal/prefetch"
	"github.com/snstream/snstream/internal/series"
)

const (
	batchInputs = 1024
	batchBytes  = 128 << 10

	// fewSeries fit in a processor's own cache.
	fewSeries = 256
	// stride is how many observations lie between two steps of loading a series.
	stride = 4
	// lookUps are made together, so that their waits overlap.
	lookUps = 32
)

// A Batch is observations that wait to be observed together. The zero value is empty.
type Batch struct {
	inputs []Input
	text   []byte // of their series
}

// Add takes a copy of an observation, with the other fields of its Input.
func (b *Batch) Add(o *series.Observation, subject string, arrival int64, member uint64) {
	start := len(b.text)
	b.text = append(b.text, o.Series...)
	b.inputs = append(b.inputs, Input{})
	in := &b.inputs[len(b.inputs)-1]
	in.Series, in.Time, in.Value, in.Counter = b.text[start:], o.Time, o.Value, o.Counter
	in.Subject, in.Arrival, in.Member = subject, arrival, member
}

// Len returns the number of observations.
func (b *Batch) Len() int { return len(b.inputs) }

// Full reports whether the batch is as large as is worth while.
func (b *Batch) Full() bool { return len(b.inputs) >= batchInputs || len(b.text) >= batchBytes }

// Reset empties the batch.
func (b *Batch) Reset() { b.inputs, b.text = b.inputs[:0], b.text[:0] }

// All yields each input in turn, for it to be observed by its owner; nothing else
// may change the owners meanwhile. It has the processor load the series of the
// inputs to come: with many series, waiting for memory would take longer than the arithmetic.
func (b *Batch) All(owner func(i int) *Engine) iter.Seq2[int, *Input] {
	return func(yield func(int, *Input) bool) {
		inputs := b.inputs
		many, found := len(inputs) > stride && owner(0).options.Quota.Used() > fewSeries, 0
		load := func(i int, step func(*track)) {
			if i < len(inputs) && inputs[i].hint != nil {
				step(inputs[i].hint)
			}
		}
		for i := range inputs {
			if many {
				if found < min(i+4*stride, len(inputs)) {
					next := inputs[found:min(found+lookUps, len(inputs))]
					for j := range next {
						next[j].hash = hash(next[j].Subject, next[j].Series)
					}
					for j := range next {
						next[j].hint = owner(found + j).hints[next[j].hash]
					}
					found += len(next)
				}
				load(i+3*stride, prefetch.Value)
				load(i+2*stride, (*track).prefetchParts)
				load(i+stride, (*track).prefetchValues)
			}
			more := yield(i, &inputs[i])
			if inputs[i].hint = nil; !more {
				return
			}
		}
	}
}

func (t *track) prefetchParts() {
	prefetch.String(t.key)
	prefetch.Value(t.window)
	prefetch.Value(t.detector)
}

func (t *track) prefetchValues() {
	if t.window != nil {
		memory, next := inner.Values(t.window).Memory()
		prefetch.Slice(memory[next:min(next+1, len(memory))])
	}
	if d := t.detector; d != nil {
		inner.Prefetch(&d.plain)
		prefetch.Slice(d.timeline.data[max(len(d.timeline.data)-1, 0):])
	}
}
