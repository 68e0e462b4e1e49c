package season

import (
	"math"
	"math/rand/v2"

	"github.com/snstream/snstream/changepoint"
)

// A grain is the least step of a series that moves in steps, as a count does.
//
// A count far below 1 is a run of zeros with outliers, and a larger one is nearly
// normal. A scan of ranks would take the passage from one law to the other for a
// shift. Noise of about half a grain makes the two alike.
type grain struct {
	size  float64 // the least of the recent blips
	blips float64 // a fading count of those of about that size, or a whole multiple
}

const (
	grainNoise = 0.4  // a standard deviation, in grains
	blipMemory = 2048 // values
	// Up to so many blips are outliers, and twice as many are the series' way.
	fewBlips = 4
)

// add takes three successive values. A blip is one that differs from equal neighbours.
func (g *grain) add(before, x, after float64) {
	g.blips = float64(g.blips * (1 - 1.0/blipMemory))
	if before != after || x == before {
		return
	}
	switch height := math.Abs(x - before); {
	case 8*math.Abs(height-g.size) < g.size, math.Mod(height, g.size) == 0:
		g.blips++
	case height < g.size || g.blips < 1:
		g.size, g.blips = height, 1
	}
}

// noise returns what to add to value i.
func (g *grain) noise(i int64) float64 {
	if g.blips <= fewBlips {
		return 0
	}
	return float64(min(g.blips-fewBlips, fewBlips) / fewBlips * g.size * grainNoise * dither(^i))
}

// madeUp returns noise to add to sample i. Where a series has next to none, like a
// count at night, the scan would take the calm itself, or the profile's least error,
// for news.
func (m *model) madeUp(f forecast, i int64) float64 {
	lacking := float64(1.25 * m.noise * math.Sqrt(1-square(f.share))) // as a standard deviation
	return float64((lacking + m.profile.blur) * dither(i))
}

// dither returns the nth of a fixed sequence that passes for standard normal noise.
func dither(n int64) float64 {
	var source rand.PCG
	source.Seed(uint64(n)*0x9e3779b97f4a7c15, uint64(n))
	var sum float64
	for bits := source.Uint64(); bits != 0; bits >>= 16 {
		sum += float64(bits&0xffff) / 0xffff
	}
	return (sum - 2) * math.Sqrt(3)
}

// invented reports whether a change of level is mostly one in the noise that was
// made up. That noise runs high or low by chance as often as any other.
func (m *model) invented(c changepoint.Change) bool {
	return IsLevel(c.Statistic) && m.average(m.onset(c), func(s *sample) float64 { return s.madeUp })/c.Shift.Estimate > 0.5
}
