package datafile

import "testing"

func TestNumberSpellings(t *testing.T) {
	var examples []example
	for cell, want := range map[string]string{
		"+5": "5", ".5": "0.5", "12.": "12", "1.5E+3": "1500", "1,5e3": "1500", "0,125": "0.125", "1234,567": "1234.567",
		"1,234.5": "1234.5", "1.234,5": "1234.5", "1 234,5": "1234.5", "1\u00A0234": "1234", "1'234.5": "1234.5",
		"1,234,567": "1.234567e+06", "1.234.567": "1.234567e+06", "1,23,456": "123456",
		"−2.5": "-2.5", "(2.5)": "-2.5", "2.5-": "-2.5", "１２.５": "12.5",
		"12ms": "12", "45.5%": "45.5", "21,5 °C": "21.5", "3 widgets": "3", "-$1,200.50": "-1200.5", "9,90 €": "9.9",
		"1.5 K": "1500", "2 Mil": "2e+06", "1.5K req/s": "1500", "$1.5K": "1500", "5 B": "5",
	} {
		examples = append(examples, example{name: cell, in: "series;value\na;" + cell + "\n", want: "a " + want})
	}
	check(t, examples)
}

func TestDecimalMarks(t *testing.T) {
	check(t, []example{
		{name: "comma in doubt", in: "a\tb\n1\t1,234\n", err: `stdin:2: "1,234" could be 1234 or 1.234; pass --decimal point or comma`},
		{name: "point in doubt", in: "a;b\n1;1.234\n", err: `stdin:2: "1.234" could be 1.234 or 1234; pass --decimal`},
		{name: "point among hundreds", in: "v\n" + rows(5, "99%d\n") + "1.002\n", want: listed(5, "v 99%d"), err: `stdin:7: "1.002" could be`},
		{name: "point by default", in: "a,b\n1,1.234\n", want: "a 1 | b 1.234"},
		{name: "by option", in: "a;b\n1;1.234\n", options: Options{Decimal: "comma"}, want: "a 1 | b 1234"},
		{name: "by another column", in: "a;b\n1,5;1.234\n", want: "a 1.5 | b 1234"},
		{name: "by a later row", in: "v\n1,234\n2.5\n", want: "v 1234 | v 2.5"},
		{name: "after the sample", in: "v\n" + rows(sampleLines, "%d\n") + "1,250\n2,5\n", want: listed(sampleLines, "v %d") + " | v 1.25 | v 2.5"},
		{name: "against the column", in: "v\n1.5\n2,5\n3.5\n", want: "v 1.5 | 3: not a number | v 3.5"},
	})
}

func TestUnits(t *testing.T) {
	check(t, []example{
		{name: "time", in: "v\n1.5 s\n950 ms\n2 min\n", want: "v 1500 | v 950 | v 120000", note: `column "v" is converted to ms`},
		{name: "bytes", in: "v\n1000 MiB\n1.5 GiB\n", want: "v 1000 | v 1536"},
		{name: "rates", in: "v\n900 kB/s\n1.5 MB/s\n", want: "v 900 | v 1500"},
		{name: "counts", in: "v\n950\n1.5 K\n", want: "v 950 | v 1500"},
		{name: "bare zero", in: "v\n5 ms\n0\n", want: "v 5 | v 0"},
		{name: "after the sample", in: "v\n" + rows(sampleLines, "%d ms\n") + "2 s\n500 µs\n", want: listed(sampleLines, "v %d") + " | v 2000 | v 0.5"},
		{name: "other quantity", in: "v\n5 ms\n6 MB\n7 ms\n", want: "v 5 | 3: in another unit | v 7"},
		{name: "word after one number", in: "v\n5\n6 maybe\n7\n", want: "v 5 | 3: not a number | v 7"},
		{name: "by series", in: "series,value\ncpu,5%\nlag,9 ms\nlag,1 s\n", want: "cpu 5 | lag 9 | lag 1000"},
	})
}
