// Package changepoint finds shifts in autocorrelated series by self-normalization.
//
// [Test] examines one finished sample, once. Repeating it on a sliding window
// floods with false alarms, so a live series needs a [Detector], which looks
// after every value and keeps to a budget of false alarms.
//
// [TestOf], [TestVectors] and [TestCurves] are Test for any statistic, for several
// series and for curves. [Segment] finds every change in a finished sample.
package changepoint
