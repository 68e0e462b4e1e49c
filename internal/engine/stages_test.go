package engine

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/snstream/snstream/event"
	"github.com/snstream/snstream/internal/clock"
	"github.com/snstream/snstream/internal/process"
	"github.com/snstream/snstream/internal/settings"
)

func TestCounterIncreases(t *testing.T) {
	const undated, decades = -1, 60 * 365 * 86400
	for name, c := range map[string]struct {
		seconds []int
		totals  []float64
		want    string
	}{
		"per observation": {[]int{undated, undated, undated}, []float64{5, 25, 30}, "[NaN 20 5]"},
		"per second":      {[]int{0, 2, 6}, []float64{5, 25, 45}, "[NaN 10 5]"},
		"reset":           {[]int{0, 1, 2, 3}, []float64{100, 120, 7, 27}, "[NaN 20 7 20]"},
		"repeated time":   {[]int{0, 1, 1, 2}, []float64{0, 10, 15, 20}, "[NaN 10 NaN 10]"},
		"earlier time":    {[]int{0, 2, 1, 4}, []float64{0, 10, 15, 20}, "[NaN 5 NaN 5]"},
		"absurd time":     {[]int{0, 1, decades, 3, 4}, []float64{0, 10, 20, 30, 40}, "[NaN 10 NaN 10 10]"},
		"absurd first":    {[]int{decades, 1, 2, 3}, []float64{0, 10, 20, 30}, "[NaN NaN NaN 10]"},
		"long pause":      {[]int{0, 1, 1001, 1002}, []float64{0, 10, 3010, 3020}, "[NaN 10 3 10]"},
	} {
		var total counter
		var times clock.Clock
		var got []float64
		for i, second := range c.seconds {
			r := reading{time: at(second), value: c.totals[i], traits: traits{dated: second != undated}}
			times.Advance(r.time, minSilence)
			got = append(got, total.increase(r, &times))
		}
		if fmt.Sprint(got) != c.want {
			t.Errorf("%s: got %v, want %s", name, got, c.want)
		}
	}
}

func TestACounterResetIsNoAlarm(t *testing.T) {
	climb := process.Normal().Plus(20).Total()
	xs := slices.Concat(climb.Sample(1, 1000), []float64{0}, climb.Sample(2, 999))
	r := newRig("--counter").replay(t, xs)
	if e := r.newest(t); len(r.alarms()) > 0 || e.Index != 1999 || math.Abs(e.Estimate-20) > 0.2 {
		t.Errorf("got %d alarms and %+v", len(r.alarms()), e)
	}
}

func TestADeclaredCounterIsDatedByItsRows(t *testing.T) {
	r := newRig("")
	for i, x := range process.Normal().Plus(20).Step(700, 30).Total().Sample(1, 1000) {
		in := input("m", at(i), x)
		in.Counter = true
		r.must(t, in)
	}
	if a := r.alarms(); len(a) != 1 || a[0].ChangeIndex != 700 || math.Abs(a[0].After-50) > 2 {
		t.Errorf("got %+v", a)
	}
}

func TestMerge(t *testing.T) {
	for using, want := range map[settings.Merge]float64{settings.Sum: 60, settings.Mean: 20, settings.Min: 10, settings.Max: 30, settings.Pool: 20} {
		s := configured("--counter --stats mean --every 60 --window 60")
		s.Merge = using
		r, random := rigWith(Options{Settings: always(s)}), rand.New(rand.NewPCG(1, 1))
		for round := range 240 {
			for _, host := range random.Perm(3) {
				in := input("requests", at(round), float64(1000*host+10*(host+1)*round))
				in.Member = uint64(host)
				r.must(t, in)
			}
		}
		r.Finish()
		if e := r.newest(t); math.Abs(e.Estimate-want) > 1e-9 || len(r.alarms()) > 0 || (e.Index == 239) == (using == settings.Pool) {
			t.Errorf("%s: got %+v and %d alarms, want %g", using, e, len(r.alarms()), want)
		}
	}
}

func TestAMergeForgetsMembersThatLeave(t *testing.T) {
	m := merge{using: settings.Sum}
	for id := range uint64(30 * maxNewMembers) {
		m.add(reading{member: id, value: 1}, nil)
	}
	if len(m.places) > (maxMissedRounds+1)*maxNewMembers {
		t.Errorf("it holds %d members", len(m.places))
	}
}

