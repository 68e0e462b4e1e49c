// Package jsonscan splits a text into JSON records: the values at its top level,
// and the elements of arrays at its top level.
//
// It differs from a general parser in what a stream of metrics needs. A
// malformed record is reported and the next one is read; numbers keep their
// text, so that nanoseconds stay exact; the text may come in pieces; and once
// its buffers have grown it allocates nothing.
package jsonscan

import (
	"errors"
	"fmt"
)

var errOpenArray = errors.New("JSON array is cut short, or lacks a comma")

// A Record is a value, or the reason why a piece of the text is none.
type Record struct {
	Value Value
	Err   error
	// Skipped is the text that Err is about.
	Skipped []byte
	// Line is where the record starts, counting from 1.
	Line int
	// Follows is set on every element of an array but the first.
	Follows bool
}

// A Scanner reads records from a text that it never modifies. Call Reset first.
// One goroutine at a time uses it.
type Scanner struct {
	cursor
	last      bool
	nodes     []node
	unescaped []byte
}

// Reset starts a new text.
func (s *Scanner) Reset() {
	s.cursor = cursor{line: 1}
	if cap(s.nodes) > MaxValues/4 { // one huge record must not hold memory for ever
		s.nodes, s.unescaped = nil, nil
	}
}

// Feed supplies the next piece of the text, which starts with what Rest returned.
func (s *Scanner) Feed(piece []byte, last bool) { s.text, s.at, s.last = piece, 0, last }

// Rest returns the end of the piece, which is not yet a whole record.
func (s *Scanner) Rest() []byte { return s.text[s.at:] }

// Next reads a record into r, and reports whether the piece held another.
func (s *Scanner) Next(r *Record) bool {
	for {
		s.skipSpace()
		switch b := s.peek(); {
		case s.ended():
			if !s.last || !s.inArray {
				return false
			}
			s.inArray = false
			*r = Record{Line: s.line, Err: errOpenArray}
			return true
		case b == '[' && !s.inArray:
			s.at, s.inArray, s.count = s.at+1, true, 0
		case b == ',' && s.inArray:
			s.at++
		default:
			start := s.cursor
			found, settled := s.record(r)
			if !settled && !s.last {
				s.cursor = start
				return false
			}
			if found {
				return true
			}
		}
	}
}

// Peek returns the text from the next record on, for a caller that may Take it.
func (s *Scanner) Peek() []byte {
	if s.skipSpace(); s.inArray && s.peek() == ',' {
		s.at++
		s.skipSpace()
	}
	return s.Rest()
}

// Take passes over a number, which the caller has found in the first n bytes that
// Peek returned, if the end of its line or its comma shows that it is a whole
// record. It leaves the first element of an array to Next, which reports a new array.
func (s *Scanner) Take(n int) (line int, ok bool) {
	end := s.at + n
	switch {
	case n == 0:
	case end == len(s.text):
		ok = s.last && !s.inArray
	case s.inArray:
		ok = s.text[end] == ',' && s.count > 0
	default:
		ok = s.text[end] == '\n' || s.text[end] == '\r' && end+1 < len(s.text) && s.text[end+1] == '\n'
	}
	if ok {
		s.at = end
	}
	return s.line, ok
}

// record reads a record, or else the end of an array. The result is settled if
// no further text could change it.
func (s *Scanner) record(r *Record) (found, settled bool) {
	*r = Record{}
	r.Line, r.Follows = s.line, s.inArray && s.count > 0
	if s.inArray && s.peek() == ']' {
		s.at, s.inArray = s.at+1, false
		if s.atBoundary() {
			return false, !s.ended()
		}
		r.Err = fmt.Errorf("unexpected %q after a JSON array", s.excerpt())
		s.skipRecord()
		return true, !s.ended()
	}

	s.count++
	start := s.cursor
	s.nodes, s.unescaped = s.nodes[:0], s.unescaped[:0]
	if r.Err = s.value(nil, 0); r.Err == nil {
		r.Err = s.checkEnd(&start)
	}
	settled = !s.ended()
	if r.Err == nil {
		r.Value = s.nodes
		return true, settled
	}
	s.cursor = start
	s.skipRecord()
	if r.Skipped = s.text[start.at:s.at]; errors.Is(r.Err, errOpenArray) {
		s.inArray = false
	}
	return true, settled && !s.ended()
}

// checkEnd looks at what follows the value just read. An object shows by itself
// that it is whole; a number may be the start of 12,5 or what is left of 125.
func (s *Scanner) checkEnd(start *cursor) error {
	object := s.nodes[0].kind == Object
	if !s.inArray {
		if s.atBoundary() && (object || s.peek() == '\n') {
			return nil
		}
		if object {
			return fmt.Errorf("unexpected %q after a JSON object", s.excerpt())
		}
		return fmt.Errorf("%q is not a number or a JSON object", start.excerpt())
	}

	line := s.line
	s.skipSpace()
	switch b := s.peek(); {
	case b == ',' || b == ']' || object && (b == '{' || s.ended()):
		return nil
	case s.line == line && !s.ended():
		return s.expected("a comma or ]")
	case object:
		s.inArray = false
		return nil
	}
	return errOpenArray
}

// atBoundary reports whether the line ends here, or goes on with more JSON.
func (s *Scanner) atBoundary() bool {
	s.skipBlanks()
	b := s.peek()
	return b == '\n' || b == '{' || b == '['
}
