//go:build unix

package main

import (
	"bufio"
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"runtime"
	"strconv"
	"strings"
	"time"

	"github.com/snstream/snstream/changepoint"
	"github.com/snstream/snstream/event"
	"github.com/snstream/snstream/internal/cli"
	"github.com/snstream/snstream/internal/engine"
	"github.com/snstream/snstream/internal/process"
	"github.com/snstream/snstream/internal/series"
	"github.com/snstream/snstream/internal/settings"
	"github.com/snstream/snstream/online"
	"github.com/snstream/snstream/window"
)

// mature is how many values make a series' state stop growing.
const mature = 8000

// noise is steady and autocorrelated, with three decimals, as metrics are.
var noise = process.AR(0.5).Times(5).Plus(50).Map(func(x float64) float64 { return math.Round(1000*x) / 1000 }).Sample(1, 1<<20)

// value returns the nth value of a series. Series start far apart in the noise.
func value(series, n int) float64 { return noise[(series*7919+n)%len(noise)] }

// A fleet feeds an engine its series in turn, and encodes the events.
type fleet struct {
	engine *engine.Engine
	names  [][]byte
	batch  engine.Batch
	fed    int
	line   []byte
}

func newFleet(size int, flags string) *fleet {
	s := settings.Defaults()
	check(s.Flags().Parse(strings.Fields(flags)))
	f := &fleet{names: make([][]byte, size)}
	for i := range f.names {
		f.names[i] = fmt.Appendf(nil, `cpu.usage{host="h%d"}`, i)
	}
	f.engine = engine.New(engine.Options{
		Settings: func(_, _ string) *settings.Series { return &s },
		Emit:     func(e event.Event) { f.line, _ = e.AppendJSON(f.line[:0]) },
	})
	return f
}

func (f *fleet) observe(i, n int) {
	o := series.Observation{Series: f.names[i], Time: series.NoTime, Value: value(i, n)}
	if f.batch.Add(&o, "obs.cpu", int64(1_767_607_200+n)*int64(time.Second), 0); f.batch.Full() {
		f.flush()
	}
}

func (f *fleet) flush() {
	for _, in := range f.batch.All(func(int) *engine.Engine { return f.engine }) {
		check(f.engine.Observe(in))
	}
	f.batch.Reset()
}

// feed gives n more values, interleaved.
func (f *fleet) feed(n int) {
	for range n {
		f.observe(f.fed%len(f.names), f.fed/len(f.names))
		f.fed++
	}
	f.flush()
}

// age gives each series so many values, a series at a time, which is quicker.
func (f *fleet) age(values int) *fleet {
	for i := range f.names {
		for n := range values {
			f.observe(i, n)
		}
	}
	f.flush()
	f.fed = values * len(f.names)
	return f
}

func replay() []row {
	const rows = 2_000_000
	file := must(os.CreateTemp("", "snstream-bench-*.csv"))
	defer os.Remove(file.Name())
	w := bufio.NewWriter(file)
	fmt.Fprintln(w, "time,series,value")
	for i := range rows {
		fmt.Fprintf(w, "%s,host-%d,%v\n", time.Unix(int64(1_767_607_200+i/100), 0).UTC().Format(time.RFC3339), i%100, value(i%100, i/100))
	}
	check(errors.Join(w.Flush(), file.Close()))

	perRow := func(run func()) func() float64 { return func() float64 { return float64(cpu(run)) / rows } }
	ours, theirs := compare(perRow(func() {
		if cli.Main(context.Background(), []string{"replay", "--json", "--intervals", file.Name()}, nil, io.Discard, io.Discard) != 0 {
			check(errors.New("the replay failed"))
		}
	}), perRow(func() {
		in := must(os.Open(file.Name()))
		defer in.Close()
		for reader := csv.NewReader(in); ; {
			record, err := reader.Read()
			if err != nil {
				return
			}
			_, _ = strconv.ParseFloat(record[2], 64)
		}
	}))
	return []row{{"`replay --json --intervals`, CPU time", "encoding/csv and ParseFloat", ours / theirs, "×", atMost(2.5), nanoseconds(ours, theirs)}}
}

func windows() (rows []row) {
	for _, c := range [][2]string{{"mean", "--stats mean"}, {"autocovariance by `sn-lobato`", "--stats autocov:1 --method sn-lobato"}} {
		long := newFleet(1, c[1]+" --detect none --window 500000").age(1_000_000)
		short := newFleet(1, c[1]+" --detect none").age(mature)
		ours, theirs := compare(timed(5_000_000, long.feed), timed(5_000_000, short.feed))
		rows = append(rows, row{c[0] + ", a value, window 500,000", "window 1,000", ours / theirs, "×", atMost(1.3), nanoseconds(ours, theirs)})
	}

	w, fed := must(window.Last(1000)), 0
	slide := func(n int, interval func()) {
		for range n {
			w.Add(time.Time{}, value(0, fed))
			fed++
			interval()
		}
	}
	slide(1000, func() {})
	ours, theirs := compare(timed(5_000_000, func(n int) {
		slide(n, func() { must(w.Interval(online.Statistic{}, 0.95)) })
	}), timed(100_000, func(n int) {
		slide(n, func() { must(recompute(w.Values())) })
	}))
	return append(rows, row{"mean interval after every value, window 1,000", "recomputing it", theirs / ours, "× faster", atLeast(50), nanoseconds(ours, theirs)})
}

