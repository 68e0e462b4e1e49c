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
)

// writeU simulates U_q = Z′·V⁻¹·Z. By the Karhunen–Loève expansion of the
// Brownian bridge, V = Σ ξ_k·ξ_k′/(kπ)² for independent normal vectors ξ_k; the
// far terms are replaced by their mean. One draw serves every q.
func writeU(out io.Writer, random *rand.Rand) {
	const dim, matrices, terms, reuse = 20, 100_000, 200, 10
	samples, z := make([][]float64, dim), make([]float64, dim)
	for range matrices {
		v, rest := normalizer.NewMatrix(dim), 1.0/6
		for k := 1.0; k <= terms; k++ {
			fill(z, random)
			weight := 1 / (k * k * math.Pi * math.Pi)
			v.AddOuter(weight, z)
			rest -= weight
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
	fmt.Fprintf(out, "// From %d normalizers of %d terms with %d numerators each, seed %d.\n", matrices, terms, reuse, seed)
	writeFamily(out, "u", samples)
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
	writeFamily(out, "g", samples)
}

// writeFamily writes the quantiles for q = 2 and up, as far into the tail as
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
	for _, sample := range samples[1:] {
		slices.Sort(sample)
		fmt.Fprintf(out, "\t%s,\n", row(func(tail float64) float64 { return sample[int((1-tail)*draws)] }))
	}
	fmt.Fprintf(out, "}\n\nvar %sTails = [...]float64%s\n", name, row(func(tail float64) float64 { return tail }))
}
