package datafile

import (
	"os"
	"strings"
	"testing"

	"github.com/snstream/snstream/internal/series"
)

func TestNewestFirst(t *testing.T) {
	// Each row is a day of January, and so is each @ in what is wanted.
	days := func(name, header, in, want string) example {
		expand := strings.NewReplacer("@1", "2026-01-01T00:00:00", "@2", "2026-01-02T00:00:00", "@3", "2026-01-03T00:00:00")
		return example{name: name, in: header + "\n" + expand.Replace(strings.ReplaceAll(in, " ", "\n")), want: expand.Replace(want)}
	}
	check(t, []example{
		days("descending", "time,v", "@3,3 @2,2 @1,1", "v @1 1 | v @2 2 | v @3 3"),
		days("with repeats", "time,v", "@2,3 @2,2 @1,1", "v @1 1 | v @2 2 | v @2 3"),
		days("wide", "time,a,b", "@2,3,4 @1,1,2", "a @1 1 | b @1 2 | a @2 3 | b @2 4"),
		days("series by series", "series,time,value", "a,@2,2 a,@1,1 b,@3,4 b,@2,3", "b @2 3 | b @3 4 | a @1 1 | a @2 2"),
		days("not wholly", "time,v", "@2,1 @1,2 @3,3", "v @2 1 | v @1 2 | v @3 3"),
		days("all at once", "time,v", "@1,1 @1,2", "v @1 1 | v @1 2"),
		days("JSON", "", `{"time":"@2","value":2} {"time":"@1","value":1}`, "stdin @1 1 | stdin @2 2"),
	})
}

// A sequence is a Receiver that expects the values 0, 1, 2 and so on.
type sequence struct {
	counter
	wrong int
}

func (s *sequence) Observe(o series.Observation) {
	if o.Value != float64(s.observed) {
		s.wrong++
	}
	s.observed++
}

func TestLongDescentsAreKeptOnDisk(t *testing.T) {
	const n = 2*blockEntries + 100
	for name, turnsForward := range map[string]bool{"reversed": false, "as written": true} {
		t.Run(name, func(t *testing.T) {
			scratch := t.TempDir()
			t.Setenv("TMPDIR", scratch)
			var got sequence
			c := newChronology(&got, func(int, string, ...any) {})
			for i := range n {
				o := series.Observation{Series: []byte("a"), Time: int64(n - i), Value: float64(n - 1 - i)}
				if turnsForward {
					o.Value = float64(i)
				}
				if turnsForward && i == n-1 {
					o.Time = n
				}
				if c.Observe(o); len(c.held.top) > blockEntries*entryBytes {
					t.Fatalf("%d bytes are in memory", len(c.held.top))
				}
			}
			if err := c.flush(t.Context()); err != nil || got.observed != n || got.wrong > 0 {
				t.Errorf("got %+v and error %v, want %d values in order", got, err, n)
			}
			if left, _ := os.ReadDir(scratch); len(left) > 0 {
				t.Errorf("%v is left behind", left)
			}
		})
	}
}
