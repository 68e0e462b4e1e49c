package datafile

import (
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"testing/synctest"
	"time"

	"github.com/snstream/snstream/internal/series"
)

// A transcript has a line for each observation, "a 2026-01-05T10:00:00 1.5", and
// for each rejection, "3: not a number".
type transcript struct {
	lines []string
	notes []string
	err   error
}

func (tr *transcript) Observe(o series.Observation) {
	when := ""
	if o.Time != series.NoTime {
		when = series.Time(o.Time).Format(" 2006-01-02T15:04:05.999999999")
	}
	tr.lines = append(tr.lines, fmt.Sprintf("%s%s %v", o.Series, when, o.Value))
}

func (tr *transcript) Reject(line int, cause error) {
	tr.lines = append(tr.lines, fmt.Sprintf("%d: %s", line, Reason(cause)))
}

func (tr *transcript) String() string { return strings.Join(tr.lines, " | ") }

func readStream(ctx context.Context, r io.Reader, o Options) *transcript {
	tr := new(transcript)
	o.Stdin, o.Note = r, func(note string) { tr.notes = append(tr.notes, note) }
	tr.err = Read(ctx, "-", o, tr)
	return tr
}

// An example is the content of standard input, and what reading it gives.
type example struct {
	name    string
	in      string
	options Options
	want    string // the transcript
	note    string // part of some note
	err     string // the start of the error
}

func check(t *testing.T, examples []example) {
	t.Helper()
	for _, e := range examples {
		t.Run(e.name, func(t *testing.T) {
			// In the bubble no sample is cut short by a slow machine.
			synctest.Test(t, func(t *testing.T) {
				e.check(t, strings.NewReader(e.in))
				if len(e.in) < 4<<10 {
					e.check(t, iotest.OneByteReader(strings.NewReader(e.in)))
				}
			})
		})
	}
}

func (e example) check(t *testing.T, r io.Reader) {
	t.Helper()
	got := readStream(t.Context(), r, e.options)
	if (got.err == nil) != (e.err == "") || got.err != nil && !strings.HasPrefix(got.err.Error(), e.err) {
		t.Fatalf("error is %v, want %q", got.err, e.err)
	}
	if got.String() != e.want {
		t.Fatalf("\n got %.500s\nwant %.500s", got, e.want)
	}
	if !strings.Contains(strings.Join(got.notes, "\n"), e.note) {
		t.Fatalf("notes are %q, want %q among them", got.notes, e.note)
	}
}

func gzipped(text string) string {
	var b bytes.Buffer
	z := gzip.NewWriter(&b)
	_, _ = io.WriteString(z, text) // to memory
	z.Close()
	return b.String()
}

func writeFile(t testing.TB, name, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// A counter is a Receiver that allocates nothing.
type counter struct{ observed, rejected int }

func (c *counter) Observe(series.Observation) { c.observed++ }
func (c *counter) Reject(int, error)          { c.rejected++ }

func TestUnreadableFiles(t *testing.T) {
	whole := gzipped("value\n1\n2\n")
	check(t, []example{
		{name: "empty", err: "stdin: no column of numbers: there is nothing to read"},
		{name: "zstd", in: "\x28\xB5\x2F\xFD....", err: "stdin: compressed with zstd"},
		{name: "old workbook", in: "\xD0\xCF\x11\xE0....", err: "stdin: an .xls workbook"},
		{name: "broken zip", in: "PK\x03\x04....", err: "stdin: not a readable .xlsx workbook"},
		{name: "nested gzip", in: gzipped(whole), err: "stdin: gzip within gzip"},
		{name: "gzip cut short", in: whole[:len(whole)-4], want: "stdin 1 | stdin 2", err: "stdin: the gzip is damaged"},
		{name: "gzip cut in its header", in: whole[:5], err: "stdin: the gzip is damaged"},
	})
}

func TestMissingFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "absent.csv")
	err := Read(t.Context(), path, Options{}, new(counter))
	if !errors.Is(err, fs.ErrNotExist) || strings.Count(err.Error(), path) != 1 {
		t.Errorf("error is %v, want one that names the missing file once", err)
	}
}

func TestFileNameThatIsNotUTF8(t *testing.T) {
	var got transcript
	f := &file{name: "caf\xE9.csv", Options: Options{Stdin: strings.NewReader("1\n")}}
	if err := f.read(t.Context(), "-", &got); err != nil || got.String() != "caf\uFFFD 1" {
		t.Errorf("got %q and error %v", &got, err)
	}
}

