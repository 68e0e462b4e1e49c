package infer_test

import (
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"github.com/snstream/snstream/infer"
	"github.com/snstream/snstream/online"
)

// wobble returns n autocorrelated values around a level.
func wobble(seed uint64, n int, level float64) []float64 {
	r, xs, x := rand.New(rand.NewPCG(seed, seed)), make([]float64, n), 0.0
	for i := range xs {
		x = 0.5*x + r.NormFloat64()
		xs[i] = level + x
	}
	return xs
}

func ExampleInterval() {
	latencies := wobble(1, 5000, 20)
	p95 := online.Statistic{Kind: online.KindPercentile, P: 0.95}
	ci, err := infer.Interval(latencies, p95, infer.Average, 0.95, infer.Upper)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("p95 is %.2f, and at most %.2f\n", ci.Estimate, ci.Upper)
	// Output: p95 is 21.81, and at most 21.86
}

func ExampleEstimator_Fit() {
	xs := wobble(1, 2000, 0)
	slowShare := infer.SpectralRatio(infer.FrequencyBand(0, math.Pi/2))
	fit, err := infer.Joint(infer.Of(online.Statistic{Kind: online.KindMean}), slowShare).Fit(xs)
	if err != nil {
		log.Fatal(err)
	}
	region, err := fit.Region(0.95)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("could be white noise:", region.Contains(0, 0.5))
	// Output: could be white noise: false
}

func ExampleCompare() {
	baseline := wobble(1, 5000, 20)
	canary := wobble(2, 1000, 21)
	fit, err := infer.Compare(canary, baseline, infer.Of(online.Statistic{Kind: online.KindMean}), infer.Independent)
	if err != nil {
		log.Fatal(err)
	}
	ci, err := fit.Interval(0, 0.95, infer.Lower)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("the canary is slower:", ci.Lower > 0)
	// Output: the canary is slower: true
}

func ExampleDesign() {
	const n = 500
	ones, times, memory := make([]float64, n), make([]float64, n), wobble(1, n, 100)
	for t := range n {
		ones[t], times[t] = 1, float64(t)
		memory[t] += 0.02 * float64(t)
	}
	design, err := infer.NewDesign([][]float64{ones, times}, infer.DesignOptions{})
	if err != nil {
		log.Fatal(err)
	}
	fit, err := design.Quantile(memory, 0.5)
	if err != nil {
		log.Fatal(err)
	}
	ci, err := fit.Interval(1, 0.95, infer.Both)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("the median climbs by %.3f to %.3f a step\n", ci.Lower, ci.Upper)
	// Output: the median climbs by 0.018 to 0.021 a step
}
