package online

import (
	"fmt"
	"strconv"
	"strings"
)

// A Kind is a family of statistics.
type Kind uint8

// The kinds of statistic.
const (
	KindMean Kind = iota
	KindVariance
	KindPercentile
	KindAutocovariance
	KindAutocorrelation
)

// MaxLag is the longest lag of an autocovariance or autocorrelation.
const MaxLag = 100_000

// A Statistic names a quantity to estimate. The zero value is the mean.
type Statistic struct {
	Kind Kind
	P    float64 // of a percentile, as a probability: 0.5 is the median
	Lag  int     // of an autocovariance or autocorrelation
}

// ParseStatistic reads mean, median, variance, a percentile such as p95 or
// p99.9, autocov:K or autocorr:K.
func ParseStatistic(text string) (Statistic, error) {
	var s Statistic
	var err error
	name, lag, hasLag := strings.Cut(strings.ToLower(strings.TrimSpace(text)), ":")
	switch {
	case name == "autocov" || name == "autocorr":
		if s.Kind = KindAutocovariance; name == "autocorr" {
			s.Kind = KindAutocorrelation
		}
		if s.Lag, err = strconv.Atoi(lag); err != nil {
			return s, fmt.Errorf("statistic %q needs a lag, as in %s:1", text, name)
		}
	case hasLag:
		err = strconv.ErrSyntax
	case name == "mean":
	case name == "variance":
		s.Kind = KindVariance
	case name == "median":
		s.Kind, s.P = KindPercentile, 0.5
	case strings.HasPrefix(name, "p"):
		s.Kind = KindPercentile
		s.P, err = strconv.ParseFloat(name[1:]+"e-2", 64) // p99.9 is 0.999 to the last bit
	default:
		err = strconv.ErrSyntax
	}
	if err != nil {
		return s, fmt.Errorf("unknown statistic %q; use mean, median, variance, a percentile such as p95, autocov:K or autocorr:K", text)
	}
	return s, s.Validate()
}

// String returns the name that ParseStatistic reads.
func (s Statistic) String() string {
	switch s.Kind {
	case KindMean:
		return "mean"
	case KindVariance:
		return "variance"
	case KindPercentile:
		if s.P == 0.5 {
			return "median"
		}
		return "p" + strconv.FormatFloat(100*s.P, 'g', 12, 64)
	case KindAutocovariance:
		return "autocov:" + strconv.Itoa(s.Lag)
	case KindAutocorrelation:
		return "autocorr:" + strconv.Itoa(s.Lag)
	}
	return "kind " + strconv.Itoa(int(s.Kind))
}

// Validate returns an error if s is no statistic that can be estimated.
func (s Statistic) Validate() error {
	lagged := s.Kind == KindAutocovariance || s.Kind == KindAutocorrelation
	switch {
	case s.Kind > KindAutocorrelation:
		return fmt.Errorf("unknown statistic of %v", s)
	case s.Kind == KindPercentile && !(s.P > 0 && s.P < 1):
		return fmt.Errorf("%v: a percentile must be above p0 and below p100", s)
	case lagged && (s.Lag < 1 || s.Lag > MaxLag):
		return fmt.Errorf("%v: a lag must be from 1 to %d", s, MaxLag)
	case !lagged && s.Lag != 0, s.Kind != KindPercentile && s.P != 0:
		return fmt.Errorf("%v takes no such parameter (P %g, Lag %d)", s, s.P, s.Lag)
	}
	return nil
}

// New returns an empty estimator of s.
func New(s Statistic) (Estimator, error) {
	if err := s.Validate(); err != nil {
		return nil, err
	}
	switch s.Kind {
	case KindMean:
		return new(Mean), nil
	case KindVariance:
		return new(Variance), nil
	case KindPercentile:
		return &percentile{p: s.P}, nil
	default:
		return &autocovariance{lag: s.Lag, scaled: s.Kind == KindAutocorrelation}, nil
	}
}
