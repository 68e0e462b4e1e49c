package changepoint

import "math"

const (
	referenceSize = 256
	// topScore is the score of a value above all of a full reference.
	topScore = 2.9
	// scoreSteps is the resolution of normalScores, finer than half a rank.
	scoreSteps = 4 * referenceSize
)

// normalScores[i] is the standard normal quantile of i/scoreSteps, to a quantum.
var normalScores = func() (scores [scoreSteps]float32) {
	for i := 1; i < scoreSteps; i++ {
		scores[i] = float32(math.Round(quantum*math.Sqrt2*math.Erfinv(float64(2*i-scoreSteps)/scoreSteps)) / quantum)
	}
	return scores
}()

// A rankView scans the normal scores of a series: each value is replaced by the
// normal quantile of its rank in a sample of the regime. Whatever the law of the
// values, the scores are close to normal, and one outlier is worth one value.
type rankView struct {
	start     int64 // index of the regime's first value
	reference reservoir[float64]
	quartiles quartiles // of the reference
	scan      scan

	last      float64      // the previous score
	roughness [2]roughness // below and above the mean score
}

// A roughness is the fading mean of squared differences between successive scores.
type roughness struct {
	count int64
	mean  float64
}

func newRankView() rankView {
	return rankView{
		reference: reservoir[float64]{size: referenceSize},
		scan:      scan{scanSettings: scanSettings{topScore: topScore, screen: 1}},
	}
}

func (v *rankView) reset(start int64) {
	v.start, v.last, v.roughness, v.quartiles = start, 0, [2]roughness{}, quartiles{}
	v.reference.reset()
	v.scan.reset()
}

// score returns the normal score of x. Ties share the middle of their ranks.
func (v *rankView) score(x float64) float64 {
	r := &v.reference
	low := r.below(x)
	high := low
	if low < len(r.sorted) && r.sorted[low] == x {
		high = r.below(math.Nextafter(x, math.Inf(1)))
	}
	if len(r.sorted) == referenceSize { // a constant divisor is much quicker
		return normalScore(low+high, referenceSize)
	}
	return normalScore(low+high, len(r.sorted))
}

// normalScore returns the score of a value that is above so many halves of a sample.
func normalScore(halves, size int) float64 {
	n := uint32(size + 1)
	return float64(normalScores[(uint32(halves+1)*scoreSteps+n)/(2*n)])
}

// learn takes the score of the value at index now.
func (v *rankView) learn(h *history, score float64, now int64) {
	age := now + 1 - v.start
	if follow(&v.reference, h, v.start, age) {
		v.setQuartiles()
	}
	r := &v.roughness[side(score+v.last-2*v.scan.mean)]
	v.scan.add(score, age, now)
	r.count++
	r.mean += (float64((score-v.last)*(score-v.last)) - r.mean) / float64(min(r.count, momentMemory/2))
	v.last = score
}

func (v *rankView) setQuartiles() {
	v.quartiles = quartiles{v.reference.quantile(0.25), v.reference.quantile(0.75)}
}

// find returns a change that one of some levels, given as bits, shows at the
// given share of its threshold.
func (v *rankView) find(h *history, levels uint8, share float64) (finding, bool) {
	for i := range v.scan.levels {
		if levels>>i&1 == 0 {
			continue
		}
		if s, ok := v.scan.strongest(i, share); ok && v.credible(h, s) {
			f := s.locate(h, v.start, v.score)
			f.bar = s.threshold * max(s.normalizer, 1)
			return sharpen(h, f), true
		}
	}
	return finding{}, false
}

// sharpen moves a date past the few values that rank high but are still nearer
// the old level, as happens just before a large change.
func sharpen(h *history, f finding) finding {
	var buffer [historyLength]float64
	before := median(h.read(buffer[:0], f.from, f.at))
	after := median(h.read(buffer[:0], f.at, h.end))
	for last := min(f.at+3, h.end-3); f.at < last && f.sign*(h.at(f.at)-float64((before+after)/2)) < 0; {
		f.at++
	}
	return f
}

