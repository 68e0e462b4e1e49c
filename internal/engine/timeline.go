package engine

import (
	"encoding/binary"
	"time"

	"github.com/snstream/snstream/changepoint"
	"github.com/snstream/snstream/internal/codec"
)

// A mark places a value in its series.
type mark struct{ index, time int64 }

func (m *mark) state(c *codec.Codec) {
	codec.Int(c, &m.index)
	codec.Int(c, &m.time)
}

// A timeline remembers the marks of as many values as a detector can look back
// over, in about a byte each.
//
// A mark is stored as the change in the step between times. If that is whole
// milliseconds and no index was skipped, it is one even varint: twice that
// number. Otherwise it is three: 1, nanoseconds, and the step in the index.
// Times are only added and subtracted, so it does no harm if they wrap.
type timeline struct {
	data           []byte
	n              int
	oldest, newest cursor // just before the first mark, and at the last
}

type cursor struct {
	mark
	step int64
}

// spare is how many marks gather beyond the detector's reach before they are dropped.
const spare = 128

func (l *timeline) add(m mark) {
	if l.n == changepoint.Reach+spare {
		l.data = l.data[:copy(l.data, l.oldest.skip(l.data, spare))]
		l.n -= spare
	}
	const ms = int64(time.Millisecond)
	step := m.time - l.newest.time
	if change := step - l.newest.step; change%ms == 0 && m.index == l.newest.index+1 {
		l.data = binary.AppendVarint(l.data, 2*(change/ms))
	} else {
		for _, v := range [...]int64{1, change, m.index - l.newest.index} {
			l.data = binary.AppendVarint(l.data, v)
		}
	}
	l.newest = cursor{m, step}
	l.n++
}

// back returns the mark that came ago values before the newest.
func (l *timeline) back(ago int) mark {
	c := l.oldest
	c.skip(l.data, max(1, l.n-ago))
	return c.mark
}

// skip moves the cursor over n marks, and returns the data after them.
func (c *cursor) skip(data []byte, n int) []byte {
	next := func() int64 {
		v, size := binary.Varint(data)
		data = data[max(0, size):]
		return v
	}
	for range n {
		if head := next(); head%2 == 0 {
			c.step += head / 2 * int64(time.Millisecond)
			c.index++
		} else {
			c.step += next()
			c.index += next()
		}
		c.time += c.step
	}
	return data
}

func (l *timeline) state(c *codec.Codec) {
	c.Bytes(&l.data)
	codec.Int(c, &l.n)
	c.Check(l.n >= 0 && l.n <= changepoint.Reach+spare, "bad timeline")
	for _, end := range [...]*cursor{&l.oldest, &l.newest} {
		end.state(c)
		codec.Int(c, &end.step)
	}
}
