package datafile

import (
	"fmt"
	"strings"
	"testing"
)

// rows repeats a format with the numbers from 0 to n-1.
func rows(n int, format string) string {
	var b strings.Builder
	for i := range n {
		fmt.Fprintf(&b, format, i)
	}
	return b.String()
}

// listed is rows for a transcript.
func listed(n int, format string) string { return strings.TrimSuffix(rows(n, format+" | "), " | ") }

func TestColumns(t *testing.T) {
	const at = " 2026-01-05T00:00:00 "
	check(t, []example{
		{name: "long", in: "series,value\na,1\nb,2.5\n", want: "a 1 | b 2.5"},
		{name: "long in any case and order", in: "VALUE,Series\n1,a\n", want: "a 1"},
		{name: "series named by numbers", in: "series,value\n7,1\n8,2\n", want: "7 1 | 8 2"},
		{name: "series text", in: "series,value\n\"a{y=\"\"1\"\", x=\"\"2\"\"}\",1\n", want: `a{x="2",y="1"} 1`},
		{name: "long with other numbers", in: "series,value,n\na,1,9\n", want: "a 1", note: `not read: "n"`},
		{name: "series with one other column", in: "series,ms\na,1\n", want: "a 1"},
		{name: "series with two", in: "series,lo,hi\na,1,2\n", want: `a{column="lo"} 1 | a{column="hi"} 2`},
		{name: "wide", in: "cpu,mem\n1,2\n3,4\n", want: "cpu 1 | mem 2 | cpu 3 | mem 4"},
		{name: "lone value", in: "value\n1\n", want: "stdin 1"},
		{name: "value among others", in: "value,n\n1,2\n", want: "value 1 | n 2"},
		{name: "two alike", in: "a,a\n1,2\n", want: "a 1 | a (column 2) 2"},
		{name: "row numbers", in: ",a\n0,5\n1,6\n", want: "a 5 | a 6"},
		{name: "picked", in: "a,B,c\n1,2,3\n", options: Options{Columns: []string{"b", "3"}}, want: "B 2 | c 3"},
		{name: "unknown", in: "a,b\n1,2\n", options: Options{Columns: []string{"z"}}, err: `stdin:1: --column "z": no such column among "a", "b"`},
		{name: "picked text", in: "a,b\nx,2\n", options: Options{Columns: []string{"a"}}, want: "2: not a number", err: `stdin:2: no observations: "x" in column "a"`},
		{name: "no numbers", in: "a,b\nx,y\nz,w\n", err: `stdin:1: no column of numbers among "a", "b"`},
		{name: "header alone", in: "time,value\n", err: `stdin:1: no column of numbers: there are no rows below "time", "value"`},
		{name: "only times", in: "time,value\n1767571200,\n1767571260,\n", err: "stdin: no observations"},
		{name: "time that was measured", in: "time\n3\n2\n1\n", want: "time 3 | time 2 | time 1"},
		{name: "durations beside times", in: "date,time_total\n2026-01-05,2\n", want: "time_total" + at + "2"},
		{name: "time picked", in: "a,b,v\n2020-01-01,2026-01-05,1\n", options: Options{TimeColumn: "b"}, want: "v" + at + "1"},
		{name: "no time", in: "time,v\n2,5\n1,6\n", options: Options{TimeColumn: "none"}, want: "time 2 | v 5 | time 1 | v 6"},
		{name: "strange time", in: "time,v\nnoon,1\n", err: `stdin:2: "noon" in column "time" is not a time`},
		{
			name: "numbers that start late", in: "a,b\n" + rows(sampleLines, "%d,\n") + "7,8\n",
			want: listed(sampleLines, "a %d") + " | a 7 | " + strings.Repeat("b NaN | ", sampleLines) + "b 8",
		},
	})
}

