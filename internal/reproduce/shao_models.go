package main

import (
	"math/rand/v2"

	"github.com/snstream/snstream/infer"
	"github.com/snstream/snstream/internal/process"
	"github.com/snstream/snstream/online"
)

var (
	shaoMeanStatistic   = online.Statistic{}
	shaoMedianStatistic = online.Statistic{Kind: online.KindPercentile, P: 0.5}
	shaoLevels          = []float64{0.9, 0.95}
)

// A past holds a recursion's noise u_t, u_{t−1}, u_{t−2}, its values x_{t−1} and
// x_{t−2}, and the time t.
type past struct {
	u, u1, u2, x1, x2 float64
	t                 int
}

// driven is the series x_t = step(past), for the given noise.
func driven(noise process.Process, step func(p past) float64) process.Process {
	return func(r *rand.Rand) func() float64 {
		next, p := noise(r), past{}
		return func() float64 {
			p.u, p.u1, p.u2 = next(), p.u, p.u1
			p.x1, p.x2 = step(p), p.x1
			p.t++
			return p.x1
		}
	}
}

func autoregressive(noise process.Process, phi1, phi2 float64) process.Process {
	return driven(noise, func(p past) float64 { return phi1*p.x1 + phi2*p.x2 + p.u })
}

// A tally gathers the outcomes of one replication, and its first error.
type tally struct {
	outcomes []float64
	err      error
}

func (t *tally) add(outcome float64, err error) {
	if t.outcomes = append(t.outcomes, outcome); t.err == nil {
		t.err = err
	}
}

func (t *tally) result() ([]float64, error) { return t.outcomes, t.err }

// covers returns a function that notes, for each level, whether a fit's region holds truth.
func (t *tally) covers(levels []float64, truth ...float64) func(infer.Fit, error) {
	return func(fit infer.Fit, err error) {
		var test infer.TestResult
		if err == nil {
			test, err = fit.Test(truth...)
		}
		for _, level := range levels {
			t.add(hit(test.PValue > 1-level+1e-12), err)
		}
	}
}

// rejects notes whether a test rejects at 5%.
func (t *tally) rejects(test infer.TestResult, err error) { t.add(hit(test.PValue <= 0.05), err) }
