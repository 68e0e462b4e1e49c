package series

// Parse splits the text of a series into its name and its labels, which are nil
// if there are none.
func Parse(text string) (name string, labels map[string]string) {
	bare, list := new(parser).split([]byte(text))
	if len(list) > 0 {
		labels = make(map[string]string, len(list))
	}
	for _, l := range list {
		labels[string(l.name)] = string(l.value)
	}
	return text[:len(bare)], labels
}

// A parser reads the text of a series, and reuses its buffers.
type parser struct {
	labels    []label
	unescaped []byte // backs what was in quotes
}

// split finds the first brace from which the rest of text is a list of labels.
func (p *parser) split(text []byte) (name []byte, labels []label) {
	for i := 1; i < min(len(text), MaxNameBytes+1); i++ {
		if text[i] != '{' {
			continue
		}
		kept := len(p.unescaped)
		if p.readLabels(text[i+1:]) {
			return text[:i], p.labels
		}
		p.unescaped = p.unescaped[:kept]
	}
	return text, nil
}

func (p *parser) readLabels(s []byte) (ok bool) {
	for p.labels = p.labels[:0]; ; s = s[1:] {
		for startsWith(s, ' ') {
			s = s[1:]
		}
		if string(s) == "}" {
			return true
		}
		var name, value []byte
		if name, s, ok = p.cutName(s); !ok || !startsWith(s, '=') {
			return false
		}
		if value, s, ok = p.cutQuoted(s[1:]); !ok {
			return false
		}
		if p.labels = append(p.labels, label{name, value}); !startsWith(s, ',') {
			return string(s) == "}"
		}
	}
}

func (p *parser) cutName(s []byte) (name, rest []byte, ok bool) {
	end := 0
	for end < len(s) && classes[s[end]]&endsName == 0 {
		end++
	}
	if end == 0 {
		return p.cutQuoted(s)
	}
	return s[:end], s[end:], true
}

func (p *parser) cutQuoted(s []byte) (value, rest []byte, ok bool) {
	if !startsWith(s, '"') {
		return nil, nil, false
	}
	start := len(p.unescaped)
	for i := 1; i < len(s); i++ {
		c := s[i]
		if c == '"' {
			return p.unescaped[start:], s[i+1:], true
		}
		if c == '\\' && i+1 < len(s) {
			i++
			if c = s[i]; c == 'n' {
				c = '\n'
			}
		}
		p.unescaped = append(p.unescaped, c)
	}
	return nil, nil, false
}

func startsWith(s []byte, c byte) bool { return len(s) > 0 && s[0] == c }
