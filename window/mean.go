package window

import (
	"github.com/snstream/snstream/internal/codec"
	"github.com/snstream/snstream/internal/ring"
)

// maxStride bounds the values that one interval has to summarize afresh.
const maxStride = 256

// slidingMean is a queue made of two arms that grow away from a split. The values
// before the split leave one by one, so it keeps the older arm at each of its
// lengths; the newer only grows. When the older is used up, the split moves to the end.
//
// It does its work when asked, and keeps one length for each stride of values:
// the distance between the last two requests. Only the split affects the rounding.
type slidingMean struct {
	split, seen int64
	first       int64   // the longest older arm begins here
	stride      int64   // 0 until the arms are built
	origin      float64 // the value before the split, so that noise on a level of 1e9 keeps its digits
	older       []arm   // older[j] begins j strides after first
	newer       arm     // covers split up to seen
}

// An arm is an online.Summary cut down to what fits in registers. With the bridge
// B_t = Σ_{i≤t} (xᵢ − mean), counted outward from the split:
// a = Σ B_t,  c = Σ t·B_t,  q = Σ B_t².
type arm struct{ mean, a, c, q float64 }

// with returns an arm of n values, extended by x.
func (r arm) with(n, x float64) arm {
	l1 := n * (n + 1) * 0.5
	u := float64((r.mean - x) * (1 / (n + 1)))
	tilt := float64(u * (l1 * (n + n + 1) * (1.0 / 3)))
	return arm{r.mean - u, r.a + float64(u*l1), r.c + tilt, r.q + float64(u*(r.c+r.c+tilt))}
}

// estimate returns the mean of the values, as an offset from m.origin, and Σ B_t² over them all.
func (m *slidingMean) estimate(values *ring.Ring[float64]) (offset, squares float64) {
	start, end := values.Start(), values.End()
	if start >= m.split || m.stride == 0 {
		m.rebuild(values)
	}
	for ; m.seen < end; m.seen++ {
		m.newer = m.newer.with(float64(m.seen-m.split), *values.At(m.seen)-m.origin)
	}
	var older arm
	if m.stride == 1 {
		older = m.older[start-m.first]
	} else {
		j, from := (start-m.first+m.stride-1)/m.stride, m.split
		if j < int64(len(m.older)) {
			older, from = m.older[j], m.first+j*m.stride
		}
		older = m.extend(older, values, from, start)
	}

	// Around the joint mean, each arm's bridge gains a multiple of the distance from
	// its outer end, which is what n·a − c weighs it by.
	newer, l, r := m.newer, float64(m.split-start), float64(end-m.split)
	n, both := l+r, float64(l*r)
	d := (newer.mean - older.mean) / n
	tilt := float64(r*(float64(l*older.a)-older.c)) - float64(l*(float64(r*newer.a)-newer.c))
	return older.mean + float64(d*r), older.q + newer.q + float64(d*(tilt+tilt+float64(d*(both*n*(both+both+1)*(1.0/6)))))
}

// extend lengthens the older arm, which begins at one position, back to another.
func (m *slidingMean) extend(older arm, values *ring.Ring[float64], from, to int64) arm {
	for n := float64(m.split - from); from > to; n++ {
		from--
		older = older.with(n, *values.At(from)-m.origin)
	}
	return older
}

// rebuild summarizes the older arm, after moving the split if that is used up.
func (m *slidingMean) rebuild(values *ring.Ring[float64]) {
	m.first, m.stride = values.Start(), min(max(1, values.End()-m.seen), maxStride)
	if m.first >= m.split {
		m.split = values.End()
	}
	m.seen, m.newer, m.origin = m.split, arm{}, *values.At(m.split - 1)
	m.older = sized(m.older, int((m.split-m.first+m.stride-1)/m.stride))

	var older arm
	held, kept, origin := *values, m.older, m.origin
	j, n := len(kept)-1, 0.0
	for i, next := m.split-1, m.first+int64(j)*m.stride; j >= 0; i, n = i-1, n+1 {
		if older = older.with(n, *held.At(i)-origin); i == next {
			kept[j], j, next = older, j-1, next-m.stride
		}
	}
}

// The arms follow from the values and the split.
func (m *slidingMean) state(c *codec.Codec, values *ring.Ring[float64]) {
	if codec.Int(c, &m.split); c.Reading() {
		*m = slidingMean{split: m.split}
	}
	c.Check(m.split <= values.End(), "bad split")
}
