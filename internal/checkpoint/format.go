package checkpoint

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"sync"
	"time"
)

// Version is the newest layout that this program reads, and the one that it
// writes. docs/state.md describes it.
const Version = 1

const magic = "snstream"

var (
	// ErrNewer means state that a later release wrote.
	ErrNewer = errors.New("written by a newer snstream; upgrade, or move it away to start afresh")

	errDamaged = errors.New("damaged")
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
)

// A Header says what a checkpoint is the state of.
type Header struct {
	// Parent is the piece that this one adds to, or "" if it is whole.
	Parent string    `json:"parent,omitempty"`
	Saved  time.Time `json:"saved"`
	// Position is that of the last message that the state includes.
	Position Position `json:"position"`
	// Plan is the settings in force there.
	Plan json.RawMessage `json:"plan"`
}

// A Position is a place in the log. It has the stored time as well as the
// sequence, so that a log that was made anew counts as later, not as seen.
type Position struct {
	Sequence uint64 `json:"sequence"`
	Time     int64  `json:"time"` // Unix nanoseconds
}

// After reports whether p is later than other.
func (p Position) After(other Position) bool {
	return p.Time > other.Time || p.Time == other.Time && p.Sequence > other.Sequence
}

// ChunkBytes is the size of the chunks in which a piece is built and stored.
const ChunkBytes = 256 << 10

// A Piece is a checkpoint being built in memory: a run of frames, each with its
// length before it and its checksum after.
type Piece struct {
	whole  bool
	chunks [][]byte
	size   int64
}

func newPiece(h Header) *Piece {
	p := &Piece{whole: h.Parent == ""}
	p.Add(binary.LittleEndian.AppendUint32([]byte(magic), Version))
	header, _ := json.Marshal(h) // its plan is JSON that this program wrote
	p.Add(header)
	return p
}

// Whole reports whether the piece must hold all the state, and not only its changes.
func (p *Piece) Whole() bool { return p.whole }

// Add appends a record. An empty one ends the piece.
func (p *Piece) Add(record []byte) {
	var word [4]byte
	binary.LittleEndian.PutUint32(word[:], uint32(len(record)))
	sum := crc32.Update(crc32.Checksum(word[:], castagnoli), castagnoli, record)
	p.write(word[:])
	p.write(record)
	binary.LittleEndian.PutUint32(word[:], sum)
	p.write(word[:])
}

var chunks = sync.Pool{New: func() any { return new([ChunkBytes]byte) }}

// release gives the piece's memory to the next one.
func (p *Piece) release() {
	for _, chunk := range p.chunks {
		chunks.Put((*[ChunkBytes]byte)(chunk[:ChunkBytes]))
	}
	p.chunks = nil
}

func (p *Piece) write(b []byte) {
	p.size += int64(len(b))
	for len(b) > 0 {
		if n := len(p.chunks); n == 0 || len(p.chunks[n-1]) == ChunkBytes {
			p.chunks = append(p.chunks, chunks.Get().(*[ChunkBytes]byte)[:0])
		}
		last := &p.chunks[len(p.chunks)-1]
		n := min(len(b), ChunkBytes-len(*last))
		*last, b = append(*last, b[:n]...), b[n:]
	}
}

// A reader reads the frames of a stored piece.
type reader struct {
	from  *bufio.Reader
	frame bytes.Buffer
	size  int64
}

// next returns the next record, which is good until the call after.
func (r *reader) next() ([]byte, error) {
	r.frame.Reset()
	// The buffer grows with what is there, so a damaged length costs no memory.
	_, err := io.CopyN(&r.frame, r.from, 4)
	if err == nil {
		_, err = io.CopyN(&r.frame, r.from, int64(binary.LittleEndian.Uint32(r.frame.Bytes()))+4)
	}
	if errors.Is(err, io.EOF) {
		return nil, fmt.Errorf("%w: cut short", errDamaged)
	}
	if err != nil {
		return nil, err
	}
	frame, end := r.frame.Bytes(), r.frame.Len()-4
	if crc32.Checksum(frame[:end], castagnoli) != binary.LittleEndian.Uint32(frame[end:]) {
		return nil, fmt.Errorf("%w: wrong checksum at byte %d", errDamaged, r.size)
	}
	r.size += int64(len(frame))
	return frame[4:end], nil
}

func (r *reader) header() (h Header, err error) {
	first, err := r.next()
	if err != nil {
		return h, err
	}
	version, ok := bytes.CutPrefix(first, []byte(magic))
	if !ok || len(version) != 4 {
		return h, fmt.Errorf("%w: not a checkpoint", errDamaged)
	}
	if v := binary.LittleEndian.Uint32(version); v > Version {
		return h, fmt.Errorf("format %d, where this release reads up to %d: %w", v, Version, ErrNewer)
	}
	second, err := r.next()
	if err == nil && json.Unmarshal(second, &h) != nil {
		err = fmt.Errorf("%w: bad header", errDamaged)
	}
	return h, err
}
