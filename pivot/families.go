package pivot

import (
	"fmt"
	"slices"
)

//go:generate go run ./internal/tabulate u_table.go
//go:generate go run ./internal/tabulate g_table.go
//go:generate go run ./internal/tabulate trimmed_table.go
//go:generate go run ./internal/tabulate h_table.go
//go:generate go run ./internal/tabulate kernel_table.go

// Smooth is the limit of the squared self-normalized error of a kernel
// regression: ξ² in equation 28 of Shao (2015), for the normal kernel and
// ε = 0.1. It is simulated.
var Smooth Law = newTable(kernelTails[:], kernelQuantiles[0])

// U returns the law U_q, the limit of N·(θ_N − θ)′·W⁻¹·(θ_N − θ) for q
// parameters: Shao (2010), Theorem 2.1. U(1) is [U1]; the others, up to q = 20,
// are simulated.
func U(q int) (Law, error) {
	if q == 1 {
		return U1, nil
	}
	return member(q, 2, uTails[:], uQuantiles[:])
}

// G returns the law G_q, the limit of Shao and Zhang's change-point statistic
// for q parameters: equation 39 of Shao (2015). G(1) is [G1]; all of them, up
// to q = 10, are simulated.
func G(q int) (Law, error) {
	if q == 1 {
		return G1, nil
	}
	return member(q, 2, gTails[:], gQuantiles[:])
}

// TrimmedU returns what becomes of U_q when W leaves out the first tenth of the
// recursive estimates: the limit of equation 40 in Shao (2015), with ε = 0.1.
// It is simulated up to q = 10.
func TrimmedU(q int) (Law, error) { return member(q, 1, trimmedTails[:], trimmedQuantiles[:]) }

// H returns the law H_d of the squared self-normalized mean under long memory d,
// from 0 to 0.49: section 3.4 of Shao (2015). It is simulated at six values of
// d, and interpolated between them.
func H(d float64) (Law, error) {
	if most := hMemories[len(hMemories)-1]; !(d >= 0 && d <= most) {
		return nil, fmt.Errorf("critical values are known for a memory from 0 to %g, not %g", most, d)
	}
	i, _ := slices.BinarySearch(hMemories, d)
	i = max(i, 1)
	share := (d - hMemories[i-1]) / (hMemories[i] - hMemories[i-1])
	quantiles := make([]float64, len(hTails))
	for k := range quantiles {
		quantiles[k] = ((1-share)*hQuantiles[i-1][k] + share*hQuantiles[i][k]) / (1 - 2*d)
	}
	return newTable(hTails[:], quantiles), nil
}

// member returns the law for q parameters, from rows of quantiles that begin at q = first.
func member(q, first int, tails []float64, rows [][]float64) (Law, error) {
	if most := first + len(rows) - 1; q < first || q > most {
		return nil, fmt.Errorf("critical values are known for 1 to %d parameters, not %d", most, q)
	}
	return newTable(tails, rows[q-first]), nil
}

func newTable(tails, quantiles []float64) table {
	law := append(make(table, 0, len(tails)+1), point{0, 1})
	for i, x := range quantiles {
		law = append(law, point{x, tails[i]})
	}
	return law
}
