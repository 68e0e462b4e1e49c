package decode

import (
	"fmt"
	"testing"
	"time"

	"github.com/snstream/snstream/internal/series"
)

func TestTimes(t *testing.T) {
	zone := time.FixedZone("", -5*3600)
	for text, want := range map[string]string{
		"2026-01-05t10:00:00z":         ten,
		"2026-01-05 11:00+01":          ten,
		"2026-01-05 15:30:00 +0530":    ten,
		"2026-01-05 10:00:00 UTC":      ten,
		"2026-01-05T05:00:00,25":       "2026-01-05T10:00:00.25Z",
		"2026-01-05":                   "2026-01-05T05:00:00Z",
		"2016-12-31T23:59:60Z":         "2017-01-01T00:00:00Z",
		"1.7676072e12":                 ten,
		"1767607200000.001":            "2026-01-05T10:00:00.000001Z",
		"1e300":                        "2262-04-11T23:47:16.854775807Z",
		"2026-02-29T00:00:00Z":         "",
		"2026-13-01":                   "",
		"2026-00-10":                   "",
		"2026-01-05T24:00:00Z":         "",
		"2026-01-05T10:00:00.Z":        "",
		"2026-01-05T10:00:00 EST":      "",
		"2026-01-05T10:00:00+01:00 pm": "",
		"NaN":                          "",
		"1e999":                        "",
		"":                             "",
	} {
		got := ""
		if nanos, err := parseAnyTime([]byte(text), zone); err == nil {
			got = series.Time(nanos).Format(time.RFC3339Nano)
		}
		if got != want {
			t.Errorf("%q gave %q, want %q", text, got, want)
		}
	}
}

func TestEveryDayOfTheCalendar(t *testing.T) {
	for year := 1670; year < 2270; year++ {
		for day := range 12 * 31 {
			text := fmt.Sprintf("%d-%02d-%02dT23:59:59.5-01:30", year, day/31+1, day%31+1)
			want, err := time.Parse(time.RFC3339, text)
			if got, ok := ParseTime([]byte(text), nil); ok != (err == nil) || ok && got != series.Nanos(want) {
				t.Fatalf("%s gave %v, %v", text, series.Time(got), ok)
			}
		}
	}
}
