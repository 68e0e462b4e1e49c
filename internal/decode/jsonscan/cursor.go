package jsonscan

import "bytes"

// A cursor is a place in a text. Copying one marks the place.
type cursor struct {
	text    []byte
	at      int
	line    int
	indent  int  // of the current line
	started bool // whether the line has had anything but its indent
	inArray bool
	count   int // of the array's elements so far
}

func (c *cursor) ended() bool { return c.at >= len(c.text) }

// peek returns the next byte. The end of the text looks like the end of a line.
func (c *cursor) peek() byte {
	if c.ended() {
		return '\n'
	}
	return c.text[c.at]
}

// accept passes over white space, and then over b if that comes next.
func (c *cursor) accept(b byte) bool {
	if c.skipSpace(); c.peek() != b {
		return false
	}
	c.at++
	return true
}

func (c *cursor) skipSpace() {
	for ; !c.ended(); c.at++ {
		switch c.text[c.at] {
		case '\n':
			c.line, c.indent, c.started = c.line+1, 0, false
		case ' ', '\t', '\r':
			if !c.started {
				c.indent++
			}
		default:
			c.started = true
			return
		}
	}
}

// skipBlanks passes over white space within the line.
func (c *cursor) skipBlanks() {
	for b := c.peek(); b == ' ' || b == '\t' || b == '\r'; b = c.peek() {
		c.at++
	}
}

// skipString passes over a string, or the rest of the line if it has no end.
func (c *cursor) skipString() {
	for c.at++; c.peek() != '\n'; {
		b := c.peek()
		c.at++
		if b == '"' {
			return
		}
		if b == '\\' && c.peek() != '\n' {
			c.at++
		}
	}
}

// excerpt returns a little of the line, for an error.
func (c *cursor) excerpt() []byte {
	line, _, _ := bytes.Cut(c.text[c.at:min(c.at+40, len(c.text))], []byte("\n"))
	return bytes.TrimSpace(line)
}

// skipRecord passes over the malformed record at the cursor. It ends with its
// line, or in an array at the next comma outside its brackets. While a bracket is
// open it also takes the lines that are laid out as its inside: were they left,
// the parts of a pretty-printed object would be read as records of their own.
func (c *cursor) skipRecord() {
	indent, depth := c.indent, 0
	for !c.ended() {
		switch b := c.peek(); {
		case b == '"':
			c.skipString()
			continue
		case b == '\n':
			next := *c
			next.skipSpace()
			first := next.peek()
			inside := next.indent > indent || first == '"' || first == '}' || first == ']' && next.indent == indent
			if depth == 0 || !inside && !next.ended() {
				return
			}
			*c = next
			continue
		case b == '{' || b == '[':
			depth++
		case depth > 0 && (b == '}' || b == ']'):
			depth--
		case depth == 0 && c.inArray && (b == ',' || b == ']'):
			return
		}
		c.at++
	}
}
