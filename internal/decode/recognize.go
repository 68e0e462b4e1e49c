package decode

import (
	"bytes"

	"github.com/snstream/snstream/internal/series"
)

// A format is recognised by a vote among the first lines, so that no one bad line
// decides it. The vote ends once a format is well ahead.
const (
	pollBytes    = 64 << 10
	pollLines    = 64
	decisiveLead = 3 * strong
)

// The weights of a line's vote.
const (
	weak   = 1 // stray text might look like this
	strong = 2
)

// earliestStamp is where times begin that are believable without other evidence.
// A small number after a name and a value is more likely a table's third column.
const earliestStamp = 1e8 * 1e9

// Recognize returns the format of a text from its start, for which 64 KiB is
// enough, or Auto if most of its first lines are in none, as a table's are not.
// Every shape of JSON gives JSON; StatsD stands for DogStatsD, and Prometheus for
// OpenMetrics. A column of numbers gives Numbers even if it has a heading.
func Recognize(head []byte) Format {
	var p poll
	p.run(bytes.TrimPrefix(head, byteOrderMark), true, new(entry))
	winner, _ := p.leader()
	switch {
	case 2*p.voters[winner] < p.lines:
		return Auto
	case winner == JSON && !p.sawJSON:
		return Numbers
	case winner == Graphite && p.sawPrometheus:
		return Prometheus
	}
	return winner
}

// settleFormat decides how to read the input that starts with head, and gets ready
// to. It returns false if that needs more of the input.
func (d *Decoder) settleFormat(head []byte, last bool) bool {
	switch {
	case d.paths != nil:
		d.format = JSON
	case !d.format.isJSON():
		var p poll
		if !p.run(head, last, &d.entry) {
			return false
		}
		winner, _ := p.leader()
		// A line format that is forced may still come inside a CloudEvent.
		if d.format == Auto || winner == JSON && bytes.Contains(head, []byte(`"specversion"`)) {
			d.format = winner
		}
	}
	d.json.Reset()
	d.types.Reset()
	return true
}

// A poll counts votes. Numbers vote for JSON, which may be mixed with them, and
// Prometheus's lines for Graphite, which has the same parser.
type poll struct {
	votes, voters          [len(formatNames)]int
	lines                  int
	sawJSON, sawPrometheus bool
}

// run polls the lines of text, and reports whether the result is final.
func (p *poll) run(text []byte, last bool, scratch *entry) bool {
	if len(text) >= pollBytes {
		text, last = text[:pollBytes], true
	}
	for len(text) > 0 {
		line, rest, whole := bytes.Cut(text, newline)
		if !whole && !last {
			return false
		}
		if text, line = rest, bytes.TrimSpace(line); len(line) == 0 || line[0] == '#' && !isMetadata(line) {
			continue
		}
		format, weight, open := p.judge(line, scratch)
		if open { // the lines of a text field have no vote
			n, known := textContinues(text, last)
			if !known {
				return false
			}
			text = text[n:]
		}
		p.votes[format] += weight
		p.voters[format]++
		p.lines++
		if len(text) == 0 && last {
			break
		}
		if _, lead := p.leader(); lead >= decisiveLead || p.lines == pollLines {
			return true
		}
	}
	return last
}

// Of two candidates that tie the first wins, which is harder to write by accident.
var candidates = []Format{Influx, StatsD, JSON, Graphite}

// leader returns the format with the most votes, or Auto if there were none.
func (p *poll) leader() (best Format, lead int) {
	second := 0
	for _, f := range candidates {
		if p.votes[f] > p.votes[best] {
			best, second = f, p.votes[best]
		} else {
			second = max(second, p.votes[f])
		}
	}
	return best, p.votes[best] - second
}

// judge returns a line's vote, and whether it ends inside a text field.
func (p *poll) judge(line []byte, e *entry) (format Format, weight int, open bool) {
	first, final := line[0], line[len(line)-1]
	if first == '{' && final == '}' || first == '[' && final == ']' {
		p.sawJSON = true
		return JSON, strong, false
	}
	if _, ok := parseNumber(line); ok {
		return JSON, strong, false
	}
	if first == '#' {
		p.sawPrometheus = true
		return Graphite, strong, false
	}
	opens := first == '{' || first == '['
	inside := p.sawJSON && (first == '"' || first == '}' || first == ']' || final == ',')
	if !opens && !inside {
		if looksLikeStatsd(line) {
			return StatsD, strong, false
		}
		if looks, open := e.looksLikeInflux(line); looks {
			return Influx, strong, open
		}
	}
	if weight := p.judgeSample(line, e); weight > 0 {
		return Graphite, weight, false
	}
	if opens || inside {
		p.sawJSON = true
		return JSON, weak, false
	}
	return Auto, 0, false
}

func (p *poll) judgeSample(line []byte, e *entry) (weight int) {
	// The first test spares pretty-printed JSON the cost of an error.
	if endsJSONLine[line[len(line)-1]] || line[0] == '"' || e.parseSample(line) != nil || !isMetricName(e.name) {
		return 0
	}
	braces := bytes.IndexByte(line, '{') >= 0
	p.sawPrometheus = p.sawPrometheus || braces
	switch {
	case braces || len(e.labels) > 0 || e.time >= earliestStamp:
		return strong
	case e.time == series.NoTime:
		return weak
	}
	return 0
}

var endsJSONLine = setOf("{}[],")

// isMetadata reports whether a comment is one of Prometheus's or OpenMetrics's.
func isMetadata(comment []byte) bool {
	switch keyword, _ := cutWord(trimBlanks(comment[1:])); string(keyword) {
	case "TYPE", "HELP", "UNIT", "EOF":
		return true
	}
	return false
}
