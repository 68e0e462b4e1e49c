//go:build amd64 || arm64

package prefetch

import "unsafe"

// lines asks for each cache line of 64 bytes that holds some of the n at p.
//
//go:noescape
func lines(p unsafe.Pointer, n uintptr)
