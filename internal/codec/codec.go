// Package codec saves and restores state in a compact binary form.
//
// A type lists its fields once, in a function that takes a *Codec, and that one
// list both writes and reads, so the two cannot drift apart:
//
//	func (m *meter) state(c *codec.Codec) {
//		codec.Int(c, &m.count)
//		c.Float(&m.total)
//	}
//
// Integers are zigzag varints, floats are little-endian IEEE 754, and a string,
// list or nested value is its length followed by its content.
package codec

import (
	"bytes"
	"encoding"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
)

// ErrDamaged matches every error from reading.
var ErrDamaged = errors.New("saved state is damaged")

// A Codec moves fields to or from bytes. After a failure it reads only zeros,
// so a list of fields needs no error checks of its own.
type Codec struct {
	data    []byte
	reading bool
	err     error
}

// Append appends to b the fields that state lists.
func Append(b []byte, state func(*Codec)) ([]byte, error) {
	c := Codec{data: b}
	state(&c)
	return c.data, c.err
}

// Read fills the fields that state lists, which must use up data.
func Read(data []byte, state func(*Codec)) error {
	c := Codec{data: data, reading: true}
	state(&c)
	c.Check(len(c.data) == 0, "bytes left over")
	return c.err
}

// Reading reports whether fields are being restored rather than saved.
func (c *Codec) Reading() bool { return c.reading }

// Check fails a read with the given cause unless ok, and reports whether all is well so far.
func (c *Codec) Check(ok bool, cause string) bool {
	if !ok && c.reading && c.err == nil {
		c.err, c.data = fmt.Errorf("%w: %s", ErrDamaged, cause), nil
	}
	return c.err == nil
}

// Int moves an integer.
func Int[T ~int | ~int8 | ~int16 | ~int32 | ~int64 | ~uint8 | ~uint16 | ~uint32 | ~uint64](c *Codec, v *T) {
	if !c.reading {
		c.data = binary.AppendVarint(c.data, int64(*v))
		return
	}
	x, size := binary.Varint(c.data)
	*v = 0
	if c.Check(size > 0 && int64(T(x)) == x, "bad integer") {
		*v, c.data = T(x), c.data[size:]
	}
}

// Bool moves a flag.
func (c *Codec) Bool(v *bool) {
	var bit uint8
	if *v {
		bit = 1
	}
	Int(c, &bit)
	if c.reading {
		*v = bit != 0
	}
}

// Float moves a float64.
func (c *Codec) Float(v *float64) {
	if !c.reading {
		c.data = binary.LittleEndian.AppendUint64(c.data, math.Float64bits(*v))
	} else if b := c.take(8); b != nil {
		*v = math.Float64frombits(binary.LittleEndian.Uint64(b))
	}
}

// Floats moves as many float64s as xs holds.
func (c *Codec) Floats(xs []float64) {
	if c.reading {
		for i, b := 0, c.take(8*len(xs)); len(b) >= 8; i, b = i+1, b[8:] {
			xs[i] = math.Float64frombits(binary.LittleEndian.Uint64(b))
		}
		return
	}
	data := slices.Grow(c.data, 8*len(xs))
	for _, x := range xs {
		data = binary.LittleEndian.AppendUint64(data, math.Float64bits(x))
	}
	c.data = data
}

// String moves a string.
func (c *Codec) String(v *string) {
	if n := c.Len(len(*v)); c.reading {
		*v = string(c.take(n))
	} else {
		c.data = append(c.data, *v...)
	}
}

// Bytes moves a slice of bytes. What it reads is a copy.
func (c *Codec) Bytes(v *[]byte) {
	if n := c.Len(len(*v)); c.reading {
		*v = bytes.Clone(c.take(n))
	} else {
		c.data = append(c.data, *v...)
	}
}

// Len moves the length of a list whose items take at least a byte each, and
// returns it. A damaged length therefore cannot ask for unbounded memory.
func (c *Codec) Len(n int) int {
	Int(c, &n)
	if c.reading && !c.Check(n >= 0 && n <= len(c.data), "bad length") {
		return 0
	}
	return n
}

// Slice moves a list, each of its items through item.
func Slice[T any](c *Codec, v *[]T, item func(*T)) {
	if n := c.Len(len(*v)); c.reading {
		*v = make([]T, n)
	}
	for i := range *v {
		item(&(*v)[i])
	}
}

// A Saver is a value from another package that saves and restores itself.
type Saver interface {
	encoding.BinaryAppender
	encoding.BinaryUnmarshaler
}

// Nested moves a Saver, behind a length of four little-endian bytes.
func (c *Codec) Nested(v Saver) {
	if c.err != nil {
		return
	}
	if !c.reading {
		start := len(c.data) + 4
		if c.data, c.err = v.AppendBinary(append(c.data, 0, 0, 0, 0)); c.err == nil {
			binary.LittleEndian.PutUint32(c.data[start-4:], uint32(len(c.data)-start))
		}
		return
	}
	if size := c.take(4); size != nil {
		if b := c.take(int(binary.LittleEndian.Uint32(size))); c.err == nil {
			c.err = v.UnmarshalBinary(b)
		}
	}
}

func (c *Codec) take(n int) []byte {
	if !c.Check(n >= 0 && n <= len(c.data), "cut short") {
		return nil
	}
	b := c.data[:n]
	c.data = c.data[n:]
	return b
}
