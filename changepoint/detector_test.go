package changepoint_test

import (
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/snstream/snstream/changepoint"
	"github.com/snstream/snstream/internal/process"
	"github.com/snstream/snstream/online"
)

// changeAt is where the series of these tests change, unless they say otherwise.
const changeAt = 2000

// newDetector watches the statistics whose names are separated by spaces.
func newDetector(tb testing.TB, names string) *changepoint.Detector {
	tb.Helper()
	var config changepoint.Config
	for name := range strings.FieldsSeq(names) {
		s, err := online.ParseStatistic(name)
		if err != nil {
			tb.Fatal(err)
		}
		config.Statistics = append(config.Statistics, s)
	}
	d, err := changepoint.NewDetector(config)
	if err != nil {
		tb.Fatal(err)
	}
	return d
}

func feed(d *changepoint.Detector, xs []float64) (changes []changepoint.Change) {
	for _, x := range xs {
		if c, ok := d.Add(x); ok {
			changes = append(changes, c)
		}
	}
	return changes
}

// only returns the one change in xs.
func only(t *testing.T, names string, xs []float64) changepoint.Change {
	t.Helper()
	changes := feed(newDetector(t, names), xs)
	if len(changes) != 1 {
		t.Fatalf("got %d changes, want 1: %+v", len(changes), changes)
	}
	return changes[0]
}

func TestConstantThenStep(t *testing.T) {
	got := only(t, "", process.Constant(7).Step(500, 1).Sample(1, 3000))
	if got.ChangeIndex != 500 || got.Index > 504 || got.Before != 7 || got.After != 8 ||
		got.Shift.Lower != 1 || got.Shift.Upper != 1 {
		t.Errorf("got %+v, want exactly 7 to 8 at 500, within 5 values", got)
	}
}

func TestSmallStepOnALargeLevel(t *testing.T) {
	got := only(t, "", process.Normal().Times(0.1).Plus(200).Step(300, 1).Sample(1, 1000))
	if got.ChangeIndex != 300 || math.Abs(got.Shift.Estimate-1) > 0.2 {
		t.Errorf("got %+v, want a shift of 1 at 300", got)
	}
}

func TestStepsInYoungSeries(t *testing.T) {
	const runs = 100
	for _, tt := range []struct {
		at          int
		size        float64
		delay, want int // at most, and in at least so many runs
	}{
		{50, 10, 9, 95}, {100, -10, 9, 95}, {100, 5, 33, 90}, {300, -5, 33, 95}, {250, 3, 65, 75},
	} {
		for _, rho := range []float64{0, 0.5} {
			var found int
			for seed := range uint64(runs) {
				changes := feed(newDetector(t, ""), process.AR(rho).Step(tt.at, tt.size).Sample(seed, tt.at+300))
				if len(changes) != 1 {
					continue
				}
				c, at := changes[0], int64(tt.at)
				if max(c.ChangeIndex-at, at-c.ChangeIndex) <= 2 && c.Index-at < int64(tt.delay) && c.Shift.Estimate*tt.size > 0 {
					found++
				}
			}
			if found < tt.want {
				t.Errorf("%gσ at %d in AR(%g): found promptly in %d runs, want %d", tt.size, tt.at, rho, found, tt.want)
			}
		}
	}
}

func TestStepSoonAfterAnother(t *testing.T) {
	for seed := range uint64(10) {
		xs := process.AR(0.5).Step(100, 10).Step(220, 6).Sample(seed, 500)
		xs[70], xs[180] = 1e6, -1e6
		changes := feed(newDetector(t, ""), xs)
		if len(changes) != 2 || changes[0].ChangeIndex != 100 || changes[1].ChangeIndex != 220 {
			t.Errorf("seed %d: got %+v, want changes at 100 and 220", seed, changes)
		}
	}
}

func TestYoungSlowSeriesKeepTheBudget(t *testing.T) {
	const series, length = 500, 400 // twice the values to a false alarm
	for name, p := range map[string]process.Process{
		"random walk": process.Normal().Total(),
		"AR(0.99)":    process.AR(0.99),
		"queue":       process.Queue(0.95),
		"cycle":       process.AR(0.5).Add(process.Sine(288).Times(3)),
	} {
		var alarms int
		for seed := range uint64(series) {
			alarms += len(feed(newDetector(t, ""), p.Sample(seed, length)))
		}
		if alarms > 2 {
			t.Errorf("%s: %d false alarms", name, alarms)
		}
	}
}

