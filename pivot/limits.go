package pivot

import (
	"math"
	"sync/atomic"
)

var (
	// J1 is the limit of N·(θ_N − θ)²/W when W runs over all subsamples,
	//
	//	W = N⁻³ Σ_{i≤j} (j − i + 1)²·(θ_{i,j} − θ_N)²
	//
	// as in section 2.3 of Shao (2015). It is exact.
	J1 Law = &limit{laplace: logLaplaceJ1}

	// Trend is the limit of N·(β_N − β)²/W for a linear trend in stationary
	// noise, where β_t is the least-squares slope of the first t of N equally
	// spaced values and
	//
	//	W = N⁻⁶ Σ_{t=2}^N t⁶·(β_t − β_N)²        interval = β_N ± √(u·W / N)
	//
	// A slope's variance falls like t⁻³ where a mean's falls like t⁻¹, so t³
	// takes the place of Shao's t. Then no early estimate needs to be trimmed,
	// and W can be kept in O(1) a value. The law is that of Z² / ∫₀¹ b(r³)² dr
	// for a Brownian bridge b, and is exact.
	Trend Law = &limit{laplace: logLaplaceTrend}
)

// The limit of J1's W is the variance of a Brownian bridge about its own mean,
// Watson's statistic, whose transform is r / sinh r with r² = t/2.
func logLaplaceJ1(t float64) float64 { return -logSinhc(math.Sqrt(t / 2)) }

// The eigenfunctions of ∫ b(r³)² dr solve y″ + λ·u^(−2/3)·y/3 = 0 on [0, 1], so
// its transform is D^(−1/2), with D = Γ(ν+1)·(2/z)^ν·I_ν(z), ν = 3/4, z² = 3t/2.
func logLaplaceTrend(t float64) float64 {
	const nu = 0.75
	z := math.Sqrt(1.5 * t)
	if z < 30 { // the power series of I_ν
		sum, term := 0.0, 1.0
		for k := 1.0; term > 1e-17*sum; k++ {
			term *= z * z / (4 * k * (k + nu))
			sum += term
		}
		return -0.5 * math.Log1p(sum)
	}
	sum, term := 1.0, 1.0 // Hankel's expansion
	for k := 1.0; k <= 12; k++ {
		term *= ((2*k-1)*(2*k-1) - 4*nu*nu) / (8 * k * z)
		sum += term
	}
	return -0.5 * (z + nu*math.Log(2/z) + math.Log(math.Gamma(nu+1)*sum/math.Sqrt(2*math.Pi*z)))
}

// A limit is the law of Z²/V, for a V that is known by its Laplace transform.
// It remembers its last few quantiles, each of which costs a search.
type limit struct {
	laplace
	recent atomic.Pointer[[16]point]
}

func (l *limit) Tail(x float64) float64 { return math.Exp(l.logTail(x)) }

func (l *limit) Quantile(p float64) float64 {
	if !(p > 0 && p < 1) {
		return math.NaN()
	}
	tail := min(1-p, math.Nextafter(1, 0))
	known := l.recent.Load()
	if known == nil {
		known = new([16]point)
	}
	for _, at := range known {
		if at.tail == tail {
			return at.x
		}
	}
	updated := [16]point{{l.threshold(tail), tail}}
	copy(updated[1:], known[:])
	l.recent.Store(&updated)
	return updated[0].x
}
