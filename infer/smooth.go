package infer

import (
	"errors"
	"fmt"
	"math"

	"github.com/snstream/snstream/internal/normalizer"
	"github.com/snstream/snstream/internal/sample"
	"github.com/snstream/snstream/online"
	"github.com/snstream/snstream/pivot"
	"gonum.org/v1/gonum/stat"
)

// Smooth fits the mean of y where x equals at, for a stationary series of pairs,
// in O(n): section 3.3 of Shao (2015). It is the Nadaraya–Watson estimate with the
// kernel 2φ(u) − φ(u/√2)/√2, which cancels the leading bias. The first m pairs
// use the bandwidth times (n/m)^(1/5), and the first tenth of the estimates is
// trimmed.
//
// A bandwidth of 0 means 1.06·sd(x)·n^(−1/5). The error matches
// [online.ErrTooFew] if that first tenth has hardly any x near at.
func Smooth(xs, ys []float64, at, bandwidth float64) (Fit, error) {
	if err := sample.CheckTogether("series", [][]float64{xs, ys}, 20); err != nil {
		return Fit{}, err
	}
	n := float64(len(xs))
	if bandwidth == 0 {
		if bandwidth = 1.06 * stat.StdDev(xs, nil) * math.Pow(n, -0.2); bandwidth == 0 {
			return Fit{}, fmt.Errorf("%w: x never varies", ErrSingular)
		}
		if !sample.Finite(bandwidth) {
			return Fit{}, online.ErrOverflow
		}
	}
	if !sample.Finite(at) || !sample.Finite(bandwidth) || bandwidth < 0 {
		return Fit{}, errors.New("the point must be finite, and the bandwidth finite and positive")
	}
	ys, level := normalizer.Centred(ys)
	path := undefinedPath(1, len(xs))
	var weighted, weights kernelSum
	for i, x := range xs {
		terms := kernelTerms((x - at) / bandwidth)
		for k, term := range terms {
			weighted[k] += term * ys[i]
			weights[k] += term
		}
		if i+1 < int(usualTrim*n) {
			continue
		}
		narrowing := math.Pow(float64(i+1)/n, 0.4)
		total := weights.at(narrowing)
		if !(total >= 1) {
			return Fit{}, fmt.Errorf("%w: the first %d pairs have hardly any x near %g; widen the bandwidth", online.ErrTooFew, i+1, at)
		}
		path[0][i] = level + weighted.at(narrowing)/total
	}
	fit, err := path.fitAround(path.last(), 0.8)
	fit.law = only(pivot.Smooth)
	return fit, err
}

// A kernelSum is a sum of K(u·√s) over some u, as a power series in midway − s.
// Every prefix has a bandwidth of its own, and so its own s between 0.38 and 1,
// but the coefficients are running sums. The kth term is below 0.46^k.
type kernelSum [44]float64

const midway = 0.7

// kernelTerms expands the kernel, times √(2π), at one u.
func kernelTerms(u float64) (terms kernelSum) {
	a := min(u*u/2, 1e4)
	narrow, wide := 2*math.Exp(-midway*a), math.Exp(-midway*a/2)/math.Sqrt2
	for k := range terms {
		terms[k] = narrow - wide
		growth := a / float64(k+1)
		narrow, wide = narrow*growth, wide*growth/2
	}
	return terms
}

func (c *kernelSum) at(s float64) (sum float64) {
	for k := len(c) - 1; k >= 0; k-- {
		sum = sum*(midway-s) + c[k]
	}
	return sum
}