func TestSpikesAtAChangeAreNotItsSize(t *testing.T) {
	for _, spikes := range [][]float64{{300}, {300, 250}} {
		for _, sign := range []float64{1, -1} {
			for seed := range uint64(10) {
				xs := process.Normal().Step(changeAt, sign*15).Sample(seed, changeAt+100)
				for i, spike := range spikes {
					xs[changeAt+i] += sign * spike
				}
				got := only(t, "", xs)
				if math.Abs(got.After-sign*15) > 2 || math.Abs(got.Before) > 1 || got.Shift.Upper-got.Shift.Lower > 15 {
					t.Errorf("spikes %v, seed %d: got %+v, want from 0 to %g", spikes, seed, got, sign*15)
				}
			}
		}
	}
}

func TestOneHugeValueChangesNothing(t *testing.T) {
	for _, size := range []float64{-20, -2, 1, 5} {
		for seed := range uint64(5) {
			xs := process.Normal().Plus(100).Step(changeAt, size).Sample(seed, changeAt+300)
			clean := only(t, "", xs)
			xs[changeAt-100] *= 1e6
			got := only(t, "", xs)
			if delay := clean.Index - changeAt; got.Index > clean.Index+delay/4 {
				t.Errorf("shift %g: alarm at %d, but at %d without the outlier", size, got.Index, clean.Index)
			}
			if math.Abs(got.Before-100) > 1 || got.Shift.Estimate*size <= 0 {
				t.Errorf("shift %g from 100: got %+v", size, got)
			}
		}
	}
}

func TestRegularPairsOfSpikesAreNormal(t *testing.T) {
	for _, noise := range []float64{0, 1} {
		xs := process.Normal().Times(noise).Plus(10).Sample(1, 20_000)
		for i := 58; i+1 < len(xs); i += 60 {
			xs[i], xs[i+1] = 10*xs[i], 10*xs[i+1]
		}
		if changes := feed(newDetector(t, ""), xs); len(changes) > 0 {
			t.Errorf("noise %g: got %+v", noise, changes)
		}
	}
}

func TestExcursionGivesAnAlarmEachWay(t *testing.T) {
	changes := feed(newDetector(t, ""), process.AR(0.5).Step(400, 20).Step(412, -20).Sample(1, 1000))
	if len(changes) != 2 || changes[0].ChangeIndex != 400 || changes[1].ChangeIndex != 412 ||
		changes[0].Shift.Lower <= 0 || changes[1].Shift.Upper >= 0 {
		t.Errorf("got %+v, want a rise at 400 and a fall at 412", changes)
	}
}

func TestRestlessSeriesGiveFewAlarms(t *testing.T) {
	noise := process.Normal()
	for name, p := range map[string]process.Process{
		"ramp":          noise.Add(process.Constant(0).Then(500, process.Ramp(0.05))),
		"noiseless":     process.Ramp(1),
		"fast flapping": noise.Add(process.Square(60).Times(10)),
		"slow flapping": noise.Add(process.Square(1000).Times(10)),
		"faint":         noise.Add(process.Square(600).Times(2)),
		"up or down":    process.Square(200),
		"bursts":        noise.Add(process.Bursts(20, 100).Times(20)),
		"sawtooth":      noise.Add(process.Sawtooth(500).Times(30)),
		"held readings": noise.Hold(60),
	} {
		if changes := feed(newDetector(t, ""), p.Sample(1, 50_000)); len(changes) > 10 {
			t.Errorf("%s: %d alarms", name, len(changes))
		}
	}
}

