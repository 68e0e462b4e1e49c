package resample

import (
	"math/rand/v2"

	"github.com/snstream/snstream/internal/parallel"
)

// A span is a block of consecutive terms. Past the last term it goes on with the first.
type span struct{ start, length int }

// A scheme joins random blocks into a series of n terms, cutting the last one short.
type scheme struct {
	n, block int
	circular bool // blocks may wrap around, so that every term is equally likely
}

// draw overwrites spans with one resample.
func (s scheme) draw(r *rand.Rand, spans []span) []span {
	starts := s.n
	if !s.circular {
		starts -= s.block - 1
	}
	spans = spans[:0]
	for left := s.n; left > 0; left -= s.block {
		spans = append(spans, span{r.IntN(starts), min(s.block, left)})
	}
	return spans
}

// A root is computed from a resample. It may keep working memory, so each thread
// makes its own.
type root func(resample []span) float64

// bootstrap returns the roots of count resamples.
func (s scheme) bootstrap(count int, o Options, newRoot func() root) []float64 {
	roots := make([]float64, count)
	parallel.Random(count, o.Threads, o.Seed, func(r *rand.Rand) func(int) {
		root, spans := newRoot(), []span(nil)
		return func(i int) {
			spans = s.draw(r, spans)
			roots[i] = root(spans)
		}
	})
	return roots
}
