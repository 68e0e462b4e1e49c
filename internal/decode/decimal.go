package decode

import (
	"encoding/binary"
	"math"
	"math/bits"
	"strconv"
)

// How many decimal digits always fit.
const (
	exactDigits = 15 // a float64
	maxDigits   = 19 // a uint64
)

// ScanDecimal reads the number at the start of text, such as -12.5 or 1e-3, whose
// decimals follow mark; with a mark of 0 it has none. It returns the float that
// strconv.ParseFloat would, and the number's length. That is 0 if there is no
// number, and may be if it is very long or very large.
func ScanDecimal(text []byte, mark byte) (x float64, n int) {
	if len(text) > 0 && (text[0] == '-' || text[0] == '+') {
		n = 1
	}
	start := n
	digits, n := scanDigits(0, text, start)
	count, decimals := n-start, 0
	if n+1 < len(text) && text[n] == mark && isDigit(text[n+1]) && mark != 0 {
		first := n + 1
		if n = first; n+8 <= len(text) && isDigit(text[n+3]) { // there may be many
			digits, n = scanEights(digits, text, n)
		}
		digits, n = scanDigits(digits, text, n)
		decimals = n - first
		count += decimals
	}
	if count == 0 {
		return 0, 0
	}
	if count > exactDigits || n < len(text) && text[n]|0x20 == 'e' {
		return finishDecimal(text, n, digits, count, decimals)
	}
	// Both operands are exact, so the quotient is correctly rounded.
	if x = float64(int64(digits)) / powersOfTen[decimals]; text[0] == '-' {
		x = -x
	}
	return x, n
}

// finishDecimal goes on from the n bytes of a number that is long or may have an exponent.
func finishDecimal(text []byte, n int, digits uint64, count, decimals int) (float64, int) {
	exponent, size := scanExponent(text[n:])
	text, decimals = text[:n+size], decimals-exponent
	unsigned, negative := cutSign(text)
	if decimals < 0 || decimals >= len(powersOfFive) || count > maxDigits && count-leadingZeros(unsigned) > maxDigits {
		x, err := strconv.ParseFloat(string(text), 64)
		if err != nil {
			return 0, 0
		}
		return x, len(text)
	}
	x := divide(digits, decimals)
	if negative {
		x = -x
	}
	return x, len(text)
}

var powersOfTen = [exactDigits + 1]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15}

// powersOfFive are those that fit a uint64.
var powersOfFive = func() (powers [28]uint64) {
	for i, power := 0, uint64(1); i < len(powers); i, power = i+1, 5*power {
		powers[i] = power
	}
	return powers
}()

// divide returns digits / 10^decimals, correctly rounded. It divides by the power
// of five in integers, to nine or ten bits more than a float has, and sets the last of
// them if anything remains, so that no near tie is taken for a tie.
func divide(digits uint64, decimals int) float64 {
	five := powersOfFive[decimals]
	a, b := bits.LeadingZeros64(digits), bits.LeadingZeros64(five)
	quotient, remainder := bits.Div64(digits<<a>>2, digits<<a<<62, five<<b)
	const bias, fractionBits = 1023, 52
	powerOfTwo := math.Float64frombits(uint64(bias+b-a-62-decimals) << fractionBits)
	return float64(int64(quotient|min(remainder, 1))) * powerOfTwo
}

// scanDigits appends to x the digits of text from i on, and returns where they
// end. More than maxDigits overflow.
func scanDigits(x uint64, text []byte, i int) (_ uint64, end int) {
	for ; i < len(text) && text[i]-'0' <= 9; i++ {
		x = x*10 + uint64(text[i]-'0')
	}
	return x, i
}

// scanEights is scanDigits for as long as there are eight digits to take at once.
func scanEights(x uint64, text []byte, i int) (_ uint64, end int) {
	for ; i+8 <= len(text); i += 8 {
		const ones = 0x0101010101010101
		w := binary.LittleEndian.Uint64(text[i:]) ^ '0'*ones
		if (w|(w+6*ones))&(0xF0*ones) != 0 { // some byte is over 9
			break
		}
		// Neighbours join in pairs, then in fours, then all eight.
		w = (w*10 + w>>8) & 0x00FF00FF00FF00FF
		w = (w*100 + w>>16) & 0x0000FFFF0000FFFF
		x = x*1e8 + (w*1e4+w>>32)&0xFFFFFFFF
	}
	return x, i
}

// scanExponent reads the likes of e-05. Its size is 0 if there is none.
func scanExponent(text []byte) (exponent, size int) {
	if len(text) == 0 || text[0]|0x20 != 'e' {
		return 0, 0
	}
	unsigned, negative := cutSign(text[1:])
	digits, rest := cutDigits(unsigned)
	if len(digits) == 0 {
		return 0, 0
	}
	for _, c := range digits {
		exponent = min(exponent*10+int(c-'0'), 1e8)
	}
	if negative {
		exponent = -exponent
	}
	return exponent, len(text) - len(rest)
}

// leadingZeros counts the zeros before a number's first other digit, on both sides of its point.
func leadingZeros(number []byte) (zeros int) {
	for _, c := range number {
		if c == '0' {
			zeros++
		} else if c != '.' {
			break
		}
	}
	return zeros
}
