package season

import (
	"math"
	"testing"
)

// Exact sums are what makes the period the same on every processor.
func TestVariogramIsExact(t *testing.T) {
	record := cyclic(office, normal, daily, maxBins, 1)
	for i := 0; i < len(record); i += 11 {
		record[i] = math.NaN()
	}
	v := newVariogram(record)
	for lag := 1; lag < maxBins/3; lag += 7 {
		var sum, n float64
		for i, x := range v.xs[lag:] {
			if d := x - v.xs[i]; !math.IsNaN(d) {
				sum, n = sum+d*d, n+1
			}
		}
		if v.gap[lag] != sum/n {
			t.Fatalf("lag %d: gap %v, want %v", lag, v.gap[lag], sum/n)
		}
	}
}
