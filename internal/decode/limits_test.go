package decode

import (
	"encoding/base64"
	"errors"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/snstream/snstream/internal/decode/jsonscan"
	"github.com/snstream/snstream/internal/series"
)

// A tally counts what it is told, and keeps the first cause.
type tally struct {
	observed, rejected int
	cause              error
}

func (t *tally) Observe(series.Observation) { t.observed++ }

func (t *tally) Reject(_ int, cause error) {
	if t.rejected++; t.cause == nil {
		t.cause = cause
	}
}

func TestLimits(t *testing.T) {
	repeat := strings.Repeat
	half := event(`"data_base64": "` + base64.StdEncoding.EncodeToString([]byte(gzipped("1"+repeat(" ", MaxPayloadBytes/2)))) + `"`)
	nested := "1"
	for range maxWrappers + 1 {
		nested = event(`"data": ` + nested)
	}
	for _, c := range []struct {
		name, payload string
		observed      int
	}{
		{"payload", repeat("1\n", MaxPayloadBytes/2+1), 0},
		{"decompressed", gzipped(repeat(" ", MaxPayloadBytes) + "1"), 0},
		{"decompressed in all", half + "\n" + half, 1},
		{"line", "a v=1\na v=1,s=\"" + repeat("x", maxLineBytes) + "\"\na v=2", 2},
		{"nesting", "1\n" + repeat(`{"a":`, jsonscan.MaxDepth+1) + "1" + repeat("}", jsonscan.MaxDepth+1) + "\n2", 2},
		{"values", `{"a": [` + repeat("1,", jsonscan.MaxValues) + "1]}\n2", 1},
		{"CloudEvents", nested + "\n2", 1},
		{"name", repeat("a", series.MaxNameBytes+1) + " v=1\na v=2", 1},
		{"label", `a{b="` + repeat("x", series.MaxValueBytes+1) + "\"} 1\na 2", 1},
		{"labels", "a" + repeat(";t=1", series.MaxLabels+1) + " 1\na 2", 1},
	} {
		var got tally
		newDecoder(t, Options{}).Decode("obs", []byte(c.payload), &got)
		if got.observed != c.observed || got.rejected != 1 || !errors.Is(got.cause, series.ErrLimit) || len(got.cause.Error()) > 200 {
			t.Errorf("%s: got %d observations and %d rejections, the first %.200v", c.name, got.observed, got.rejected, got.cause)
		}
	}
}

func TestSharedLabelsCannotMultiplyWithoutBound(t *testing.T) {
	const label, values = 4000, 1000
	payload := "a" + strings.Repeat(":1", values) + "|ms|#t:" + strings.Repeat("x", label)
	var got tally
	d := newDecoder(t, Options{})
	d.begin("obs", &got)
	d.spent.named = maxNamedBytes - 100*label // spares the test the work of getting there
	d.decode([]byte(payload))
	if got.observed != 99 || got.rejected != values-99 || !errors.Is(got.cause, series.ErrLimit) {
		t.Errorf("got %+v", got)
	}
}

func TestDamagedGzipGivesNothing(t *testing.T) {
	whole := gzipped("10\n20\n30\n")
	for n := len(gzipMagic); n < len(whole); n++ {
		if got := decodeAll(t, Options{}, whole[:n]); len(got.lines) != 1 || !matches(got.lines[0], "line 0: gzip is damaged") {
			t.Errorf("the first %d bytes gave %q", n, got.lines)
		}
	}
}

func TestStreamHasNoLimitOnItsLength(t *testing.T) {
	const element, n = `{"value": 1, "note": "` + "padding, padding, padding, padding, padding, padding, padding" + `"},`, 220_000
	text := "[" + strings.Repeat(element, n) + "2]"
	var got tally
	err := newDecoder(t, Options{}).DecodeStream("obs", strings.NewReader(text), &got)
	if len(text) <= MaxPayloadBytes || err != nil || got != (tally{observed: n + 1}) {
		t.Errorf("%d bytes on one line gave %+v, %v", len(text), got, err)
	}
}

func TestStreamErrors(t *testing.T) {
	var got tally
	d := newDecoder(t, Options{})
	cut := io.MultiReader(strings.NewReader("10\n20\n3"), iotest.ErrReader(io.ErrUnexpectedEOF))
	if err := d.DecodeStream("obs", cut, &got); !errors.Is(err, io.ErrUnexpectedEOF) || got != (tally{observed: 2}) {
		t.Errorf("an input cut short gave %+v, %v", got, err)
	}
	endless := strings.NewReader("a v=1\na v=" + strings.Repeat("1", 2*MaxPayloadBytes))
	if err := d.DecodeStream("obs", endless, &got); !errors.Is(err, series.ErrLimit) || endless.Len() == 0 {
		t.Errorf("an endless line gave %v, with %d bytes unread", err, endless.Len())
	}
}
