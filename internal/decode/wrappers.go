package decode

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"errors"
	"fmt"
	"io"

	"github.com/klauspost/compress/gzip"

	"github.com/snstream/snstream/internal/decode/jsonscan"
	"github.com/snstream/snstream/internal/series"
)

// maxWrappers is the most CloudEvents that may surround a payload.
const maxWrappers = 4

var (
	errInflated = fmt.Errorf("decompressed message is %w of %d MiB", series.ErrLimit, MaxPayloadBytes>>20)
	errWrappers = fmt.Errorf("CloudEvents are nested %w of %d levels", series.ErrLimit, maxWrappers)
	errNoData   = errors.New(`CloudEvent has no "data" or "data_base64"`)

	gzipMagic = []byte{0x1f, 0x8b}
)

// An inflater decompresses gzip, and reuses its buffers.
type inflater struct {
	source bytes.Reader
	gzip   gzip.Reader
	limit  io.LimitedReader
	out    bytes.Buffer
}

// inflate returns the whole of what was compressed, good until the next call.
func (z *inflater) inflate(compressed []byte, spent *spending) ([]byte, error) {
	if z.out.Reset(); z.out.Cap() > MaxPayloadBytes/4 { // one huge message must not hold memory for ever
		z.out = bytes.Buffer{}
	}
	z.source.Reset(compressed)
	err := z.gzip.Reset(&z.source)
	if err == nil {
		z.limit = io.LimitedReader{R: &z.gzip, N: int64(MaxPayloadBytes - spent.inflated + 1)}
		_, err = z.out.ReadFrom(&z.limit)
	}
	if spent.inflated += z.out.Len(); spent.inflated > MaxPayloadBytes {
		return nil, errInflated
	}
	if err != nil {
		return nil, fmt.Errorf("gzip is damaged or cut short: %w", err)
	}
	return z.out.Bytes(), nil
}

// cloudEvent decodes the data of a CloudEvent in its JSON format, as if that were
// the message.
func (d *Decoder) cloudEvent(v jsonscan.Value) error {
	if d.wrappers == maxWrappers {
		return errWrappers
	}
	at, err := d.timeOf(v.Get("time"))
	if err != nil {
		return err
	}
	payload := v.Get("data").Text()
	if encoded := v.Get("data_base64"); encoded.Exists() {
		if d.stem, err = base64.StdEncoding.AppendDecode(d.stem[:0], encoded.Text()); err != nil {
			return fmt.Errorf(`CloudEvent's "data_base64": %w`, err)
		}
		payload = d.stem
	} else if payload == nil {
		return errNoData
	}

	if d.inner == nil {
		d.inner = &Decoder{options: d.options, paths: d.paths}
	}
	inner := d.inner
	inner.begin(d.name, d.to)
	inner.wrappers, inner.spent = d.wrappers+1, d.spent
	inner.eventLine, inner.eventTime = cmp.Or(d.eventLine, d.line), d.eventTime
	if at != series.NoTime {
		inner.eventTime = at
	}
	inner.decode(payload)
	d.spent = inner.spent
	return nil
}
