package changepoint

import "math"

// A split is a comparison of the latest scores with those before them.
type split struct {
	recent, baseline      int     // h and l, in values
	before, shift         float64 // the baseline's mean, and Δ
	z2                    float64
	normalizer, threshold float64
}

func (s split) passes() bool { return s.z2 > s.threshold*s.normalizer }

// strongest returns the split of level i with the largest Z², if that passes the
// given share of its threshold.
func (s *scan) strongest(i int, share float64) (split, bool) {
	l := &s.levels[i]
	if l.blocks == 0 {
		return split{}, false
	}
	scale, n, units := s.finest+i, min(s.units(i), windowUnits), l.window(s.units(i))
	var sum, bestSum, best int64
	total := int64(l.total) - windowUnits*bias
	for _, unit := range units[:minRecent-1] {
		sum += int64(unit) - bias
	}
	// In whole units, Z² is (n·sum − h·total)² / (n·h·(n−h)).
	bar := share * l.threshold * l.normalizer * float64(n*quantum*quantum<<scale)
	for h := int64(minRecent); h <= maxRecent; h++ {
		sum += int64(units[h-1]) - bias
		excess, weight := float64(n*sum-h*total), float64(h*(n-h))
		if excess*excess > bar*weight {
			bar, best, bestSum = excess*excess/weight, h, sum
		}
	}
	if best == 0 {
		return split{}, false
	}
	recent, baseline := float64(best<<scale), float64((n-best)<<scale)
	before := float64(total-bestSum) / quantum / baseline
	shift := float64(bestSum)/quantum/recent - before
	return split{
		recent: int(recent), baseline: int(baseline),
		before: before, shift: shift,
		z2:         shift * shift * recent * baseline / (recent + baseline),
		normalizer: l.normalizer, threshold: share * l.threshold,
	}, true
}

// locate dates the change that a split has found to where the scores since have
// the largest Z² against the baseline. The regime began at start.
func (s split) locate(h *history, start int64, score func(float64) float64) finding {
	f := finding{at: h.end - int64(s.recent), sign: math.Copysign(1, s.shift)}
	var sum, best float64
	for n := int64(1); n <= min(int64(2*s.recent), Reach, h.end-start-minBaseline); n++ {
		sum += score(h.at(h.end-n)) - s.before
		if z2 := sum * sum / float64(n); sum*s.shift > 0 && z2 > best {
			f.at, best = h.end-n, z2
		}
	}
	f.from = max(f.at-int64(s.baseline), start, h.end-historyLength)
	return f
}