func TestLastAlarmTellsWhereFlappingEnded(t *testing.T) {
	for _, rest := range []float64{0, 10} {
		for seed := range uint64(10) {
			flapping := process.Constant(0).Then(500, process.Square(80).Times(10))
			xs := process.Normal().Add(flapping.Then(5000, process.Constant(rest))).Sample(seed, 5500)
			changes := feed(newDetector(t, ""), xs)
			if last := changes[len(changes)-1]; math.Abs(last.After-rest) > 2 {
				t.Errorf("seed %d: the series rests at %g, but its last alarm is %+v", seed, rest, last)
			}
		}
	}
}

func TestOneEventGivesOneAptAlarm(t *testing.T) {
	const all = "mean variance p99 autocorr:1"
	noise := process.Normal()
	then := func(p process.Process) process.Process { return noise.Then(changeAt, p) }
	slowFew := then(noise.Add(process.Bernoulli(0.04).Times(10)).Plus(-0.4)) // the mean stays 0
	tests := []struct {
		name, watched string
		series        process.Process
		want          string // empty for silence
		before, after float64
	}{
		{"level", all, then(noise.Plus(3)), "mean", 0, 3},
		{"spread", all, then(noise.Times(3)), "variance", 1, 9},
		{"tail", all, slowFew, "p99", 2.33, 10.3},
		{"memory", all, then(process.AR(-0.8)), "autocorr:1", 0, -0.8},
		{"spread alone", "variance", then(noise.Times(0.3)), "variance", 1, 0.09},
		{"spread with a step", "variance", then(noise.Times(3).Plus(20)), "variance", 1, 9},
		{"tail alone", "p99", slowFew, "p99", 2.33, 10.3},
		{"lower tail alone", "p1", slowFew.Times(-1), "p1", -2.33, -10.3},
		{"shoulder alone", "p85", then(noise.Times(5)), "p85", 1.04, 5.18},
		{"median alone", "median", then(noise.Plus(3)), "median", 0, 3},
		{"covariance alone", "autocov:2", then(process.AR(-0.9).Times(2)), "autocov:2", 0, 3.24},
		{"level is not spread", "variance autocorr:1", then(noise.Plus(3)), "", 0, 0},
		{"spread is not level", "mean autocorr:1", then(noise.Times(3)), "", 0, 0},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			runs := 20
			if testing.Short() {
				runs = 10
			}
			var apt int
			var before, after float64
			for seed := range uint64(runs) {
				changes := feed(newDetector(t, tt.watched), tt.series.Sample(seed, changeAt+1000))
				if len(changes) == 0 && tt.want == "" {
					apt++
				}
				if len(changes) == 1 && changes[0].Index >= changeAt && changes[0].Statistic.String() == tt.want {
					apt, before, after = apt+1, before+changes[0].Before, after+changes[0].After
				}
			}
			if apt < runs*8/10 {
				t.Fatalf("%d of %d runs gave just the expected alarm", apt, runs)
			}
			before, after = before/float64(apt), after/float64(apt)
			if size := math.Abs(tt.after - tt.before); math.Abs(before-tt.before) > size/5 || math.Abs(after-tt.after) > size/2 {
				t.Errorf("from %.2f to %.2f on average, want %g to %g", before, after, tt.before, tt.after)
			}
		})
	}
}

func TestBudgetIsKeptAndUsed(t *testing.T) {
	n := 1_000_000
	if testing.Short() {
		n /= 4
	}
	xs := process.Normal().Sample(1, n)
	count := func(budget float64) float64 {
		d := newDetector(t, "")
		feed(d, xs[:100])
		d.SetFalseAlarmEvery(budget)
		return float64(len(feed(d, xs[100:])))
	}
	if got, allowed := count(5000), float64(n)/5000; got > allowed || got < allowed/5 {
		t.Errorf("%g false alarms, want at most %g and at least a fifth of that", got, allowed)
	}
	if got := count(1e7); got > 0 {
		t.Errorf("%g false alarms in a tenth of the spacing", got)
	}
}

// restless changes in every way that a detector can see, many times over.
func restless() process.Process {
	noise := process.AR(0.3)
	return noise.Step(300, 9).Step(310, -9).Step(900, 2).
		Then(1500, noise.Times(6)).
		Then(2200, noise.Add(process.Square(50).Times(40))).
		Then(3300, process.Constant(3)).
		Then(3700, process.Bernoulli(0.1)).
		Then(4300, process.Normal()).
		Then(5800, process.Normal().Add(process.Spikes(0.1, 100)))
}

