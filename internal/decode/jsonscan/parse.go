package jsonscan

import (
	"errors"
	"fmt"
	"strconv"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/snstream/snstream/internal/series"
)

// Limits on one record.
const (
	MaxDepth  = 64
	MaxValues = 500_000
)

var (
	errDeep     = fmt.Errorf("JSON is nested %w of %d levels", series.ErrLimit, MaxDepth)
	errWide     = fmt.Errorf("JSON object is %w of %d values", series.ErrLimit, MaxValues)
	errCutShort = errors.New("JSON is cut short")
	errString   = errors.New("JSON string has no closing quote")
)

// endsWord marks the bytes that cannot be part of a word.
var endsWord = [256]bool{
	' ': true, '\t': true, '\r': true, '\n': true,
	',': true, ':': true, '"': true, '[': true, ']': true, '{': true, '}': true,
}

// value appends the nodes of the value at the cursor.
func (s *Scanner) value(key []byte, depth int) (err error) {
	if len(s.nodes) == MaxValues {
		return errWide
	}
	self, start := len(s.nodes), s.at
	s.nodes = append(s.nodes, node{})

	var kind Kind
	var text []byte
	switch s.peek() {
	case '{':
		kind, err = Object, s.members('}', depth+1)
		text = s.text[start:s.at]
	case '[':
		kind, err = Array, s.members(']', depth+1)
		text = s.text[start:s.at]
	case '"':
		kind = String
		text, err = s.quoted()
	default:
		if kind, text = s.word(); len(text) == 0 {
			err = s.expected("a value")
		}
	}
	n := &s.nodes[self]
	n.key, n.kind, n.text, n.size = key, kind, text, int32(len(s.nodes)-self)
	return err
}

// members reads an object or an array, whichever closer ends.
func (s *Scanner) members(closer byte, depth int) (err error) {
	if depth > MaxDepth {
		return errDeep
	}
	s.at++
	if s.accept(closer) {
		return nil
	}
	for {
		var key []byte
		if closer == '}' {
			if key, err = s.key(); err != nil {
				return err
			}
		}
		s.skipSpace()
		if err := s.value(key, depth); err != nil {
			return err
		}
		if s.accept(closer) {
			return nil
		}
		if !s.accept(',') {
			return s.expected("a comma or " + string(closer))
		}
	}
}

func (s *Scanner) key() ([]byte, error) {
	if s.skipSpace(); s.peek() != '"' {
		return nil, s.expected("a key in double quotes")
	}
	key, err := s.quoted()
	if err == nil && !s.accept(':') {
		err = s.expected("a colon")
	}
	return key, err
}

func (s *Scanner) word() (Kind, []byte) {
	rest, n := s.text[s.at:], 0
	for n < len(rest) && !endsWord[rest[n]] {
		n++
	}
	s.at += n
	switch string(rest[:n]) {
	case "null":
		return Null, rest[:n]
	case "true", "false":
		return Bool, rest[:n]
	}
	return Word, rest[:n]
}

// quoted reads a string. It never passes the end of a line, so that a lost quote
// does not swallow the lines that follow.
func (s *Scanner) quoted() ([]byte, error) {
	rest, n, escaped := s.text[s.at+1:], 0, false
	for ; n < len(rest) && rest[n] != '\n'; n++ {
		switch rest[n] {
		case '"':
			s.at += n + 2
			if escaped {
				return s.unescape(rest[:n])
			}
			return rest[:n], nil
		case '\\':
			escaped = true
			if n+1 < len(rest) && rest[n+1] != '\n' {
				n++
			}
		}
	}
	s.at += n + 1
	return nil, errString
}

var escapes = [256]byte{'"': '"', '\\': '\\', '/': '/', 'b': '\b', 'f': '\f', 'n': '\n', 'r': '\r', 't': '\t'}

func (s *Scanner) unescape(raw []byte) ([]byte, error) {
	start := len(s.unescaped)
	for len(raw) > 0 {
		if raw[0] != '\\' {
			s.unescaped, raw = append(s.unescaped, raw[0]), raw[1:]
			continue
		}
		if c := escapes[raw[1]]; c != 0 {
			s.unescaped, raw = append(s.unescaped, c), raw[2:]
			continue
		}
		r, ok := codeUnit(raw)
		if !ok {
			return nil, fmt.Errorf("JSON string has a bad escape at %.8q", raw)
		}
		raw = raw[len(`\u0000`):]
		if low, ok := codeUnit(raw); ok && utf16.DecodeRune(r, low) != utf8.RuneError {
			r, raw = utf16.DecodeRune(r, low), raw[len(`\u0000`):]
		}
		s.unescaped = utf8.AppendRune(s.unescaped, r)
	}
	return s.unescaped[start:], nil
}

// codeUnit reads the \uXXXX that raw starts with.
func codeUnit(raw []byte) (rune, bool) {
	if len(raw) < len(`\u0000`) || raw[0] != '\\' || raw[1] != 'u' {
		return 0, false
	}
	unit, err := strconv.ParseUint(string(raw[2:6]), 16, 16)
	return rune(unit), err == nil
}

func (s *Scanner) expected(what string) error {
	if s.ended() {
		return errCutShort
	}
	return fmt.Errorf("bad JSON: expected %s at %q", what, s.excerpt())
}
