package datafile

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

// text returns the content of r in UTF-8, with every line ended by a line feed.
func (f *file) text(r *bufio.Reader) io.Reader {
	enc := markedEncoding(r)
	if enc == nil {
		enc, _ = encodingNamed(f.Encoding) // Validate has seen the name
	}
	var decoded io.Reader = r
	if enc != nil {
		decoded = enc.NewDecoder().Reader(r)
	}
	return transform.NewReader(decoded, &cleaner{notef: f.notef})
}

// markedEncoding returns the encoding that r's first bytes give away, if any.
func markedEncoding(r *bufio.Reader) encoding.Encoding {
	switch start := peek(r, 4); {
	case bytes.HasPrefix(start, []byte("\xEF\xBB\xBF")):
		return unicode.UTF8BOM
	case string(start) == "\xFF\xFE\x00\x00", string(start) == "\x00\x00\xFE\xFF":
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case len(start) < 4:
		return nil
	case string(start[:2]) == "\xFF\xFE", start[0] != 0 && start[1] == 0 && start[3] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case string(start[:2]) == "\xFE\xFF", start[0] == 0 && start[1] != 0 && start[2] == 0:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	return nil
}

// peek returns the next n bytes of r, or as many as come before its end.
func peek(r *bufio.Reader, n int) []byte {
	start, _ := r.Peek(n) // the next read meets the same error
	return start
}

// codePages gives the usual names of encodings that Windows knows by number.
var codePages = map[string]string{
	"cp874": "windows-874", "cp932": "shift_jis", "cp936": "gbk", "cp949": "euc-kr", "cp950": "big5",
	"latin-1": "latin1",
}

// encodingNamed returns nil for the empty name.
func encodingNamed(name string) (encoding.Encoding, error) {
	if name == "" {
		return nil, nil
	}
	known := name
	if usual, ok := codePages[strings.ToLower(name)]; ok {
		known = usual
	}
	if enc, err := htmlindex.Get(known); err == nil {
		return enc, nil
	}
	if enc, err := ianaindex.IANA.Encoding(known); err == nil && enc != nil {
		return enc, nil
	}
	return nil, fmt.Errorf("--encoding %q: want a name such as utf-8, utf-16le, windows-1252, shift_jis or gbk", name)
}

// A cleaner turns CRLF and CR into LF, and reads bytes that are not UTF-8 as
// Windows-1252. That can spoil a name but never a value, so it earns only a note.
type cleaner struct {
	transform.NopResetter
	notef   func(line int, format string, args ...any)
	lines   int
	afterCR bool
	noted   bool
}

func (c *cleaner) Transform(dst, src []byte, atEOF bool) (nDst, nSrc int, err error) {
	for nSrc < len(src) {
		rest := src[nSrc:]
		if len(dst)-nDst < utf8.UTFMax {
			return nDst, nSrc, transform.ErrShortDst
		}
		if valid := validPrefix(rest[:min(len(rest), len(dst)-nDst)]); len(valid) > 0 {
			n := c.copyLines(dst[nDst:], valid)
			c.lines += countLines(dst[nDst : nDst+n])
			nDst, nSrc = nDst+n, nSrc+len(valid)
			continue
		}
		if !atEOF && !utf8.FullRune(rest) {
			return nDst, nSrc, transform.ErrShortSrc
		}
		if !c.noted {
			c.notef(c.lines+1, "the text is not UTF-8, and is read as windows-1252; pass --encoding if names look wrong")
		}
		nDst += utf8.EncodeRune(dst[nDst:], charmap.Windows1252.DecodeByte(rest[0]))
		nSrc, c.noted, c.afterCR = nSrc+1, true, false
	}
	return nDst, nSrc, nil
}

// copyLines copies text with a line feed for each line end, and returns the size of the copy.
func (c *cleaner) copyLines(dst, text []byte) (n int) {
	for len(text) > 0 {
		if c.afterCR && text[0] == '\n' {
			text = text[1:]
		}
		end := bytes.IndexByte(text, '\r')
		if c.afterCR = end >= 0; !c.afterCR {
			return n + copy(dst[n:], text)
		}
		n += copy(dst[n:], text[:end])
		dst[n], n, text = '\n', n+1, text[end+1:]
	}
	return n
}

// validPrefix returns what comes before the first byte that is not UTF-8.
func validPrefix(text []byte) []byte {
	if utf8.Valid(text) {
		return text
	}
	for end := 0; ; {
		r, size := utf8.DecodeRune(text[end:])
		if r == utf8.RuneError && size <= 1 {
			return text[:end]
		}
		end += size
	}
}
