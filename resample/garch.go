package resample

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/snstream/snstream/internal/normalizer"
	"gonum.org/v1/gonum/floats"
)

// garch is y_t = σ_t·ε_t with σ_t² = omega + alpha·y²_{t−1} + beta·σ²_{t−1}.
type garch struct {
	omega, alpha, beta float64
	start              float64 // σ₁²
	noise              []float64
}

// fitGARCH maximizes the normal likelihood. It lets alpha + beta exceed 1, since
// that is where the variance is infinite.
func fitGARCH(ys []float64) (*garch, error) {
	squares := floats.MulTo(make([]float64, len(ys)), ys, ys)
	slices.Sort(squares)
	// With heavy tails the sample variance says little about a typical σ².
	typical := max(2*squares[len(ys)/2], 1e-8)
	at := func(free []float64) *garch {
		return &garch{
			omega: typical * (1e-6 + math.Exp(free[0])), alpha: math.Exp(free[1]), beta: 1 / (1 + math.Exp(-free[2])),
			start: typical,
		}
	}
	best, err := minimize([]float64{-1, -1, 0}, func(free []float64) float64 { return at(free).loss(ys) })
	if err != nil {
		return nil, err
	}
	g := at(best)
	residuals, variance := make([]float64, len(ys)), g.start
	for t, y := range ys {
		residuals[t], variance = y/math.Sqrt(variance), g.next(y, variance)
	}
	g.noise, _ = normalizer.Centred(residuals)
	floats.Scale(math.Sqrt(float64(len(ys)))/floats.Norm(g.noise, 2), g.noise)
	return g, nil
}

func (g *garch) next(y, variance float64) float64 { return g.omega + g.alpha*y*y + g.beta*variance }

// loss is minus twice the log likelihood of a value, less a constant.
func (g *garch) loss(ys []float64) float64 {
	sum, variance := 0.0, g.start
	for _, y := range ys {
		sum, variance = sum+math.Log(variance)+y*y/variance, g.next(y, variance)
	}
	return sum / float64(len(ys))
}

func (g *garch) simulate(r *rand.Rand, series []float64) {
	variance := g.start
	for t := -burnIn; t < len(series); t++ {
		y := math.Sqrt(variance) * g.noise[r.IntN(len(g.noise))]
		// A fit can be explosive, and must not overflow.
		series[max(t, 0)], variance = y, min(g.next(y, variance), maxValue)
	}
}
