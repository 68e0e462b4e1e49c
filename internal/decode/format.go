package decode

import (
	"fmt"
	"slices"
	"strings"
)

// A Format is a way of writing observations.
type Format uint8

// The formats.
const (
	Auto    Format = iota // whichever the content shows
	Numbers               // a number a line
	JSON                  // numbers, and JSON in whichever shape each object shows
	Flat                  // JSON objects, with a series for each numeric field
)

var formatNames = [...]string{
	Auto:    "auto",
	Numbers: "numbers",
	JSON:    "json",
	Flat:    "flat",
}

// String returns the name that a rule knows f by.
func (f Format) String() string {
	if int(f) >= len(formatNames) {
		return fmt.Sprintf("Format(%d)", f)
	}
	return formatNames[f]
}

// MarshalText returns the name of f.
func (f Format) MarshalText() ([]byte, error) { return []byte(f.String()), nil }

// UnmarshalText sets f to the format with this name, in any letter case.
func (f *Format) UnmarshalText(name []byte) error {
	i := slices.Index(formatNames[:], strings.ToLower(string(name)))
	if i < 0 {
		return fmt.Errorf("unknown format %.40q; use one of %s", name, strings.Join(formatNames[:], ", "))
	}
	*f = Format(i)
	return nil
}