// credible tests a split again, allowing for the ways in which the sum of
// some scores has a longer tail than the normal law that the threshold assumes.
func (v *rankView) credible(h *history, s split) bool {
	// Ties take variance from the scores and leave rare, large ones, whose sum is
	// more like a Poisson count. Bennett's inequality says how much less it proves.
	// They may also come in bursts, of which a young regime has seen none.
	const unseenBurst = 16
	variance := v.scan.variance()
	tied := max(1-variance, 0)
	rare := s
	rare.z2 *= bennett(topScore * tied * math.Abs(s.shift) / variance)
	rare.normalizer = max(s.normalizer, tied*variance, tied*unseenBurst*v.scan.unseen())
	if !rare.passes() {
		return false
	}

	// A queue lingers when it is long and jitters when it is short. The side on
	// which the scores move more slowly has the larger long-run variance.
	const mostlyTied = 0.4 // beyond which roughness is a matter of how often ties break
	usual := (v.roughness[0].mean + v.roughness[1].mean) / 2
	if tied < mostlyTied {
		slowness := excess(usual, slack*v.roughness[side(s.shift)].mean)
		s.normalizer *= slowness * slowness * slowness
	}
	// A series that rests at one value shows its noise only in its excursions. Where
	// those are slow, the normalizer means little until there have been many. But the
	// first departure from a constant is news.
	const manyExcursions, longRest = 250, 256
	at := h.end - int64(s.recent)
	rested := at - int64(s.recent) // as the split may be late
	if lingering, motion := v.lingering(); lingering > 0 && !h.constant(max(v.start, h.oldest(), rested-longRest), rested) {
		s.normalizer *= 1 + manyExcursions*lingering/(motion+10)
	}
	if !s.passes() {
		return false
	}

	// The noise around the split may be wilder than usual, or more persistent.
	from := max(at-max(int64(s.recent), 16), h.oldest())
	scatterBefore, roughBefore := v.texture(h, from, at)
	scatterAfter, roughAfter := v.texture(h, at, h.end)
	scatter, rough, n := scatterBefore+scatterAfter, roughBefore+roughAfter, float64(h.end-from-2)
	worse := excess(scatter/n, slack*variance)
	if tied < mostlyTied {
		worse = max(worse, excess(scatter*usual, (1+1.5/math.Sqrt(n))*rough*variance))
	}
	s.normalizer *= worse * worse
	return s.passes()
}

// lingering is above 0 for a regime that mostly rests at one value, and whose
// scores move more slowly than independent ones. motion sums their squared steps.
func (v *rankView) lingering() (lingering, motion float64) {
	if median := v.reference.quantile(0.5); median != v.quartiles[0] && median != v.quartiles[1] {
		return 0, 0
	}
	for _, r := range v.roughness {
		motion += float64(float64(r.count) * r.mean)
	}
	return excess(2*v.scan.variance()*float64(v.scan.count), slack*slack*motion) - 1, motion
}

// excess returns a/b where that is above 1, and otherwise 1.
func excess(a, b float64) float64 { return max(a/max(b, 1e-9), 1) }

// texture sums, over some scores, the squares of their deviations from their mean
// and of their successive differences.
func (v *rankView) texture(h *history, from, to int64) (scatter, rough float64) {
	var sum, last float64
	for i := from; i < to; i++ {
		score := v.score(h.at(i))
		if i > from {
			rough += float64((score - last) * (score - last))
		}
		sum, scatter, last = sum+score, scatter+float64(score*score), score
	}
	return scatter - sum*sum/float64(to-from), rough
}

// bennett is the ratio of Bennett's exponent to the normal one, for a deviation
// of u times the variance over the largest term.
func bennett(u float64) float64 {
	if u < 1e-3 {
		return 1
	}
	return 2 * (float64((1+u)*math.Log1p(u)) - u) / (u * u)
}

// flat reports whether the regime has shown only one value.
func (v *rankView) flat() bool {
	sorted := v.reference.sorted
	return len(sorted) > 0 && sorted[0] == sorted[len(sorted)-1]
}
