package main

import (
	"fmt"
	"io"
	"log"
	"math"
	"math/rand/v2"

	"github.com/snstream/snstream/internal/normalizer"
	"gonum.org/v1/gonum/floats"
)

const gaussianDraws, gaussianPoints = 200_000, 100

// writeH simulates H_d from fractional Brownian motion. It writes (1 − 2d)·H_d,
// which stays finite as d nears 1/2.
func writeH(out io.Writer, random *rand.Rand) {
	memories := []float64{0, 0.1, 0.2, 0.3, 0.4, 0.49}
	samples := make([][]float64, len(memories))
	for i, d := range memories {
		samples[i] = ratios(0, 1, random, func(r, s float64) float64 {
			return (math.Pow(r, 1+2*d) + math.Pow(s, 1+2*d) - math.Pow(r-s, 1+2*d)) / 2
		})
		floats.Scale(1-2*d, samples[i])
	}
	fmt.Fprintf(out, "var hMemories = %#v\n\n", memories)
	fmt.Fprintf(out, "// Of (1 − 2d)·H_d, from %d paths at %d points, seed %d.\n", gaussianDraws, gaussianPoints, seed)
	writeFamily(out, "h", samples)
}

// writeKernel simulates ξ² of equations 27 and 28 in Shao (2015), for the kernel
// 2φ(u) − φ(u/√2)/√2.
func writeKernel(out io.Writer, random *rand.Rand) {
	// ∫ φ(√a·u)·φ(√b·u) du, up to a constant.
	overlap := func(a, b float64) float64 { return 1 / math.Sqrt(a+b) }
	sample := ratios(trim, 0.8, random, func(r, s float64) float64 {
		a, b := math.Pow(r, 0.4), math.Pow(s, 0.4)
		return s * (4*overlap(a, b) - math.Sqrt2*(overlap(a/2, b)+overlap(a, b/2)) + overlap(a/2, b/2)/2)
	})
	fmt.Fprintf(out, "// From %d paths at %d points, seed %d.\n", gaussianDraws, gaussianPoints, seed)
	writeFamily(out, "kernel", [][]float64{sample})
}

// ratios draws G(1)² / ∫ (G(r) − r^rate·G(1))² dr, with r running from start to
// 1, for the Gaussian process G whose covariance at r ≥ s is given.
func ratios(start, rate float64, random *rand.Rand, covariance func(r, s float64) float64) []float64 {
	grid := append(midpoints(start, gaussianPoints), 1)
	var factor normalizer.Matrix
	shares := make([]float64, len(grid))
	for i, r := range grid {
		shares[i] = math.Pow(r, rate)
		for _, s := range grid[:i+1] {
			factor = append(factor, covariance(r, s))
		}
	}
	if !factor.Factor() {
		log.Fatal("singular covariance")
	}
	sample, z, path := make([]float64, gaussianDraws), make([]float64, len(grid)), make([]float64, len(grid))
	for draw := range sample {
		fill(z, random)
		for i := range path {
			path[i] = floats.Dot(factor[i*(i+1)/2:][:i+1], z[:i+1])
		}
		end := path[gaussianPoints]
		floats.AddScaled(path, -end, shares)
		sample[draw] = end * end / (floats.Dot(path, path) * (1 - start) / gaussianPoints)
	}
	return sample
}

// midpoints returns the middles of n equal parts of the range from start to 1.
func midpoints(start float64, n int) []float64 {
	half := (1 - start) / float64(2*n)
	return floats.Span(make([]float64, n), start+half, 1-half)
}
