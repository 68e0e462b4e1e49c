package datafile

import (
	"bytes"
	"errors"
)

// Separators with a meaning of their own.
const (
	anySpace       byte = ' '  // a run of spaces and tabs
	noSeparator    byte = '\n' // a table of one column
	sheetSeparator byte = 0x1F // between the cells of a workbook's sheet
)

// maxQuotedLines is how far a quote may stay open before it is taken for a stray.
const maxQuotedLines = 100

// A splitter reads delimited text as RFC 4180 has it, but for any separator. A
// stray quote costs its own line, not all the lines up to the next quote.
type splitter struct {
	in        *lines
	separator byte
	record
	unquoted []byte
}

// next returns a record that is good until the next call, or io.EOF.
func (s *splitter) next() (*record, error) {
	s.line, s.err = s.in.number+1, nil
	end, err := s.in.lineEnd(0)
	if err != nil {
		if !errors.Is(err, errLongLine) {
			return nil, err
		}
		s.in.skip()
		s.cells, s.err = s.cells[:0], err
		return &s.record, nil
	}
	firstEnd, count := end, 1
	state := s.split(s.in.unread[:end])
	for ; state == open && count < maxQuotedLines && end < len(s.in.unread); count++ {
		if end, err = s.in.lineEnd(end + 1); err != nil {
			break
		}
		state = s.split(s.in.unread[:end])
	}
	if state == open || state == stray && count > 1 {
		s.cells, s.err, end, count = s.cells[:0], errQuote, firstEnd, 1
	}
	s.in.take(end, count)
	return &s.record, nil
}

// quoting is the state of the quotes at the end of a text.
type quoting int

const (
	closed quoting = iota
	open
	stray // text follows a closing quote, so the cell is taken as it stands
)

func (s *splitter) split(text []byte) quoting {
	s.cells, s.unquoted = s.cells[:0], s.unquoted[:0]
	state := closed
	for {
		cell, rest, quotes := s.cutCell(text)
		if quotes == open {
			return open
		}
		s.cells, state = append(s.cells, cell), max(state, quotes)
		if len(rest) == 0 {
			return state
		}
		text = rest[1:]
	}
}

// cutCell returns the first cell of text, and the rest from its separator on.
func (s *splitter) cutCell(text []byte) (cell, rest []byte, state quoting) {
	text = s.skipSpace(text)
	end := s.cellEnd(text)
	if end > 0 && text[0] == '"' {
		content, rest, ok := s.unquote(text[1:])
		if !ok {
			return nil, nil, open
		}
		if n := s.cellEnd(rest); len(trim(rest[:n])) == 0 {
			return trim(content), rest[n:], closed
		}
		state = stray
	}
	return trim(text[:end]), text[end:], state
}

func (s *splitter) skipSpace(text []byte) []byte {
	for len(text) > 0 && (text[0] == ' ' || text[0] == '\t' && s.separator != '\t') {
		text = text[1:]
	}
	return text
}

func (s *splitter) cellEnd(text []byte) int {
	end := bytes.IndexByte(text, s.separator)
	if s.separator == anySpace {
		end = bytes.IndexAny(text, " \t")
	}
	if end < 0 {
		return len(text)
	}
	return end
}

// unquote reads text up to its closing quote.
func (s *splitter) unquote(text []byte) (content, rest []byte, ok bool) {
	start := len(s.unquoted)
	for {
		i := bytes.IndexByte(text, '"')
		if i < 0 {
			return nil, nil, false
		}
		if i+1 == len(text) || text[i+1] != '"' {
			s.unquoted = append(s.unquoted, text[:i]...)
			return s.unquoted[start:], text[i+1:], true
		}
		s.unquoted, text = append(s.unquoted, text[:i+1]...), text[i+2:]
	}
}
