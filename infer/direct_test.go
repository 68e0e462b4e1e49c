package infer_test

// The definitions in this file follow the papers term by term, and share no
// code with the package.

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/snstream/snstream/infer"
	"github.com/snstream/snstream/online"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

var (
	mean     = online.Statistic{}
	variance = online.Statistic{Kind: online.KindVariance}
	median   = percentile(0.5)
)

func percentile(p float64) online.Statistic {
	return online.Statistic{Kind: online.KindPercentile, P: p}
}

func autocov(lag int) online.Statistic {
	return online.Statistic{Kind: online.KindAutocovariance, Lag: lag}
}

func autocorr(lag int) online.Statistic {
	return online.Statistic{Kind: online.KindAutocorrelation, Lag: lag}
}

// must unwraps a result that no test expects to fail.
func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*math.Abs(want)+1e-13) {
		t.Errorf("%s: got %.12g, want %.12g", what, got, want)
	}
}

func refuses(t *testing.T, calls map[string]func() (any, error)) {
	t.Helper()
	for name, call := range calls {
		if _, err := call(); err == nil {
			t.Errorf("%s: no error", name)
		}
	}
}

func directStatistic(s online.Statistic, xs []float64) float64 {
	switch s.Kind {
	case online.KindMean:
		return stat.Mean(xs, nil)
	case online.KindPercentile:
		sorted, place := slices.Sorted(slices.Values(xs)), s.P*float64(len(xs)-1)
		low, high := sorted[int(place)], sorted[int(math.Ceil(place))]
		return low + (place-math.Floor(place))*(high-low)
	case online.KindAutocorrelation:
		if slices.Min(xs) == slices.Max(xs) {
			return 0
		}
		return directStatistic(autocov(s.Lag), xs) / directStatistic(variance, xs)
	}
	m, sum := stat.Mean(xs, nil), 0.0
	for i := s.Lag; i < len(xs); i++ {
		sum += (xs[i] - m) * (xs[i-s.Lag] - m)
	}
	return sum / float64(len(xs))
}

// directScale is W/N for each normalizer in section 2.3 of Shao (2015).
func directScale(by infer.Normalizer, s online.Statistic, xs []float64) float64 {
	n, terms, whole := len(xs), len(xs)-s.Lag, directStatistic(s, xs)
	square := func(run []float64) float64 {
		return math.Pow(float64(len(run)-s.Lag)*(directStatistic(s, run)-whole), 2)
	}
	sum := 0.0
	for t := 1; t <= terms; t++ {
		switch by {
		case infer.Forward:
			sum += square(xs[:t+s.Lag])
		case infer.Backward:
			sum += square(xs[n-t-s.Lag:])
		case infer.Average:
			sum += (square(xs[:t+s.Lag]) + square(xs[n-t-s.Lag:])) / 2
		case infer.AllSubsamples:
			for start := 0; start+t <= terms; start++ {
				sum += square(xs[start:start+t+s.Lag]) / float64(terms)
			}
		}
	}
	return sum / math.Pow(float64(terms), 3)
}

// directForm is N³·c′·(Σ S_t·S_t′)⁻¹·c over t from first to N.
func directForm(c []float64, first, terms int, bridge func(t int) []float64) float64 {
	w := mat.NewSymDense(len(c), nil)
	for t := first; t <= terms; t++ {
		w.SymRankOne(w, 1, mat.NewVecDense(len(c), bridge(t)))
	}
	var solved mat.VecDense
	if err := solved.SolveVec(w, mat.NewVecDense(len(c), c)); err != nil {
		panic(err)
	}
	return math.Pow(float64(terms), 3) * mat.Dot(&solved, mat.NewVecDense(len(c), c))
}

// directNoncorrelation is T̃ or T in section 2.2 of Shao (2010).
func directNoncorrelation(xs []float64, lags int, by infer.Normalizer) float64 {
	c, m := make([]float64, lags), stat.Mean(xs, nil)
	for k := range c {
		c[k] = directStatistic(autocov(k+1), xs)
	}
	return directForm(c, 1, len(xs)-lags, func(t int) []float64 {
		bridge := make([]float64, lags)
		for k := range bridge {
			if by == infer.Forward {
				bridge[k] = float64(t) * (directStatistic(autocov(k+1), xs[:t+lags]) - c[k])
				continue
			}
			for j := range t {
				bridge[k] += (xs[j]-m)*(xs[j+k+1]-m) - c[k]
			}
		}
		return bridge
	})
}

// integratedPeriodogram integrates the periodogram numerically.
func integratedPeriodogram(xs []float64, low, high float64) float64 {
	m := stat.Mean(xs, nil)
	return quad.Fixed(func(lambda float64) float64 {
		var sum complex128
		for t, x := range xs {
			sum += cmplx.Rect(x-m, float64(t)*lambda)
		}
		return real(sum*cmplx.Conj(sum)) / (2 * math.Pi * float64(len(xs)))
	}, low, high, 2*len(xs)+100, nil, 0)
}