func TestReorderSortsWithinItsBound(t *testing.T) {
	xs := process.AR(0.5).Step(600, 10).Sample(1, 1000)
	r, random := newRig("--reorder 30s"), rand.New(rand.NewPCG(1, 1))
	for start := 0; start < len(xs); start += 20 {
		for _, i := range random.Perm(20) {
			r.must(t, input("m", at(start+i), xs[start+i]))
		}
	}
	r.Finish()
	if got, want := r.json(), newRig("").replay(t, xs).json(); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestReorderLetsGoInTime(t *testing.T) {
	r := newRig("--reorder 30s --every 50 --silence off")
	for i := range 50 {
		in := live("m", at(0), 1)
		in.Time = at(float64(i) / 10)
		r.must(t, in)
	}
	for second := range 31 {
		if r.Tick(at(second)); (len(r.events) > 0) != (second == 30) {
			t.Fatalf("%d events at second %d", len(r.events), second)
		}
	}
}

func (r *rig) silences() (got []string) {
	for _, s := range only[*event.Silence](r) {
		got = append(got, fmt.Sprintf("%s %s at %.0f after %.0f", s.Series, s.State, s.Time.Sub(epoch).Seconds(), s.LastTime.Sub(epoch).Seconds()))
	}
	return got
}

func TestSilence(t *testing.T) {
	outage := func(s int) bool { return s <= 100 || s >= 400 }
	for name, c := range map[string]struct {
		flags         string
		sends, ticked func(second int) bool
		want          []string
	}{
		"steady":           {"", func(s int) bool { return s%2 == 0 && outage(s) }, nil, []string{"m silent at 120 after 100", "m resumed at 400 after 100"}},
		"fixed":            {"--silence 1m", outage, nil, []string{"m silent at 160 after 100", "m resumed at 400 after 100"}},
		"off":              {"--silence off", outage, nil, nil},
		"slow":             {"", func(s int) bool { return s%300 == 0 }, nil, nil},
		"in bursts":        {"", func(s int) bool { return s%60 < 3 }, nil, nil},
		"we were not here": {"", outage, outage, nil},
	} {
		r := newRig(c.flags)
		for second := range 6000 {
			if c.ticked == nil || c.ticked(second) {
				r.Tick(at(second))
			}
			if c.sends(second) {
				r.must(t, live("m", at(second), 1))
			}
		}
		if got := r.silences(); !slices.Equal(got, c.want) {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func TestRandomArrivalsAreNoSilence(t *testing.T) {
	r, random := newRig("--stats none --detect none"), rand.New(rand.NewPCG(1, 1))
	next := 0.0
	for second := range 300_000 {
		for r.Tick(at(second)); next < float64(second+1); next += 5 * random.ExpFloat64() {
			r.must(t, live("m", at(next), 1))
		}
	}
	if got := r.silences(); len(got) > 0 {
		t.Errorf("got %q", got)
	}
}

func TestSilenceInAReplayGoesByTheData(t *testing.T) {
	r := newRig("")
	for minute := range 100 {
		if when := at(60 * minute); minute == 20 {
			r.must(t, input("pauses", math.MaxInt64, 1))
		} else if minute < 40 || minute >= 70 {
			r.must(t, input("pauses", when, 1))
		}
		if minute < 50 {
			r.must(t, input("stops", at(60*minute), 1))
		}
	}
	r.Finish()
	got := r.silences()
	want := []string{"pauses silent at 3202 after 2340", "pauses resumed at 4200 after 2340", "stops silent at 3540 after 2940"}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestIdleSeriesExpireAndMakeRoom(t *testing.T) {
	var forgotten []string
	r := rigWith(Options{
		Settings: always(configured("")), Quota: &Quota{Limit: 2}, Expire: time.Minute,
		Forget: func(_, text string) { forgotten = append(forgotten, text) },
	})
	r.must(t, live("idle", at(0), 1))
	for second := range 61 {
		r.Tick(at(second))
		r.must(t, live("busy", at(second), 1))
		if err := r.Observe(live("new", at(second), 1)); errors.Is(err, ErrSeriesLimit) != (second < 60) {
			t.Fatalf("second %d: got %v", second, err)
		}
	}
	if !slices.Equal(forgotten, []string{"idle"}) {
		t.Errorf("forgot %q", forgotten)
	}
}

// A sender can learn late that a metric is a counter, as remote write does from its metadata.
func TestBecomingACounterIsNoAlarm(t *testing.T) {
	r := newRig("")
	for i, x := range process.Normal().Plus(20).Total().Sample(1, 400) {
		in := input("m", at(i), 1e6+x)
		in.Counter = i >= 30
		r.must(t, in)
	}
	if e := r.newest(t); len(r.alarms()) > 0 || e.Index != 399 || e.N != 369 {
		t.Errorf("got %d alarms and %+v", len(r.alarms()), e)
	}
}
