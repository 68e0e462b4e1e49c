// Package family tells which of Prometheus's series are running totals.
//
// Prometheus declares a type for a family, whose series are named by suffixes:
// the histogram rpc_seconds has rpc_seconds_sum, rpc_seconds_count and so on.
package family

import (
	"fmt"

	"github.com/snstream/snstream/internal/series"
)

// maxDeclared is the most families that a Types remembers.
const maxDeclared = 100_000

// A Type is the declared type of a family.
type Type uint8

// The types, as far as they differ in which series are totals.
const (
	Unknown      Type = iota
	Level             // gauge, gauge histogram, info and state set: none
	Counter           // the family's own name, or with _total
	Distribution      // histogram and summary: _sum, _count and _bucket
)

var suffixes = [...]struct {
	text string
	of   Type
}{{"_total", Counter}, {"_sum", Distribution}, {"_count", Distribution}, {"_bucket", Distribution}}

// Types remembers declarations. The zero value is ready. Its methods that only
// read may run concurrently.
type Types struct{ declared map[string]Type }

// Reset forgets every declaration.
func (t *Types) Reset() { t.declared = nil }

// Declare sets the type of a family.
func (t *Types) Declare(name []byte, typ Type) error {
	old, known := t.declared[string(name)]
	switch {
	case old == typ:
		return nil
	case len(name) > series.MaxNameBytes:
		return fmt.Errorf("metric name of %d bytes is %w of %d", len(name), series.ErrLimit, series.MaxNameBytes)
	case !known && len(t.declared) == maxDeclared:
		return fmt.Errorf("type of %.40q is %w of %d declared types", name, series.ErrLimit, maxDeclared)
	case t.declared == nil:
		t.declared = make(map[string]Type)
	}
	t.declared[string(name)] = typ
	return nil
}

// IsTotal reports whether the series with this name is a running total. If no
// declaration covers it, declared is false and total is what its suffix suggests.
func (t *Types) IsTotal(name []byte) (total, declared bool) {
	if typ := t.declared[string(name)]; typ != Unknown {
		return typ == Counter, true
	}
	for _, suffix := range suffixes {
		if n := len(name) - len(suffix.text); n > 0 && string(name[n:]) == suffix.text {
			typ := t.declared[string(name[:n])]
			if typ == Level && suffix.text == "_bucket" { // of a gauge histogram
				return false, true
			}
			return true, typ == suffix.of
		}
	}
	return false, false
}
