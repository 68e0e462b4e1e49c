// Package infer gives self-normalized intervals, regions and tests for a
// finished sample of a dependent series, after Shao (2010) and Shao (2015).
//
// One idea carries the package. An [Estimator] computes a parameter from every
// prefix of the series. How far that [Path] of estimates wanders measures the
// error of the last one, whatever the autocorrelation, and the result is a [Fit]
// that gives intervals, regions and tests:
//
//	fit, err := infer.Of(median, p95).Fit(latencies)
//	ci, err := fit.Interval(1, 0.95, infer.Upper)
//
// [Interval] does both steps for one statistic. The other sources of a Fit are
// [Compare] and [CompareCurves] for two samples; [Design] and [Smooth] for
// regression; [WildMean], [PrewhitenedMean], [LongMemoryMean] and [Whittle] for
// series that strain the usual assumptions; and [Field] for a spatial field.
//
// The tests that need no Fit of the caller's are [TestNoncorrelation],
// [TestSymmetry] and [TestSeparability]. [Bartlett] and
// [TestNoncorrelationBartlett] are the traditional rivals, to compare with.
//
// Values are in time order, equally spaced and finite; leave out missing ones.
// Unless a function says otherwise, the series must be stationary, and levels
// are asymptotic. Everything here is safe for concurrent use.
package infer
