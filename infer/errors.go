package infer

import "errors"

// Besides these, too little data, a bad level and huge values match
// online.ErrTooFew, online.ErrLevel and online.ErrOverflow.
var (
	// ErrSingular means that some regressor or component of an estimate is
	// constant or a linear function of the others.
	ErrSingular = errors.New("singular matrix")
	// ErrNoMean means that a series wanders, as a random walk does.
	ErrNoMean = errors.New("the series has no steady mean")
)
