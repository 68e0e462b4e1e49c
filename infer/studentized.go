package infer

import (
	"fmt"
	"math"

	"github.com/snstream/snstream/internal/normalizer"
	"github.com/snstream/snstream/internal/sample"
	"github.com/snstream/snstream/online"
	"github.com/snstream/snstream/pivot"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"
)

// Bartlett is the traditional fit that the papers compare with. Its Scale is
// a consistent estimate of the variance, by Bartlett's kernel, and its law is χ².
// Its intervals are shorter than self-normalized ones, and cover less often.
//
// The mean has Andrews's bandwidth: equations 1 and 2 of Shao (2015). The
// variance, autocovariances and autocorrelations have Newey and West's: section
// 4.2 of Shao (2010). Other statistics are an error.
func Bartlett(xs []float64, s online.Statistic) (Fit, error) {
	if err := s.Validate(); err != nil {
		return Fit{}, err
	}
	if err := sample.Check(xs, s.Lag+4); err != nil {
		return Fit{}, err
	}
	deviations, estimate := normalizer.Centred(xs)
	n := float64(len(xs))
	var variance float64
	switch s.Kind {
	case online.KindMean:
		_, rho := prewhiten(deviations, math.Inf(1))
		variance = bartlett(bestBandwidth(n, 2*rho/(1-rho*rho)), deviations).At(0, 0)
	case online.KindVariance, online.KindAutocovariance, online.KindAutocorrelation:
		squares, products := lagProducts(deviations, 0), lagProducts(deviations, s.Lag)
		gamma0, gradient := floats.Sum(squares)/n, []float64{0, 1}
		if estimate = floats.Sum(products) / n; s.Kind == online.KindAutocorrelation && gamma0 > 0 {
			estimate /= gamma0
			gradient = []float64{-estimate / gamma0, 1 / gamma0}
		}
		squares, _ = normalizer.Centred(squares[s.Lag:])
		products, _ = normalizer.Centred(products)
		g := mat.NewVecDense(2, gradient)
		variance = mat.Inner(g, bartlett(neweyWest(squares, products), squares, products), g)
	default:
		return Fit{}, fmt.Errorf("studentizing is for the mean, variance, autocov:K and autocorr:K, not %v", s)
	}
	return newScalarFit(estimate, max(variance, 0)/n, len(xs), chiSquared(1))
}

// TestNoncorrelationBartlett is the traditional rival of [TestNoncorrelation]: Q̃ in
// section 4.1 of Shao (2010). Each series of lagged products is prewhitened by an
// autoregression of order 1, and is not centred, since its mean is zero under the
// hypothesis.
func TestNoncorrelationBartlett(xs []float64, lags int) (TestResult, error) {
	if lags < 1 || lags > 100 {
		return TestResult{}, fmt.Errorf("the number of lags must be from 1 to 100, not %d", lags)
	}
	if err := sample.Check(xs, 2*lags+4); err != nil {
		return TestResult{}, err
	}
	deviations, _ := normalizer.Centred(xs)
	n := float64(len(xs))
	estimate, filtered := make([]float64, lags), make([][]float64, lags)
	recolour := make([]float64, lags)
	for k := range lags {
		products := lagProducts(deviations, k+1)
		white, rho := prewhiten(products[lags-k-1:], 0.97)
		estimate[k], filtered[k], recolour[k] = floats.Sum(products)/n, white, 1/(1-rho)
	}
	scale := bartlett(neweyWest(filtered...), filtered...)
	for i := range lags {
		for j := range i + 1 {
			scale.SetSym(i, j, scale.At(i, j)*recolour[i]*recolour[j]/n)
		}
	}
	fit, err := newFit(estimate, scale, len(xs), func(c []int) (pivot.Law, error) { return chiSquared(len(c)), nil })
	if err != nil {
		return TestResult{}, err
	}
	return fit.Test()
}

// neweyWest is the bandwidth of Newey and West (1994), with equal weights and a
// pilot of 2·(n/100)^(2/9) lags.
func neweyWest(series ...[]float64) float64 {
	sum := make([]float64, len(series[0]))
	for _, xs := range series {
		floats.Add(sum, xs)
	}
	n := float64(len(sum))
	level, slope := floats.Dot(sum, sum), 0.0
	for lag := 1; lag <= int(2*math.Pow(n/100, 2.0/9)); lag++ {
		products := 2 * floats.Dot(sum[lag:], sum[:len(sum)-lag])
		level, slope = level+products, slope+float64(lag)*products
	}
	return 1 + math.Floor(bestBandwidth(n, slope/level))
}

// bestBandwidth minimizes the squared error of Bartlett's estimate from n values,
// where reach is Σ |k|·γ(k) / Σ γ(k).
func bestBandwidth(n, reach float64) float64 { return 1.1447 * math.Cbrt(n*reach*reach) }

// bartlett returns Σ_{|k|<l} (1 − |k|/l)·Γ(k) for the bandwidth l, where Γ(k) is
// the sum of the series' products at lag k, over n. It takes O(n) for any l.
//
// For a whole l, n·l times the result is the sum of squares of the moving sums of
// width l. In between it is linear in l, and so it is beyond l = n.
func bartlett(bandwidth float64, series ...[]float64) *mat.SymDense {
	n := len(series[0])
	if !(bandwidth > 1) {
		bandwidth = 1
	}
	bandwidth = min(bandwidth, 1e12)
	squares := func(width int, weight float64) *mat.SymDense {
		moving := mat.NewDense(len(series), n+width-1, nil)
		for j, xs := range series {
			sum, row := 0.0, moving.RawRowView(j)
			for t := range row {
				if t < n {
					sum += xs[t]
				}
				if t >= width {
					sum -= xs[t-width]
				}
				row[t] = sum
			}
		}
		var outer mat.SymDense
		outer.SymOuterK(weight/(bandwidth*float64(n)), moving)
		return &outer
	}
	width := min(int(bandwidth), n)
	excess := bandwidth - float64(width)
	sum := squares(width, 1-excess)
	if excess > 0 {
		sum.AddSym(sum, squares(width+1, excess))
	}
	return sum
}

// chiSquared is the χ² law with so many degrees of freedom.
type chiSquared int

func (c chiSquared) Quantile(p float64) float64 { return distuv.ChiSquared{K: float64(c)}.Quantile(p) }

func (c chiSquared) Tail(x float64) float64 {
	if math.IsInf(x, 1) {
		return 0
	}
	return distuv.ChiSquared{K: float64(c)}.Survival(x)
}
