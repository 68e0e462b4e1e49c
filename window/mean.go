package window

import (
	"github.com/snstream/snstream/internal/codec"
	"github.com/snstream/snstream/internal/ring"
	"github.com/snstream/snstream/online"
)

// maxStride bounds the values that one interval has to summarize afresh.
const maxStride = 256

// slidingMean is a queue of summaries made of two stacks. The values before
// split leave one by one, so it holds the summaries of their suffixes; those
// from split on only grow, and need one. When the older part is used up, split
// moves to the end.
//
// It does its work when asked, and keeps one suffix for each stride of values:
// the distance between the last two requests.
type slidingMean struct {
	split, seen, stride int64
	older               []online.Summary // older[j] covers the j+1 strides before split
	newer               online.Summary   // covers split up to seen
}

func (m *slidingMean) summary(values *ring.Ring[float64]) online.Summary {
	start, end := values.Start(), values.End()
	if start > m.split || m.stride == 0 {
		m.stride = min(max(1, end-m.seen), maxStride)
		m.split, m.seen = end, end
		m.rebuild(values)
	}
	extend(&m.newer, values, m.seen, end)
	m.seen = end

	strides := (m.split - start) / m.stride
	var whole online.Summary
	extend(&whole, values, start, m.split-strides*m.stride)
	if strides > 0 {
		whole = whole.Merge(m.older[strides-1])
	}
	return whole.Merge(m.newer)
}

func (m *slidingMean) rebuild(values *ring.Ring[float64]) {
	m.older, m.newer = m.older[:0], online.Summary{}
	var suffix online.Summary
	for from := m.split - m.stride; from >= values.Start(); from -= m.stride {
		var block online.Summary
		extend(&block, values, from, from+m.stride)
		suffix = block.Merge(suffix)
		m.older = append(m.older, suffix)
	}
	extend(&m.newer, values, m.split, m.seen)
}

func extend(s *online.Summary, values *ring.Ring[float64], from, to int64) {
	for i := from; i < to; i++ {
		s.Add(*values.At(i))
	}
}

// The summaries follow from the values, but their rounding depends on the split.
func (m *slidingMean) state(c *codec.Codec, values *ring.Ring[float64]) {
	codec.Int(c, &m.split)
	codec.Int(c, &m.seen)
	codec.Int(c, &m.stride)
	sound := m.split <= m.seen && m.seen <= values.End() && m.stride >= 0 && m.stride <= maxStride
	if c.Check(sound, "bad split") && c.Reading() && m.stride > 0 && m.split >= values.Start() {
		m.rebuild(values)
	}
}
