package datafile

import (
	"errors"
	"io"
	"strings"
	"testing"
	"time"
)

func TestTimeSpellings(t *testing.T) {
	var examples []example
	for want, cells := range map[string][]string{
		"2026-01-25T14:30:00": {
			"2026-01-25T14:30:00Z", "2026-01-25 14:30", "2026-01-25T15:30:00+01:00", "2026-01-25 09:00:00-0530",
			"2026/1/25 14:30:00", "25/01/2026 14:30", "1/25/2026 2:30 PM", "1/25/26, 2:30:00\u202Fpm", "25.01.2026 14:30:00",
			"25-01-2026 14:30", "25 Jan 2026 14:30", "25-JAN-26 14:30", "January 25th, 2026 at 2:30pm", "Jan 25, 2026 @ 14:30:00.000",
			"Sun, 25 Jan 2026 14:30:00 GMT", "Sun Jan 25 15:30:00 CET 2026", "Sun Jan 25 2026 15:30:00 GMT+0100 (Central European Time)",
			"2026-01-25 15:30:00 +0100 CET", "25/Jan/2026:14:30:00 +0000", "2026年1月25日 14:30", "20260125T143000Z", "20260125143000",
			"1769351400", "1769351400000", "1769351400000000", "1769351400000000000", "1.7693514E+12", "1,769,351,400",
			"46047.6041666667", "46047,6041666667",
		},
		"2026-01-25T14:30:00.25": {"2026-01-25 14:30:00,250", "1769351400.25", "1769351400250"},
		"2026-01-25T00:00:00":    {"2026-01-25", "20260125", "25 January 2026", "1/25/2026 12:00 AM", "2026-01-24T24:00:00", "46047"},
		"2026-04-03T00:00:00":    {"03.04.2026"},
		"2026-02-01T00:00:00":    {"2026-02", "Feb 2026", "2/2026"},
		"2026-03-03T00:00:00":    {"03/03/2026"},
		"1999-12-31T00:00:00":    {"31/12/99"},
	} {
		for _, cell := range cells {
			examples = append(examples, example{name: cell, in: "time;v\n" + cell + ";1\n", want: "v " + want + " 1"})
		}
	}
	check(t, examples)
}

func TestDateOrder(t *testing.T) {
	const doubtful = "time,v\n03/04/2026 10:00,1\n"
	check(t, []example{
		{name: "in doubt", in: doubtful, err: `stdin:2: "03/04/2026" could be 3 April or 4 March; pass --date-order dmy or mdy`},
		{name: "by option", in: doubtful, options: Options{DateOrder: "mdy"}, want: "v 2026-03-04T10:00:00 1"},
		{name: "day first", in: doubtful + "\"x\n13/04/2026,2\n", want: "3: unclosed quote | v 2026-04-03T10:00:00 1 | v 2026-04-13T00:00:00 2"},
		{name: "month first", in: doubtful + "03/13/2026,2\n", want: "v 2026-03-04T10:00:00 1 | v 2026-03-13T00:00:00 2"},
		{name: "against the column", in: "time,v\n13/04/2026,1\n04/14/2026,2\n", want: "3: not a time | v 2026-04-13T00:00:00 1"},
		{name: "short year", in: "time,v\n26-01-25,1\n", err: `stdin:2: "26-01-25" could start or end with its year`},
		{name: "short year first", in: "time,v\n26-01-25,1\n", options: Options{DateOrder: "ymd"}, want: "v 2026-01-25T00:00:00 1"},
		{
			name: "after the sample", in: "time,v\n" + rows(2*sampleLines, "03/04/2026,%d\n") + "13/04/2026,0\n",
			want: listed(2*sampleLines, "v 2026-04-03T00:00:00 %d") + " | v 2026-04-13T00:00:00 0",
		},
	})
}

// endless repeats a text for ever.
type endless string

func (e endless) Read(p []byte) (n int, err error) {
	for len(p)-n >= len(e) {
		n += copy(p[n:], e)
	}
	return n, nil
}

func TestDoubtIsBounded(t *testing.T) {
	in := io.MultiReader(strings.NewReader("time,v,note\n"+rows(sampleLines, "03/04/2026,%d,\n")), endless("03/04/2026,1,"+strings.Repeat("x", 4000)+"\n"))
	err := readStream(t.Context(), in, Options{}).err
	if e, ok := errors.AsType[*lineError](err); !ok || e.line != 2 || !strings.Contains(err.Error(), "--date-order") {
		t.Errorf("error is %v, want the question of line 2", err)
	}
}

func TestZonesAndClocks(t *testing.T) {
	east := Options{Zone: time.FixedZone("IST", 5*3600+1800)}
	check(t, []example{
		{name: "zone", in: "time,v\n2026-01-05 10:00,1\n2026-01-05 10:00Z,2\n", options: east, want: "v 2026-01-05T04:30:00 1 | v 2026-01-05T10:00:00 2"},
		{name: "epoch has no zone", in: "time,v\n1767571200,1\n", options: east, want: "v 2026-01-05T00:00:00 1"},
		{name: "unclear zone", in: "time,v\n2026-01-05 10:00 IST,1\n", want: "2: not a time", err: `stdin:2: no observations: "2026-01-05 10:00 IST" is not a time in a known zone; pass --time-zone`},
		{name: "unclear zone given", in: "time,v\n2026-01-05 10:00 IST,1\n", options: east, want: "v 2026-01-05T04:30:00 1"},
		{name: "date and time apart", in: "Time,Date,v\n2:30 PM,25/01/2026,1\n", want: "v 2026-01-25T14:30:00 1"},
		{name: "compact date and time apart", in: "date,time,v\n20260125,14:30,1\n", want: "v 2026-01-25T14:30:00 1"},
		{name: "clock alone", in: "time,v\n23:59,1\n00:01,2\n", want: "v 1970-01-01T23:59:00 1 | v 1970-01-02T00:01:00 2"},
		{name: "seconds from the start", in: "t,v\n0,1\n0.5,2\n", want: "v 1970-01-01T00:00:00 1 | v 1970-01-01T00:00:00.5 2"},
		{name: "large counter", in: "bytes,v\n1767571200,1\n", want: "bytes 1.7675712e+09 | v 1"},
	})
}
