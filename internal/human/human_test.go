package human

import (
	"testing"
	"time"
)

func TestWriting(t *testing.T) {
	for _, c := range [][2]string{
		{Number(12.4321, 2.7), "12.4"},
		{Number(200.04, 0.96), "200.04"},
		{Number(1e9+1.26, 1), "1000000001.3"},
		{Number(251643.2, 9e4), "251643"},
		{Number(100, 0), "100"},
		{Number(-0.001234, 0), "-0.00123"},
		{Number(3.14159e-12, 1e-12), "3.14e-12"},
		{Signed(2.7, 0), "+2.7"},
		{Percent(0.999), "99.9%"},
		{Duration(7 * 24 * time.Hour), "7d"},
		{Duration(90 * time.Minute), "1h30m"},
		{Duration(time.Hour), "1h"},
		{Duration(10 * time.Second), "10s"},
		{Count(1, "alarm"), "1 alarm"},
		{Count(1234567, "row"), "1,234,567 rows"},
		{Count(200, "series"), "200 series"},
		{Printable("é\x1b[2J\u202e"), "é\uFFFD[2J\uFFFD"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %q, want %q", c[0], c[1])
		}
	}
}
