package window

import (
	"errors"
	"fmt"
	"slices"

	"github.com/snstream/snstream/internal/codec"
	"github.com/snstream/snstream/internal/ring"
	"github.com/snstream/snstream/online"
)

// LobatoInterval returns a confidence interval for the autocovariance of a sliding
// window at a lag, in amortized O(1) a value; lag 0 gives the variance. The
// estimate is that of [Window.Interval]. The normalizer is Lobato's, J in section
// 2.2 of Shao (2010), which centres every product on the window's mean and has
// the same limit as Shao's.
func (w *Window) LobatoInterval(lag int, level float64) (online.Interval, error) {
	switch {
	case w.all != nil:
		return online.Interval{}, errors.New("a window from All does not slide; its Interval is already O(1)")
	case lag < 0 || lag > online.MaxLag:
		return online.Interval{}, fmt.Errorf("a lag must be from 0 to %d, not %d", online.MaxLag, lag)
	case w.Len() < int64(lag)+2:
		return online.Interval{}, online.ErrTooFew
	}
	i := slices.IndexFunc(w.lags, func(s slidingPairs) bool { return s.lag == int64(lag) })
	if i < 0 {
		i, w.lags = len(w.lags), append(w.lags, slidingPairs{lag: int64(lag), seen: w.values.Start()})
	}
	p := w.lags[i].summary(&w.values)
	offset, _ := w.mean.estimate(&w.values)
	p.lower(p.centre - w.mean.origin - offset)

	// The estimate has the divisor n, and lies below the mean of the n − lag
	// products by gap. Lobato's bridge is measured from the estimate.
	n, z := float64(w.Len()), p.product
	gap := z.mean * float64(lag) / n
	normalizer := (z.q + float64(gap*(float64(2*z.c)+gap*p.n*(p.n+1)*(float64(2*p.n)+1)/6))) / (p.n * p.n)
	// Products that are all equal leave only the rounding of moving their centre.
	if sums := p.sum.q / (p.n * p.n); normalizer < 0x1p-46*(float64(z.mean*z.mean)+sums*sums/p.n) {
		normalizer = 0
	}
	ci, err := online.SelfNormalized(z.mean*p.n/n, normalizer, int64(p.n), level)
	if err == nil {
		ci.N = w.Len()
	}
	return ci, err
}

// slidingPairs is like [slidingMean], for the pairs at one lag. A pair's
// position is that of its older value. Both sides hold whole strides alone, so
// that their rounding does not depend on when intervals were asked for.
type slidingPairs struct {
	lag                 int64
	split, seen, stride int64
	older               []pairs // older[j] covers the j+1 strides before split
	newer               pairs   // covers split up to merged
	merged              int64
}

func (s *slidingPairs) summary(values *ring.Ring[float64]) pairs {
	start, end := values.Start(), values.End()-s.lag
	if start > s.split || s.stride == 0 {
		s.split, s.stride = end, min(max(1, end-s.seen), maxStride)
		s.rebuild(values)
	}
	s.seen = end
	for ; s.merged+s.stride <= end; s.merged += s.stride {
		s.newer = s.newer.merge(summarizePairs(values, s.lag, s.merged, s.merged+s.stride))
	}

	strides := (s.split - start) / s.stride
	whole := summarizePairs(values, s.lag, start, s.split-strides*s.stride)
	if strides > 0 {
		whole = whole.merge(s.older[strides-1])
	}
	return whole.merge(s.newer).merge(summarizePairs(values, s.lag, s.merged, end))
}

func (s *slidingPairs) rebuild(values *ring.Ring[float64]) {
	s.older, s.newer, s.merged = s.older[:0], pairs{}, s.split
	var suffix pairs
	for from := s.split - s.stride; from >= values.Start(); from -= s.stride {
		suffix = summarizePairs(values, s.lag, from, from+s.stride).merge(suffix)
		s.older = append(s.older, suffix)
	}
}

func (s *slidingPairs) state(c *codec.Codec, values *ring.Ring[float64]) {
	for _, field := range [...]*int64{&s.lag, &s.split, &s.seen, &s.stride} {
		codec.Int(c, field)
	}
	sound := s.lag >= 0 && s.lag <= online.MaxLag && s.split <= values.End()-s.lag && s.stride > 0 && s.stride <= maxStride
	if c.Check(sound, "bad split") && c.Reading() && s.split >= values.Start() {
		s.rebuild(values)
	}
}
