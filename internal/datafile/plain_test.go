package datafile

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// checkPlain reads rows with the short cut for plain ones and without it.
func checkPlain(t *testing.T, head, rows string, separator byte) (observed int) {
	t.Helper()
	var got [2]transcript
	for i := range got {
		f := &file{name: "stdin"}
		f.out = newChronology(&got[i], f.notef)
		table, err := f.newTable(splitAll([]byte(head), separator), separator)
		if err != nil || table.plain == nil {
			t.Fatalf("%q has no plain rows: %v", head, err)
		}
		if i == 1 {
			table.plain = nil
		}
		got[i].err = errors.Join(table.read(&splitter{in: newLines(strings.NewReader(head+rows), new(source)), separator: separator}), f.out.flush(t.Context()))
	}
	if !slices.Equal(got[0].lines, got[1].lines) || fmt.Sprint(got[0].err) != fmt.Sprint(got[1].err) {
		t.Fatalf("%q\n gives %v, %v\n want %v, %v", head+rows, &got[0], got[0].err, &got[1], got[1].err)
	}
	return len(got[0].lines)
}

// The starts of tables, in which ! stands for the separator.
var plainHeads = []string{
	"time!series!value\n2026-01-05T10:00:00Z!a!1.5\n",
	"epoch!a!b\n1767571200!1!2\n",
	"date!time!a\n2026-01-05!10:00!\"1,5\"\n",
	"a!host!b\n1.5!x!\n",
}

const plainSeparators = ",;\t| "

func TestPlainRowsReadAsOthersDo(t *testing.T) {
	usual := [][]string{
		{"2026-01-05T10:00:00Z", "2026-01-05", `"2026-01-06"`, `"2026-01-07"`, "1767571201", "7"},
		{"a", `"b"`, "10:00", "10:01", "2"},
		{"1", "-2.5", "1e3", " 3", "0.30000000000000004"},
	}
	odd := []string{"", " ", "1,5", "1.234", "5.", "+4", "1e999", "3 ms", "null", `"`, `"1"`, `"a"b`, "# c", "03/04/2026", "13/04/2026", "value", "\n"}
	random, observed := rand.New(rand.NewPCG(5, 6)), 0
	for range 3000 {
		var rows strings.Builder
		for i := range 30 {
			cells := usual[i%3]
			if random.IntN(6) == 0 {
				cells = odd
			}
			rows.WriteString(cells[random.IntN(len(cells))] + []string{"!", "!", "\n"}[i%3])
		}
		separator := plainSeparators[random.IntN(len(plainSeparators))]
		separate := strings.NewReplacer("!", string(separator)).Replace
		observed += checkPlain(t, separate(plainHeads[random.IntN(len(plainHeads))]), separate(rows.String()), separator)
	}
	if observed < 30_000 {
		t.Errorf("compared only %d results", observed)
	}
}

func FuzzPlainRows(f *testing.F) {
	f.Add(uint8(0), uint8(0), "2026-01-05T10:00:01Z,b,2.5\n,,\n")
	f.Fuzz(func(t *testing.T, head, separator uint8, rows string) {
		separator = plainSeparators[int(separator)%len(plainSeparators)]
		checkPlain(t, strings.ReplaceAll(plainHeads[int(head)%len(plainHeads)], "!", string(separator)), rows, separator)
	})
}
