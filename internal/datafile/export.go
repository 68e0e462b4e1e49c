package datafile

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/snstream/snstream/internal/decode"
	"github.com/snstream/snstream/internal/series"
)

// maxResultBytes bounds the one series of an export that is in memory at a time.
const maxResultBytes = 64 << 20

var errCutShort = errors.New("the JSON is cut short")

// An export is the saved reply of a monitoring system's query API: JSON with a
// result for each series. Several replies may follow one another, as pages do.
type export struct {
	*file
	json  *json.Decoder
	input *meter
	to    series.Receiver
	namer series.Namer
	ahead bytes.Buffer
}

// readExport calls member for each member of each reply, to read its value.
func (f *file) readExport(r io.Reader, member func(e *export, key string) error) error {
	return f.selecting(func(to series.Receiver) error {
		e := &export{file: f, input: &meter{r: r}, to: to}
		e.json = json.NewDecoder(e.input)
		for {
			err := e.object(func(key string) error { return member(e, key) })
			switch {
			case errors.Is(err, io.EOF):
				return nil
			case errors.Is(err, errCutShort):
				return err
			case err != nil:
				return &lineError{e.line(), err}
			}
		}
	})
}

// object calls member with each key, in lower case. It returns io.EOF only if
// the input ends before the object starts.
func (e *export) object(member func(key string) error) error {
	return e.each('{', func() error {
		token, err := e.json.Token()
		if err != nil {
			return err
		}
		key, _ := token.(string)
		return member(strings.ToLower(key))
	})
}

// each calls element for each one in the next array or object; null has none.
func (e *export) each(opener json.Delim, element func() error) error {
	token, err := e.json.Token()
	if err != nil || token == nil {
		return err
	}
	if token != opener {
		return fmt.Errorf("found %.40q where JSON's %q belongs", fmt.Sprint(token), opener.String())
	}
	for err == nil && e.json.More() {
		e.input.spent = 0
		err = element()
	}
	if err == nil {
		_, err = e.json.Token()
	}
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return errCutShort
	}
	return err
}

// result decodes the next result and returns its first line. One of the wrong
// shape is rejected, and gives line 0.
func (e *export) result(into any) (line int, err error) {
	var raw json.RawMessage
	if err := e.json.Decode(&raw); err != nil {
		return 0, err
	}
	line = e.line() - countLines(raw)
	err = json.Unmarshal(raw, into)
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		e.to.Reject(line, fmt.Errorf("%w: unexpected %s in %q", errResult, wrong.Value, "."+wrong.Field))
		return 0, nil
	}
	return line, err
}

func (e *export) skip() error { return e.json.Decode(new(json.RawMessage)) }

// line returns the number of the line that the decoder has reached.
func (e *export) line() int {
	e.ahead.Reset()
	_, _ = e.ahead.ReadFrom(e.json.Buffered()) // from memory, so it cannot fail
	return e.input.lines - countLines(e.ahead.Bytes()) + 1
}

// observe passes on one sample, whose parts are JSON numbers or strings.
func (e *export) observe(line int, text []byte, when, value []byte) {
	when, value = bytes.Trim(trim(when), `"`), bytes.Trim(trim(value), `"`)
	t, ok := decode.ParseEpoch(when)
	if !ok {
		t, ok = decode.ParseTime(when, e.Zone)
	}
	x, err := strconv.ParseFloat(string(value), 64)
	switch {
	case !ok:
		e.to.Reject(line, fmt.Errorf("%.40q in %.80q is %w", when, text, errTime))
	case isMissing(value):
		e.to.Observe(series.Observation{Series: text, Time: t, Value: math.NaN()})
	case err != nil:
		e.to.Reject(line, fmt.Errorf("%.40q in %.80q is %w", value, text, errNumber))
	default:
		e.to.Observe(series.Observation{Series: text, Time: t, Value: x})
	}
}

// A meter counts the lines read through it, and the bytes spent on one result.
type meter struct {
	r     io.Reader
	lines int
	spent int
}

func (m *meter) Read(p []byte) (int, error) {
	if m.spent > maxResultBytes {
		return 0, fmt.Errorf("a result is %w of %d MiB", series.ErrLimit, maxResultBytes>>20)
	}
	n, err := m.r.Read(p[:min(len(p), chunkBytes)])
	m.spent += n
	m.lines += countLines(p[:n])
	return n, err
}
