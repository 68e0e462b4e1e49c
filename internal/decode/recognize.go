package decode

import "bytes"

// Recognize returns the format of a text from its first lines, or Auto if they
// are in none. Every shape of JSON gives JSON.
func Recognize(head []byte) Format {
	line, _, _ := bytes.Cut(bytes.TrimSpace(bytes.TrimPrefix(head, byteOrderMark)), []byte("\n"))
	if _, ok := parseNumber(bytes.TrimSpace(line)); ok {
		return Numbers
	}
	if len(line) > 0 && (line[0] == '{' || line[0] == '[') {
		return JSON
	}
	return Auto
}
