package datafile

import (
	"bufio"
	"compress/gzip"
	"errors"
	"fmt"
	"io"

	"github.com/snstream/snstream/internal/decode"
	"github.com/snstream/snstream/internal/series"
)

// readContent finds what kind of file this is from its content, never its name.
func (f *file) readContent(src *source) error {
	r := src.buffered
	if startsWith(r, "\x1F\x8B") {
		z, err := gzip.NewReader(r)
		if err != nil {
			return damagedGzip(err)
		}
		r = bufio.NewReaderSize(&inflater{z: z, src: src}, chunkBytes)
	}
	if startsWith(r, "PK\x03\x04") {
		return f.readWorkbook(r, src)
	}
	for _, other := range foreignFiles {
		if startsWith(r, other.magic) {
			return errors.New(other.advice)
		}
	}

	in := newLines(f.text(r), src)
	for {
		sample, early := in.sample()
		err := f.readText(in, sample)
		switch {
		case !errors.Is(err, errNoNumbers):
			return err
		case early: // a pipe has sent no more than its header so far
			in.fill()
		case in.err != nil && !errors.Is(in.err, io.EOF): // the cause of so poor a sample
			return in.err
		default:
			return err
		}
	}
}

func startsWith(r *bufio.Reader, magic string) bool { return string(peek(r, len(magic))) == magic }

// foreignFiles are those that hold data, but in no form that is read here.
var foreignFiles = []struct{ magic, advice string }{
	{"\x1F\x8B", "gzip within gzip; decompress it once first"},
	{"\x28\xB5\x2F\xFD", "compressed with zstd; pipe it in through zstd -dc"},
	{"\xFD7zX", "compressed with xz; pipe it in through xz -dc"},
	{"BZh9", "compressed with bzip2; pipe it in through bzip2 -dc"},
	{"\xD0\xCF\x11\xE0", "an .xls workbook, or one with a password; save it as plain .xlsx or CSV"},
	{"PAR1", "a Parquet file; export it as CSV"},
}

// readText reads text in the format of its sample. If it fails with errNoNumbers,
// it has taken nothing from in.
func (f *file) readText(in *lines, sample []byte) error {
	head := sample[:min(len(sample), 4<<10)]
	switch {
	case f.Format != decode.Auto || !f.Paths.IsZero():
		return f.readWire(in)
	case prometheusStart.Match(head):
		return f.readExport(in, readPrometheus)
	case cloudWatchStart.Match(head):
		return f.readExport(in, newCloudWatch().read)
	}
	// A table takes bare numbers too, and in more spellings.
	if format := decode.Recognize(sample); format != decode.Auto && format != decode.Numbers {
		return f.readWire(in)
	}
	separator, err := f.separator(sample)
	if err != nil {
		return err
	}
	return f.readTable(in, sample, separator)
}

func (f *file) readWire(r io.Reader) error {
	d, err := f.newDecoder()
	if err != nil {
		return err
	}
	return f.selecting(func(to series.Receiver) error { return d.DecodeStream(f.stem(), r, to) })
}

// Decompression streams, so the limit is on a ratio that no real data comes near.
const (
	maxExpansion  = 500
	freeExpansion = 64 << 20 // bytes to which the ratio does not apply
)

// An inflater reads gzip within the limit.
type inflater struct {
	z    *gzip.Reader
	src  *source
	size int64
}

func (r *inflater) Read(p []byte) (int, error) {
	if r.size > freeExpansion && r.size > maxExpansion*r.src.done {
		return 0, fmt.Errorf("gzip's expansion is %w of %d times; if the file is sound, pipe it in through gzip -dc", series.ErrLimit, maxExpansion)
	}
	n, err := r.z.Read(p)
	r.size += int64(n)
	if err != nil && !errors.Is(err, io.EOF) {
		err = damagedGzip(err)
	}
	return n, err
}

func damagedGzip(err error) error { return fmt.Errorf("the gzip is damaged or cut short: %w", err) }
