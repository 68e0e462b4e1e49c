// Package direct computes intervals straight from their definition, slowly, for
// tests to compare the incremental code with.
package direct

import (
	"math"
	"slices"

	"github.com/snstream/snstream/online"
	"github.com/snstream/snstream/pivot"
	"pgregory.net/rapid"
)

// U95 is the 95% quantile of U₁, to the digits that tests compare.
const U95 = 45.526

// Interval returns the estimate of s from xs, and the half-width of Shao's 95% interval.
func Interval(s online.Statistic, xs []float64) (estimate, half float64) {
	// Working from the median keeps the digits of noise on a high level.
	origin := slices.Sorted(slices.Values(xs))[len(xs)/2]
	centred := make([]float64, len(xs))
	for i, x := range xs {
		centred[i] = x - origin
	}
	if s.Kind == online.KindTrend {
		return trend(centred)
	}
	terms := len(xs) - s.Lag
	whole, sum := statistic(s, centred), 0.0
	for t := 1; t <= terms; t++ {
		sum += math.Pow(float64(t)*(statistic(s, centred[:t+s.Lag])-whole), 2)
	}
	if s.Kind == online.KindMean || s.Kind == online.KindPercentile || s.Kind == online.KindTrimmedMean {
		whole += origin
	}
	return whole, math.Sqrt(U95 * sum / math.Pow(float64(terms), 3))
}

func trend(xs []float64) (slope, half float64) {
	n, sum := float64(len(xs)), 0.0
	slope = leastSquaresSlope(xs)
	for t := 2; t <= len(xs); t++ {
		sum += math.Pow(float64(t)/n, 6) * math.Pow(leastSquaresSlope(xs[:t])-slope, 2)
	}
	return slope, math.Sqrt(pivot.Trend.Quantile(0.95) * sum / n)
}

func leastSquaresSlope(xs []float64) float64 {
	m, products, squares := mean(xs), 0.0, 0.0
	for i, x := range xs {
		t := float64(i) - float64(len(xs)-1)/2
		products += t * (x - m)
		squares += t * t
	}
	return products / squares
}

// lobato returns the autocovariance of xs, and the half-width of its 95% interval
// by Lobato's normalizer: J in section 2.2 of Shao (2010).
func lobato(lag int, xs []float64) (estimate, half float64) {
	centred, least := make([]float64, len(xs)), slices.Min(xs)
	for i, x := range xs {
		centred[i] = x - least
	}
	m, terms := mean(centred), len(xs)-lag
	estimate = autocovariance(centred, lag)
	bridge, sum := 0.0, 0.0
	for t := range terms {
		bridge += (centred[t]-m)*(centred[t+lag]-m) - estimate
		sum += bridge * bridge
	}
	return estimate, math.Sqrt(U95 * sum / math.Pow(float64(terms), 3))
}

func statistic(s online.Statistic, xs []float64) float64 {
	switch s.Kind {
	case online.KindMean:
		return mean(xs)
	case online.KindPercentile:
		sorted := slices.Sorted(slices.Values(xs))
		place := s.P * float64(len(xs)-1)
		low, high := sorted[int(math.Floor(place))], sorted[int(math.Ceil(place))]
		return low + (place-math.Floor(place))*(high-low)
	case online.KindTrimmedMean:
		cut := int(math.Floor(s.P * float64(len(xs))))
		return mean(slices.Sorted(slices.Values(xs))[cut : len(xs)-cut])
	case online.KindAutocorrelation:
		if slices.Min(xs) == slices.Max(xs) {
			return 0
		}
		return autocovariance(xs, s.Lag) / autocovariance(xs, 0)
	default:
		return autocovariance(xs, s.Lag)
	}
}

func mean(xs []float64) float64 {
	sum := 0.0
	for _, x := range xs {
		sum += x - xs[0]
	}
	return xs[0] + sum/float64(len(xs))
}

func autocovariance(xs []float64, lag int) float64 {
	m, sum := mean(xs), 0.0
	for i := lag; i < len(xs); i++ {
		sum += (xs[i] - m) * (xs[i-lag] - m)
	}
	return sum / float64(len(xs))
}

// Check fails t unless got is the 95% interval of s over xs. It allows for the
// rounding of U95 and of the bounds themselves, and for little else.
func Check(t interface{ Fatalf(string, ...any) }, got online.Interval, s online.Statistic, xs []float64) {
	estimate, half := Interval(s, xs)
	compare(t, got, estimate, half, s, xs)
}

// CheckLobato is Check for an autocovariance by Lobato's normalizer.
func CheckLobato(t interface{ Fatalf(string, ...any) }, got online.Interval, lag int, xs []float64) {
	estimate, half := lobato(lag, xs)
	compare(t, got, estimate, half, online.Statistic{Kind: online.KindAutocovariance, Lag: lag}, xs)
}

func compare(t interface{ Fatalf(string, ...any) }, got online.Interval, estimate, half float64, s online.Statistic, xs []float64) {
	scale := slices.Max(xs) - slices.Min(xs)
	switch s.Kind {
	case online.KindAutocorrelation:
		scale = 1
	case online.KindVariance, online.KindAutocovariance:
		scale *= scale
	case online.KindTrimmedMean: // a spike that is always cut must cost no digits
		scale = min(scale, half)
	}
	rounding := 1e-12*scale + 2e-15*math.Abs(estimate)
	near := func(a, b, allowed float64) bool { return math.Abs(a-b) <= allowed }
	if got.N != int64(len(xs)) || !near(got.Estimate, estimate, rounding) ||
		!near(got.Upper-got.Estimate, half, 1e-5*half+rounding) || !near(got.Estimate-got.Lower, half, 1e-5*half+rounding) {
		t.Fatalf("%v of %d values: got %+v, want %v ± %v", s, len(xs), got, estimate, half)
	}
}

// Statistics draws any kind of statistic, with a lag of at most 5.
func Statistics() *rapid.Generator[online.Statistic] {
	return rapid.Custom(func(t *rapid.T) online.Statistic {
		s := online.Statistic{Kind: online.Kind(rapid.IntRange(0, int(online.KindTrimmedMean)).Draw(t, "kind"))}
		switch s.Kind {
		case online.KindPercentile:
			s.P = float64(rapid.SampledFrom([]int{1, 100, 250, 500, 750, 950, 999}).Draw(t, "permille")) / 1000
		case online.KindTrimmedMean:
			s.P = float64(rapid.SampledFrom([]int{1, 10, 25, 49}).Draw(t, "percent")) / 100
		case online.KindAutocovariance, online.KindAutocorrelation:
			s.Lag = rapid.IntRange(1, 5).Draw(t, "lag")
		}
		return s
	})
}

// Values draws series that are hard on arithmetic: near 1e9, in units of 1e-12,
// constant, full of ties, or with a spike of 1e15.
func Values(least, most int) *rapid.Generator[[]float64] {
	return rapid.Custom(func(t *rapid.T) []float64 {
		level := rapid.SampledFrom([]float64{0, 1e9, -3}).Draw(t, "level")
		unit := rapid.SampledFrom([]float64{1, 0.37, 1e-12, 0}).Draw(t, "unit")
		reach := rapid.SampledFrom([]int{2, 1000}).Draw(t, "reach")
		xs := make([]float64, rapid.IntRange(least, most).Draw(t, "n"))
		for i := range xs {
			xs[i] = level + unit*float64(rapid.IntRange(-reach, reach).Draw(t, "x"))
		}
		if rapid.Bool().Draw(t, "spiked") {
			xs[rapid.IntRange(0, len(xs)-1).Draw(t, "spike")] = 1e15
		}
		return xs
	})
}
