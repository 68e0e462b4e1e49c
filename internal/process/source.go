package process

import (
	"math"
	"math/rand/v2"
)

// Independent calls draw for every value.
func Independent(draw func(*rand.Rand) float64) Process {
	return func(r *rand.Rand) func() float64 {
		return func() float64 { return draw(r) }
	}
}

// Constant is level for ever.
func Constant(level float64) Process {
	return Independent(func(*rand.Rand) float64 { return level })
}

// Normal is independent standard normal noise.
func Normal() Process { return Independent((*rand.Rand).NormFloat64) }

// Uniform is independent noise, uniform on [0, 1).
func Uniform() Process { return Independent((*rand.Rand).Float64) }

// Exponential is independent exponential noise of mean 1.
func Exponential() Process { return Independent((*rand.Rand).ExpFloat64) }

// Student is independent Student's t noise, by Bailey's polar formula. Its
// variance is df/(df−2) where df > 2; df = 1 is Cauchy noise.
func Student(df float64) Process {
	return Independent(func(r *rand.Rand) float64 {
		radius := math.Sqrt(df * math.Expm1(2*r.ExpFloat64()/df))
		return radius * math.Cos(2*math.Pi*r.Float64())
	})
}

// Pareto is independent noise with P(X > x) = x^−index for x ≥ 1.
func Pareto(index float64) Process {
	return Exponential().Times(1 / index).Map(math.Exp)
}

// Bernoulli is 1 with probability p and otherwise 0.
func Bernoulli(p float64) Process {
	return Uniform().Map(func(u float64) float64 { return math.Floor(u + p) })
}

// Poisson is independent counts, drawn by inversion. The mean must be below 700.
func Poisson(mean float64) Process {
	return Uniform().Map(func(u float64) float64 {
		count := 0.0
		for mass := math.Exp(-mean); u > mass && mass > 0; mass *= mean / count {
			u -= mass
			count++
		}
		return count
	})
}

// Spikes is 0, except with probability p, when it is exponential of the given mean.
func Spikes(p, mean float64) Process {
	return Bernoulli(p).Mul(Exponential()).Times(mean)
}

// AR is stationary normal noise of variance 1 whose correlation at lag k is rho^k.
func AR(rho float64) Process {
	innovation := math.Sqrt((1 - rho) * (1 + rho))
	return recursion((*rand.Rand).NormFloat64, func(r *rand.Rand, last float64) float64 {
		return rho*last + innovation*r.NormFloat64()
	})
}

// GARCH is uncorrelated noise of variance 1 whose volatility comes in clusters:
// the next variance gives the weight shock to the last squared value and the
// weight memory to the last variance.
func GARCH(shock, memory float64) Process {
	return func(r *rand.Rand) func() float64 {
		excess := 0.0 // of the conditional variance over 1
		return func() float64 {
			x := r.NormFloat64() * math.Sqrt(1+excess)
			excess = memory*excess + shock*(x*x-1)
			return x
		}
	}
}

// Queue is the latency of successive requests to one server at the given load,
// with exponential arrivals and service times of mean 1. It is skewed and
// strongly dependent at once, and its mean is 1/(1−load).
func Queue(load float64) Process {
	stationary := func(r *rand.Rand) float64 { return r.ExpFloat64() / (1 - load) }
	return recursion(stationary, func(r *rand.Rand, last float64) float64 {
		service, gap := r.ExpFloat64(), r.ExpFloat64()/load
		return service + max(last-gap, 0)
	})
}

// Bursts switches between 1 and 0, staying for geometric times of mean on and off.
func Bursts(on, off float64) Process {
	return recursion(func(*rand.Rand) float64 { return 0 }, func(r *rand.Rand, last float64) float64 {
		if stay := last*on + (1-last)*off; r.Float64()*stay < 1 {
			return 1 - last
		}
		return last
	})
}

// Sawtooth climbs from 0 to 1 once in every period, from a random start.
func Sawtooth(period float64) Process {
	return recursion((*rand.Rand).Float64, func(_ *rand.Rand, last float64) float64 {
		return math.Mod(last+1/period, 1)
	})
}

// Sine is a wave between −1 and 1, from a random start.
func Sine(period float64) Process {
	return Sawtooth(period).Times(2 * math.Pi).Map(math.Sin)
}

// Square spends half of every period at 0 and half at 1, from a random start.
func Square(period float64) Process { return Sawtooth(period).Map(math.Round) }

// Ramp climbs by slope with every value.
func Ramp(slope float64) Process { return Constant(slope).Total() }

// recursion is the Markov chain that begins at start and moves by step.
func recursion(start func(*rand.Rand) float64, step func(r *rand.Rand, last float64) float64) Process {
	return func(r *rand.Rand) func() float64 {
		x := start(r)
		return func() float64 {
			x = step(r, x)
			return x
		}
	}
}
