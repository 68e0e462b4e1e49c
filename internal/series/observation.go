// Package series holds what every stage agrees on: an observation, and the
// text that names its series.
package series

import (
	"math"
	"time"
)

// NoTime is the Time of an observation that carries none.
const NoTime int64 = math.MinInt64

// An Observation is one value of one series.
type Observation struct {
	// Series is the series' text, as a Namer writes it. The bytes belong to the
	// sender, and are good only until the call that received them returns.
	Series []byte
	// Time is in Unix nanoseconds, or NoTime.
	Time int64
	// Value is NaN or infinite when it is missing.
	Value float64
	// Counter is set when the input's format declares a running total.
	Counter bool
}

var (
	earliest = time.Unix(0, NoTime+1)
	latest   = time.Unix(0, math.MaxInt64)
)

// Nanos returns t in Unix nanoseconds. Those span the years 1678 to 2262; a
// time beyond them is absurd, and becomes the nearer end.
func Nanos(t time.Time) int64 {
	switch {
	case t.Before(earliest):
		return NoTime + 1
	case t.After(latest):
		return math.MaxInt64
	}
	return t.UnixNano()
}

// Time is the inverse of Nanos, in UTC. NoTime gives the zero time.
func Time(nanos int64) time.Time {
	if nanos == NoTime {
		return time.Time{}
	}
	return time.Unix(0, nanos).UTC()
}

// A Receiver takes what a reader finds in its input, in order.
type Receiver interface {
	Observe(Observation)
	// Reject reports input that gave no observation. Lines count from 1; 0 is
	// the input as a whole.
	Reject(line int, cause error)
}
