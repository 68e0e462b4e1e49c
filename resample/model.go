package resample

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/snstream/snstream/internal/normalizer"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"
)

// A Model is a family of processes. The [HeavyTail] method fits one, and chooses
// the block size that works best on series drawn from the fit, with its own
// residuals as noise. The zero value is an autoregression of the order that
// Akaike's criterion picks.
type Model struct {
	AR, MA int  // the orders of an ARMA model, up to 20 each
	GARCH  bool // GARCH(1,1) instead, for uncorrelated values whose size comes in clusters
}

const (
	maxOrder = 20
	burnIn   = 50 // values that a simulated series runs for before it counts
)

func (m Model) check() error {
	if min(m.AR, m.MA) < 0 || max(m.AR, m.MA) > maxOrder {
		return fmt.Errorf("the orders of an ARMA model must be from 0 to %d, not %d and %d", maxOrder, m.AR, m.MA)
	}
	if m.GARCH && m.AR+m.MA > 0 {
		return errors.New("a model is either ARMA or GARCH")
	}
	return nil
}

// A simulator is a fitted model whose mean is 0.
type simulator interface {
	simulate(r *rand.Rand, series []float64)
}

// fit takes values of mean 0 and variance 1.
func (m Model) fit(ys []float64) (simulator, error) {
	if err := checkSeries(ys, 5*(m.AR+m.MA)); err != nil {
		return nil, fmt.Errorf("fitting ARMA(%d,%d): %w", m.AR, m.MA, err)
	}
	if m.GARCH {
		return fitGARCH(ys)
	}
	return fitARMA(ys, m.AR, m.MA)
}

// minimize searches from start, and tolerates a search that runs out of steps.
func minimize(start []float64, loss func([]float64) float64) ([]float64, error) {
	result, err := optimize.Minimize(optimize.Problem{Func: loss}, start, &optimize.Settings{
		Converger:       &optimize.FunctionConverge{Absolute: 1e-6, Iterations: 10 * len(start)},
		FuncEvaluations: 300 * len(start),
	}, &optimize.NelderMead{SimplexSize: 0.5})
	if err != nil {
		return nil, fmt.Errorf("fitting the model that chooses the block size: %w", err)
	}
	return result.X, nil
}

// arma is y_t − Σ ar[i]·y_{t−1−i} = z_t − Σ ma[j]·z_{t−1−j}.
type arma struct {
	ar, ma []float64
	noise  []float64
}

// fitARMA minimizes the residuals' sum of squares, which is Whittle's criterion
// in the time domain. For an autoregression that is the Yule–Walker estimate.
func fitARMA(ys []float64, p, q int) (*arma, error) {
	m := &arma{noise: make([]float64, len(ys))}
	var partials []float64
	if p+q == 0 {
		partials = akaike(partialAutocorrelations(ys, min(maxOrder, len(ys)/10)), len(ys))
	} else {
		partials = partialAutocorrelations(ys, p)
	}
	m.ar = autoregression(partials)
	if q > 0 {
		// Any partial autocorrelations in (−1, 1) give a causal, invertible model.
		loss := func(free []float64) float64 {
			bounded := make([]float64, p+q)
			for i, x := range free {
				bounded[i] = math.Tanh(x)
			}
			m.ar, m.ma = autoregression(bounded[:p]), autoregression(bounded[p:])
			filter(m.noise, ys, m.ar, m.ma)
			return math.Log(floats.Dot(m.noise, m.noise))
		}
		start := make([]float64, p+q)
		for i, partial := range partials {
			start[i] = math.Atanh(partial)
		}
		best, err := minimize(start, loss)
		if err != nil {
			return nil, err
		}
		loss(best)
	}
	filter(m.noise, ys, m.ar, m.ma)
	m.noise, _ = normalizer.Centred(m.noise[max(len(m.ar), q):])
	return m, nil
}

// filter solves out_t − Σ feedback[j]·out_{t−1−j} = in_t − Σ forward[i]·in_{t−1−i}.
func filter(out, in, forward, feedback []float64) {
	for t, x := range in {
		for i, c := range forward[:min(t, len(forward))] {
			x -= c * in[t-1-i]
		}
		for j, c := range feedback[:min(t, len(feedback))] {
			x += c * out[t-1-j]
		}
		out[t] = x
	}
}

func (m *arma) simulate(r *rand.Rand, series []float64) {
	noise, values := make([]float64, burnIn+len(series)), make([]float64, burnIn+len(series))
	for t := range noise {
		noise[t] = m.noise[r.IntN(len(m.noise))]
	}
	filter(values, noise, m.ma, m.ar)
	copy(series, values[burnIn:])
}

// partialAutocorrelations returns the first few, by the Durbin–Levinson recursion.
func partialAutocorrelations(ys []float64, count int) []float64 {
	gamma, partials := make([]float64, count+1), make([]float64, 0, count)
	for k := range gamma {
		gamma[k] = floats.Dot(ys[k:], ys[:len(ys)-k])
	}
	variance := gamma[0]
	for k := 1; k <= count; k++ {
		unexplained := gamma[k]
		for i, c := range autoregression(partials) {
			unexplained -= c * gamma[k-1-i]
		}
		partial := unexplained / variance
		partials, variance = append(partials, partial), variance*(1-partial*partial)
	}
	return partials
}

// autoregression returns the coefficients that have these partial autocorrelations.
func autoregression(partials []float64) []float64 {
	coefficients, previous := make([]float64, len(partials)), make([]float64, len(partials))
	for k, partial := range partials {
		copy(previous, coefficients)
		for i := range k {
			coefficients[i] -= partial * previous[k-1-i]
		}
		coefficients[k] = partial
	}
	return coefficients
}

// akaike keeps the partial autocorrelations up to the order of least AIC.
func akaike(partials []float64, n int) []float64 {
	order, criterion, least := 0, 0.0, 0.0
	for k, partial := range partials {
		if criterion += float64(n)*math.Log1p(-partial*partial) + 2; criterion < least {
			order, least = k+1, criterion
		}
	}
	return partials[:order]
}
