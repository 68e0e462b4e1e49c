package datafile

import (
	"errors"
	"fmt"

	"github.com/snstream/snstream/internal/series"
)

// A flaw is a kind of bad row or cell. Rejections wrap one.
type flaw string

func (f flaw) Error() string { return string(f) }

const (
	errNumber  flaw = "not a number"
	errUnit    flaw = "in another unit"
	errTime    flaw = "not a time"
	errWidth   flaw = "wrong number of cells"
	errQuote   flaw = "unclosed quote"
	errName    flaw = "no series name"
	errHeader  flaw = "repeated header"
	errTotal   flaw = "row of totals"
	errComment flaw = "comment"
	errResult  flaw = "malformed result"
)

// Reason returns a few words, from a small fixed set, for the cause that Read
// gave to Reject, so that rejections can be counted by kind.
func Reason(cause error) string {
	if f, ok := errors.AsType[flaw](cause); ok {
		return string(f)
	}
	if errors.Is(cause, series.ErrLimit) {
		return series.ErrLimit.Error()
	}
	return "malformed"
}

// A lineError is an error that ends the reading of a file at a known line.
type lineError struct {
	line int
	err  error
}

func (e *lineError) Error() string { return e.err.Error() }
func (e *lineError) Unwrap() error { return e.err }

// place writes a position as compilers do. Line 0 is the file as a whole.
func place(file string, line int) string {
	if line == 0 {
		return file
	}
	return fmt.Sprintf("%s:%d", file, line)
}
