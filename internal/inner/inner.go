// Package inner lets the engine reach into windows and detectors, in ways that
// save time and memory but would be poor things to promise in public. Packages
// window and changepoint set these functions as they are initialized.
package inner

import "github.com/snstream/snstream/internal/ring"

var (
	// Values returns the memory of a *window.Window.
	Values func(window any) *ring.Ring[float64]

	// Borrow lets a *changepoint.Detector keep its latest values in the memory of a
	// ring, if that is large enough. The ring must take just the values that the
	// detector does, each before it. It may drop them or move as it likes.
	Borrow func(detector any, values *ring.Ring[float64])

	// Prefetch asks for the memory that a *changepoint.Detector needs for any value.
	Prefetch func(detector any)

	// PrefetchFor asks, once that has come, for the rest of what x needs as the next value.
	PrefetchFor func(detector any, x float64)
)
