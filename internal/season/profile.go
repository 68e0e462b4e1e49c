package season

import "math"

const (
	maxSlots = 2016 // five minutes of a week

	// A profile averages over this many cycles, or over enough to hold leastMemory
	// slots, so that a short cycle does not absorb a small shift before it is found.
	leastCycles = 12
	leastMemory = 8192

	widestSmoothing = 32 // slots on either side

	calmest = 1.0 / 16 // the least spread, relative to the average
)

// A profile is the shape of one cycle, in slots of equal width.
type profile struct {
	period int64
	slots  []slot
	visits int64 // slots learnt since the first cycle began
	wide   bool  // a slot spans several values, and cannot place an edge among them

	// These follow from the slots, as of the last fit.
	spread Line    // the size of the noise at a level, relative to its average
	blur   float64 // the error of a forecast that is not due to noise
}

// A slot is what the cycles have shown at one phase.
type slot struct {
	cycles    int     // in the mean
	weight    float64 // of those cycles
	mean      float64 // of the cycles that agree
	deviation float64 // the mean absolute step in their noise
	latest    float64 // of the last cycle, or the mean that it displaced
	disputed  bool    // latest is far from mean

	known  bool    // it had been learnt by the last fit
	edge   bool    // the profile breaks off here, or turns sharply
	fitted float64 // the mean then, smoothed
}

// locate returns the slot of a position, and the offset from its centre in slots.
func (p *profile) locate(position int64) (i int, offset float64) {
	phase := position % p.period
	if phase < 0 {
		phase += p.period
	}
	at := float64(phase) * float64(len(p.slots)) / float64(p.period)
	centre := math.Floor(at + 0.5)
	return int(centre) % len(p.slots), at - centre
}

// slot returns slot i, which may be up to a cycle out of range.
func (p *profile) slot(i int) *slot {
	if i < 0 {
		i += len(p.slots)
	} else if i >= len(p.slots) {
		i -= len(p.slots)
	}
	return &p.slots[i]
}

// A forecast is what a profile says of one position.
type forecast struct {
	*slot
	level  float64
	tilt   float64 // the part of level that is due to the offset within the slot
	spread float64
	share  float64 // the part of spread that the series itself supplies, from 0 to 1
	sure   bool
}

func (p *profile) forecast(position int64) forecast {
	i, offset := p.locate(position)
	left, s, right := p.slot(i-1), p.slot(i), p.slot(i+1)
	f := forecast{slot: s, sure: s.known && (!p.wide || !s.edge)}
	if left.known && s.known && right.known {
		in, out := s.fitted-left.fitted, right.fitted-s.fitted
		if in*out > 0 { // the gentler slope, so that an edge does not leak into its neighbours
			f.tilt = float64(offset * math.Copysign(min(math.Abs(in), math.Abs(out)), in))
		}
	}
	f.level = s.fitted + f.tilt
	own := max(p.spread.At(f.level), 0)
	f.spread = max(own, calmest)
	f.share = own / f.spread
	return f
}

func (p *profile) spreadAt(level float64) float64 { return max(p.spread.At(level), calmest) }

// learn takes one cycle's mean and deviation in slot i. A mean further than
// tolerance from the earlier ones is set aside, unless the last cycle bears it out.
func (p *profile) learn(i int, mean, deviation, tolerance float64) {
	s := &p.slots[i]
	p.visits++
	switch miss := math.Abs(mean - s.mean); {
	case s.cycles == 0:
		// The first cycle fades in. Otherwise a series that drifts would leave a step
		// in the profile, at the phase where the record began.
		weight := min(1, float64(p.visits)/float64(len(p.slots)))
		*s = slot{cycles: 1, weight: weight, mean: mean, deviation: deviation, latest: mean}
	case miss <= tolerance:
		memory := max(leastCycles, leastMemory/len(p.slots))
		s.cycles, s.weight = min(s.cycles+1, memory), min(s.weight+1, float64(memory))
		s.mean += (mean - s.mean) / s.weight
		s.deviation += (deviation - s.deviation) / float64(s.cycles)
		s.latest, s.disputed = mean, false
	case s.disputed && math.Abs(mean-s.latest) < min(tolerance, miss/2):
		s.cycles, s.weight, s.mean, s.latest = 2, 2, (mean+s.latest)/2, s.mean
		s.deviation = min(s.deviation, tolerance)
	default:
		s.deviation += (min(deviation, tolerance) - s.deviation) / float64(s.cycles+1)
		s.latest, s.disputed = mean, true
	}
}

// fit brings the forecasts up to date with what has been learnt.
func (p *profile) fit() {
	roughness := p.findEdges()
	for i := range p.slots {
		p.smooth(i, roughness)
	}
	p.fitSpread()
	if p.wide {
		p.findEdges() // again, by the new spread, since these decide what is scanned
		p.blur = p.meanStep() / 2
	} else { // smoothing alone, whose bias is a fraction of the curvature
		p.blur = min(roughness/4, p.meanStep()/50)
	}
}

// meanStep returns the mean absolute step between slots, edges apart.
func (p *profile) meanStep() (mean float64) {
	var n float64
	for i := range p.slots {
		if s, next := &p.slots[i], p.slot(i+1); !s.edge && !next.edge {
			n++
			mean += (math.Abs(next.fitted-s.fitted) - mean) / n
		}
	}
	return mean
}