func TestLabels(t *testing.T) {
	const at = " 2026-01-05T00:00:00 "
	check(t, []example{
		{name: "hosts", in: "host,value\na,1\nb,2\n", want: `stdin{host="a"} 1 | stdin{host="b"} 2`, note: `told apart by "host"`},
		{name: "wide", in: "site,x,y\na,1,2\n", want: `x{site="a"} 1 | y{site="a"} 2`},
		{name: "beside series", in: "series,zone,value\ncpu,eu,1\n", want: `cpu{zone="eu"} 1`},
		{
			name: "second site after the sample", in: "site,v\n" + rows(sampleLines, "a,%d\n") + "b,1\n",
			want: listed(sampleLines, `v{site="a"} %d`) + ` | v{site="b"} 1`,
		},
		{name: "more hosts than rows", in: "host,v\n" + rows(30, "h%d,1\n"), want: listed(30, `v{host="h%d"} 1`)},
		{name: "numbered sensors", in: "sensor_id,v\n1,5\n2,6\n1,7\n2,8\n", want: `v{sensor_id="1"} 5 | v{sensor_id="2"} 6 | v{sensor_id="1"} 7 | v{sensor_id="2"} 8`},
		{name: "numbered cores", in: "time,core,value\n2026-01-05,0,5\n2026-01-05,1,6\n", want: `stdin{core="0"}` + at + `5 | stdin{core="1"}` + at + "6"},
		{
			name: "the same numbers at every time", in: "time,code,v\n2026-01-05,200,1\n2026-01-05,500,1\n2026-01-06,200,1\n2026-01-06,500,1\n",
			want: `v{code="200"}` + at + `1 | v{code="500"}` + at + `1 | v{code="200"} 2026-01-06T00:00:00 1 | v{code="500"} 2026-01-06T00:00:00 1`,
		},
		{name: "addresses", in: "peer,v\n192.168.100.200,1\n", want: `v{peer="192.168.100.200"} 1`},
		{name: "state of each host", in: "time,state,host,v\n2026-01-05,up,a,1\n2026-01-05,down,b,2\n", want: `v{host="a"}` + at + `1 | v{host="b"}` + at + "2"},
		{name: "nothing to tell them by", in: "time,v\n" + rows(30, "2026-01-05,%d\n"), want: listed(30, "v"+at+"%d"), note: "many rows share a time"},
		{name: "new in every row", in: "request,v\n" + rows(30, "r%d,1\n"), want: strings.Repeat("v 1 | ", 29) + "v 1", note: `not read: "request"`},
		{name: "remarks", in: "v,Remarks\n1,fine\n2,odd\n", want: "v 1 | v 2"},
		{name: "flags", in: "v,late\n1,true\n2,false\n", want: "v 1 | v 2"},
		{name: "states at one time", in: "time,state,v\n2026-01-05,idle,1\n2026-01-05,busy,2\n", want: `v{state="idle"}` + at + `1 | v{state="busy"}` + at + "2"},
		{name: "picked", in: "rack,site,v\n1,a,5\n", options: Options{Labels: []string{"rack"}}, want: `v{rack="1"} 5`},
		{name: "none", in: "host,v\na,1\nb,2\n", options: Options{Labels: []string{"none"}}, want: "v 1 | v 2"},
	})
}

func TestHeaders(t *testing.T) {
	const data, want = "2026-01-05,1,2\n", "a 2026-01-05T00:00:00 1 | b 2026-01-05T00:00:00 2"
	check(t, []example{
		{name: "title", in: "Load, by day\n\nday,a,b\n" + data + "\n\n", want: want, note: "stdin:3: this line is read as the header"},
		{name: "padded title", in: "Load,,\n,,\nday,a,b\n" + data, want: want},
		{name: "comments", in: "# from: x, y, z\n# rows: 1\nday,a,b\n" + data, want: want},
		{name: "header in a comment", in: "# made by hand\n# a,b\n1.5,2.5\n", want: "a 1.5 | b 2.5"},
		{name: "numbered rows", in: "#,a\n1,5\n", want: "a 5"},
		{name: "details", in: "Exported,2026-02-01\nRows,1\nday,a,b\n" + data, want: want},
		{name: "details with a date first", in: "2026-02-01\nday,a,b\n" + data, want: want},
		{name: "details like data", in: "Rows,2\nseries,value\na,1\na,2\n", want: "a 1 | a 2"},
		{name: "groups above", in: "When,Load,\nday,a,b\n" + data, want: want},
		{name: "units below", in: "day,a,b\nUTC,ms,s\n" + data, want: "2: not a time | " + want},
		{name: "sep", in: "sep=:\na:b\n1:2\n", want: "a 1 | b 2"},
		{name: "numbers for names", in: "day,200,404\n" + data, want: "200 2026-01-05T00:00:00 1 | 404 2026-01-05T00:00:00 2"},
		{name: "title over one column", in: "Latency\nms\n1\n2\n", want: "ms 1 | ms 2"},
		{name: "bad first row", in: "value\noops\n1\n2\n", want: "2: not a number | stdin 1 | stdin 2"},
		{name: "word before the first number", in: "ms\nabout 5\n1\n2\n", want: "2: not a number | ms 1 | ms 2"},
		{name: "list", in: "1\n2.5\n-3e2", want: "stdin 1 | stdin 2.5 | stdin -300"},
		{name: "list that starts missing", in: "NaN\n1\n", want: "stdin NaN | stdin 1"},
		{name: "none", in: data, want: "column2 2026-01-05T00:00:00 1 | column3 2026-01-05T00:00:00 2"},
		{name: "none, with names", in: "a,1\nb,2\n", want: "a 1 | b 2"},
		{name: "none, with epochs", in: "1767571200,1\n", want: "stdin 2026-01-05T00:00:00 1"},
		{name: "none, with a bad first time", in: "2026-13-45,7\n2026-01-05,1\n2026-01-06,2\n", want: "1: not a time | stdin 2026-01-05T00:00:00 1 | stdin 2026-01-06T00:00:00 2"},
		{name: "second table", in: "day,a,b\n" + data + "\nday,c,d\n" + data, want: want, err: "stdin:4: a second table starts here"},
	})
}

