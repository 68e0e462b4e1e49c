package engine

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/snstream/snstream/changepoint"
	"github.com/snstream/snstream/event"
	"github.com/snstream/snstream/internal/direct"
	"github.com/snstream/snstream/internal/method"
	"github.com/snstream/snstream/internal/process"
	"github.com/snstream/snstream/internal/series"
	"github.com/snstream/snstream/online"
)

func checkInterval(t *testing.T, e *event.Interval, xs []float64) {
	t.Helper()
	s, err := online.ParseStatistic(e.Statistic)
	if err != nil {
		t.Fatal(err)
	}
	direct.Check(t, online.Interval{Estimate: e.Estimate, Lower: e.Lower, Upper: e.Upper, N: e.N}, s, xs)
}

func TestIntervalsFallDueAndRestartAtTheChange(t *testing.T) {
	xs := process.Normal().Step(420, 30).Sample(1, 700)
	for flags, size := range map[string]int{"--window 200": 200, "--window 200s": 200, "--window all": 700} {
		r := newRig(flags+" --every 30 --stats mean,p90,autocorr:2").replay(t, xs)
		if alarms := r.alarms(); len(alarms) != 1 || alarms[0].ChangeIndex != 420 || !alarms[0].ChangeTime.Equal(epoch.Add(420*time.Second)) {
			t.Fatalf("%s: want one alarm dated 420, got %+v", flags, alarms)
		}
		var got, want []int64
		for end := 60; end <= len(xs); end += 30 {
			if end != 450 { // when the window holds 30 values
				want = append(want, int64(end-1), int64(end-1), int64(end-1))
			}
		}
		for _, e := range r.intervals() {
			start := max(0, int(e.Index)+1-size)
			if e.Index >= 420 {
				start = max(start, 420)
			}
			checkInterval(t, e, xs[start:e.Index+1])
			got = append(got, e.Index)
		}
		if !slices.Equal(got, want) {
			t.Errorf("%s: intervals at %v, want %v", flags, got, want)
		}
	}
}

func TestIntervalsByDuration(t *testing.T) {
	r := newRig("--every 1m --stats mean")
	for i, x := range process.Normal().Sample(1, 300) {
		when := at(i)
		if i == 100 {
			when = math.MaxInt64
		}
		r.must(t, input("m", when, x))
	}
	var got []int64
	for _, e := range r.intervals() {
		got = append(got, e.Index)
	}
	if want := []int64{60, 120, 180, 240}; !slices.Equal(got, want) {
		t.Errorf("intervals at %v, want %v", got, want)
	}
}

func TestByDefaultTimesChangeNoEstimateAndNoAlarm(t *testing.T) {
	xs, random := process.AR(0.5).Step(900, 6).Sample(2, 1500), rand.New(rand.NewPCG(1, 1))
	var first string
	for _, when := range []func(int) int64{
		at[int], func(int) int64 { return series.NoTime }, func(int) int64 { return at(0) }, func(int) int64 { return int64(random.Uint64()) },
	} {
		r := newRig("")
		for i, x := range xs {
			r.must(t, input("m", when(i), x))
		}
		var got string
		for _, e := range r.intervals() {
			got += fmt.Sprintln(e.Index, e.N, e.Estimate, e.Lower)
		}
		for _, a := range r.alarms() {
			got += fmt.Sprintln(a.Index, a.ChangeIndex, a.Shift)
		}
		if first == "" {
			first = got
		}
		if got != first || len(r.alarms()) != 1 {
			t.Errorf("got\n%swant, with one alarm,\n%s", got, first)
		}
	}
}

func TestWhatIsNotAccepted(t *testing.T) {
	quota := &Quota{Limit: 1}
	r := rigWith(Options{Settings: always(configured("--every 50 --stats mean")), Quota: quota})
	for i := range 50 {
		r.must(t, input("m", at(i), 1))
		for x, want := range map[float64]error{math.NaN(): ErrMissing, math.Inf(-1): ErrMissing, 1e300: ErrRange} {
			if err := r.Observe(input("m", at(i), x)); !errors.Is(err, want) {
				t.Fatalf("%g: got %v, want %v", x, err, want)
			}
		}
		if err := r.Observe(input("other", at(i), 1)); !errors.Is(err, ErrSeriesLimit) {
			t.Fatalf("a second series: got %v", err)
		}
	}
	if e := r.newest(t); e.Index != 49 || e.Lower != 1 || e.Upper != 1 || quota.Used() != 1 {
		t.Errorf("got %+v with %d series", e, quota.Used())
	}
	if err := newRig("--window 1h").Observe(input("m", series.NoTime, 1)); !errors.Is(err, ErrNoTime) {
		t.Errorf("a duration with no times: got %v", err)
	}
}

