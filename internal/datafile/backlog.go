package datafile

import "encoding/binary"

// maxBacklogBytes is room for twelve days of a row a second, the longest that a
// run of dates can stay ambiguous.
const maxBacklogBytes = 64 << 20

// A backlog is a queue of records, packed tightly.
type backlog struct {
	packed []byte // of each record: its line, its number of cells, and each one's length and text
	errs   map[int]error
	head   record
	size   int // of head in packed, or 0 if it is not unpacked yet
}

func (b *backlog) empty() bool { return len(b.packed) == 0 }

func (b *backlog) full() bool { return len(b.packed)+64*len(b.errs) > maxBacklogBytes }

func (b *backlog) push(r *record) {
	b.packed = binary.AppendUvarint(b.packed, uint64(r.line))
	b.packed = binary.AppendUvarint(b.packed, uint64(len(r.cells)))
	for _, cell := range r.cells {
		b.packed = append(binary.AppendUvarint(b.packed, uint64(len(cell))), cell...)
	}
	if r.err != nil {
		if b.errs == nil {
			b.errs = map[int]error{}
		}
		b.errs[r.line] = r.err
	}
}

// first returns the oldest record, which is good until pop.
func (b *backlog) first() *record {
	if b.size > 0 {
		return &b.head
	}
	next := func() int {
		n, size := binary.Uvarint(b.packed[b.size:])
		b.size += size
		return int(n)
	}
	line := next()
	b.head = record{line: line, cells: b.head.cells[:0], err: b.errs[line]}
	for range next() {
		n := next()
		b.head.cells = append(b.head.cells, b.packed[b.size:b.size+n])
		b.size += n
	}
	return &b.head
}

// pop drops the record that first returned.
func (b *backlog) pop() {
	if b.packed, b.size = b.packed[b.size:], 0; b.empty() {
		*b = backlog{}
	}
}
