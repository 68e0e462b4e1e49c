package decode

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"github.com/snstream/snstream/internal/series"
)

// A transcript is what a Receiver was told: "series value [time] [counter]" for
// an observation, and "line N: cause" for a rejection.
type transcript struct {
	lines        []string
	observations []series.Observation
	causes       []error
}

func (t *transcript) Observe(o series.Observation) {
	line := fmt.Sprintf("%s %v", o.Series, o.Value)
	if o.Time != series.NoTime {
		line += " " + series.Time(o.Time).Format(time.RFC3339Nano)
	}
	if o.Counter {
		line += " counter"
	}
	o.Series = slices.Clone(o.Series)
	t.lines, t.observations = append(t.lines, line), append(t.observations, o)
}

func (t *transcript) Reject(line int, cause error) {
	t.lines, t.causes = append(t.lines, fmt.Sprintf("line %d: %v", line, cause)), append(t.causes, cause)
}

func newDecoder(t testing.TB, o Options) *Decoder {
	t.Helper()
	d, err := New(o)
	if err != nil {
		t.Fatal(err)
	}
	return d
}

func decodeAll(t testing.TB, o Options, payload string) *transcript {
	t.Helper()
	var got transcript
	newDecoder(t, o).Decode("obs", []byte(payload), &got)
	return &got
}

// An example is a payload and its transcript, in which a rejection is given by a
// part of its cause.
type example struct {
	name, payload string
	want          []string
}

func wants(lines ...string) []string { return lines }

func matches(got, want string) bool {
	if place, cause, ok := strings.Cut(want, ": "); ok && strings.HasPrefix(place, "line ") {
		return strings.HasPrefix(got, place+": ") && strings.Contains(got, cause)
	}
	return got == want
}

// check decodes each example as a message, and as a stream that comes a byte at
// a time. One Decoder does them all, so state that leaks between them shows.
func check(t *testing.T, o Options, examples []example) {
	t.Helper()
	d := newDecoder(t, o)
	for _, e := range examples {
		t.Run(e.name, func(t *testing.T) {
			var message, stream transcript
			d.Decode("obs", []byte(e.payload), &message)
			if !slices.EqualFunc(message.lines, e.want, matches) {
				t.Fatalf("got\n\t%s\nwant\n\t%s", strings.Join(message.lines, "\n\t"), strings.Join(e.want, "\n\t"))
			}
			if err := d.DecodeStream("obs", iotest.OneByteReader(strings.NewReader(e.payload)), &stream); err != nil {
				t.Fatal(err)
			}
			if !slices.EqualFunc(stream.lines, e.want, matches) {
				t.Errorf("as a stream, got\n\t%s", strings.Join(stream.lines, "\n\t"))
			}
		})
	}
}