func TestChangesAreWellFormedOnAnyInput(t *testing.T) {
	wild := process.Student(1).Times(20).Clip(-700, 700).Hold(3).Map(math.Sinh)
	budgets := []float64{1, 1e15, 100, 1e5, math.Inf(1)}
	if testing.Short() {
		budgets = budgets[:2]
	}
	var total int
	for _, budget := range budgets {
		for _, watched := range []string{"mean", "variance", "p0.1 median p99.9", "mean autocov:900 autocorr:1"} {
			for _, p := range []process.Process{restless(), restless().Times(1e58), restless().Times(1e-310), wild} {
				d := newDetector(t, watched)
				d.SetFalseAlarmEvery(budget)
				for _, c := range feed(d, p.Sample(2, 6500)) {
					total++
					s := c.Shift
					if c.ChangeIndex < 1 || c.ChangeIndex > c.Index || c.Index-c.ChangeIndex >= changepoint.Reach ||
						s.Estimate == 0 || s.Estimate != c.After-c.Before || s.Lower <= 0 && s.Upper >= 0 ||
						!(s.Lower <= s.Estimate && s.Estimate <= s.Upper) || math.IsInf(s.Upper-s.Lower, 0) {
						t.Fatalf("%s at a budget of %g: %+v", watched, budget, c)
					}
				}
			}
		}
	}
	if total < 100 {
		t.Errorf("only %d changes were checked", total)
	}
}

func TestUnitsAndMissingValuesChangeNoAlarm(t *testing.T) {
	dates := func(xs []float64) (dates [][2]int64) {
		for _, c := range feed(newDetector(t, "mean variance p99"), xs) {
			dates = append(dates, [2]int64{c.ChangeIndex, c.Index})
		}
		return dates
	}
	xs := restless().Sample(1, 6500)
	want := dates(xs)
	for name, ys := range map[string][]float64{
		"tiny":    restless().Times(0x1p-40).Sample(1, len(xs)),
		"offset":  restless().Plus(1e9).Sample(1, len(xs)),
		"missing": slices.Insert(xs, 302, math.NaN(), math.Inf(1), math.Inf(-1)),
	} {
		if got := dates(ys); !slices.Equal(got, want) {
			t.Errorf("%s: got %v, want %v", name, got, want)
		}
	}
}

func TestNewDetectorRefusesBadSettings(t *testing.T) {
	for _, c := range []changepoint.Config{
		{FalseAlarmEvery: 0.5},
		{FalseAlarmEvery: math.NaN()},
		{Level: 1},
		{Level: -0.1},
		{Statistics: []online.Statistic{{Kind: online.KindPercentile, P: 99}}},
	} {
		if _, err := changepoint.NewDetector(c); err == nil {
			t.Errorf("%+v was accepted", c)
		}
	}
}

func TestMatureDetectorDoesNotAllocate(t *testing.T) {
	d, xs := newDetector(t, "mean variance p99"), process.AR(0.5).Sample(1, 30_000)
	feed(d, xs[:10_000])
	rest := xs[10_000:]
	if n := testing.AllocsPerRun(1, func() { feed(d, rest[:10_000]); rest = rest[10_000:] }); n > 0 {
		t.Errorf("%g allocations in 10,000 values", n)
	}
}

func TestMemory(t *testing.T) {
	live := func() int {
		var stats runtime.MemStats
		runtime.GC()
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int(stats.HeapAlloc)
	}
	for values, limit := range map[int]int{10: 1 << 10, 3000: 13 << 10} {
		xs, detectors := process.Normal().Sample(1, values), make([]*changepoint.Detector, 100)
		before := live()
		for i := range detectors {
			detectors[i] = newDetector(t, "")
			feed(detectors[i], xs)
		}
		if each := (live() - before) / len(detectors); each > limit {
			t.Errorf("%d bytes after %d values, want at most %d", each, values, limit)
		} else {
			t.Logf("%d bytes after %d values", each, values)
		}
		runtime.KeepAlive(detectors)
		runtime.KeepAlive(xs)
	}
}
