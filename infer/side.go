package infer

// A Side says where an interval puts its chance of missing. Package resample
// takes it too.
type Side uint8

// The sides of an interval.
const (
	// Both reaches as far below the estimate as above, and usually covers best.
	Both Side = iota
	// Upper says that the parameter is at most this; the lower bound is −Inf.
	Upper
	// Lower says that the parameter is at least this; the upper bound is +Inf.
	Lower
	// EqualTailed is as likely to miss on one side as on the other. The laws of
	// this package are symmetric, so it differs from Both only in package resample.
	EqualTailed
)
