package method

import (
	"math"
	"math/bits"
	"slices"

	"github.com/snstream/snstream/online"
)

// The reasons not to trust an interval. Each says what to use instead.
const (
	Wandering  = "the series wanders or shifts (near a unit root), so the interval is too narrow; use a longer window, the series' increases, or method sn-bootstrap"
	HeavyTails = "very heavy tails: one value makes much of the variance; use the median or trimmed:10, or method heavy-tail for the mean"
	ThinTail   = "too few values, or separate bursts of them, lie beyond this percentile, so the interval is too narrow; use a longer window, a less extreme percentile, or method sn-bootstrap"
	Ties       = "mostly ties, so the interval can collapse to a point; use a longer window, or the mean in place of a percentile"
	short      = "the series is very short, so the interval is likely too narrow; use more values"
)

// The thresholds. docs/tables/snstream.md measures the effect of those that a window can meet.
const (
	// fewestBursts is how often a series must go beyond a tail percentile. With
	// fewer, a 95% interval covers less than 90% of the time.
	fewestBursts = 15
	// fewestChanges is how often a series that is mostly constant must change.
	fewestChanges = 40
	// smoothest is the least ratio of squared steps to squared deviations among the
	// spots. It is 2 for noise and near 0 for a random walk.
	smoothest = 0.6

	// fewestValues is where a 95% interval for the mean of AR(0.5) noise comes to cover 90% of the time.
	fewestValues = 20

	glance   = 13      // in a long window, ties are first looked for in every so many values
	spots    = 64      // places at which wandering is judged
	spotSize = 4       // values that are averaged at each
	settled  = 1 << 14 // values beyond which the spots leave out up to a sixtieth of a window
	recent   = 1024    // values in which a window's tails and ties are judged
)

// lists holds every set of warnings, so that returning one allocates nothing.
var lists = func() (all [32][]string) {
	for set := range all {
		for bit, warning := range []string{short, Wandering, HeavyTails, ThinTail, Ties} {
			if set>>bit&1 == 1 {
				all[set] = append(all[set], warning)
			}
		}
		all[set] = slices.Clip(all[set])
	}
	return all
}()

// A Judge finds the reasons not to trust the intervals of one window.
type Judge struct {
	whole, sample values
	wanders       bool
}

// NewJudge takes a window, which is older followed by newer, and the index in its
// series after its last value. It allocates nothing, and its cost does not grow with
// the window: beyond 1,024 values, tails and ties are judged by the newest 1,024.
func NewJudge(older, newer []float64, end int64) Judge {
	w := values{older, newer}
	j := Judge{whole: w, sample: w.newest(recent)}
	if n := w.len(); n > settled {
		// Spots that stay put for a while as the window slides stay in the processor's cache.
		grid := 1 << bits.Len(uint(n/256))
		w = w.newest(n/grid*grid - grid + int(end%int64(grid)))
		w = w.oldest(n/grid*grid - grid)
	}
	j.wanders = w.wanders(0)
	return j
}

// Warnings is those of a new Judge.
func Warnings(older, newer []float64, n Name, s online.Statistic, estimate float64) []string {
	j := NewJudge(older, newer, 0)
	return j.Warnings(n, s, estimate)
}

// Review is [Warnings] with a look at every value.
func Review(xs []float64, n Name, s online.Statistic, estimate float64) []string {
	j := NewJudge(xs, nil, 0)
	j.sample = j.whole
	return j.Warnings(n, s, estimate)
}

// Warnings returns the reasons not to trust an interval around the estimate, or
// nil. The list is shared: do not change it.
func (j *Judge) Warnings(n Name, s online.Statistic, estimate float64) []string {
	whole, sample, wanders := &j.whole, &j.sample, j.wanders
	if whole.len() < 2 {
		return nil
	}
	var heavy, thin, tied bool
	switch s.Kind {
	case online.KindPercentile:
		tail, ties := min(s.P, 1-s.P), 0
		if tail < 0.2 {
			var burst float64
			ties, burst = sample.beyond(estimate, math.Copysign(1, s.P-0.5))
			thin = tail*float64(whole.len()) < fewestBursts*burst
		} else if sample.len() < 64*glance || sample.count(estimate, glance) > 1 {
			ties = sample.count(estimate, 1)
		}
		tied = float64(ties) > max(3, tail*float64(sample.len())/2)
	case online.KindTrend:
		wanders = whole.wanders(estimate)
		fallthrough
	default:
		tied = sample.changesLessThan(min(fewestChanges*sample.len()/whole.len()+1, sample.len()/4))
		heavy = !tied && n != HeavyTail && s.Kind != online.KindTrimmedMean && sample.dominated()
	}
	set := 0
	for bit, warned := range [...]bool{whole.len() < fewestValues, wanders, heavy, thin, tied} {
		if warned {
			set |= 1 << bit
		}
	}
	return lists[set]
}

