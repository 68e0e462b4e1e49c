package main

import (
	"fmt"
	"io"
	"log"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/snstream/snstream/internal/normalizer"
	"gonum.org/v1/gonum/mat"
)

// writeU simulates U_q. The squared Brownian bridge has the eigenvalues 1/(kπ)²,
// which sum to 1/6; the far terms are replaced by their mean.
func writeU(out io.Writer, random *rand.Rand) {
	weights, rest := make([]float64, terms), 1.0/6
	for i := range weights {
		k := float64(i + 1)
		weights[i] = 1 / (k * k * math.Pi * math.Pi)
		rest -= weights[i]
	}
	writeForms(out, "u", 2, 20, weights, rest, random)
}

// writeTrimmed simulates U_q with the bridge integrated from trim to 1.
func writeTrimmed(out io.Writer, random *rand.Rand) {
	grid, covariance := midpoints(trim, terms), mat.NewSymDense(terms, nil)
	for i, r := range grid {
		for j, s := range grid[:i+1] {
			covariance.SetSym(i, j, s*(1-r)*(1-trim)/terms)
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(covariance, false) {
		log.Fatal("no eigenvalues")
	}
	writeForms(out, "trimmed", 1, 10, eigen.Values(nil), 0, random)
}

// writeForms simulates Z′·V⁻¹·Z, where V = rest·I + Σ weight·ξ·ξ′ for independent
// normal vectors ξ: the Karhunen–Loève expansion. One draw serves every q from
// first to dim.
func writeForms(out io.Writer, name string, first, dim int, weights []float64, rest float64, random *rand.Rand) {
	const matrices, reuse = 100_000, 10
	samples, z := make([][]float64, dim), make([]float64, dim)
	for range matrices {
		v := normalizer.NewMatrix(dim)
		for _, weight := range weights {
			fill(z, random)
			v.AddOuter(weight, z)
		}
		for i := range dim {
			v[i*(i+3)/2] += rest
		}
		if !v.Factor() {
			log.Fatal("singular draw")
		}
		for range reuse {
			fill(z, random)
			v.Whiten(z)
			form := 0.0
			for q, x := range z {
				form += x * x
				samples[q] = append(samples[q], form)
			}
		}
	}
	fmt.Fprintf(out, "// From %d normalizers of %d terms with %d numerators each, seed %d.\n", matrices, len(weights), reuse, seed)
	writeFamily(out, name, samples[first-1:])
}

// writeG simulates G_q as the statistic of independent normal vectors.
func writeG(out io.Writer, random *rand.Rand) {
	const dim, draws = 10, 20_000
	samples, xs := make([][]float64, dim), make([]float64, length)
	forward, backward := make([][]float64, dim), make([][]float64, dim)
	for i := range draws {
		for q := range dim {
			fill(xs, random)
			forward[q], backward[q] = normalizer.Means(xs, 0), normalizer.Means(normalizer.Reversed(xs), 0)
			samples[q] = append(samples[q], 0)
		}
		normalizer.Splits(length, forward, backward, func(_ int, gap []float64, v normalizer.Matrix) {
			if !v.Factor() {
				log.Fatal("singular draw")
			}
			v.Whiten(gap)
			form := 0.0
			for q, x := range gap {
				form += x * x
				samples[q][i] = max(samples[q][i], form)
			}
		})
	}
	fmt.Fprintf(out, "// From %d paths of %d vectors, seed %d.\n", draws, length, seed)
	writeFamily(out, "g", samples[1:])
}

// writeFamily writes a row of quantiles for each sample, as far into the tail as
// twenty draws lie beyond them.
func writeFamily(out io.Writer, name string, samples [][]float64) {
	draws := float64(len(samples[0]))
	known := slices.DeleteFunc(slices.Clone(tails), func(tail float64) bool { return tail*draws < 20 })
	row := func(of func(tail float64) float64) string {
		var cells []string
		for _, tail := range known {
			cells = append(cells, fmt.Sprintf("%.4g", of(tail)))
		}
		return "{" + strings.Join(cells, ", ") + "}"
	}
	fmt.Fprintf(out, "var %sQuantiles = [...][]float64{\n", name)
	for _, sample := range samples {
		slices.Sort(sample)
		fmt.Fprintf(out, "\t%s,\n", row(func(tail float64) float64 { return sample[int((1-tail)*draws)] }))
	}
	fmt.Fprintf(out, "}\n\nvar %sTails = [...]float64%s\n", name, row(func(tail float64) float64 { return tail }))
}
