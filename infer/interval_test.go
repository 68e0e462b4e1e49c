package infer_test

import (
	"errors"
	"fmt"
	"math"
	"testing"

	"github.com/snstream/snstream/infer"
	"github.com/snstream/snstream/internal/direct"
	"github.com/snstream/snstream/internal/process"
	"github.com/snstream/snstream/online"
	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"
)

func TestNormalizersMatchTheirDefinitions(t *testing.T) {
	samples := map[string][]float64{
		"smooth": process.AR(0.6).Plus(3).Sample(1, 41),
		"ties":   process.Poisson(1).Sample(2, 30),
		"short":  process.Normal().Sample(3, 5),
	}
	for name, xs := range samples {
		for _, s := range []online.Statistic{mean, variance, median, percentile(0.05), percentile(0.99), autocov(1), autocorr(3)} {
			for _, by := range []infer.Normalizer{infer.Forward, infer.Backward, infer.AllSubsamples, infer.Average} {
				fit, what := must(by.Fit(xs, s)), fmt.Sprint(name, " ", s, " ", by)
				near(t, what+" estimate", fit.Estimate[0], directStatistic(s, xs), 1e-10)
				near(t, what+" scale", fit.Scale.At(0, 0), directScale(by, s, xs), 1e-10)
			}
		}
	}
}

func TestForwardIntervalOnHardValues(t *testing.T) {
	direct.Property(t, func(t *rapid.T) {
		s := rapid.SampledFrom([]online.Statistic{mean, variance, median, autocov(2), autocorr(1)}).Draw(t, "statistic")
		xs := direct.Values(8, 40).Draw(t, "values")
		direct.Check(t, must(infer.Interval(xs, s, infer.Forward, 0.95, infer.Both)), s, xs)
	})
}

// 68.41 is the 95% point of J₁ in Table 2 of Shao (2015), which was simulated.
func TestAllSubsamplesUseTheirOwnLaw(t *testing.T) {
	xs := process.AR(0.3).Sample(1, 30)
	ci := must(infer.Interval(xs, median, infer.AllSubsamples, 0.95, infer.Both))
	near(t, "half-width", ci.Upper-ci.Estimate, math.Sqrt(68.41*directScale(infer.AllSubsamples, median, xs)), 0.005)
}

func TestLobatoIntervals(t *testing.T) {
	xs := process.AR(0.5).Plus(10).Sample(4, 60)
	m, gamma0 := stat.Mean(xs, nil), directStatistic(variance, xs)
	for _, s := range []online.Statistic{variance, autocov(2), autocorr(2)} {
		estimate, terms, bridge, sum := directStatistic(s, xs), len(xs)-s.Lag, 0.0, 0.0
		for i := range terms {
			if product := (xs[i] - m) * (xs[i+s.Lag] - m); s.Kind == online.KindAutocorrelation {
				bridge += (product - estimate*(xs[i]-m)*(xs[i]-m)) / gamma0
			} else {
				bridge += product - estimate
			}
			sum += bridge * bridge
		}
		ci := must(infer.Interval(xs, s, infer.Lobato, 0.95, infer.Both))
		near(t, s.String(), ci.Estimate, estimate, 1e-10)
		near(t, s.String(), ci.Upper-ci.Estimate, math.Sqrt(direct.U95*sum/math.Pow(float64(terms), 3)), 1e-5)
	}
}

// 28.331 is the 90% point of U₁.
func TestOneSidedIntervals(t *testing.T) {
	xs := process.AR(0.3).Sample(1, 50)
	centre, half := stat.Mean(xs, nil), math.Sqrt(28.331*directScale(infer.Forward, mean, xs))
	for level, reach := range map[float64]float64{0.95: half, 0.5: 0, 0.05: -half} {
		upper := must(infer.Interval(xs, mean, infer.Forward, level, infer.Upper))
		lower := must(infer.Interval(xs, mean, infer.Forward, level, infer.Lower))
		near(t, "upper bound", upper.Upper-centre, reach, 1e-4)
		near(t, "lower bound", centre-lower.Lower, reach, 1e-4)
		if !math.IsInf(upper.Lower, -1) || !math.IsInf(lower.Upper, 1) {
			t.Errorf("the open ends of %+v and %+v are finite", upper, lower)
		}
	}
	if both, equal := must(infer.Interval(xs, mean, infer.Forward, 0.9, infer.Both)), must(infer.Interval(xs, mean, infer.Forward, 0.9, infer.EqualTailed)); equal != both {
		t.Errorf("a symmetric law gave %+v with equal tails, but %+v", equal, both)
	}
}

