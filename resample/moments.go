package resample

import (
	"github.com/snstream/snstream/internal/normalizer"
	"github.com/snstream/snstream/online"
)

// moments is a mean, variance, autocovariance or autocorrelation: a function of
// sums, which prefix sums give for any block in O(1).
type moments struct {
	kind   online.Kind
	each   []sums
	prefix []sums
	floor  float64 // a sum of squares below this is the rounding of the prefix sums
}

// sums are those of (a + b)/2, a·b and (a² + b²)/2 over pairs (a, b).
type sums struct{ level, product, square float64 }

func (s sums) plus(t sums) sums {
	return sums{s.level + t.level, s.product + t.product, s.square + t.square}
}

func (s sums) minus(t sums) sums {
	return sums{s.level - t.level, s.product - t.product, s.square - t.square}
}

func newMoments(xs []float64, s online.Statistic) *moments {
	xs, _ = normalizer.Centred(xs)
	n := len(xs) - s.Lag
	m := &moments{kind: s.Kind, each: make([]sums, n), prefix: make([]sums, n+1)}
	for t := range n {
		a, b := xs[t], xs[t+s.Lag]
		m.each[t] = sums{(a + b) / 2, a * b, (a*a + b*b) / 2}
		m.prefix[t+1] = m.prefix[t].plus(m.each[t])
	}
	m.floor = 1e-13 * m.prefix[n].square
	return m
}

func (m *moments) terms() int { return len(m.each) }

func (m *moments) over(s span) sums {
	n, end := len(m.each), s.start+s.length
	if end > n {
		return m.prefix[n].minus(m.prefix[s.start]).plus(m.prefix[end-n])
	}
	return m.prefix[end].minus(m.prefix[s.start])
}

// estimate returns the statistic of count terms with the given sums.
func (m *moments) estimate(s sums, count int) float64 {
	each := 1 / float64(count)
	centring := s.level * s.level * each
	switch {
	case m.kind == online.KindMean:
		return s.level * each
	case m.kind != online.KindAutocorrelation:
		return (s.product - centring) * each
	case s.square-centring <= m.floor:
		return 0
	}
	return (s.product - centring) / (s.square - centring)
}

func (m *moments) runs(length int) []float64 {
	estimates := make([]float64, m.terms()-length+1)
	for start := range estimates {
		estimates[start] = m.estimate(m.over(span{start, length}), length)
	}
	return estimates
}

func (m *moments) estimator() func([]span) float64 {
	return func(resample []span) float64 {
		var total sums
		for _, s := range resample {
			total = total.plus(m.over(s))
		}
		return m.estimate(total, m.terms())
	}
}

func (m *moments) normalized(block int) func() normalizedEstimator {
	if m.kind == online.KindMean {
		merged := m.merging(block)
		return func() normalizedEstimator { return merged }
	}
	estimator := m.estimator()
	recursive := func(resample []span) (estimate, w float64) {
		estimate = estimator(resample)
		total, t := sums{}, 0
		for _, s := range resample {
			for _, term := range m.each[s.start : s.start+s.length] {
				total, t = total.plus(term), t+1
				d := float64(t) * (m.estimate(total, t) - estimate)
				w += d * d
			}
		}
		return estimate, w / (float64(t) * float64(t))
	}
	return func() normalizedEstimator { return recursive }
}

// merging gives the mean's normalizer in O(1) a block, from their summaries.
func (m *moments) merging(block int) normalizedEstimator {
	full, short := m.summaries(block), m.summaries(max(1, m.terms()%block))
	return func(resample []span) (estimate, w float64) {
		var total online.Summary
		for _, s := range resample {
			if s.length == block {
				total = total.Merge(full[s.start])
			} else {
				total = total.Merge(short[s.start])
			}
		}
		return total.Mean(), total.Normalizer()
	}
}

// summaries returns that of every run of a length. Each run is cut in two by one
// multiple of the length, and the parts grow outwards from there.
func (m *moments) summaries(length int) []online.Summary {
	n := m.terms()
	runs := make([]online.Summary, n)
	for cut := length; cut <= n; cut += length {
		var before, after online.Summary
		for t := cut - 1; t >= cut-length; t-- {
			var one online.Summary
			one.Add(m.each[t].level)
			before = one.Merge(before)
			runs[t] = before
		}
		for t := cut; t < min(cut+length-1, n); t++ {
			after.Add(m.each[t].level)
			runs[t-length+1] = runs[t-length+1].Merge(after)
		}
	}
	return runs[:n-length+1]
}

func (m *moments) influence() []float64 {
	series, estimate := make([]float64, m.terms()), whole(m)
	for t, term := range m.each {
		switch m.kind {
		case online.KindMean:
			series[t] = term.level
		case online.KindAutocorrelation:
			series[t] = term.product - estimate*term.square
		default:
			series[t] = term.product
		}
	}
	return series
}
