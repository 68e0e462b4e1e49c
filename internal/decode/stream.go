package decode

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/snstream/snstream/internal/series"
)

const chunkBytes = 64 << 10

// DecodeStream reads r to its end as Decode would read one message, but in
// chunks, so that r may be of any length: the format, line numbers, declared
// types and an open JSON array carry on from each chunk to the next. It returns
// an error if r does, which is the way to stop it early, or if one line or JSON
// object outgrows MaxPayloadBytes. It does not decompress r.
func (d *Decoder) DecodeStream(name string, r io.Reader, to series.Receiver) error {
	d.begin(name, to)
	var buffer []byte
	settled := false
	for atLeast, first := len(byteOrderMark), true; ; first = false {
		buffer = slices.Grow(buffer, max(chunkBytes, atLeast))
		n, err := readAtLeast(r, buffer[len(buffer):cap(buffer)], atLeast)
		piece, last := buffer[:len(buffer)+n], errors.Is(err, io.EOF)
		if first {
			piece = bytes.TrimPrefix(piece, byteOrderMark)
		}
		if settled = settled || d.settleFormat(piece, err != nil); settled {
			d.spent = spending{}
			piece = d.read(piece, last)
		}
		buffer = append(buffer[:0], piece...)
		switch {
		case last:
			return nil
		case err != nil:
			return err
		case len(buffer) > MaxPayloadBytes:
			return fmt.Errorf("a line or JSON object after line %d is %w of %d MiB", d.line, series.ErrLimit, MaxPayloadBytes>>20)
		}
		// What is left is scanned afresh each time. While it is short, take
		// whatever comes, for the sake of a live pipe; then wait until it doubles.
		if atLeast = 1; len(buffer) > chunkBytes {
			atLeast = min(len(buffer), MaxPayloadBytes+1-len(buffer))
		}
	}
}

// readAtLeast is io.ReadAtLeast, except that it returns the reader's own error:
// an input that ends must not be mistaken for a compressed one that is cut short.
func readAtLeast(r io.Reader, into []byte, atLeast int) (n int, err error) {
	for n < atLeast && err == nil {
		var more int
		more, err = r.Read(into[n:])
		n += more
	}
	return n, err
}
