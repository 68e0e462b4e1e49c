package engine

import (
	"fmt"
	"testing"

	"github.com/snstream/snstream/event"
	"github.com/snstream/snstream/internal/process"
	"github.com/snstream/snstream/internal/series"
)

// BenchmarkValue is for profiles. The figures in the docs come from internal/bench.
func BenchmarkValue(b *testing.B) {
	xs := process.AR(0.5).Sample(1, 1<<20)
	for _, c := range []struct {
		name, flags string
		series      int
	}{
		{"one", "", 1}, {"hundred", "", 100}, {"thousand", "", 1000},
		{"mean", "--stats mean --detect none", 1}, {"median", "--stats median --detect none", 1},
	} {
		b.Run(c.name, func(b *testing.B) {
			var line []byte
			e := New(Options{Settings: always(configured(c.flags)), Emit: func(e event.Event) { line, _ = e.AppendJSON(line[:0]) }})
			names := make([][]byte, c.series)
			for i := range names {
				names[i] = fmt.Appendf(nil, `cpu{host="h%d"}`, i)
			}
			var batch Batch
			i, n := 0, 0
			feed := func() {
				o := series.Observation{Series: names[i], Time: series.NoTime, Value: xs[(7919*i+n)&(1<<20-1)]}
				if batch.Add(&o, "obs.cpu", at(n), 0); batch.Full() {
					for _, in := range batch.All(func(int) *Engine { return e }) {
						_ = e.Observe(in)
					}
					batch.Reset()
				}
				if i++; i == len(names) {
					i, n = 0, n+1
				}
			}
			for n < 3000 {
				feed()
			}
			b.ReportAllocs()
			for b.Loop() {
				feed()
			}
		})
	}
}
