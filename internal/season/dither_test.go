package season

import (
	"math"
	"testing"

	"github.com/snstream/snstream/internal/process"
)

func TestGrain(t *testing.T) {
	for _, c := range []struct {
		name string
		process.Process
		want float64
	}{
		{"sparse counts", process.Poisson(0.05), 1},
		{"counts a minute, as a rate", process.Poisson(2).Times(1.0 / 60), 1.0 / 60},
		{"normal noise", process.Normal(), 0},
		{"a constant", process.Constant(7), 0},
		{"spikes of any height", process.Spikes(0.01, 1000), 0},
	} {
		var g grain
		xs := c.Sample(1, 5000)
		for i := 2; i < len(xs); i++ {
			g.add(xs[i-2], xs[i-1], xs[i])
		}
		var squares float64
		for i := range int64(1000) {
			squares += square(g.noise(i))
		}
		if got := math.Sqrt(squares/1000) / grainNoise; math.Abs(got-c.want) > c.want/10 {
			t.Errorf("%s: noise for a grain of %g, want %g", c.name, got, c.want)
		}
	}
}