func TestAlarmFiltersStillRestartTheBaseline(t *testing.T) {
	xs := process.Normal().Times(0.1).Plus(200).Step(500, 1).Sample(3, 1000)
	for flags, want := range map[string]int{
		"": 1, "--min-shift 5%": 0, "--min-shift 0.2%": 1, "--min-shift 2": 0, "--min-shift 0.5": 1, "--direction up": 1, "--direction down": 0,
	} {
		r := newRig(flags).replay(t, xs)
		if got := len(r.alarms()); got != want || r.newest(t).N != 500 {
			t.Errorf("%q: %d alarms, want %d; the last window holds %d, want 500", flags, got, want, r.newest(t).N)
		}
	}
}

func TestRecovery(t *testing.T) {
	for name, c := range map[string]struct {
		levels   []float64
		recovers []int // for each alarm, the one that it recovers, or -1
	}{
		"there and back":    {[]float64{100, 160, 100}, []int{-1, 0}},
		"half way back":     {[]float64{100, 160, 130}, []int{-1, -1}},
		"overshoot":         {[]float64{100, 160, 40}, []int{-1, -1}},
		"two up, one down":  {[]float64{100, 160, 220, 100}, []int{-1, -1, 0}},
		"two up, two down":  {[]float64{100, 160, 220, 160, 100}, []int{-1, -1, 1, 0}},
		"a second incident": {[]float64{100, 160, 100, 190, 100}, []int{-1, 0, -1, 2}},
	} {
		xs := process.Normal().Sample(4, 600*len(c.levels))
		for i := range xs {
			xs[i] += c.levels[i/600]
		}
		alarms := newRig("").replay(t, xs).alarms()
		var got []int
		for _, a := range alarms {
			got = append(got, slices.IndexFunc(alarms, func(earlier *event.Alarm) bool { return earlier.ID == a.Recovers }))
		}
		if !slices.Equal(got, c.recovers) {
			t.Errorf("%s: got %v, want %v", name, got, c.recovers)
		}
	}
}

func TestSummaryAndID(t *testing.T) {
	a := event.Alarm{
		Source: event.Source{Series: `api.latency{host="a"}`, Subject: "obs"}, Statistic: "mean", Direction: event.Up, Level: 0.95,
		Time: epoch.Add(time.Minute), ChangeTime: epoch.Add(10 * time.Second), Index: 2012, ChangeIndex: 2000,
		Before: 12.4, After: 15.1, Shift: event.Shift{Estimate: 2.7, Lower: 1.6, Upper: 3.8},
	}
	const want = `api.latency{host="a"}: mean rose from 12.4 to 15.1 (+22%) at 10:00:10 UTC, a shift of +1.6 to +3.8 at 95% confidence`
	if got := summarize(&a); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
	ids := map[string]bool{identify(&a, 1): true, identify(&a, 2): true}
	for _, change := range []func(*event.Alarm){
		func(a *event.Alarm) { a.Subject = "other" }, func(a *event.Alarm) { a.Series = "other" }, func(a *event.Alarm) { a.File = "other" },
		func(a *event.Alarm) { a.Statistic = "p99" }, func(a *event.Alarm) { a.Index++ },
	} {
		other := a
		change(&other)
		ids[identify(&other, 1)] = true
	}
	if len(ids) != 7 {
		t.Errorf("7 alarms have %d IDs", len(ids))
	}
}

// At a minute a value, 5,000 minutes is 5,000 values.
func TestABudgetInTimeFollowsTheCadence(t *testing.T) {
	xs := process.Normal().Step(3000, 0.7).Sample(5, 4000)
	raised := func(flags string, spacing int) (indexes []int64) {
		r := newRig(flags + " --stats none")
		for i, x := range xs {
			r.must(t, input("m", at(i*spacing), x))
		}
		for _, a := range r.alarms() {
			indexes = append(indexes, a.Index)
		}
		return indexes
	}
	loose, strict := raised("--false-alarm-every 5000", 1), raised("--false-alarm-every 1e9", 1)
	if slices.Equal(loose, strict) {
		t.Fatalf("both budgets give %v, so they cannot be told apart", loose)
	}
	if got := raised("--false-alarm-every 5000m", 60); !slices.Equal(got, loose) {
		t.Errorf("got %v, want %v", got, loose)
	}
	if got := raised("--false-alarm-every 1000000000s", 1); !slices.Equal(got, strict) {
		t.Errorf("got %v, want %v", got, strict)
	}
}

