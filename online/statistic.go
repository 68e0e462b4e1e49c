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
	KindTrend       // the least-squares slope per value
	KindTrimmedMean // the mean without the smallest and the largest values
)

// MaxLag is the longest lag of an autocovariance or autocorrelation.
const MaxLag = 100_000

// A Statistic names a quantity to estimate. The zero value is the mean.
type Statistic struct {
	Kind Kind
	// P is a percentile's probability (0.5 is the median), or the share that a
	// trimmed mean cuts from each end.
	P   float64
	Lag int // of an autocovariance or autocorrelation
}

// ParseStatistic reads mean, median, variance, a percentile such as p95 or
// p99.9, trimmed:10 (the mean without the lowest and the highest 10%), trend,
// autocov:K or autocorr:K.
func ParseStatistic(text string) (Statistic, error) {
	var s Statistic
	var err error
	name, parameter, hasParameter := strings.Cut(strings.ToLower(strings.TrimSpace(text)), ":")
	switch {
	case name == "autocov" || name == "autocorr":
		if s.Kind = KindAutocovariance; name == "autocorr" {
			s.Kind = KindAutocorrelation
		}
		if s.Lag, err = strconv.Atoi(parameter); err != nil {
			return s, fmt.Errorf("statistic %q needs a lag, as in %s:1", text, name)
		}
	case name == "trimmed":
		s.Kind = KindTrimmedMean
		if s.P, err = parsePercent(strings.TrimSuffix(parameter, "%")); err != nil {
			return s, fmt.Errorf("statistic %q needs the percentage to cut from each end, as in trimmed:10", text)
		}
	case hasParameter:
		err = strconv.ErrSyntax
	case name == "mean":
	case name == "variance":
		s.Kind = KindVariance
	case name == "trend":
		s.Kind = KindTrend
	case name == "median":
		s.Kind, s.P = KindPercentile, 0.5
	case strings.HasPrefix(name, "p"):
		s.Kind = KindPercentile
		s.P, err = parsePercent(name[1:])
	default:
		err = strconv.ErrSyntax
	}
	if err != nil {
		return s, fmt.Errorf("unknown statistic %q; use mean, median, variance, a percentile such as p95, trimmed:10, trend, autocov:K or autocorr:K", text)
	}
	return s, s.Validate()
}

// parsePercent reads 99.9 as 0.999, to the last bit.
func parsePercent(text string) (float64, error) { return strconv.ParseFloat(text+"e-2", 64) }

func formatPercent(p float64) string { return strconv.FormatFloat(100*p, 'g', 12, 64) }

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
		return "p" + formatPercent(s.P)
	case KindAutocovariance:
		return "autocov:" + strconv.Itoa(s.Lag)
	case KindAutocorrelation:
		return "autocorr:" + strconv.Itoa(s.Lag)
	case KindTrend:
		return "trend"
	case KindTrimmedMean:
		return "trimmed:" + formatPercent(s.P)
	}
	return "kind " + strconv.Itoa(int(s.Kind))
}

// Validate returns an error if s is no statistic that can be estimated.
func (s Statistic) Validate() error {
	lagged := s.Kind == KindAutocovariance || s.Kind == KindAutocorrelation
	switch {
	case s.Kind > KindTrimmedMean:
		return fmt.Errorf("unknown statistic of %v", s)
	case s.Kind == KindPercentile && !(s.P > 0 && s.P < 1):
		return fmt.Errorf("%v: a percentile must be above p0 and below p100", s)
	case s.Kind == KindTrimmedMean && !(s.P > 0 && s.P < 0.5):
		return fmt.Errorf("%v: the percentage to cut from each end must be above 0 and below 50", s)
	case lagged && (s.Lag < 1 || s.Lag > MaxLag):
		return fmt.Errorf("%v: a lag must be from 1 to %d", s, MaxLag)
	case !lagged && s.Lag != 0, s.Kind != KindPercentile && s.Kind != KindTrimmedMean && s.P != 0:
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
	case KindPercentile, KindTrimmedMean:
		return &ordered{p: s.P, values: tree{totals: s.Kind == KindTrimmedMean}}, nil
	case KindTrend:
		return new(trend), nil
	default:
		return &autocovariance{lag: s.Lag, scaled: s.Kind == KindAutocorrelation}, nil
	}
}