// values is a series in two parts, of which either may be empty.
type values [2][]float64

func (v *values) len() int { return len(v[0]) + len(v[1]) }

func (v *values) at(i int) float64 { return v.from(i)[0] }

// from returns the values from i to the end of its part.
func (v *values) from(i int) []float64 {
	if i < len(v[0]) {
		return v[0][i:]
	}
	return v[1][i-len(v[0]):]
}

func (v *values) newest(n int) values {
	if n <= len(v[1]) {
		return values{v[1][len(v[1])-n:]}
	}
	return values{v[0][max(0, v.len()-n):], v[1]}
}

func (v *values) oldest(n int) values {
	if n <= len(v[0]) {
		return values{v[0][:n]}
	}
	return values{v[0], v[1][:n-len(v[0])]}
}

// count returns how many of every so many values equal x.
func (v *values) count(x float64, every int) (n int) {
	i := 0
	for _, part := range v {
		for ; i < len(part); i += every {
			if part[i] == x {
				n++
			}
		}
		i -= len(part)
	}
	return n
}

// beyond returns how many values equal x, and the mean length of the runs that
// lie beyond it in the direction of sign, or 1 if there are none.
func (v *values) beyond(x, sign float64) (ties int, burst float64) {
	count, runs, before, last := 0, 0, 0, -2
	for _, part := range v {
		for i, y := range part {
			switch {
			case sign*(y-x) < 0:
			case y == x:
				ties++
			default:
				if before+i > last+1 {
					runs++
				}
				count, last = count+1, before+i
			}
		}
		before = len(part)
	}
	return ties, float64(max(count, 1)) / float64(max(runs, 1))
}

// changesLessThan reports whether fewer than n values differ from the one before.
func (v *values) changesLessThan(n int) bool {
	last := v.at(0)
	for _, part := range v {
		for _, x := range part {
			if x != last {
				if n--; n <= 0 {
					return false
				}
				last = x
			}
		}
	}
	return n > 0
}

// dominated reports whether one value holds much of the sum of squared deviations.
// With a finite variance that share falls to 0 as the series grows, and with an
// infinite one it does not.
func (v *values) dominated() bool {
	// Any value is a fair origin: if it is far from the mean, it is the one sought.
	origin := v.at(0)
	var sum, squares, most float64 // no square is above most
	for _, part := range v {
		// Four values a turn shorten the chain of additions, which is what takes the time.
		for ; len(part) >= 4; part = part[4:] {
			a, b, c, d := part[0]-origin, part[1]-origin, part[2]-origin, part[3]-origin
			four := (float64(a*a) + float64(b*b)) + (float64(c*c) + float64(d*d))
			if sum, squares = sum+((a+b)+(c+d)), squares+four; four > most {
				most = four
			}
		}
		for _, x := range part {
			sum, squares, most = sum+x-origin, squares+float64((x-origin)*(x-origin)), max(most, (x-origin)*(x-origin))
		}
	}
	n := float64(v.len())
	mean := sum / n
	bar := (0.3 + 15/n) * (squares - float64(sum*mean))
	if bound := math.Sqrt(most) + math.Abs(mean); bound*bound <= bar {
		return false
	}
	far := func(x float64) bool { return (x-origin-mean)*(x-origin-mean) > bar }
	return slices.ContainsFunc(v[0], far) || slices.ContainsFunc(v[1], far)
}

// wanders reports whether the series, less a slope, is still smooth when it is
// seen at a few dozen spots. What harms an interval is dependence that lasts for a
// good share of the window, however strong or weak it is from one value to the next.
func (v *values) wanders(slope float64) bool {
	n := v.len()
	if n < 2 {
		return false
	}
	count := min(n, spots)
	size := min(n/count, spotSize)
	var levels [spots]float64
	origin, slack := v.at(0), n/count-size+1
	for spot := range levels[:count] {
		// An uneven offset keeps a cycle from passing for a slow wave.
		start := spot*n/spots + spot*spot*37%spots*slack/spots
		if n < spots {
			start = spot
		}
		level := float64(-slope * float64(start*size))
		if xs := v.from(start); size == spotSize && len(xs) >= spotSize {
			level += (xs[0] - origin + (xs[1] - origin)) + (xs[2] - origin + (xs[3] - origin))
		} else {
			for i := range size {
				level += v.at(start+i) - origin
			}
		}
		levels[spot] = level
	}
	var sum, squares, steps, last float64
	for spot, level := range levels[:count] {
		if spot > 0 {
			steps += float64((level - last) * (level - last))
		}
		sum, squares, last = sum+level, squares+float64(level*level), level
	}
	return steps < smoothest*(squares-sum*sum/float64(count))
}
