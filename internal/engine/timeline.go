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
	switch change, next := step-l.newest.step, m.index == l.newest.index+1; {
	case next && change == 0:
		l.data = append(l.data, 0)
	case next && change%ms == 0:
		l.data = binary.AppendVarint(l.data, 2*(change/ms))
	default:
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
	at, step, read := c.mark, c.step, 0
	for range n {
		var head, change, indexes int64
		if head, read = varint(data, read); head%2 == 0 {
			change, indexes = head/2*int64(time.Millisecond), 1
		} else {
			change, read = varint(data, read)
			indexes, read = varint(data, read)
		}
		step += change
		at = mark{at.index + indexes, at.time + step}
	}
	*c = cursor{at, step}
	return data[read:]
}

// varint returns the number at a place in data, and the place after it. It is
// binary.Varint made small enough to inline.
func varint(data []byte, at int) (int64, int) {
	var u uint64
	for shift := 0; at < len(data); shift += 7 {
		b := data[at]
		u |= uint64(b&0x7f) << (shift & 63)
		if at++; b < 0x80 {
			break
		}
	}
	return int64(u>>1) ^ -int64(u&1), at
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
