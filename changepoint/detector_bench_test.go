package changepoint_test

import (
	"testing"

	"github.com/snstream/snstream/internal/process"
)

func BenchmarkDetector(b *testing.B) {
	for _, bench := range []struct {
		name, statistics string
		noise            process.Process
	}{
		{"normal", "mean", process.Normal()},
		{"queue", "mean", process.Queue(0.8)},
		{"counts", "mean", process.Poisson(0.5)},
		{"four statistics", "mean variance p99 autocorr:1", process.Normal()},
	} {
		b.Run(bench.name, func(b *testing.B) {
			const n = 1 << 16
			xs, d := bench.noise.Sample(1, n), newDetector(b, bench.statistics)
			feed(d, xs)
			b.ReportAllocs()
			for i := 0; b.Loop(); i++ {
				d.Add(xs[i%n])
			}
		})
	}
}
