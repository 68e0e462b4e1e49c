package datafile

import (
	"encoding/csv"
	"fmt"
	"math/rand/v2"
	"os"
	"strconv"
	"strings"
	"testing"
	"time"
)

// plainTables are the forms that files of millions of rows have.
var plainTables = []struct {
	header string
	start  func(i int) string // of a row, before its value
}{
	{"series,value", func(i int) string { return fmt.Sprint("s", i%100) }},
	{"host,value", func(i int) string { return fmt.Sprint("h", i%100) }},
	{"epoch,value", func(i int) string { return fmt.Sprint(1767571200 + i) }},
	{"time,value", func(i int) string { return time.Unix(1767571200+int64(i), 0).UTC().Format(time.RFC3339) }},
}

func writeTable(t testing.TB, header string, start func(int) string, n int) string {
	random := rand.New(rand.NewPCG(3, 5))
	var b strings.Builder
	fmt.Fprintln(&b, header)
	for i := range n {
		fmt.Fprintf(&b, "%s,%.6f\n", start(i), 100+random.NormFloat64())
	}
	return writeFile(t, "table.csv", b.String())
}

func TestRowsAllocateNothing(t *testing.T) {
	const extra = 20_000
	for _, table := range plainTables {
		allocations := func(n int) float64 {
			path := writeTable(t, table.header, table.start, n)
			return testing.AllocsPerRun(1, func() {
				var got counter
				if err := Read(t.Context(), path, Options{}, &got); err != nil || got.observed != n {
					t.Fatalf("got %+v and error %v", got, err)
				}
			})
		}
		if more := allocations(2*sampleLines+extra) - allocations(2*sampleLines); more > extra/100 {
			t.Errorf("%s: %d more rows cost %v allocations", table.header, extra, more)
		}
	}
}

func BenchmarkTable(b *testing.B) {
	const n = 1_000_000
	for _, table := range plainTables {
		path := writeTable(b, table.header, table.start, n)
		run := func(name string, read func() error) {
			b.Run(table.header+"/"+name, func(b *testing.B) {
				for b.Loop() {
					if err := read(); err != nil {
						b.Fatal(err)
					}
				}
				b.ReportMetric(float64(b.Elapsed())/float64(b.N*n), "ns/row")
			})
		}
		run("Read", func() error { return Read(b.Context(), path, Options{}, new(counter)) })
		run("baseline", func() error { return readByStandardLibrary(path) })
	}
}

func readByStandardLibrary(path string) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer f.Close()
	r := csv.NewReader(f)
	r.ReuseRecord = true
	for row, _ := r.Read(); row != nil; row, _ = r.Read() {
		_, _ = strconv.ParseFloat(row[1], 64) // only its cost matters
	}
	return nil
}
