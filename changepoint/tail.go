package changepoint

import "math"

const (
	// A fence stands this many interquartile ranges past a quartile, as Tukey's
	// outer fence does: 4.7 standard deviations out, on normal noise.
	fenceRanges = 3
	// A percentile's own sample is large, to place p99 well, and late, as few
	// values suffice to move its end.
	percentileSize, percentileDelay = 1024, longestRecent
)

// A tailView scans how often the series passes a limit: a percentile, or a fence
// that only outliers pass. It sees what ranks barely feel, a few values that went far.
type tailView struct {
	sign   float64            // +1 watches values above the limit, −1 below
	p      float64            // the percentile that is the limit; 0 for a fence
	sample reservoir[float64] // from which a percentile is read
	armed  bool
	scan   scan
}

func newFenceView(sign float64) tailView {
	return tailView{sign: sign, scan: scan{finest: 4, rarity: 1}}
}

func newPercentileView(p float64) tailView {
	return tailView{
		sign: math.Copysign(1, p-0.5), p: p,
		sample: reservoir[float64]{size: percentileSize},
		scan:   scan{finest: 2, rarity: 1},
	}
}

func (v *tailView) reset() {
	v.armed = false
	v.sample.reset()
	v.scan.reset()
}

// quartiles are the lower and the upper one of a regime.
type quartiles [2]float64

func (v *rankView) quartiles() quartiles {
	return quartiles{v.reference.quantile(0.25), v.reference.quantile(0.75)}
}

func (q quartiles) fence(sign float64) float64 {
	return q[side(sign)] + sign*fenceRanges*(q[1]-q[0])
}

func (v *tailView) limit(q quartiles) float64 {
	if v.p == 0 {
		return q.fence(v.sign)
	}
	return v.sample.quantile(v.p)
}

// learn takes the value at index now of the regime that began at start, and
// returns how many levels it updated.
//
// Far out in a tail it counts excursions, not values: after one, the series must
// come back inside its quartile. One long excursion of a queue is then one event.
func (v *tailView) learn(h *history, start, now int64, q quartiles) int {
	x, event := h.at(now), 0.0
	if v.armed && v.sign*(x-v.limit(q)) > 0 {
		event, v.armed = 1, 0.1 < v.p && v.p < 0.9
	} else if v.sign*(x-q[side(v.sign)]) <= 0 && now-start >= minBlock {
		v.armed = true
	}
	if v.p != 0 {
		follow(&v.sample, h, start, now, percentileDelay)
	}
	return v.scan.add(event)
}

// find returns a change that the given number of levels show.
func (v *tailView) find(h *history, start int64, levels int, q quartiles) (finding, bool) {
	for i := range levels {
		s, ok := v.scan.strongest(i, 1)
		if !ok {
			continue
		}
		bar := s.threshold * max(s.normalizer/v.scan.variance(), 1)
		if deviance(s.before, s.baseline, s.before+s.shift, s.recent) <= bar {
			continue
		}
		// The limit has drifted since the scan counted, so count again.
		beyond := passing(v.limit(q), v.sign)
		at := h.end - int64(s.recent)
		from := max(at-int64(s.baseline), h.end-historyLength)
		before, after := share(h, from, at, beyond), share(h, at, h.end, beyond)
		if (after-before)/s.shift < 0.75 {
			continue
		}
		s.before = before
		f := s.locate(h, start, beyond)
		f.sign *= v.sign

		// The mean moves only if the opposite tail does not keep pace.
		opposite := passing(q.fence(-v.sign), -v.sign)
		otherBefore, otherAfter := share(h, from, at, opposite), share(h, at, h.end, opposite)
		net := (after - otherAfter) - (before - otherBefore)
		noise := (after+otherAfter)/float64(s.recent) + (before+otherBefore)/float64(at-from)
		f.lopsided = net*s.shift > 0 && net*net > 0.6*bar*noise
		return f, true
	}
	return finding{}, false
}

// passing returns the indicator of values past limit in the direction of sign.
func passing(limit, sign float64) func(float64) float64 {
	return func(x float64) float64 { return float64(side(sign * (x - limit))) }
}

func share(h *history, from, to int64, indicator func(float64) float64) float64 {
	var count float64
	for i := from; i < to; i++ {
		count += indicator(h.at(i))
	}
	return count / float64(to-from)
}

// deviance is twice the log likelihood ratio for two binomial samples, of m and
// n trials, having the shares p and q rather than one. It replaces Z², which
// overstates what a few rare events prove.
func deviance(p float64, m int, q float64, n int) float64 {
	pooled := (p*float64(m) + q*float64(n)) / float64(m+n)
	return 2 * (float64(m+n)*entropy(pooled) - float64(m)*entropy(p) - float64(n)*entropy(q))
}

func entropy(p float64) float64 {
	if p <= 0 || p >= 1 {
		return 0
	}
	return -p*math.Log(p) - (1-p)*math.Log1p(-p)
}
