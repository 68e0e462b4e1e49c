package process

import (
	"math"
	"slices"
	"testing"
)

// The expected moments are the textbook ones for each law.
func TestMoments(t *testing.T) {
	tests := []struct {
		name                        string
		process                     Process
		mean, variance, correlation float64
	}{
		{"normal", Normal().Times(2).Plus(3), 3, 4, 0},
		{"student", Student(8), 0, 8.0 / 6, 0},
		{"pareto", Pareto(9), 9.0 / 8, 9.0 / (64 * 7), 0},
		{"bernoulli", Bernoulli(0.2), 0.2, 0.16, 0},
		{"poisson", Poisson(3), 3, 3, 0},
		{"spikes", Spikes(0.25, 2), 0.5, 1.75, 0},
		{"ar", AR(0.7), 0, 1, 0.7},
		{"garch", GARCH(0.1, 0.8), 0, 1, 0},
		{"queue", Queue(0.5), 2, 4, 0.75},
		{"bursts", Bursts(5, 20), 0.2, 0.16, 0.75},
		{"sine", Sine(6), 0, 0.5, 0.5},
		{"square", Square(20), 0.5, 0.25, 0.8},
		{"hold", Normal().Hold(4), 0, 1, 0.75},
		{"differences", Normal().Differences(), 0, 2, -0.5},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			xs := tt.process.Sample(1, 200_000)
			var mean, variance, covariance float64
			n := float64(len(xs))
			for _, x := range xs {
				mean += x / n
			}
			for i, x := range xs[1:] {
				variance += (x - mean) * (x - mean) / n
				covariance += (x - mean) * (xs[i] - mean) / n
			}
			if math.Abs(mean-tt.mean) > 0.03*math.Sqrt(tt.variance) ||
				math.Abs(variance/tt.variance-1) > 0.05 ||
				math.Abs(covariance/variance-tt.correlation) > 0.02 {
				t.Errorf("mean %.3f, variance %.3f, correlation %.3f; want %.3f, %.3f, %.3f",
					mean, variance, covariance/variance, tt.mean, tt.variance, tt.correlation)
			}
		})
	}
}

func TestComposition(t *testing.T) {
	got := Ramp(1).Clip(2, 4).Step(2, 10).Then(5, Constant(7)).Sample(1, 7)
	if want := []float64{2, 2, 13, 14, 14, 7, 7}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestSeedFixesTheSeries(t *testing.T) {
	p := AR(0.5).Step(3, 1)
	if !slices.Equal(p.Sample(1, 9), p.Sample(1, 9)) {
		t.Error("one seed gave two series")
	}
	if slices.Equal(p.Sample(1, 9), p.Sample(2, 9)) {
		t.Error("two seeds gave one series")
	}
}
