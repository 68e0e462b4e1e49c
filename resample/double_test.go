package resample

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/snstream/snstream/internal/process"
	"github.com/snstream/snstream/online"
	"gonum.org/v1/gonum/floats"
)

func directMeanAndMedian(run []float64) []float64 {
	all := between(0, len(run))
	return []float64{directStatistic(mean, run, all), directStatistic(median, run, all)}
}

func TestRegionsAndBandsMatchTheirFormulas(t *testing.T) {
	const n, block, second, inner, alpha = 67, 14, 23, 5, 0.22
	smooth := process.Queue(0.4).Sample(1, n)
	tied := process.Queue(0.4).Map(func(x float64) float64 { return math.Round(4 * x) }).Sample(2, n)
	for _, xs := range [][]float64{smooth, tied} {
		for m, second := range map[Method]int{Subsample: 0, FixedBSubsample: second} {
			o := Options{Block: block, Candidates: []int{second}}
			region, err1 := JointRegion(xs, []online.Statistic{mean, median}, m, 1-alpha, o)
			values, err2 := DistributionBand(xs, m, 1-alpha, o)
			spectrum, err3 := SpectralBand(xs, m, 1-alpha, o)
			got, want := []float64{region.Radius, values.Radius, spectrum.Radius}, []float64{
				directRadius(xs, directMeanAndMedian, 2, block, second, inner, alpha),
				directRadius(xs, directDistribution(xs), math.Inf(1), block, second, inner, alpha),
				directRadius(xs, directSpectrum(n, block, second, inner), math.Inf(1), block, second, inner, alpha),
			}
			if err := errors.Join(err1, err2, err3); err != nil || !floats.EqualApprox(got, want, 1e-10) {
				t.Errorf("method %d: got the radii %g, %v; want %g", m, got, err, want)
			}
			for i, want := range directDistribution(xs)(xs) {
				if got, lower, upper := values.At(xs[i]); got != want || lower != max(0, want-values.Radius) || upper != min(1, want+values.Radius) {
					t.Fatalf("at %g: got %g, from %g to %g; want %g", xs[i], got, lower, upper, want)
				}
			}
			centre := directMeanAndMedian(xs)
			if !region.Contains(centre[0], centre[1]+0.99*region.Radius) || region.Contains(centre[0]+0.8*region.Radius, centre[1]+0.8*region.Radius) {
				t.Errorf("%+v is no disc around %g", region, centre)
			}
		}
	}
}

func TestASpectrumOfPrimeLength(t *testing.T) {
	xs := process.AR(0.5).Sample(1, 211)
	band, err := SpectralBand(xs, Subsample, 0.9, Options{})
	if want := directSpectrum(211)(xs); err != nil || !floats.EqualApprox(band.Y, want, 1e-10) {
		t.Errorf("got %g, %v; want %g", band.Y, err, want)
	}
}

func TestSecondWindows(t *testing.T) {
	// Section 5.2 of Shao and Politis lists these.
	if got := (space[steps]{n: 200, low: 5, high: 40}).seconds(); !slices.Equal(got, []int{40, 30, 22, 16, 12, 9, 7, 5}) {
		t.Errorf("got %d", got)
	}
	laws := map[int][]float64{40: {1, 2, 3, 4}, 30: {4, 5, 6, 7}, 22: {4, 5, 6, 8}, 16: {4, 5, 6, 9}, 12: {0, 1, 2, 9}}
	if got, _ := steadiest([]int{40, 30, 22, 16, 12}, func(size int) []float64 { return laws[size] }); got != 22 {
		t.Errorf("chose %d, want 22, the larger of two that follow a step of ¼", got)
	}
}

func TestBandsOfShortAndConstantSeries(t *testing.T) {
	for _, band := range []func([]float64, Method, float64, Options) (Band, error){DistributionBand, SpectralBand} {
		for _, xs := range [][]float64{make([]float64, 20), process.Normal().Sample(1, 20), process.AR(0.5).Sample(1, 400)} {
			one, err := band(xs, FixedBSubsample, 0.9, Options{Threads: 1})
			if many, _ := band(xs, FixedBSubsample, 0.9, Options{Threads: 4}); err != nil || many.Radius != one.Radius || !(one.Radius < 1) {
				t.Errorf("%d values: the radius is %g, %v; with four threads %g", len(xs), one.Radius, err, many.Radius)
			}
		}
		if _, err := band(make([]float64, 40), FixedBSubsample, 0.9, Options{Candidates: []int{21}}); !errors.Is(err, ErrBlock) {
			t.Errorf("got %v", err)
		}
	}
}
