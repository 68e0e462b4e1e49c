package pivot

import "fmt"

//go:generate go run ./internal/tabulate u_table.go
//go:generate go run ./internal/tabulate g_table.go

// U returns the law U_q, the limit of N·(θ_N − θ)′·W⁻¹·(θ_N − θ) for q
// parameters: Shao (2010), Theorem 2.1. U(1) is [U1]; the others, up to q = 20,
// are simulated.
func U(q int) (Law, error) { return family(q, U1, uTails[:], uQuantiles[:]) }

// G returns the law G_q, the limit of Shao and Zhang's change-point statistic
// for q parameters: equation 39 of Shao (2015). G(1) is [G1]; all of them, up
// to q = 10, are simulated.
func G(q int) (Law, error) { return family(q, G1, gTails[:], gQuantiles[:]) }

// family returns the law for q parameters from rows of quantiles that begin at q = 2.
func family(q int, first Law, tails []float64, rows [][]float64) (Law, error) {
	if q < 1 || q > len(rows)+1 {
		return nil, fmt.Errorf("critical values are known for 1 to %d parameters, not %d", len(rows)+1, q)
	}
	if q == 1 {
		return first, nil
	}
	law := append(make(table, 0, len(tails)+1), point{0, 1})
	for i, x := range rows[q-2] {
		law = append(law, point{x, tails[i]})
	}
	return law, nil
}
