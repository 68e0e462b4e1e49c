package datafile

import (
	"bufio"
	"context"
	"encoding/csv"
	"fmt"
	"math/rand/v2"
	"os"
	"strconv"
	"strings"
	"testing"
	"time"
)

// A plainTable is a form that files of millions of values have.
type plainTable struct {
	name    string
	keys    string             // the headers before the values',
	start   func(i int) string // and those cells of a row
	columns int                // of values
	number  string             // the format of a value
	lineEnd string
}

var plainTables = []plainTable{
	{"long", "time,series,", longRow, 1, "%.3f", "\n"},
	{"long, 17 digits", "time,series,", longRow, 1, "%v", "\n"},
	{"long, CRLF", "time,series,", longRow, 1, "%.3f", "\r\n"},
	{"labels", "time,host,", longRow, 1, "%.3f", "\n"},
	{"labels, 5 columns", "time,host,", longRow, 5, "%.3f", "\n"},
	{"series text", "series,", func(i int) string { return fmt.Sprintf(`"cpu{host=""h%d""}",`, i%100) }, 1, "%.3f", "\n"},
	{"seconds", "timestamp,", every(time.Second, time.DateTime), 1, "%.3f", "\n"},
	{"five minutes", "timestamp,", every(5*time.Minute, time.DateTime), 1, "%.3f", "\n"},
	{"milliseconds", "timestamp,", every(1234*time.Millisecond, "2006-01-02T15:04:05.000-07:00"), 1, "%.3f", "\n"},
	{"Unix", "timestamp,", func(i int) string { return fmt.Sprint(firstSecond+i, ",") }, 1, "%.3f", "\n"},
	{"lone", "", func(int) string { return "" }, 1, "%.3f", "\n"},
	{"lone, 17 digits", "", func(int) string { return "" }, 1, "%v", "\n"},
	{"lone, exponents", "", func(int) string { return "" }, 1, "%.18e", "\n"},
	{"wide", "time,", every(time.Second, time.RFC3339), 40, "%.3f", "\n"},
	{"very wide", "time,", every(time.Second, time.RFC3339), 500, "%.3f", "\n"},
	{"wide, 17 digits", "time,", every(time.Second, time.RFC3339), 40, "%v", "\n"},
}

const firstSecond = 1767571200

func every(step time.Duration, layout string) func(int) string {
	return func(i int) string {
		return time.Unix(firstSecond, 0).Add(time.Duration(i)*step).UTC().Format(layout) + ","
	}
}

func longRow(i int) string {
	return fmt.Sprintf("%shost-%d,", every(time.Second, time.RFC3339)(i/100), i%100)
}

func (p plainTable) write(t testing.TB, rows int) (path string) {
	random := rand.New(rand.NewPCG(3, 5))
	var b strings.Builder
	b.WriteString(p.keys + "value")
	for column := 1; column < p.columns; column++ {
		fmt.Fprint(&b, ",v", column)
	}
	for i := range rows {
		b.WriteString(p.lineEnd + p.start(i))
		for column := range p.columns {
			if column > 0 {
				b.WriteByte(',')
			}
			fmt.Fprintf(&b, p.number, 100+20*random.NormFloat64())
		}
	}
	return writeFile(t, "table.csv", b.String())
}

func TestRowsAllocateNothing(t *testing.T) {
	const extra = 20_000
	for _, table := range plainTables {
		table.columns = min(table.columns, 3)
		allocations := func(rows int) float64 {
			path := table.write(t, rows)
			return testing.AllocsPerRun(1, func() {
				var got counter
				if err := Read(t.Context(), path, Options{}, &got); err != nil || got.observed != rows*table.columns {
					t.Fatalf("%s: got %+v and error %v", table.name, got, err)
				}
			})
		}
		if more := allocations(2*sampleLines+extra) - allocations(2*sampleLines); more > extra/100 {
			t.Errorf("%s: %d more rows cost %v allocations", table.name, extra, more)
		}
	}
}

func BenchmarkTable(b *testing.B) {
	const values = 2_000_000
	for _, table := range plainTables {
		b.Run(table.name, func(b *testing.B) {
			path := table.write(b, values/table.columns)
			run := func(name string, read func() error) {
				b.Run(name, func(b *testing.B) {
					for b.Loop() {
						if err := read(); err != nil {
							b.Fatal(err)
						}
					}
					b.ReportMetric(float64(b.Elapsed())/float64(b.N*values), "ns/value")
				})
			}
			run("file", func() error { return Read(b.Context(), path, Options{}, new(counter)) })
			run("pipe", func() error { return readAsPipe(b.Context(), path) })
			run("baseline", func() error { return readByStandardLibrary(path, table.columns) })
		})
	}
}

func readAsPipe(ctx context.Context, path string) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer f.Close()
	return Read(ctx, "-", Options{Stdin: bufio.NewReader(f)}, new(counter))
}

// readByStandardLibrary parses the last columns of each row, and leaves the times as text.
func readByStandardLibrary(path string, columns int) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer f.Close()
	r := csv.NewReader(f)
	r.ReuseRecord = true
	for row, _ := r.Read(); row != nil; row, _ = r.Read() {
		for _, cell := range row[len(row)-columns:] {
			_, _ = strconv.ParseFloat(cell, 64) // only its cost matters
		}
	}
	return nil
}
