// Package prefetch asks the processor to load memory that will soon be used.
// That changes no result, and on some processors does nothing.
package prefetch

import "unsafe"

// Value asks for all of *p. p may be nil.
func Value[T any](p *T) { lines(unsafe.Pointer(p), unsafe.Sizeof(*p)) }

// Slice asks for the items of s.
func Slice[T any](s []T) {
	lines(unsafe.Pointer(unsafe.SliceData(s)), uintptr(len(s))*unsafe.Sizeof(s[0]))
}

// String asks for the bytes of s.
func String(s string) { lines(unsafe.Pointer(unsafe.StringData(s)), uintptr(len(s))) }