// kink returns the absolute second difference at slot i, in units of its spread. It
// is NaN next to a slot that has not been learnt.
func (p *profile) kink(i int) float64 {
	left, s, right := p.slot(i-1), &p.slots[i], p.slot(i+1)
	if left.cycles == 0 || s.cycles == 0 || right.cycles == 0 {
		return math.NaN()
	}
	return math.Abs(left.mean-2*s.mean+right.mean) / p.spreadAt(s.mean)
}

// findEdges marks the slots whose kinks stand out, and returns the mean of the
// others, which is the noise in the profile.
func (p *profile) findEdges() (roughness float64) {
	limit := math.Inf(1)
	for range 32 { // each round draws in what stands out from the last
		var sum, n float64
		for i := range p.slots {
			if kink := p.kink(i); !math.IsNaN(kink) && p.spreadAt(p.slots[i].mean) > calmest {
				sum, n = sum+min(kink, limit), n+1
			}
		}
		if roughness = sum / max(n, 1); 3*roughness >= 0.8*limit {
			break
		}
		limit = 3 * roughness
	}
	for i := range p.slots {
		p.slots[i].edge = !(p.kink(i) <= 4.5*roughness)
	}
	return roughness
}

// smooth fits a parabola to slot i and its neighbours, over the widest window whose
// confidence interval meets those of all the narrower ones (Lepski's rule) and that
// holds no edge.
func (p *profile) smooth(i int, roughness float64) {
	s := &p.slots[i]
	if s.cycles == 0 {
		return
	}
	s.known, s.fitted = true, s.mean
	// Of normal noise, the mean absolute second difference is 1.95 deviations.
	margin := roughness * p.spreadAt(s.mean)
	low, high := -margin, margin
	var sum, moment float64 // Σy and Σk²y, for y the mean k slots away less this one's
	for reach := 1; reach <= min(widestSmoothing, len(p.slots)/4); reach++ {
		left, right := p.slot(i-reach), p.slot(i+reach)
		if s.edge || left.edge || right.edge {
			return
		}
		k, pair := float64(reach), (left.mean-s.mean)+(right.mean-s.mean)
		sum, moment = sum+pair, moment+float64(k*k*pair)
		if reach == 1 || reach&(reach-1) != 0 {
			continue
		}
		// Savitzky and Golay's weights. That of the centre is also the fit's variance.
		divisor := float64((2*reach - 1) * (2*reach + 1) * (2*reach + 3))
		centre := float64(3*(3*reach*reach+3*reach-1)) / divisor
		fit, half := float64(centre*sum)-15*moment/divisor, float64(margin*math.Sqrt(centre))
		if low, high = max(low, fit-half), min(high, fit+half); low > high {
			return
		}
		s.fitted = s.mean + min(max(fit, low), high)
	}
}

// fitSpread regresses the slots' deviations on their levels, by reweighted least
// squares. A line is exact for multiplicative noise, and close for counts.
func (p *profile) fitSpread() {
	p.spread = Line{Intercept: 1}
	edges := 0
	for i := range p.slots {
		if !math.IsNaN(p.kink(i)) && p.slots[i].edge {
			edges++
		}
	}
	rare := edges <= max(len(p.slots)/32, 8) // or else they are the noisy part of a calm cycle

	var line Line
	var fit regression
	var average float64
	for round := range 3 {
		fit = regression{}
		var sum, n float64
		for i := range p.slots {
			if s := &p.slots[i]; s.cycles > 0 && (!s.edge || !rare) {
				deviation, weight := s.deviation, 1.0
				if round > 0 {
					usual := max(line.At(s.fitted), average/8)
					deviation, weight = min(deviation, 4*usual), square(average/usual)
				}
				fit.add(s.fitted, deviation, weight)
				sum, n = sum+deviation, n+1
			}
		}
		if average = sum / n; !(average > 0) || fit.xx == 0 {
			return
		}
		// The slope counts as far as it is beyond chance: by 1 − 9/t².
		explained := fit.xy * fit.xy / fit.xx
		line = fit.line(fit.xy / fit.xx * shrink(9*fit.residual(), explained*(n-2)))
	}
	p.spread = Line{line.Intercept / average, line.Slope / average}
}

// shrink returns 1 − noise/signal, or 0 if the noise is the greater.
func shrink(noise, signal float64) float64 {
	if signal <= noise {
		return 0
	}
	return 1 - noise/signal
}

// A regression holds weighted means, and sums of products about them.
type regression struct{ weight, x, y, xx, xy, yy float64 }

func (r *regression) add(x, y, weight float64) {
	r.weight += weight
	dx, dy := x-r.x, y-r.y
	r.x += dx * weight / r.weight
	r.y += dy * weight / r.weight
	r.xx += float64(weight * dx * (x - r.x))
	r.xy += float64(weight * dx * (y - r.y))
	r.yy += float64(weight * dy * (y - r.y))
}

// line returns the line of the given slope through the means.
func (r *regression) line(slope float64) Line { return Line{r.y - float64(slope*r.x), slope} }

// residual returns the sum of squares about the best line.
func (r *regression) residual() float64 {
	if r.xx == 0 {
		return r.yy
	}
	return max(0, r.yy-float64(r.xy/r.xx*r.xy))
}
