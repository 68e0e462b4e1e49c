// Package ring holds the newest part of an endless sequence.
package ring

import "github.com/snstream/snstream/internal/codec"

// A Ring is a queue whose items keep their position in the whole sequence:
// the first ever pushed is at 0. Its memory follows what it holds. The zero
// value is empty.
type Ring[T any] struct {
	items      []T // a power of two; position i is at i mod len(items)
	start, end int64
}

const minSize = 16

// Start returns the position of the oldest item.
func (r *Ring[T]) Start() int64 { return r.start }

// End returns the position that the next item will have.
func (r *Ring[T]) End() int64 { return r.end }

// Len returns the number of items.
func (r *Ring[T]) Len() int { return int(r.end - r.start) }

// At returns the item at a position from Start up to, but not including, End.
func (r *Ring[T]) At(position int64) *T { return &r.items[position&int64(len(r.items)-1)] }

// Slices returns the items from one position up to another, in at most two runs.
func (r *Ring[T]) Slices(from, to int64) (first, second []T) {
	if from >= to {
		return nil, nil
	}
	first, n := r.items[from&int64(len(r.items)-1):], int(to-from)
	if n <= len(first) {
		return first[:n:n], nil
	}
	n -= len(first)
	return first, r.items[:n:n]
}

// Memory returns all of the ring's room, and the place in it of the next item.
func (r *Ring[T]) Memory() (items []T, next int) {
	return r.items, int(r.end & int64(max(len(r.items)-1, 0)))
}

// Push adds an item, first dropping the oldest if limit are already held.
func (r *Ring[T]) Push(item T, limit int) {
	if r.Len() >= limit {
		r.start++
	} else if r.Len() == len(r.items) {
		r.resize(max(minSize, 2*len(r.items)))
	}
	*r.At(r.end) = item
	r.end++
}

// Keep drops all but the newest n items.
func (r *Ring[T]) Keep(n int) {
	r.start = max(r.start, r.end-int64(max(n, 0)))
	// Small rings stay as they are, so that a window that empties and refills allocates nothing.
	if len(r.items) > 4096 && r.Len() < len(r.items)/4 {
		r.resize(len(r.items) / 2)
	}
}

func (r *Ring[T]) resize(size int) {
	old := *r
	r.items = make([]T, size)
	for i := r.start; i < r.end; i++ {
		*r.At(i) = *old.At(i)
	}
}

// State saves or restores the ring, each of its items through item.
func (r *Ring[T]) State(c *codec.Codec, item func(*T)) {
	r.extent(c)
	for i := r.start; i < r.end; i++ {
		item(r.At(i))
	}
}

// Floats is a quicker State for a ring of numbers.
func Floats(c *codec.Codec, r *Ring[float64]) {
	r.extent(c)
	first, second := r.Slices(r.start, r.end)
	c.Floats(first)
	c.Floats(second)
}

func (r *Ring[T]) extent(c *codec.Codec) {
	codec.Int(c, &r.start)
	if n := c.Len(r.Len()); c.Reading() {
		c.Check(r.start >= 0 && r.start < 1<<62, "bad position")
		size := minSize
		for size < n {
			size *= 2
		}
		r.items, r.end = make([]T, size), r.start+int64(n)
	}
}
