package changepoint

import "math"

const (
	// A fence stands some interquartile ranges past a quartile. Tukey's outer fence
	// is 4.7 standard deviations out on normal noise. A skewed series passes that
	// often, so a tail percentile is given a far one too.
	outerFence, farFence = 3, 8
	// outerShare is the share of the values past a percentile that is in a tail.
	outerShare = 0.1
	// percentileSize is enough of a sample to place p99.
	percentileSize = 1024
	// rareScale is the finest at which excursions are scanned.
	rareScale = 4
	// tailScreen allows for Z², which understates the deviance by half when events cease.
	tailScreen = 0.4
)

// A tailView scans how often the series passes a limit: a percentile, or a fence
// that only outliers pass. It sees what ranks barely feel, a few values that went far.
//
// Where passing is rare it counts excursions, not values: after one, the series
// must come back inside its quartile. A long excursion of a queue is then one
// event, and the events are close to independent.
type tailView struct {
	sign   float64            // +1 watches values above the limit, −1 below
	ranges float64            // to the fence that is the limit, or else 0
	p      float64            // the percentile that is the limit, or else 0
	sample reservoir[float64] // from which the percentile is read
	rare   bool
	armed  bool // the next value past the limit counts
	scan   scan
}

// rareEvents are the settings of a scan of excursions. Its normalizer can only
// raise the bar above that for independent events, so it need not be well known.
var rareEvents = scanSettings{finest: rareScale, topScore: 1, screen: tailScreen, leastBlocks: 16}

func newFenceView(sign, ranges float64) tailView {
	return tailView{sign: sign, ranges: ranges, rare: true, scan: scan{scanSettings: rareEvents}}
}

func newPercentileView(p float64) tailView {
	v := tailView{sign: math.Copysign(1, p-0.5), p: p, rare: outer(p)}
	v.sample.size = percentileSize
	v.scan.scanSettings = scanSettings{finest: 2, topScore: 1, screen: tailScreen}
	if v.rare {
		v.scan.scanSettings = rareEvents
	}
	return v
}

func outer(p float64) bool { return p <= outerShare || p >= 1-outerShare }

func (v *tailView) reset() {
	v.armed = false
	v.sample.reset()
	v.scan.reset()
}

// quartiles are the lower and the upper one of a regime.
type quartiles [2]float64

func (q *quartiles) fence(sign, ranges float64) float64 {
	return q[side(sign)] + float64(sign*ranges*(q[1]-q[0]))
}

func (v *tailView) limit(q *quartiles) float64 {
	if v.p == 0 {
		return q.fence(v.sign, v.ranges)
	}
	return v.sample.quantile(v.p)
}

// learn takes x, the value at index now of the regime that began at start.
func (v *tailView) learn(h *history, x float64, start, now int64, q *quartiles) {
	age, event := now+1-start, 0.0
	if v.armed && v.sign*(x-v.limit(q)) > 0 {
		event, v.armed = 1, !v.rare
	} else if !v.armed && age > minBlock {
		v.armed = v.sign*(x-q[side(v.sign)]) <= 0
	}
	if v.p != 0 {
		follow(&v.sample, h, start, age)
	}
	v.scan.add(event, age, now)
}

// find returns a change that the latest value shows, in the regime whose ranks are given.
func (v *tailView) find(h *history, ranks *rankView) (finding, bool) {
	for i := range v.scan.levels {
		if v.scan.stirred>>i&1 == 0 {
			continue
		}
		s, ok := v.scan.strongest(i, tailScreen)
		if !ok {
			continue
		}
		bar := s.threshold / tailScreen * excess(s.normalizer, v.scan.variance())
		if !v.rare {
			// A slow series stays on one side of the limit and hides its memory
			// from this view. The ranks show it.
			l := &ranks.scan.levels[v.scan.finest+i]
			bar = max(bar, l.threshold*l.normalizer)
		}
		if deviance(s.before, s.baseline, s.before+s.shift, s.recent) <= bar {
			continue
		}

		// Slow excursions from a floor draw a fence in until it marks no outliers.
		q := &ranks.quartiles
		if lingering, _ := ranks.lingering(); v.p == 0 && lingering > 1 &&
			v.sign*(ranks.reference.quantile(0.5+float64(v.sign*(0.5-outerShare)))-v.limit(q)) > 0 {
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
		f := s.locate(h, ranks.start, beyond)
		f.sign *= v.sign

		// The mean moves only if the opposite tail does not keep pace.
		opposite := passing(q.fence(-v.sign, v.ranges), -v.sign)
		otherBefore, otherAfter := share(h, from, at, opposite), share(h, at, h.end, opposite)
		net := (after - otherAfter) - (before - otherBefore)
		noise := (after+otherAfter)/float64(s.recent) + (before+otherBefore)/float64(at-from)
		f.lopsided = net*s.shift > 0 && net*net > bar/3*noise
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
	pooled := (float64(p*float64(m)) + float64(q*float64(n))) / float64(m+n)
	return 2 * (float64(float64(m+n)*entropy(pooled)) - float64(float64(m)*entropy(p)) - float64(float64(n)*entropy(q)))
}

func entropy(p float64) float64 {
	if p <= 0 || p >= 1 {
		return 0
	}
	return float64(-p*math.Log(p)) - float64((1-p)*math.Log1p(-p))
}
