// Package process generates seeded synthetic metrics for tests, benchmarks and
// the evaluation of the detector.
//
// A Process is a recipe. Sources such as [Normal] and [Queue] make one, and its
// methods derive others:
//
//	latency := process.AR(0.7).Map(math.Exp)
//	xs := latency.Then(2000, latency.Times(10)).Sample(seed, 4000)
package process

import "math/rand/v2"

// A Process starts a series that draws its randomness from r. Each call of next
// returns one more value. Series started from one Process share nothing but r.
type Process func(r *rand.Rand) (next func() float64)

// Sample returns the first n values of the series with the given seed.
func (p Process) Sample(seed uint64, n int) []float64 {
	next := p(rand.New(rand.NewPCG(seed, ^seed)))
	xs := make([]float64, n)
	for i := range xs {
		xs[i] = next()
	}
	return xs
}

// Map passes every value through f.
func (p Process) Map(f func(float64) float64) Process {
	return func(r *rand.Rand) func() float64 {
		next := p(r)
		return func() float64 { return f(next()) }
	}
}

// Plus adds offset to every value.
func (p Process) Plus(offset float64) Process {
	return p.Map(func(x float64) float64 { return x + offset })
}

// Times multiplies every value by factor.
func (p Process) Times(factor float64) Process {
	return p.Map(func(x float64) float64 { return x * factor })
}

// Clip confines every value to [low, high], as a saturating gauge does.
func (p Process) Clip(low, high float64) Process {
	return p.Map(func(x float64) float64 { return min(max(x, low), high) })
}

// Add is the sum of p and other, value by value.
func (p Process) Add(other Process) Process {
	return func(r *rand.Rand) func() float64 {
		a, b := p(r), other(r)
		return func() float64 { return a() + b() }
	}
}

// Mul is the product of p and other, value by value.
func (p Process) Mul(other Process) Process {
	return func(r *rand.Rand) func() float64 {
		a, b := p(r), other(r)
		return func() float64 { return a() * b() }
	}
}

// Then gives n values of p and continues with later.
func (p Process) Then(n int, later Process) Process {
	return func(r *rand.Rand) func() float64 {
		first, second, left := p(r), later(r), n
		return func() float64 {
			if left == 0 {
				return second()
			}
			left--
			return first()
		}
	}
}

// Step raises the level by size from index at on, without disturbing the noise.
func (p Process) Step(at int, size float64) Process {
	return p.Add(Constant(0).Then(at, Constant(size)))
}

// Hold repeats each value n times, like a gauge read faster than it is updated.
func (p Process) Hold(n int) Process {
	return func(r *rand.Rand) func() float64 {
		next, held, seen := p(r), 0.0, 0
		return func() float64 {
			if seen%n == 0 {
				held = next()
			}
			seen++
			return held
		}
	}
}

// Total is the running total of p. Of noise, it is a random walk.
func (p Process) Total() Process {
	return func(r *rand.Rand) func() float64 {
		next, total := p(r), 0.0
		return func() float64 {
			total += next()
			return total
		}
	}
}

// Differences is the increase of p from each value to the next.
func (p Process) Differences() Process {
	return func(r *rand.Rand) func() float64 {
		next := p(r)
		last := next()
		return func() float64 {
			previous := last
			last = next()
			return last - previous
		}
	}
}
