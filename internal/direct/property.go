package direct

import (
	"flag"
	"testing"

	"pgregory.net/rapid"
)

// Property checks a property on a fixed seed; -rapid.seed chooses another.
func Property(t *testing.T, property func(*rapid.T)) {
	t.Helper()
	if seed := flag.Lookup("rapid.seed").Value; seed.String() == "0" {
		if err := seed.Set("2010"); err != nil {
			t.Fatal(err)
		}
	}
	rapid.Check(t, property)
}
