package changepoint_test

import (
	"fmt"
	"log"
	"math/rand/v2"

	"github.com/snstream/snstream/changepoint"
	"github.com/snstream/snstream/infer"
	"github.com/snstream/snstream/online"
)

func ExampleTest() {
	xs := []float64{5, 6, 4, 5, 6, 5, 4, 5, 9, 8, 10, 9, 8, 9, 10, 9}
	result, err := changepoint.Test(xs)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.ChangeIndex, result.PValue < 0.001)
	// Output: 8 true
}

func ExampleTestOf() {
	// The level stays the same, but the noise triples after 300 values.
	noise, xs := rand.New(rand.NewPCG(1, 2)), make([]float64, 500)
	for i := range xs {
		if xs[i] = noise.NormFloat64(); i >= 300 {
			xs[i] *= 3
		}
	}
	result, err := changepoint.TestOf(xs, infer.Of(online.Statistic{Kind: online.KindVariance}))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.ChangeIndex, result.PValue < 0.01)
	// Output: 288 true
}

func ExampleSegment() {
	noise, xs := rand.New(rand.NewPCG(1, 2)), make([]float64, 1000)
	for i := range xs {
		if xs[i] = noise.NormFloat64(); i >= 400 && i < 600 {
			xs[i] += 10
		}
	}
	changes, err := changepoint.Segment(xs, infer.Of(online.Statistic{Kind: online.KindMean}), changepoint.SegmentOptions{})
	if err != nil {
		log.Fatal(err)
	}
	for _, change := range changes {
		fmt.Println(change.ChangeIndex)
	}
	// Output:
	// 400
	// 600
}
