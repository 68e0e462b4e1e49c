package infer_test

import (
	"fmt"
	"log"
	"math"
	"slices"

	"github.com/snstream/snstream/infer"
	"github.com/snstream/snstream/internal/process"
	"github.com/snstream/snstream/online"
)

func ExampleInterval() {
	latencies := process.Queue(0.5).Sample(1, 5000) // their true p95 is 5.99
	p95 := online.Statistic{Kind: online.KindPercentile, P: 0.95}
	ci, err := infer.Interval(latencies, p95, infer.Average, 0.95, infer.Upper)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("p95 is %.1f, and at most %.1f\n", ci.Estimate, ci.Upper)
	// Output: p95 is 6.5, and at most 7.0
}

func ExampleEstimator_Fit() {
	xs := process.AR(0.5).Sample(1, 2000)
	slowShare := infer.SpectralRatio(infer.Band(0, math.Pi/2))
	fit, err := infer.Joint(infer.Of(online.Statistic{}), slowShare).Fit(xs)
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
	baseline := process.Queue(0.5).Sample(1, 5000)
	canary := process.Queue(0.7).Sample(2, 1000)
	fit, err := infer.Compare(infer.Of(online.Statistic{}), canary, baseline, infer.Independent)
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
	ones, times := slices.Repeat([]float64{1}, n), process.Ramp(1).Sample(0, n)
	design, err := infer.NewDesign([][]float64{ones, times}, infer.DesignOptions{})
	if err != nil {
		log.Fatal(err)
	}
	fit, err := design.Quantile(process.AR(0.5).Add(process.Ramp(0.02)).Sample(1, n), 0.5)
	if err != nil {
		log.Fatal(err)
	}
	ci, err := fit.Interval(1, 0.95, infer.Both)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("the median climbs by %.3f to %.3f a step\n", ci.Lower, ci.Upper)
	// Output: the median climbs by 0.019 to 0.022 a step
}
