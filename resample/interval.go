package resample

import (
	"fmt"
	"math"

	"github.com/snstream/snstream/online"
	"gonum.org/v1/gonum/stat"
)

// A Method is a way to estimate the error of an estimate.
type Method uint8

// The methods. The first four are Romano and Wolf's, and also serve a [Regression].
const (
	// StudentizedBootstrap is the circular block bootstrap of (θ̂ − θ)/σ̂, for the mean.
	StudentizedBootstrap Method = iota
	// BasicBootstrap is the circular block bootstrap of θ̂ − θ.
	BasicBootstrap
	// Kernel is normal theory, for the mean. The variance is by the quadratic
	// spectral kernel with Andrews's bandwidth, and nothing is resampled.
	Kernel
	// PrewhitenedKernel is Kernel for the residuals of a first-order autoregression.
	PrewhitenedKernel

	// MovingBlock is the plain moving block bootstrap of θ̂ − θ.
	MovingBlock
	// BootstrapNormal is normal theory, with the variance of that bootstrap.
	BootstrapNormal
	// SelfNormalizedBootstrap is the moving block bootstrap of (θ̂ − θ)/√(W/N),
	// where W is the self-normalizer of package online.
	SelfNormalizedBootstrap
	// Subsample compares the estimate from every block with θ̂.
	Subsample
	// FixedBSubsample is Subsample at a level that allows for the share b of
	// the series that a block takes up, which is at most a fifth.
	FixedBSubsample
	// FixedBBootstrap does the same for MovingBlock.
	FixedBBootstrap
	// HeavyTail subsamples (θ̂ − θ)/σ̂ for the mean, where σ̂ is the standard
	// deviation of the values. It holds even if their variance is infinite.
	HeavyTail
)

// Interval returns a confidence interval for a statistic of xs, other than a
// trend, at a level such as 0.95.
func Interval(xs []float64, s online.Statistic, m Method, level float64, o Options) (IntervalResult, error) {
	isMean := s == online.Statistic{}
	switch err := o.check(level); {
	case err != nil:
		return IntervalResult{}, err
	case m > HeavyTail:
		return IntervalResult{}, fmt.Errorf("unknown method %d", m)
	case isMean && m == HeavyTail:
		return heavyTail(xs, level, o)
	case isMean && m <= PrewhitenedKernel:
		r, err := Regress(xs)
		if err != nil {
			return IntervalResult{}, err
		}
		return r.Interval([]float64{1}, m, level, o)
	case m == StudentizedBootstrap || m == Kernel || m == PrewhitenedKernel || m == HeavyTail:
		return IntervalResult{}, fmt.Errorf("this method is for the mean, not for %v", s)
	}

	prepared, estimate, err := prepare(xs, s)
	if err != nil {
		return IntervalResult{}, err
	}
	n, most := prepared.terms(), prepared.terms()/2
	if m == FixedBSubsample || m == FixedBBootstrap {
		most = n / 5
	}
	if o.Block == 0 {
		o.Block = m.block(s, prepared, level, o.Side)
	}
	if err := checkBlocks(len(xs), 1, most, o.Block); err != nil {
		return IntervalResult{}, err
	}
	return m.law(prepared, o.resamples(level), o).result(estimate, len(xs), o.Block, level, o.Side)
}

func (m Method) law(s statistic, resamples int, o Options) law {
	n, centre := s.terms(), whole(s)
	blocks := scheme{n: n, block: o.Block, circular: m == BasicBootstrap}
	var l law
	switch m {
	case SelfNormalizedBootstrap:
		return selfNormalized(s, blocks, resamples, o)
	case Subsample, FixedBSubsample:
		roots := s.runs(o.Block)
		for i := range roots {
			roots[i] -= centre
		}
		l = resampled(roots, math.Sqrt(float64(o.Block)/float64(n)))
	default:
		l = resampled(blocks.bootstrap(resamples, o, func() root {
			estimator := s.estimator()
			return func(resample []span) float64 { return estimator(resample) - centre }
		}), 1)
	}
	if m == BootstrapNormal {
		return law{scale: stat.PopStdDev(l.roots, nil)}
	}
	l.fixedB = m.fixedB(o.Block, n)
	return l
}

func selfNormalized(s statistic, blocks scheme, resamples int, o Options) law {
	var series []span
	for start := 0; start < blocks.n; start += blocks.block {
		series = append(series, span{start, min(blocks.block, blocks.n-start)})
	}
	newEstimator := s.normalized(blocks.block)
	centre, w := newEstimator()(series)
	return resampled(blocks.bootstrap(resamples, o, func() root {
		estimator := newEstimator()
		return func(resample []span) float64 {
			estimate, w := estimator(resample)
			return studentize(estimate-centre, w)
		}
	}), math.Sqrt(w))
}
