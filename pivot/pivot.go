// Package pivot gives the null distributions of self-normalized statistics.
//
// They are pivots: they depend on neither the variance nor the autocorrelation
// of the data. [U1], [J1], [Trend] and [Split] are computed exactly, at any depth,
// by quadrature. The others have no closed form and come from seeded simulations,
// which `go generate` repeats; beyond a tail of about 0.001 their p-values are
// extrapolated. Everything here is safe for concurrent use.
package pivot

// A Law is the distribution of a statistic that is never negative.
type Law interface {
	// Tail returns the probability of a value above x: the p-value of x.
	Tail(x float64) float64
	// Quantile returns the value that is not exceeded with probability p, or
	// NaN unless 0 < p < 1.
	Quantile(p float64) float64
}

var (
	// U1 is the law of B(1)² / ∫₀¹ (B(r) − r·B(1))² dr for a Brownian motion B:
	// the limit of N·(θ_N − θ)²/W in Shao (2010), Theorem 2.1.
	U1 Law = &limit{laplace: logLaplaceU1}

	// G1 is the limit of Shao and Zhang's change-point statistic for one
	// parameter: equation 21 of Shao (2015).
	G1 Law = table(g1Quantiles[:])
)
