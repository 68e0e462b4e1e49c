package datafile

import (
	"bytes"
	"encoding/csv"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/snstream/snstream/internal/decode"
	"github.com/snstream/snstream/internal/series"
)

// An inspector is a Receiver that checks what must hold of any input.
type inspector struct {
	*testing.T
	observed int
}

func (in *inspector) Observe(o series.Observation) {
	if in.observed++; !utf8.Valid(o.Series) || len(o.Series) == 0 || len(o.Series) > series.MaxTextBytes {
		in.Fatalf("series is %q", o.Series)
	}
}

func (in *inspector) Reject(line int, cause error) {
	if line < 0 || cause == nil {
		in.Fatalf("rejection is %d, %v", line, cause)
	}
}

func inspect(t *testing.T, content string) {
	in := &inspector{T: t}
	if err := Read(t.Context(), "-", Options{Stdin: strings.NewReader(content)}, in); err == nil && in.observed == 0 {
		t.Fatal("no observations and no error")
	}
}

func FuzzRead(f *testing.F) {
	for _, content := range forms(f, metric()[:3]) {
		f.Add(content)
	}
	f.Add("Title\n# a,b\nseries;time;value\n\"a\n\";13/04/26 1:02 PM;(1.234,5 ms)\nTotal;;\n")
	f.Fuzz(inspect)
}

func FuzzPrometheus(f *testing.F) {
	f.Add(`{"metric":{"a":"b"},"values":[[1,"2"]]},{"value":[3,"NaN"],"histogram":[3,{}]}]},"warnings":["w"]}`)
	f.Fuzz(func(t *testing.T, rest string) { inspect(t, `{"data":{"resultType":"matrix","result":[`+rest) })
}

func FuzzCloudWatch(f *testing.F) {
	f.Add(`{"Id":"a","Label":"b","Timestamps":[2,"1970-01-01"],"Values":[1,null]}],"Messages":[{"Code":"c"}]}`)
	f.Fuzz(func(t *testing.T, rest string) { inspect(t, `{"MetricDataResults":[`+rest) })
}

// FuzzSplit reads back what encoding/csv writes.
func FuzzSplit(f *testing.F) {
	f.Add("a", `say "b", twice`, "c\nd")
	f.Fuzz(func(t *testing.T, a, b, c string) {
		var text bytes.Buffer
		if err := csv.NewWriter(&text).WriteAll([][]string{{a, b, c}}); err != nil || countLines(text.Bytes()) > maxQuotedLines {
			t.Skip()
		}
		r, err := (&splitter{in: linesOf(text.Bytes()), separator: ','}).next()
		want := [][]byte{trim([]byte(a)), trim([]byte(b)), trim([]byte(c))}
		if err != nil || !slices.EqualFunc(r.cells, want, bytes.Equal) {
			t.Fatalf("%q gives %+v, %v", text.String(), r, err)
		}
	})
}

// FuzzNumber holds that a cell which strconv can read means the same here.
func FuzzNumber(f *testing.F) {
	for _, seed := range []string{"-12.5", "1e-7", "(1 234,5 €)", "１２", "$1.5K", "12."} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, cell string) {
		c := valueColumn{mark: point}
		c.learn(nil)
		got, err := c.parse([]byte(cell))
		if want, werr := strconv.ParseFloat(cell, 64); err == nil && werr == nil && got != want && !math.IsNaN(got) {
			t.Fatalf("%q gives %v, want %v", cell, got, want)
		}
	})
}

// FuzzTime holds that a time in RFC 3339 means what it does to package time.
func FuzzTime(f *testing.F) {
	for _, seed := range []string{"2026-01-05T10:00:00.5+01:00", "Mon Jan 5 1:02:03 PM CET 2026", "03/04/26", "20260105T100000Z"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, cell string) {
		c := timeColumn{clocks: absent, zone: time.UTC}
		r := &record{cells: [][]byte{[]byte(cell)}}
		got, err := c.parse(r)
		if err != nil && c.explain(r, err) == nil {
			t.Fatalf("%q fails with no explanation", cell)
		}
		want, werr := time.Parse(time.RFC3339Nano, cell)
		if werr == nil && want.Format(time.RFC3339Nano) == cell && err == nil && got != series.Nanos(want) {
			t.Fatalf("%q gives %v, want %v", cell, series.Time(got), want)
		}
	})
}

// FuzzUsualTime holds that the short cut for the usual spelling reads it as the long way does.
func FuzzUsualTime(f *testing.F) {
	for _, seed := range []string{"2026-01-05", "2026-01-05 10:00", "2026-03-29T02:30:60,25", "2026-01-05t10:00:00 -0530", "1600-02-29 00:00 UTC"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, cell string) {
		c := timeColumn{zone: time.FixedZone("", 3600)}
		got, ok := decode.ParseTime([]byte(cell), c.zone)
		if want, err := c.parseSpelled([]byte(cell)); ok && err == nil && got != want {
			t.Fatalf("%q gives %v, want %v", cell, series.Time(got), series.Time(want))
		}
	})
}
