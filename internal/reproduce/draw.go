package main

import (
	"math"
	"math/rand/v2"

	"github.com/snstream/snstream/internal/process"
	"github.com/snstream/snstream/online"
)

// drawn returns the first n values of a new series.
func drawn(p process.Process, r *rand.Rand, n int) []float64 {
	next, xs := p(r), make([]float64, n)
	for i := range xs {
		xs[i] = next()
	}
	return xs
}

// settled runs a process in, until it has forgotten its start.
func settled(p process.Process) process.Process {
	return func(r *rand.Rand) func() float64 {
		next := p(r)
		for range 100 {
			next()
		}
		return next
	}
}

// iterated is x_t = f(x_{t−1}) + e_t.
func iterated(noise process.Process, f func(float64) float64) process.Process {
	return settled(func(r *rand.Rand) func() float64 {
		next, x := noise(r), 0.0
		return func() float64 {
			x = f(x) + next()
			return x
		}
	})
}

// filtered is x_t = ar·x_{t−1} + e_t + ma·e_{t−1}.
func filtered(noise process.Process, ar, ma float64) process.Process {
	return iterated(func(r *rand.Rand) func() float64 {
		next, e := noise(r), 0.0
		return func() float64 {
			last := e
			e = next()
			return e + ma*last
		}
	}, func(x float64) float64 { return ar * x })
}

// stable is independent stable noise of mean 0, with an index above 1 and a
// skewness from −1 to 1, by the method of Chambers, Mallows and Stuck.
func stable(index, skewness float64) process.Process {
	shift := math.Atan(skewness*math.Tan(math.Pi*index/2)) / index
	return process.Independent(func(r *rand.Rand) float64 {
		angle := math.Pi * (r.Float64() - 0.5)
		turned := index * (angle + shift)
		return math.Sin(turned) / math.Pow(math.Cos(angle), 1/index) * math.Pow(math.Cos(angle-turned)/r.ExpFloat64(), 1/index-1)
	})
}

// holds is the outcome of asking whether an interval covers the truth.
func holds(ci online.Interval, truth float64) float64 {
	return hit(ci.Lower <= truth && truth <= ci.Upper)
}