func TestSeparators(t *testing.T) {
	check(t, []example{
		{name: "bars", in: "a|b\n1|2\n", want: "a 1 | b 2"},
		{name: "aligned", in: "  a    b\n  1   22  \n333 \t 4\n  5    6\n  7    8\n", want: "a 1 | b 22 | a 333 | b 4 | a 5 | b 6 | a 7 | b 8"},
		{name: "commas within semicolons", in: "a, x;b\n1,5;2,5\n", want: "a, x 1.5 | b 2.5"},
		{name: "semicolons within commas", in: "tags,v\nx;y,1\n", want: `v{tags="x;y"} 1`},
		{name: "one column of decimal commas", in: "v\n1,5\n2,25\n", want: "v 1.5 | v 2.25"},
		{name: "one column with units", in: "1 ms\n2 ms\n", want: "stdin 1 | stdin 2"},
		{name: "one column or two", in: "1,5\n2,25\n", err: `stdin:1: "1,5" could be one number or two columns; pass --decimal`},
		{name: "one column", in: "1,5\n", options: Options{Decimal: "comma"}, want: "stdin 1.5"},
		{name: "two columns", in: "1,5\n", options: Options{Decimal: "point"}, want: "column1 1 | column2 5"},
		{name: "two columns of decimals", in: "1.5,2\n2.25,3\n", want: "column1 1.5 | column2 2 | column1 2.25 | column2 3"},
		{name: "unquoted decimal commas", in: "series,value\na,1,5\n", want: "2: wrong number of cells", err: "stdin:2: no observations: wrong number of cells: 3 for 2"},
		{name: "quoted", in: "series,value\n \"a,\"\"\nb\" ,\"1\"\nc,x\n", want: "a,\"\nb 1 | 4: not a number"},
	})
}

func TestBadRows(t *testing.T) {
	around := func(name, row, want string) example {
		return example{name: name, in: "series,value\na,1\n" + row + "\na,3\n\"a\",4\n", want: "a 1 | " + want + " | a 3 | a 4"}
	}
	check(t, []example{
		around("word", "a,two", "3: not a number"),
		around("hexadecimal", "a,0x1F", "3: not a number"),
		around("overflow", "a,1e999", "3: not a number"),
		around("short", "a", "3: wrong number of cells"),
		around("long", "a,2,5", "3: wrong number of cells"),
		around("nameless", ",2", "3: no series name"),
		around("stray quote", `"a,2`, "3: unclosed quote"),
		around("header", "series,value", "3: repeated header"),
		around("comment", "# restarted", "3: comment"),
		around("empty cell", "a,", "a NaN"),
		around("null", "a,NULL", "a NaN"),
		around("spreadsheet error", "a,#DIV/0!", "a NaN"),
		{name: "one cell", in: "a,b\n1,2\nx,4\n", want: "a 1 | b 2 | 3: not a number | b 4"},
		{name: "totals", in: "t,v\n1,5\n2,6\nTotal,11\n", want: "v 1970-01-01T00:00:01 5 | v 1970-01-01T00:00:02 6 | 4: row of totals"},
		{name: "site called total", in: "site,v\ntotal,1\na,1\n", want: `v{site="total"} 1 | v{site="a"} 1`},
		{name: "time", in: "time,v\n2026-02-30,1\n2026-03-01,2\n,3\n2026-03-02,4\n", want: "2: not a time | 4: not a time | v 2026-03-01T00:00:00 2 | v 2026-03-02T00:00:00 4"},
	})
}

func TestEncodings(t *testing.T) {
	check(t, []example{
		{name: "unmarked UTF-16", in: "v\x00\n\x001\x00", want: "v 1"},
		{name: "big-endian UTF-16", in: "\xFE\xFF\x00\xE9\x00\n\x001", want: "é 1"},
		{name: "Western", in: "series,value\na,1\ncaf\xE9,2\ncafé,3\n", want: "a 1 | café 2 | café 3", note: "stdin:3: the text is not UTF-8"},
		{name: "Cyrillic", in: "\xF6\xEF\n1\n", options: Options{Encoding: "cp1251"}, want: "цп 1"},
		{name: "Japanese", in: "\x95\x5C\n1\n", options: Options{Encoding: "cp932"}, want: "表 1"},
		{name: "mark over option", in: "\xEF\xBB\xBFé\n1\n", options: Options{Encoding: "cp1251"}, want: "é 1"},
		{name: "mixed line ends", in: "v\r1\r\n2\n\r\nx\r3", want: "v 1 | v 2 | 5: not a number | v 3"},
	})
}
