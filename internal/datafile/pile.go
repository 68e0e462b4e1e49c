package datafile

import (
	"context"
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"slices"
)

// An entry is an observation in a pile.
type entry struct {
	time    int64
	value   float64
	series  uint32
	counter bool
	// opens is set on the first entry of a row. A row keeps its order in reverse.
	opens bool
}

const (
	entryBytes   = 22
	blockEntries = 1 << 18
)

// A pile keeps entries to give them back in either order. All but the last block
// of them are in a temporary file.
type pile struct {
	top    []byte
	file   *os.File
	blocks []block
	size   int64
}

type block struct{ offset, size int64 }

func (p *pile) push(e entry) error {
	if e.opens && len(p.top) >= blockEntries*entryBytes {
		if err := p.spill(); err != nil {
			return fmt.Errorf("setting aside rows that are newest first: %w", err)
		}
	}
	p.top = binary.LittleEndian.AppendUint64(p.top, uint64(e.time))
	p.top = binary.LittleEndian.AppendUint64(p.top, math.Float64bits(e.value))
	p.top = binary.LittleEndian.AppendUint32(p.top, e.series)
	p.top = append(p.top, bit(e.counter), bit(e.opens))
	return nil
}

func bit(set bool) byte {
	if set {
		return 1
	}
	return 0
}

func entryAt(packed []byte, i int) entry {
	b := packed[i*entryBytes:]
	return entry{
		time:    int64(binary.LittleEndian.Uint64(b)),
		value:   math.Float64frombits(binary.LittleEndian.Uint64(b[8:])),
		series:  binary.LittleEndian.Uint32(b[16:]),
		counter: b[20] == 1,
		opens:   b[21] == 1,
	}
}

func (p *pile) spill() (err error) {
	if p.file == nil {
		if p.file, err = os.CreateTemp("", "snstream-*"); err != nil {
			return err
		}
		os.Remove(p.file.Name()) // where an open file can be, so that no crash leaves it behind
	}
	n, err := p.file.Write(p.top)
	p.blocks = append(p.blocks, block{p.size, int64(n)})
	p.size, p.top = p.size+int64(n), p.top[:0]
	return err
}

// each visits every entry, in the order pushed or with the rows reversed.
func (p *pile) each(ctx context.Context, reversed bool, visit func(entry)) error {
	walk, blocks := forward, slices.All(p.blocks)
	if reversed {
		walk, blocks = backward, slices.Backward(p.blocks)
		walk(p.top, visit)
	}
	var packed []byte
	for _, b := range blocks {
		if err := ctx.Err(); err != nil {
			return err
		}
		packed = slices.Grow(packed[:0], int(b.size))[:b.size]
		if _, err := p.file.ReadAt(packed, b.offset); err != nil {
			return err
		}
		walk(packed, visit)
	}
	if !reversed {
		walk(p.top, visit)
	}
	return nil
}

func forward(packed []byte, visit func(entry)) {
	for i := range len(packed) / entryBytes {
		visit(entryAt(packed, i))
	}
}

func backward(packed []byte, visit func(entry)) {
	for i := len(packed)/entryBytes - 1; i >= 0; i-- {
		if entryAt(packed, i).opens {
			forward(packed[i*entryBytes:], visit)
			packed = packed[:i*entryBytes]
		}
	}
}

func (p *pile) discard() {
	if p.file != nil {
		p.file.Close()
		os.Remove(p.file.Name())
	}
	*p = pile{}
}