func TestTimelineLooksBackExactly(t *testing.T) {
	var l timeline
	var marks []mark
	random, m := rand.New(rand.NewPCG(1, 1)), mark{}
	for range 3 * changepoint.Reach {
		m.index += 1 + random.Int64N(8)/7
		m.time += []int64{1e9, 1e9, 0, -3e6, 12345, math.MaxInt64}[random.IntN(6)]
		l.add(m)
		marks = append(marks, m)
		ago := random.IntN(min(len(marks), changepoint.Reach))
		if got, want := l.back(ago), marks[len(marks)-1-ago]; got != want {
			t.Fatalf("%d back from %d: got %v, want %v", ago, len(marks), got, want)
		}
	}
}

func steady(flags string) func() {
	var line []byte
	e := New(Options{Settings: always(configured(flags)), Emit: func(e event.Event) { line, _ = e.AppendJSON(line[:0]) }})
	in, xs, i := live(`cpu{host="a"}`, at(0), 0), process.AR(0.5).Sample(1, 1<<16), 0
	step := func() {
		in.Value, in.Arrival, i = xs[i%len(xs)], in.Arrival+1e9, i+1
		_ = e.Observe(in)
	}
	for range 600_000 {
		step()
	}
	return step
}

func TestAValueAllocatesNothing(t *testing.T) {
	if testing.Short() {
		t.Skip("the race detector makes pools forget")
	}
	step := steady("")
	if n := testing.AllocsPerRun(10, func() {
		for range 1000 {
			step()
		}
	}); n > 0 {
		t.Errorf("%g allocations in 1,000 values", n)
	}
}

func BenchmarkObserve(b *testing.B) {
	for _, flags := range []string{"--window=1000", "--stats=mean --detect=none", "--stats=mean --detect=none --window=500000", "--stats=none"} {
		b.Run(flags, func(b *testing.B) {
			step := steady(flags)
			b.ReportAllocs()
			for b.Loop() {
				step()
			}
		})
	}
}

func TestAMethodGivesWhatItGivesInBatch(t *testing.T) {
	xs := process.AR(0.5).Sample(1, 400)
	for flags, want := range map[string][]method.Name{
		"--method sn-lobato --stats autocov:2,median": {method.SNLobato, method.SN},
		"--method block-bootstrap --block 10":         {method.BlockBootstrap, method.BlockBootstrap},
	} {
		r := newRig(flags+" --window 300 --every 400").replay(t, xs)
		for i, e := range r.intervals() {
			s, _ := online.ParseStatistic(e.Statistic)
			ci, err := method.Interval(xs[100:], s, 0.95, method.Options{Method: want[i], Block: 10})
			if err != nil || e.Method != want[i].String() || math.Abs(e.Lower-ci.Lower) > 1e-9 {
				t.Errorf("%s: got %+v, want %+v, %v", flags, e, ci, err)
			}
		}
		if latest, _ := r.Latest("", "m"); len(r.intervals()) != 2 || len(latest) != 2 {
			t.Errorf("%s: %d intervals, and %d kept", flags, len(r.intervals()), len(latest))
		}
	}
}

func TestACostlyIntervalDelaysNoAlarm(t *testing.T) {
	var jobs []*Job
	r := rigWith(Options{Settings: always(configured("--method sn-bootstrap --stats mean")), Postpone: func(j *Job) { jobs = append(jobs, j) }})
	if r.replay(t, process.Normal().Step(560, 20).Sample(1, 600)); len(r.alarms()) != 1 || len(r.intervals()) > 0 || len(jobs) != 5 {
		t.Fatalf("%d alarms, %d intervals and %d jobs", len(r.alarms()), len(r.intervals()), len(jobs))
	}
	jobs[2].Run(1)
	if r.Complete(jobs[2]); r.newest(t).Index != 299 || r.newest(t).N != 300 {
		t.Errorf("got %+v", r.newest(t))
	}
}

func TestAnIntervalWarnsOfAThinTail(t *testing.T) {
	intervals := newRig("--stats mean,p99.9 --every 500").replay(t, process.Normal().Sample(1, 500)).intervals()
	if len(intervals[0].Warnings) > 0 || !slices.Contains(intervals[1].Warnings, method.ThinTail) {
		t.Errorf("got %q and %q", intervals[0].Warnings, intervals[1].Warnings)
	}
}
