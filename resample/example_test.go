package resample_test

import (
	"fmt"
	"math/rand/v2"

	"github.com/snstream/snstream/online"
	"github.com/snstream/snstream/resample"
)

// wobble returns autocorrelated values around a level.
func wobble(seed uint64, level float64) []float64 {
	r, xs, x := rand.New(rand.NewPCG(seed, seed)), make([]float64, 500), 0.0
	for i := range xs {
		x = 0.6*x + r.NormFloat64()
		xs[i] = level + x
	}
	return xs
}

func Example() {
	latencies := wobble(1, 20)
	median, _ := online.ParseStatistic("median")
	result, err := resample.Interval(latencies, median, resample.FixedBBootstrap, 0.95, resample.Options{})
	if err != nil {
		panic(err)
	}
	fmt.Printf("%.1f, from %.1f to %.1f, by blocks of %d\n", result.Estimate, result.Lower, result.Upper, result.Block)
	// Output: 20.0, from 19.7 to 20.3, by blocks of 50
}

func ExampleRegress() {
	load, latency := wobble(1, 50), wobble(2, 5)
	for i := range latency {
		latency[i] += 0.3 * load[i]
	}
	fit, err := resample.Regress(latency, load)
	if err != nil {
		panic(err)
	}
	slope, err := fit.Interval([]float64{0, 1}, resample.StudentizedBootstrap, 0.95, resample.Options{})
	if err != nil {
		panic(err)
	}
	fmt.Printf("%.2f, from %.2f to %.2f\n", slope.Estimate, slope.Lower, slope.Upper)
	// Output: 0.22, from 0.12 to 0.31
}

func ExampleDistributionBand() {
	band, err := resample.DistributionBand(wobble(1, 20), resample.FixedBSubsample, 0.95, resample.Options{})
	if err != nil {
		panic(err)
	}
	share, lower, upper := band.At(21)
	fmt.Printf("%.2f are at most 21, from %.2f to %.2f\n", share, lower, upper)
	// Output: 0.80 are at most 21, from 0.69 to 0.90
}
