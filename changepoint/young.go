package changepoint

import "math"

const (
	// youth is the age from which a regime is left to the scans and the step, which
	// have by then seen enough of its noise.
	youth = 640
	// evenAge is the age at which a step must be as many times likelier than none as
	// there are values to a false alarm. The ratio needed is in proportion to the age.
	evenAge = 512

	minYoungBaseline, maxYoungBaseline = 40, 256
	widestYoung                        = 65
)

// youngSplits are the numbers of values at a new level that are tried, each with
// the least size of the step in standard deviations at the default budget. The
// shorter a stay, the more easily skewed noise makes it look flat.
var youngSplits = [...]struct {
	width int64
	size  float64
}{{5, 8}, {9, 7}, {17, 4.2}, {33, 2.6}, {widestYoung, 2}}

// findYoung returns a step between two flat stretches of a young regime. It needs
// no history of the noise: it asks whether two levels predict these very values
// better than any one level, fixed or drifting. A slow process that has not yet
// shown itself is predicted well by its latest values, and a step is not.
func (v *stepView) findYoung(h *history, ranks *rankView) (finding, bool) {
	age := h.end - ranks.start
	if age >= youth {
		return finding{}, false
	}
	home, spread := ranks.reference.quantile(0.5), ranks.quartiles[1]-ranks.quartiles[0]
	for _, s := range youngSplits {
		f := finding{at: h.end - s.width}
		f.from = max(f.at-maxYoungBaseline, ranks.start)
		if f.at-f.from < max(minYoungBaseline, s.width*3/2) || spread == 0 {
			break
		}
		f.sign = math.Copysign(1, h.at(f.at)-h.at(f.at-1))
		size := s.size * v.strictness
		// The distance is capped, as the spread may already take in the step itself.
		if !departs(h, f, home, min(size/4, 0.75)*spread) || repetitive(h, f.from, f.at) {
			continue
		}
		// A new regime gets the most of the budget, as no other view can help it yet.
		// One more visit to a level that it often visits is no news.
		if stepEvidence(h, f, size, spread) > math.Log(v.budget*float64(age)/evenAge) &&
			chanceOfStay(h, ranks.start, f.at, home, h.median(f.at, s.width))*v.budget <= 1 {
			return f, true
		}
	}
	return finding{}, false
}

// departs is a quick way to rule out f. It reports that the series jumped by the
// given distance, and that five in six of the values since have stayed past home.
func departs(h *history, f finding, home, distance float64) bool {
	if f.sign*(h.at(f.at)-home) <= distance {
		return false
	}
	strays := (h.end - f.at) / 6
	for i := f.at; i < h.end && strays >= 0; i++ {
		strays -= int64(1 - side(f.sign*(h.at(i)-home)))
	}
	return strays >= 0 && f.sign*(h.median(f.at, 5)-h.median(f.at-5, 5)) > distance
}

// repetitive reports whether most values repeat the one before. Such a series
// moves only by jumps, so one more proves little.
func repetitive(h *history, from, to int64) bool {
	var repeats int64
	for i := from + 1; i < to; i++ {
		if h.at(i) == h.at(i-1) {
			repeats++
		}
	}
	return 2*repeats > to-from
}

// stepEvidence returns the log-likelihood ratio of a step at f against none, or 0
// unless the step has the given size in standard deviations. spread is the
// regime's interquartile range.
//
// Both models are a level plus first-order autoregressive noise. Its errors follow
// Laplace's law, under which one jump counts in proportion to its size and not to
// the square: the jumps of a queue have just that tail.
func stepEvidence(h *history, f finding, size, spread float64) float64 {
	var buffer [maxYoungBaseline + widestYoung]float64
	xs := h.read(buffer[:0], f.from, h.end)
	for i := 1; i < len(xs); i++ {
		// A median of five removes a spike, and leaves steps and slopes as they are.
		if far := 4 * spread; math.Abs(xs[i]-xs[i-1]) > far {
			if m := h.median(min(max(f.from+int64(i)-2, f.from), h.end-5), 5); math.Abs(xs[i]-m) > far {
				xs[i] = m
			}
		}
	}
	before, after := xs[:f.at-f.from], xs[f.at-f.from:]
	old, current := average(before), average(after)
	shift, last, first := f.sign*(current-old), before[len(before)-1]-old, after[0]-current
	if f.sign*last >= shift/2 || -f.sign*first >= shift/2 ||
		shift <= size*reachOf(h, f.from, f.at, old, f.sign, shift) ||
		shift <= 0.8*size*max(reachOf(h, f.at, h.end, current, 1, shift), reachOf(h, f.at, h.end, current, -1, shift)) {
		return 0
	}

	a, b := regress(before, old, 0), regress(after, current, 0)
	rho := regression{a.squares + b.squares, a.products + b.products}.slope()
	early := misses(before, old, 0, rho)
	late := misses(after, current, 0, rho) + math.Abs(first-float64(rho*last))

	steady := math.Inf(1)
	for _, drift := range [...]float64{0, 1.0 / 32, 1.0 / 8, 1.0 / 3} {
		level := average(xs[:8])
		if drift == 0 {
			level = average(xs)
		}
		steady = min(steady, misses(xs, level, drift, regress(xs, level, drift).slope()))
	}
	// The rougher side sets the scale, as noise that grows wilder also strays further.
	n, scale := float64(len(xs)), max(early/float64(len(before)-2), late/float64(len(after)-1))
	return n * math.Log1p((steady-early-late)/(n*scale))
}

// reachOf returns the standard deviation of a symmetric law that goes as far from
// level, in the given direction, as some values do. None counts for more than limit.
func reachOf(h *history, from, to int64, level, sign, limit float64) float64 {
	var sum float64
	for i := from; i < to; i++ {
		d := min(max(sign*(h.at(i)-level), 0), limit)
		sum += float64(d * d)
	}
	return math.Sqrt(2 * sum / float64(to-from))
}

func average(xs []float64) float64 {
	var sum float64
	for _, x := range xs {
		sum += x - xs[0]
	}
	return xs[0] + float64(sum/float64(len(xs)))
}

// A regression is that of each deviation from a level on the one before.
type regression struct{ squares, products float64 }

func (r regression) slope() float64 {
	if r.squares == 0 {
		return 0
	}
	return r.products / r.squares
}

// regress lets the level drift toward each value by the given share of the way.
func regress(xs []float64, level, drift float64) (r regression) {
	for i, x := range xs[1:] {
		d := xs[i] - level
		r.squares += float64(d * d)
		r.products += float64(d * (x - level))
		level += float64(drift * d)
	}
	return r
}

// misses sums the absolute errors of predicting each deviation from a drifting
// level as rho times the one before.
func misses(xs []float64, level, drift, rho float64) (sum float64) {
	for i, x := range xs[1:] {
		d := xs[i] - level
		sum += math.Abs(x - level - float64(rho*d))
		level += float64(drift * d)
	}
	return sum
}
