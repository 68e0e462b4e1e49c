// Package resample gives confidence intervals, regions, bands and tests for a
// dependent series by resampling blocks of it, after Romano and Wolf (2002),
// Shao and Politis, Kokoszka and Wolf (2002) and section 4.3 of Shao (2010).
//
// Every method estimates the law of a root, (θ̂ − θ)/scale, from blocks of
// consecutive values: by a bootstrap, which joins random blocks into new series,
// or by subsampling, which takes each block as a short series of its own.
//
//	result, err := resample.Interval(latencies, p95, resample.FixedBBootstrap, 0.95, resample.Options{})
//
// The size of the blocks comes from the data unless it is given. An answer
// depends on [Options.Seed], and never on the number of threads.
//
// Values are in time order, equally spaced and finite; leave out missing ones.
// The series must be stationary, and levels are asymptotic. Everything here is
// safe for concurrent use.
package resample
