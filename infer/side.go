package infer

import (
	"fmt"
	"slices"
)

// A Side says which bounds of an interval are wanted.
type Side uint8

// The sides of an interval.
const (
	Both  Side = iota
	Upper      // the parameter is at most this; the lower bound is −Inf
	Lower      // the parameter is at least this; the upper bound is +Inf
)

var sideNames = []string{Both: "both", Upper: "upper", Lower: "lower"}

// ParseSide reads both, upper or lower.
func ParseSide(name string) (Side, error) {
	if i := slices.Index(sideNames, name); i >= 0 {
		return Side(i), nil
	}
	return 0, fmt.Errorf("unknown side %q; use both, upper or lower", name)
}

// String returns the name that ParseSide reads.
func (s Side) String() string {
	if s > Lower {
		return fmt.Sprintf("side %d", s)
	}
	return sideNames[s]
}

func (s Side) check() error {
	_, err := ParseSide(s.String())
	return err
}
