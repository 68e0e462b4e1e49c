package infer

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/snstream/snstream/internal/normalizer"
	"github.com/snstream/snstream/internal/sample"
	"github.com/snstream/snstream/online"
	"github.com/snstream/snstream/pivot"
	"gonum.org/v1/gonum/mat"
)

// A Fit is an estimate with the measure of its error. For the true θ,
//
//	(Estimate − θ)′·Scale⁻¹·(Estimate − θ)
//
// follows a law that the Fit knows, and so does the same form in any subset of
// the components. Only this package's functions make a usable Fit.
type Fit struct {
	Estimate []float64
	// Scale is W/N. It is proportional to the covariance of the estimate, but
	// stays random however long the series: it is no standard error.
	Scale *mat.SymDense
	N     int // values that it rests on

	law lawOf
}

// A lawOf returns the law of a Fit's form in some of its components.
type lawOf func(components []int) (pivot.Law, error)

func newFit(estimate []float64, scale *mat.SymDense, n int, law lawOf) (Fit, error) {
	for j, x := range estimate {
		if !sample.Finite(x) || !sample.Finite(scale.At(j, j)) {
			return Fit{}, online.ErrOverflow
		}
	}
	return Fit{Estimate: estimate, Scale: scale, N: n, law: law}, nil
}

func newScalarFit(estimate, scale float64, n int, law pivot.Law) (Fit, error) {
	return newFit([]float64{estimate}, mat.NewSymDense(1, []float64{scale}), n, only(law))
}

// only is the lawOf a Fit with one component.
func only(law pivot.Law) lawOf { return func([]int) (pivot.Law, error) { return law, nil } }

// Select returns the fit of some of the components, counted from 0.
func (f Fit) Select(components ...int) (Fit, error) {
	if f.law == nil || len(components) == 0 {
		return Fit{}, errors.New("no components to infer from")
	}
	components = slices.Clone(components)
	part := Fit{Estimate: make([]float64, len(components)), Scale: &mat.SymDense{}, N: f.N}
	for i, j := range components {
		if j < 0 || j >= len(f.Estimate) {
			return Fit{}, fmt.Errorf("no component %d among %d", j, len(f.Estimate))
		}
		part.Estimate[i] = f.Estimate[j]
	}
	part.Scale.SubsetSym(f.Scale, components)
	part.law = func(chosen []int) (pivot.Law, error) {
		original := make([]int, len(chosen))
		for i, j := range chosen {
			original[i] = components[j]
		}
		return f.law(original)
	}
	return part, nil
}

// jointLaw returns the law of the form in all the components.
func (f Fit) jointLaw() (pivot.Law, error) {
	if f.law == nil {
		return nil, errors.New("no components to infer from")
	}
	all := make([]int, len(f.Estimate))
	for j := range all {
		all[j] = j
	}
	return f.law(all)
}

// Interval returns a confidence interval for one component, counted from 0, at
// a level such as 0.95. The open end of a one-sided interval is infinite.
func (f Fit) Interval(component int, level float64, side Side) (online.Interval, error) {
	if err := sample.CheckLevel(level); err != nil {
		return online.Interval{}, err
	}
	if side > EqualTailed {
		return online.Interval{}, fmt.Errorf("unknown side %d", side)
	}
	f, err := f.Select(component)
	if err != nil {
		return online.Interval{}, err
	}
	law, err := f.jointLaw()
	if err != nil {
		return online.Interval{}, err
	}
	// The error's law is symmetric, so a one-sided bound is one end of the
	// two-sided interval that misses twice as often.
	if side == Upper || side == Lower {
		level = max(2*level-1, math.Nextafter(-1, 0))
	}
	half := 0.0
	if level != 0 {
		critical, err := criticalValue(law, math.Abs(level))
		if err != nil {
			return online.Interval{}, err
		}
		half = math.Copysign(math.Sqrt(critical)*math.Sqrt(f.Scale.At(0, 0)), level)
	}
	ci := online.Interval{Estimate: f.Estimate[0], Lower: f.Estimate[0] - half, Upper: f.Estimate[0] + half, N: int64(f.N)}
	switch side {
	case Upper:
		ci.Lower = math.Inf(-1)
	case Lower:
		ci.Upper = math.Inf(1)
	}
	return ci, nil
}

func criticalValue(law pivot.Law, level float64) (float64, error) {
	critical := law.Quantile(level)
	if !sample.Finite(critical) {
		return 0, errors.New("too few draws were simulated for so high a level")
	}
	return critical, nil
}

// A TestResult is the outcome of a test of a hypothesis.
type TestResult struct {
	// Statistic is +Inf if a single estimate never varied, yet differs from its
	// value under the hypothesis.
	Statistic float64
	PValue    float64
}

// Test tests that the parameter equals null, or zero if none is given.
func (f Fit) Test(null ...float64) (TestResult, error) {
	law, err := f.jointLaw()
	if err != nil {
		return TestResult{}, err
	}
	if len(null) == 0 {
		null = make([]float64, len(f.Estimate))
	}
	statistic, err := distance(f.Estimate, null, f.Scale)
	if err != nil {
		return TestResult{}, err
	}
	return TestResult{Statistic: statistic, PValue: law.Tail(statistic)}, nil
}

// A Region is the ellipsoid of all θ with (Centre − θ)′·Shape⁻¹·(Centre − θ) ≤ 1.
// It reaches √Shape[j][j] from its centre along component j.
type Region struct {
	Centre []float64
	Shape  *mat.SymDense
}

// Region returns a confidence region for all the components together.
func (f Fit) Region(level float64) (Region, error) {
	law, err := f.jointLaw()
	if err := errors.Join(sample.CheckLevel(level), err); err != nil {
		return Region{}, err
	}
	if _, err := distance(f.Estimate, f.Estimate, f.Scale); err != nil {
		return Region{}, err
	}
	critical, err := criticalValue(law, level)
	if err != nil {
		return Region{}, err
	}
	region := Region{Centre: slices.Clone(f.Estimate), Shape: &mat.SymDense{}}
	region.Shape.ScaleSym(critical, f.Scale)
	return region, nil
}

// Contains reports whether theta is a point of the region.
func (r Region) Contains(theta ...float64) bool {
	d, err := distance(r.Centre, theta, r.Shape)
	return err == nil && d <= 1
}

// distance returns (a − b)′·scale⁻¹·(a − b).
func distance(a, b []float64, scale *mat.SymDense) (float64, error) {
	if len(a) != len(b) {
		return 0, fmt.Errorf("%d values given for %d components", len(b), len(a))
	}
	if err := sample.Check(b, 1); err != nil {
		return 0, err
	}
	gap, factor := make([]float64, len(a)), normalizer.NewMatrix(len(a))[:0]
	for i := range a {
		gap[i] = a[i] - b[i]
		for j := range i + 1 {
			factor = append(factor, scale.At(i, j))
		}
	}
	switch {
	case factor.Factor():
		return factor.Whiten(gap), nil
	case len(a) > 1:
		return 0, fmt.Errorf("%w: the %d estimates do not vary separately; use fewer of them, or more values", ErrSingular, len(a))
	case gap[0] == 0:
		return 0, nil
	}
	return math.Inf(1), nil
}