func TestIntervalRefusesBadInput(t *testing.T) {
	xs := []float64{1, 3, 2, 5}
	for name, c := range map[string]struct {
		xs    []float64
		s     online.Statistic
		by    infer.Normalizer
		level float64
		side  infer.Side
		want  error
	}{
		"empty":      {level: 0.9, want: online.ErrTooFew},
		"long lag":   {xs: xs, s: autocov(3), level: 0.9, want: online.ErrTooFew},
		"level":      {xs: xs, level: 1, want: online.ErrLevel},
		"huge":       {xs: []float64{1e300, -1e300, 0}, level: 0.9, want: online.ErrOverflow},
		"missing":    {xs: []float64{1, math.NaN(), 2}, level: 0.9},
		"statistic":  {xs: xs, s: percentile(2), level: 0.9},
		"normalizer": {xs: xs, by: 9, level: 0.9},
		"side":       {xs: xs, level: 0.9, side: 9},
		"lobato":     {xs: xs, s: median, by: infer.Lobato, level: 0.9},
	} {
		if _, err := infer.Interval(c.xs, c.s, c.by, c.level, c.side); err == nil || c.want != nil && !errors.Is(err, c.want) {
			t.Errorf("%s: got %v, want an error like %v", name, err, c.want)
		}
	}
}

func TestNoncorrelationMatchesTheDefinition(t *testing.T) {
	xs := process.AR(0.3).Plus(5).Sample(1, 70)
	for _, by := range []infer.Normalizer{infer.Forward, infer.Lobato} {
		for _, lags := range []int{1, 4, 20} {
			near(t, fmt.Sprint(by, " ", lags), must(infer.TestNoncorrelation(xs, lags, by)).Statistic, directNoncorrelation(xs, lags, by), 1e-7)
		}
	}
	for _, lags := range []int{-1, 0, 21} {
		if _, err := infer.TestNoncorrelation(xs, lags, infer.Forward); err == nil {
			t.Errorf("%d lags gave no error", lags)
		}
	}
	if _, err := infer.TestNoncorrelation(make([]float64, 50), 2, infer.Forward); !errors.Is(err, infer.ErrSingular) {
		t.Errorf("a constant series gave %v", err)
	}
}

func TestSpectralPathsMatchThePeriodogram(t *testing.T) {
	xs := process.AR(0.5).Plus(100).Sample(1, 33)
	means := must(infer.SpectralMean(infer.FrequencyBand(0.4, 2))(xs))
	ratios := must(infer.SpectralRatio(infer.FrequencyBand(0.4, 2))(xs))
	for n := 2; n <= len(xs); n++ {
		want := integratedPeriodogram(xs[:n], 0.4, 2)
		near(t, "mean", means[0][n-1], want, 1e-9)
		near(t, "ratio", ratios[0][n-1], want/integratedPeriodogram(xs[:n], 0, math.Pi), 1e-9)
	}
}

// 103.5 is the 95% point of U₂.
func TestRegionAndTestAgree(t *testing.T) {
	xs := process.AR(0.4).Sample(7, 80)
	fit := must(infer.Of(median, autocorr(2)).Fit(xs))
	region, inside := must(fit.Region(0.95)), 0
	whole := []float64{directStatistic(median, xs), directStatistic(autocorr(2), xs)}
	for i := range 50 {
		theta := []float64{whole[0] + 0.03*float64(i), whole[1] - 0.01*float64(i)}
		want := directForm([]float64{whole[0] - theta[0], whole[1] - theta[1]}, 1, len(xs)-2, func(t int) []float64 {
			return []float64{float64(t) * (directStatistic(median, xs[:t+2]) - whole[0]), float64(t) * (directStatistic(autocorr(2), xs[:t+2]) - whole[1])}
		})
		test := must(fit.Test(theta...))
		near(t, "statistic", test.Statistic, want, 1e-9)
		if got := region.Contains(theta...); got != (want <= 103.5) || got != (test.PValue >= 0.05) {
			t.Errorf("at %v the form is %g, but the region says %v and the p-value is %g", theta, want, got, test.PValue)
		} else if got {
			inside++
		}
	}
	if inside == 0 || inside == 50 {
		t.Errorf("%d of 50 points are inside, so the edge was not crossed", inside)
	}
}

func TestFitRefusesMisuse(t *testing.T) {
	xs := process.Normal().Sample(1, 30)
	fit := must(infer.Of(mean, median).Fit(xs))
	refuses(t, map[string]func() (any, error){
		"zero fit":   func() (any, error) { return infer.Fit{}.Test() },
		"component":  func() (any, error) { return fit.Interval(2, 0.9, infer.Both) },
		"short null": func() (any, error) { return fit.Test(1) },
		"NaN null":   func() (any, error) { return fit.Test(1, math.NaN()) },
		"level":      func() (any, error) { return fit.Region(0) },
		"twice":      func() (any, error) { return must(infer.Of(mean, mean).Fit(xs)).Region(0.9) },
		"nothing":    func() (any, error) { return infer.Of().Fit(xs) },
		"ragged": func() (any, error) {
			return infer.Estimator(func([]float64) (infer.Path, error) { return infer.Path{{1, 2, 3}, {1, 2}}, nil }).Fit(xs)
		},
		"weight": func() (any, error) { return infer.SpectralMean(infer.FrequencyBand(0, math.NaN()))(xs) },
	})
}
