package intake

import (
	"errors"
	"fmt"

	"github.com/snstream/snstream/internal/decode"
	"github.com/snstream/snstream/internal/series"
)

const (
	maxTokenBytes = 128 // of a metric's name in a subject
	maxRefusals   = 100 // causes kept for a request; later samples count under the last
)

var errNoName = errors.New("metric has no name")

// A batch gathers the samples of a request into messages, by subject.
type batch struct {
	prefix     string
	maxPayload int
	namer      series.Namer
	request    uint64 // a hash of the body, by which a retry is known

	queues map[string]*queue
	size   int // of the JSON, and of the labels read to write it

	name, token, line []byte // reused for each sample

	refusals []refusal
	refused  int
}

// A queue holds the messages for one subject, in order.
type queue struct {
	subject  string
	messages [][]byte
	sent     int // how many of their samples are safe
}

type refusal struct {
	subject string
	cause   error
	samples int
}

// A label is a name and a value.
type label struct{ name, value []byte }

func newBatch(prefix string, maxPayload int) *batch {
	return &batch{prefix: prefix, maxPayload: min(maxPayload, decode.MaxPayloadBytes), queues: make(map[string]*queue)}
}

// full reports whether the request has gone over its limit. Labels that are sent
// once are written with every sample, so a small request can become a huge one.
func (b *batch) full() bool { return b.size > maxConvertedBytes }

// add queues o as a value of the series metric+suffix.
func (b *batch) add(metric, suffix string, labels []label, o series.Observation) (err error) {
	if b.full() {
		return errConverted
	}
	if metric == "" {
		return errNoName
	}
	read := len(metric)
	b.namer.Reset()
	for _, l := range labels[:min(len(labels), series.MaxLabels+1)] {
		b.namer.Label(l.name, l.value)
		read += len(l.name) + len(l.value)
	}
	b.name = append(append(b.name[:0], metric...), suffix...)
	if o.Series, err = b.namer.Text(b.name); err != nil {
		b.size += read
		return err
	}
	b.line = decode.Append(b.line[:0], o)
	if b.size += max(read, len(b.line)); len(b.line) > b.maxPayload {
		return fmt.Errorf("sample of %d bytes is %w of %d that NATS sets on a message", len(b.line), series.ErrLimit, b.maxPayload)
	}

	q := b.queueFor(b.name)
	if n := len(q.messages); n == 0 || len(q.messages[n-1])+len(b.line) > b.maxPayload {
		q.messages = append(q.messages, nil)
	}
	last := &q.messages[len(q.messages)-1]
	*last = append(*last, b.line...)
	return nil
}

// addDistribution queues the count of a histogram or summary, and its sum if it has
// one, with the time and the kind of o.
func (b *batch) addDistribution(metric string, labels []label, o series.Observation, sum *float64, count float64) error {
	o.Value = count
	if err := b.add(metric, "_count", labels, o); err != nil || sum == nil {
		return err
	}
	o.Value = *sum
	return b.add(metric, "_sum", labels, o)
}

// refuse notes that a sample was left out, if there is a cause.
func (b *batch) refuse(metric string, cause error) {
	if cause == nil {
		return
	}
	if b.refused++; len(b.refusals) < maxRefusals {
		subject := b.prefix + "." + string(appendToken(nil, []byte(metric)))
		b.refusals = append(b.refusals, refusal{subject: subject, cause: fmt.Errorf("%.60q: %w", metric, cause)})
	}
	b.refusals[len(b.refusals)-1].samples++
}

// complaint describes the samples that were left out, for their sender.
func (b *batch) complaint() string {
	return fmt.Sprintf("refused %d of the samples and took the rest; the first: %v", b.refused, b.refusals[0].cause)
}

func (b *batch) queueFor(name []byte) *queue {
	b.token = appendToken(b.token[:0], name)
	q := b.queues[string(b.token)]
	if q == nil {
		q = &queue{subject: b.prefix + "." + string(b.token)}
		b.queues[string(b.token)] = q
	}
	return q
}

// appendToken appends a name as one token of a subject. Two names may give the
// same token, which does no harm: each message names its series in full.
func appendToken(token, name []byte) []byte {
	if len(name) == 0 {
		return append(token, '_')
	}
	for _, c := range name[:min(len(name), maxTokenBytes)] {
		if letter := c | 0x20; (letter < 'a' || letter > 'z') && (c < '0' || c > '9') && c != '-' && c != ':' {
			c = '_'
		}
		token = append(token, c)
	}
	return token
}
