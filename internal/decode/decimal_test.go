package decode

import (
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
)

// checkDecimal compares ScanDecimal with strconv, on a number alone and with text after it.
func checkDecimal(t *testing.T, number string) {
	t.Helper()
	want, err := strconv.ParseFloat(number, 64)
	if err != nil {
		t.Fatal(err)
	}
	for _, after := range []string{"", ",12345678"} {
		if got, n := ScanDecimal([]byte(number+after), '.'); n != len(number) || math.Float64bits(got) != math.Float64bits(want) {
			t.Fatalf("%s gave %v from %d bytes, want %v", number+after, got, n, want)
		}
	}
}

func TestDecimalsAreExact(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 100_000 {
		x := random.NormFloat64() * math.Pow10(random.IntN(40)-20)
		checkDecimal(t, strconv.FormatFloat(x, "fe"[random.IntN(2)], random.IntN(24)-1, 64))
		checkDecimal(t, fmt.Sprintf("%de-%d", random.Uint64()>>random.IntN(65), random.IntN(30)))
	}
}

// Half way between two floats, the last digit decides which is nearer.
func TestDecimalsNearTies(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 30_000 {
		half := new(big.Float).SetUint64(1<<53 | random.Uint64N(1<<53) | 1)
		half.SetMantExp(half, random.IntN(70)-60)
		for _, digits := range []int{17, 18, 19} {
			checkDecimal(t, half.Text('g', digits))
		}
	}
}

func TestWhereADecimalEnds(t *testing.T) {
	for _, c := range []struct {
		text string
		mark byte
		want string
	}{
		{"12.5,3", '.', "12.5"}, {"12,5;3", ',', "12,5"}, {"12.5", ',', "12"}, {"12.5", 0, "12"}, {"1\x002", 0, "1"},
		{"12.", '.', "12"}, {"-.5.5", '.', "-.5"}, {"1e", '.', "1"}, {"1e+", '.', "1"}, {"1,5E-2x", ',', "1,5E-2"},
		{"0.1234567:9", '.', "0.1234567"}, {"0.1234567/9", '.', "0.1234567"}, {"0.1234567\xff", '.', "0.1234567"},
		{"", '.', ""}, {"-", '.', ""}, {".", '.', ""}, {"e5", '.', ""}, {"1e999", '.', ""},
	} {
		want, _ := strconv.ParseFloat(strings.Replace(c.want, ",", ".", 1), 64) // 0 if there is no number
		if got, n := ScanDecimal([]byte(c.text), c.mark); c.text[:n] != c.want || got != want {
			t.Errorf("%q gave %v from %q, want %q", c.text, got, c.text[:n], c.want)
		}
	}
}