// recompute is the mean's interval in two plain passes.
func recompute(older, newer []float64) (online.Interval, error) {
	n := float64(len(older) + len(newer))
	var sum, bridge, squares float64
	for _, part := range [2][]float64{older, newer} {
		for _, x := range part {
			sum += x
		}
	}
	mean := sum / n
	for _, part := range [2][]float64{older, newer} {
		for _, x := range part {
			bridge += x - mean
			squares += bridge * bridge
		}
	}
	return online.SelfNormalized(mean, squares/(n*n), int64(n), 0.95)
}

func manySeries() []row {
	const age, values = 1500, 10_000_000 // which is a whole period of --every
	many, few := newFleet(100_000, "").age(age), newFleet(100, "").age(age)
	ours, theirs := compare(timed(values, many.feed), timed(values/10, few.feed))
	return []row{{"a value, 100,000 series interleaved", "100 series", ours / theirs, "×", atMost(3), nanoseconds(ours, theirs)}}
}

func heap() (rows []row) {
	for _, c := range []struct {
		measure, flags string
		values         int
		most           float64
	}{
		{"live heap a series, mature", "", 3 * mature, 24},
		{"the same with `--stats mean --detect none`", "--stats mean --detect none", 3 * mature, 10},
		{"the same after ten values", "", 10, 2},
	} {
		rows = append(rows, row{measure: c.measure, figure: heapEach(fleetSize, c.flags, c.values) / 1024, unit: " KiB", target: atMost(c.most)})
	}
	return rows
}

// heapEach returns the bytes of live heap for each of some series, after so many values.
func heapEach(size int, flags string, values int) float64 {
	f := newFleet(size, flags)
	f.batch = newFleet(size, flags).age(10).batch // which has grown, and belongs to no series
	before := liveHeap()
	defer runtime.KeepAlive(f.age(values))
	return (liveHeap() - before) / float64(size)
}

// tenfold reports the cost of ten times the series and ten times the window.
func tenfold() (rows []row) {
	const values = 2_000_000
	for _, c := range []struct {
		measure, baseline, flags string
		size, usual, age         int
	}{
		{"10,000 series", "1,000 series", "", 10 * fleetSize, fleetSize, 1500},
		{"window 10,000", "window 1,000", "--window 10000", 100, 100, 25_000},
	} {
		large, usual := newFleet(c.size, c.flags).age(c.age), newFleet(c.usual, "").age(c.age)
		ours, theirs := compare(timed(values, large.feed), timed(values, usual.feed))
		rows = append(rows, row{"time a value, " + c.measure, c.baseline, ours / theirs, "×", target{}, nanoseconds(ours, theirs)})
		ours, theirs = heapEach(c.size, c.flags, c.age), heapEach(c.usual, "", c.age)
		rows = append(rows, row{"heap a series, " + c.measure, c.baseline, ours / theirs, "×", target{}, fmt.Sprintf("%.1f KiB against %.1f", ours/1024, theirs/1024)})
	}
	return rows
}

func million() []row {
	f := newFleet(1_000_000, "")
	before := liveHeap()
	each := timed(100_000_000, f.feed)()
	defer runtime.KeepAlive(f)
	return []row{{
		measure: "a million series of 100 values each, on one core", figure: each / 10, unit: " s",
		detail: fmt.Sprintf("%.0f ns a value; %.1f GiB of live heap", each, (liveHeap()-before)/(1<<30)),
	}}
}

func detector() []row {
	d, fed := must(changepoint.NewDetector(changepoint.Config{})), 0
	var high, low float64
	ours, theirs := compare(timed(5_000_000, func(n int) {
		for range n {
			d.Add(value(0, fed))
			fed++
		}
	}), timed(5_000_000, func(n int) {
		for i := range n {
			z := (value(0, i) - 50) / 5
			if high, low = max(0, high+z-0.5), max(0, low-z-0.5); high > 25 || low > 25 {
				high, low = 0, 0
			}
		}
	}))
	return []row{{measure: "the detector alone, a value", baseline: "a two-sided CUSUM", figure: ours / theirs, unit: "×", detail: nanoseconds(ours, theirs)}}
}
