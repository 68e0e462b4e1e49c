package engine

import (
	"bytes"
	"iter"
	"slices"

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
	stride = 2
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
	n := len(b.inputs)
	if n == cap(b.inputs) {
		b.inputs = slices.Grow(b.inputs, 1)
	}
	b.inputs = b.inputs[:n+1] // and each field is set in place, which is quicker than a copy
	in := &b.inputs[n]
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
		many := len(inputs) > 0 && owner(0).options.Quota.Used() > fewSeries
		for i, found := 0, 0; i < len(inputs); i++ {
			if found < min(i+5*stride, len(inputs)) {
				found = b.hint(found, owner)
			}
			if many {
				b.prefetch(i)
			}
			if !yield(i, &inputs[i]) {
				return
			}
		}
	}
}

// hint looks up some inputs from the first on, and returns the one after them.
func (b *Batch) hint(first int, owner func(i int) *Engine) int {
	inputs := b.inputs[first:min(first+lookUps, len(b.inputs))]
	var hashes [lookUps]uint64
	var engines [lookUps]*Engine
	for i := range inputs {
		in := &inputs[i]
		if i == 0 || !bytes.Equal(in.Series, inputs[i-1].Series) || in.Subject != inputs[i-1].Subject {
			hashes[i], engines[i] = hash(in.Subject, in.Series), owner(first+i)
		}
	}
	var t *track
	for i := range inputs {
		if engines[i] != nil {
			t = engines[i].hints[hashes[i]]
		}
		inputs[i].hint = t
	}
	return first + len(inputs)
}

// prefetch takes each of four inputs after the ith a step further.
func (b *Batch) prefetch(i int) {
	if t := b.newHint(i + 4*stride); t != nil {
		prefetch.Value(t)
	}
	if t := b.newHint(i + 3*stride); t != nil {
		t.prefetchParts()
	}
	if t := b.newHint(i + 2*stride); t != nil {
		t.prefetchValues()
	}
	if t := b.newHint(i + stride); t != nil && t.detector != nil {
		inner.PrefetchFor(&t.detector.plain, b.inputs[i+stride].Value)
	}
}

// newHint returns the hint of an input, if it has one that the input before has not.
func (b *Batch) newHint(i int) *track {
	if i >= len(b.inputs) || b.inputs[i].hint == b.inputs[i-1].hint {
		return nil
	}
	return b.inputs[i].hint
}

func (t *track) prefetchParts() {
	prefetch.String(t.key)
	if t.window != nil {
		prefetch.Value(inner.Values(t.window))
	}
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