func TestLimits(t *testing.T) {
	long := strings.Repeat("x", maxLineBytes+1)
	check(t, []example{
		{name: "line", in: "series,value\na,1\n" + long + ",2\na,3\n", want: "a 1 | 3: over the limit | a 3"},
		{name: "last line", in: "series,value\na,1\na,2\n" + long, want: "a 1 | a 2 | 4: over the limit"},
		{name: "columns", in: strings.Repeat("1;", maxColumns) + "1\n", err: "stdin: 65537 columns are over the limit"},
		{name: "name", in: "series,value\na,1\n" + long[:series.MaxNameBytes+1] + ",2\n", want: "a 1 | 3: over the limit"},
	})
}

func TestDecompressionLimit(t *testing.T) {
	const megabyte = 1 << 20
	bomb := gzipped("value\n1\n2\n") + strings.Repeat(gzipped(strings.Repeat("0", megabyte)), 2*freeExpansion/megabyte)
	if err := Read(t.Context(), writeFile(t, "bomb.gz", bomb), Options{}, new(counter)); !errors.Is(err, series.ErrLimit) {
		t.Errorf("error is %v, want the limit", err)
	}
}

func TestValidate(t *testing.T) {
	for flag, o := range map[string]Options{
		"--date-order":   {DateOrder: "dym"},
		"--decimal":      {Decimal: "dot"},
		"--encoding":     {Encoding: "klingon"},
		"--label-column": {Labels: []string{"host", "none"}},
	} {
		if err := o.Validate(); err == nil || !strings.HasPrefix(err.Error(), flag) {
			t.Errorf("error is %v, want one about %s", err, flag)
		}
	}
}

func TestProgress(t *testing.T) {
	content := "value\n" + strings.Repeat("1.5\n", 50_000)
	var steps []int64
	o := Options{Progress: func(done, total int64) {
		if steps = append(steps, done); total != int64(len(content)) {
			t.Errorf("total is %d, want %d", total, len(content))
		}
	}}
	if err := Read(t.Context(), writeFile(t, "a.csv", content), o, new(counter)); err != nil {
		t.Fatal(err)
	}
	if len(steps) < 2 || !slices.IsSorted(steps) || slices.Max(steps) != int64(len(content)) {
		t.Errorf("progress is %v, want steps up to %d", steps, len(content))
	}
}

func TestLivePipe(t *testing.T) {
	for name, lines := range map[string][]string{
		"numbers": {"", "1\n", "2\n", "3\n"},
		"table":   {"time,p95\n", "2026-01-05 10:00,1\n", "2026-01-05 10:01,2\n", "2026-01-05 10:02,3\n"},
		"JSON":    {"", `{"value":1}` + "\n", `{"value":2}` + "\n", `{"value":3}` + "\n"},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				ctx, cancel := context.WithCancel(t.Context())
				r, w := io.Pipe()
				defer w.Close()
				var got counter
				atIdle, done := make(chan int, 100), make(chan error)
				go func() { done <- Read(ctx, "-", Options{Stdin: r, Idle: func() { atIdle <- got.observed }}, &got) }()
				for _, line := range lines {
					if _, err := io.WriteString(w, line); err != nil {
						t.Fatal(err)
					}
					time.Sleep(time.Minute)
				}
				flushed := 0
				for len(atIdle) > 0 {
					flushed = <-atIdle
				}
				if flushed != 3 {
					t.Errorf("%d observations came while the pipe was open, want 3", flushed)
				}
				cancel()
				if err := <-done; !errors.Is(err, context.Canceled) {
					t.Errorf("error is %v, want the context's", err)
				}
			})
		})
	}
}

func TestLivePipeInDoubt(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r, w := io.Pipe()
		go func() {
			fmt.Fprintln(w, "time,v\n03/04/2026,1")
			time.Sleep(time.Hour)
			fmt.Fprintln(w, "13/04/2026,2")
			w.Close()
		}()
		example{
			want: "v 2026-04-03T00:00:00 1 | v 2026-04-13T00:00:00 2",
			note: `stdin:2: waiting for a row to settle this: "03/04/2026" could be`,
		}.check(t, r)
	})
}
