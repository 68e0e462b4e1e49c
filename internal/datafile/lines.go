package datafile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/snstream/snstream/internal/series"
)

const (
	maxLineBytes = 1 << 20

	// A sample is the start of a file, from which its layout is inferred.
	sampleLines = 1000
	sampleBytes = 4 << 20
	// samplePatience is how long a pipe is given to fill a sample.
	samplePatience = 500 * time.Millisecond
)

var errLongLine = fmt.Errorf("line is %w of %d bytes", series.ErrLimit, maxLineBytes)

// lines reads text a line at a time, and can look ahead.
type lines struct {
	r      io.Reader
	src    *source
	buf    []byte
	unread []byte // the end of buf
	number int    // of the last line taken
	err    error  // what follows unread
}

func newLines(r io.Reader, src *source) *lines { return &lines{r: r, src: src} }

// linesOf reads text that is already in memory.
func linesOf(text []byte) *lines { return &lines{unread: text, err: io.EOF} }

// fill adds to what is unread, and reports whether more may follow. It spoils
// every slice handed out before.
func (l *lines) fill() bool {
	if l.err != nil {
		return false
	}
	if cap(l.unread)-len(l.unread) < chunkBytes/4 {
		l.buf = slices.Grow(append(l.buf[:0], l.unread...), max(chunkBytes, len(l.unread)))
		l.unread = l.buf
	}
	var n int
	n, l.err = l.r.Read(l.unread[len(l.unread):cap(l.unread)])
	l.unread = l.unread[:len(l.unread)+n]
	return true
}

// Read hands the rest of the text to a reader that does not go by lines.
func (l *lines) Read(p []byte) (int, error) {
	if len(l.unread) == 0 && l.err == nil {
		return l.r.Read(p)
	}
	if len(l.unread) == 0 {
		return 0, l.err
	}
	n := copy(p, l.unread)
	l.unread = l.unread[n:]
	return n, nil
}

// sample returns the start of the text without taking it. It is early if a pipe
// was too slow to fill it.
func (l *lines) sample() (text []byte, early bool) {
	if len(l.unread) == 0 {
		l.fill()
	}
	deadline := time.Now().Add(samplePatience)
	for count, seen := 0, 0; l.err == nil && len(l.unread) < sampleBytes; l.fill() {
		if count += countLines(l.unread[seen:]); count >= sampleLines {
			break
		}
		if early = !l.src.ready(deadline); early {
			break
		}
		seen = len(l.unread)
	}
	end := 0
	for range sampleLines {
		i := bytes.IndexByte(l.unread[end:], '\n')
		if i < 0 {
			if errors.Is(l.err, io.EOF) || len(l.unread)-end > maxLineBytes {
				end = len(l.unread)
			}
			break
		}
		end += i + 1
	}
	return l.unread[:end], early
}

// stalled reports whether all has been taken from a pipe that is slow to give more.
func (l *lines) stalled() bool {
	return len(l.unread) == 0 && !l.src.ready(time.Now().Add(samplePatience))
}

// lineEnd returns the index in unread at which the line that includes from ends.
// It fails at the end of the text, or if the index is over the limit.
func (l *lines) lineEnd(from int) (int, error) {
	for searched := from; ; {
		if i := bytes.IndexByte(l.unread[searched:], '\n'); i >= 0 && searched+i <= maxLineBytes {
			return searched + i, nil
		}
		if searched = len(l.unread); searched > maxLineBytes {
			return 0, errLongLine
		}
		if l.fill() {
			continue
		}
		if searched > from && errors.Is(l.err, io.EOF) {
			return searched, nil
		}
		return 0, l.err
	}
}

// take drops what is unread up to end, and the line feed there.
func (l *lines) take(end, count int) {
	l.unread = l.unread[min(end+1, len(l.unread)):]
	l.number += count
}

// skip drops the next line, however long.
func (l *lines) skip() {
	for {
		if end := bytes.IndexByte(l.unread, '\n'); end >= 0 {
			l.take(end, 1)
			return
		}
		if l.unread = l.unread[len(l.unread):]; !l.fill() {
			l.number++
			return
		}
	}
}

func countLines(text []byte) int { return bytes.Count(text, []byte("\n")) }
