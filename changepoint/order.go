package changepoint

import "slices"

// quantile interpolates between the values of a sorted slice that is not empty.
func quantile(sorted []float64, p float64) float64 {
	position := float64(p * float64(len(sorted)-1))
	i := int(position)
	if i+1 == len(sorted) {
		return sorted[i]
	}
	return sorted[i] + float64((position-float64(i))*(sorted[i+1]-sorted[i]))
}

func interquartile(sorted []float64) float64 { return quantile(sorted, 0.75) - quantile(sorted, 0.25) }

// median reorders xs, of which there must be some.
func median(xs []float64) float64 {
	slices.Sort(xs)
	return quantile(xs, 0.5)
}

// side is 1 for the upper of two things, if x is positive, and 0 for the lower.
func side(x float64) int {
	if x > 0 {
		return 1
	}
	return 0
}

// winsorize draws the k smallest and k largest values in to the next ones.
func winsorize(xs []float64, k int) {
	if k = min(k, (len(xs)-1)/2); k == 0 {
		return
	}
	var buffer [historyLength]float64
	sorted := append(buffer[:0], xs...)
	slices.Sort(sorted)
	for i, x := range xs {
		xs[i] = min(max(x, sorted[k]), sorted[len(xs)-1-k])
	}
}

// midmean returns the mean of xs once each outer quarter is drawn in.
func midmean(xs []float64) float64 {
	var buffer [historyLength]float64
	xs = append(buffer[:0], xs...)
	winsorize(xs, (len(xs)+3)/4)
	return summarize(xs).Mean()
}
