package season

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/snstream/snstream/changepoint"
	"github.com/snstream/snstream/internal/process"
	"github.com/snstream/snstream/online"
)

const (
	forever = math.MaxInt
	daily   = 288 // values five minutes apart
)

// A story is a series and the shifts in it, each of which deserves one prompt alarm.
type story struct {
	name string
	tell func(seed uint64) (alarms, shifts []int)
}

// tellAll runs each story on five seeds. The budget allows a false alarm in about
// one series of twenty, so one of the five may go wrong.
func tellAll(t *testing.T, stories []story) {
	n := max(*runs, 5)
	for _, s := range stories {
		var wrong []string
		for seed := range uint64(n) {
			alarms, shifts := s.tell(seed)
			if !slices.EqualFunc(alarms, shifts, func(at, shift int) bool { return at >= shift && at < shift+40 }) {
				wrong = append(wrong, fmt.Sprintf("seed %d: alarms at %v for shifts at %v", seed, alarms, shifts))
			}
		}
		t.Logf("%s: right in %d of %d", s.name, n-len(wrong), n)
		if len(wrong) > n/5 {
			t.Errorf("%s: %q", s.name, wrong[:min(len(wrong), 5)])
		}
	}
}

// episode is the story of f applied for a while, from so many cycles in.
func episode(name string, s shape, draw noise, period int, from, to float64, f func(float64) float64, wanted int) story {
	return story{name, func(seed uint64) ([]int, []int) {
		ends := []int{int(from * float64(period)), int(to * float64(period))}
		xs := cyclic(s, draw, period, ends[0]+5*period, seed)
		return alarms(period, altered(xs, ends[0], ends[1], f)), ends[:wanted]
	}}
}

func TestShiftsDoNotEcho(t *testing.T) {
	tellAll(t, []story{
		episode("no shift, office", office, normal, daily, 3, 3, nil, 0),
		episode("no shift, counts", office, counts(5, 200), daily, 3, 3, nil, 0),
		episode("no shift, no noise", wave, additive(process.Constant(0)), daily, 3, 3, nil, 0),
		episode("no shift, no noise in wide slots", wave, additive(process.Constant(0)), 2500, 0, 0, nil, 0),
		episode("no shift, nothing at night", office, counts(0, 50), 1440, 0, 0, nil, 0),
		episode("no shift, growth", wave, additive(process.Normal().Add(process.Ramp(0.01))), daily, 3, 3, nil, 0),
		episode("in the first cycle", office, normal, 720, 0.6, 99, plus(8), 0),
		episode("in the first cycle and undone", wave, normal, 720, 0.6, 0.7, plus(8), 0),
		episode("in the second cycle", wave, normal, 720, 1.6, 99, plus(8), 1),
		episode("in the second cycle and undone", office, normal, 720, 1.6, 2.3, plus(8), 2),
		episode("as the second cycle ends", wave, normal, 400, 1.995, 99, plus(8), 1),
		episode("in the third cycle", office, normal, daily, 2.5, 99, plus(5), 1),
		episode("undone in an hour", wave, normal, daily, 4.5, 4.55, plus(8), 2),
		episode("undone a cycle later", office, normal, daily, 4.5, 5.5, plus(-8), 2),
		episode("multiplied", office, traffic, daily, 4.3, 99, times(2), 1),
		episode("multiplied and undone", wave, traffic, daily, 4.3, 5.7, times(0.4), 2),
		episode("in a week of silent nights", workweek, counts(0, 50), 3360, 2.3, 99, plus(60), 1),
		episode("no shift, quick growth", office, additive(process.Normal().Add(process.Ramp(4.0/daily))), daily, 9, 9, nil, 0),
		episode("an outage", wave, traffic, daily, 4.3, 6.6, times(0), 2),
		episode("a short cycle", wave, normal, 7, 100, 999, plus(8), 1),
		episode("a gigantic shift", wave, normal, daily, 4.3, 99, plus(1e9), 1),
	})
}

// sunrise returns the first morning of an office cycle from index i on.
func sunrise(period, i int, seed uint64) int {
	heights := cyclic(office, additive(process.Constant(0)), period, i+period, seed)
	for heights[i] <= heights[i-1] {
		i++
	}
	return i
}

func TestShiftOfTheDayAloneIsOneAlarm(t *testing.T) {
	const period = 1440
	tellAll(t, []story{{"halved", func(seed uint64) ([]int, []int) {
		at := sunrise(period, 3*period, seed)
		halved := func(x float64) float64 {
			if x > 110 {
				x -= 10
			}
			return x
		}
		return alarms(period, altered(cyclic(office, normal, period, at+3*period, seed), at, forever, halved)), []int{at}
	}}})
}

func TestShiftAcrossAnEdgeKeepsItsSize(t *testing.T) {
	for seed := range uint64(12) {
		at := sunrise(daily, 4*daily, seed) - int(seed%6)
		xs := altered(cyclic(office, counts(0, 50), daily, at+40, seed), at, forever, plus(60))
		_, changes := run(changepoint.Config{}, daily, xs)
		if len(changes) != 1 || math.Abs(changes[0].Shift.Estimate-60) > 30 {
			t.Errorf("seed %d: got %+v, want one shift of about 60", seed, changes)
		}
	}
}

func TestSparseCountsKeepTheBudget(t *testing.T) {
	const period, n, seeds = 1440, 20_000, 15
	for _, c := range []namedNoise{{"0.2 to 20", counts(0.2, 20)}, {"0.1 to 1", counts(0.1, 1)}} {
		raised := 0
		for seed := range uint64(seeds) {
			raised += len(alarms(period, cyclic(office, c.noise, period, n, seed)))
		}
		if raised > 5 { // 3 are allowed on average
			t.Errorf("%s: %d alarms in %d values", c.name, raised, n*seeds)
		}
	}
}

// At a loose budget the scan finds many changes in the noise made up for the night.
func TestMadeUpNoiseRaisesNoAlarm(t *testing.T) {
	const period = 1440
	xs := cyclic(office, counts(0, 50), period, 20*period, 1)
	_, changes := run(changepoint.Config{FalseAlarmEvery: 1000}, period, xs)
	for _, c := range changes {
		if slices.Max(xs[c.ChangeIndex-period/3:c.Index+1]) == 0 {
			t.Errorf("an alarm at %d, after hours of nothing but zeros", c.Index)
		}
	}
}

// Between the centres of slots the level is interpolated, and the noise follows it.
func TestEveryValueBetweenSlotsIsJudged(t *testing.T) {
	const period = 3 * maxSlots
	m, due := newModel(period, 1, axis{cadence: 1}), 0
	for i, x := range cyclic(wave, traffic, period, 4*period, 1) {
		_, judged := m.add(int64(i), x)
		if f := m.profile.forecast(int64(i)); f.sure && !f.disputed {
			if due++; !judged {
				t.Fatalf("value %d was not judged", i)
			}
		}
	}
	if due < 5*period/2 {
		t.Errorf("only %d values of the last three cycles had a forecast", due)
	}
}

func TestThirdCycleIsNearlyAsFastAsNoCycle(t *testing.T) {
	const n = 20
	for _, c := range []struct {
		namedNoise
		shift float64
	}{{noises[0], 2}, {noises[1], 5}} {
		plain := trial{"", flat, daily, none, 3}.score(c.noise, plus(c.shift), n)
		for _, s := range []shape{wave, office} {
			got := trial{"", s, daily, daily, 3}.score(c.noise, plus(c.shift), n)
			if median(got.delays) > 1.75*median(plain.delays) || got.missed() > plain.missed()+n/10 {
				t.Errorf("%s: delay, missed and other alarms are %v, and %v with no cycle", c.name, got, plain)
			}
		}
	}
}

func TestOutliersDoNotEcho(t *testing.T) {
	var stories []story
	for _, at := range []int{0, 100, 400, 1000} {
		for _, length := range []int{1, 2} {
			stories = append(stories, story{fmt.Sprint(length, " at ", at), func(seed uint64) ([]int, []int) {
				xs := altered(cyclic(office, normal, daily, 7*daily, seed), at, at+length, times(1e6))
				shift := at + 3*daily + 100
				return alarms(daily, altered(xs, shift, forever, plus(5))), []int{shift}
			}})
		}
	}
	tellAll(t, stories)
}

func TestNewRoutineStopsSurprising(t *testing.T) {
	tellAll(t, []story{{"a nightly job", func(seed uint64) ([]int, []int) {
		xs := cyclic(wave, normal, daily, 12*daily, seed)
		for from := 4*daily + 50; from < len(xs); from += daily {
			xs = altered(xs, from, from+30, plus(10))
		}
		return slices.DeleteFunc(alarms(daily, xs), func(at int) bool { return at > 4*daily+70 && at < 6*daily }), []int{4*daily + 50}
	}}})
}

// A diary is a series that follows the day, from start, with a shift of 6σ.
type diary struct {
	shape
	period, step time.Duration
	start        string
	n, shift     int
	auto         bool
	// stamp returns the time on a value that was taken at a local time, or false if it is lost.
	stamp func(r *rand.Rand, i int, local time.Time) (time.Time, bool)
}

func (y diary) run(seed uint64) (d *Detector, alarms []int) {
	given := Period{Duration: y.period}
	if y.auto {
		given = Period{}
	}
	d, _ = New(changepoint.Config{}, given)
	r := rand.New(rand.NewPCG(seed, 2))
	start, _ := time.Parse(time.DateOnly, y.start)
	next, row := normal(r), int64(0)
	for i := range y.n {
		since := time.Duration(i) * y.step
		x, at, kept := next(y.shape(float64(since%y.period)/float64(y.period))), start.Add(since), true
		if i >= y.shift {
			x += 6
		}
		if y.stamp != nil {
			at, kept = y.stamp(r, i, at)
		}
		if kept {
			if _, found := d.Add(Place{row, at.UnixNano()}, x); found {
				alarms = append(alarms, i)
			}
			row++
		}
	}
	return d, alarms
}

func (y diary) tell(seed uint64) (alarms, shifts []int) {
	_, alarms = y.run(seed)
	return alarms, []int{y.shift}
}

func TestTimesKeepThePhase(t *testing.T) {
	type stamp = func(*rand.Rand, int, time.Time) (time.Time, bool)
	moved := func(by time.Duration) stamp { // at 02:00 on the seventh day
		return func(_ *rand.Rand, i int, at time.Time) (time.Time, bool) {
			if i >= 6*daily+24 {
				at = at.Add(by)
			}
			return at, true
		}
	}
	var stories []story
	for _, c := range []struct {
		name, start string
		stamp
	}{
		{"a fifth absent", "2026-01-05", func(r *rand.Rand, _ int, at time.Time) (time.Time, bool) { return at, r.IntN(5) > 0 }},
		{"a long gap", "2026-01-05", func(_ *rand.Rand, i int, at time.Time) (time.Time, bool) { return at, i < 700 || i > 1111 }},
		{"a gap in the first cycle", "2026-01-05", func(_ *rand.Rand, i int, at time.Time) (time.Time, bool) { return at, i < 90 || i > 150 }},
		{"jitter", "2026-01-05", func(r *rand.Rand, _ int, at time.Time) (time.Time, bool) {
			return at.Add(time.Duration(r.Int64N(int64(2 * time.Minute)))), true
		}},
		{"spring", "2026-03-23", moved(-time.Hour)},
		{"autumn", "2026-10-19", moved(time.Hour)},
	} {
		for i, s := range []shape{wave, office} {
			y := diary{shape: s, period: day, step: 5 * time.Minute, start: c.start, n: 12 * daily, shift: 10*daily + 130, stamp: c.stamp}
			stories = append(stories, story{c.name + []string{", wave", ", office"}[i], y.tell})
		}
	}
	tellAll(t, stories)
}

func TestWeekOfSeconds(t *testing.T) {
	if testing.Short() {
		t.Skip("a million values")
	}
	const week = 7 * 86_400
	late := func(phase float64) float64 { return workweek(math.Mod(phase+100.0/week, 1)) } // edges inside slots
	d, alarms := diary{shape: late, period: 7 * day, step: time.Second, start: "2026-01-05", n: 3 * week / 2, shift: 3*week/2 - 2000}.run(1)
	// The budget allows three false alarms in half a week.
	if n := len(alarms); n == 0 || n > 4 || alarms[n-1] < 3*week/2-2000 || alarms[n-1] > 3*week/2-1980 {
		t.Errorf("alarms at %v", alarms)
	}
	if saved, _ := d.AppendBinary(nil); len(saved) > 200_000 {
		t.Errorf("the state takes %d bytes", len(saved))
	}
}

func TestAutoFindsThePeriod(t *testing.T) {
	for _, c := range []struct {
		name string
		shape
		noise
		period, n, want int
	}{
		{"wave", wave, normal, 24, 500, 24},
		{"odd wave", wave, normal, 137, 1500, 137},
		{"office", office, counts(5, 200), daily, 700, daily},
		{"week", workweek, normal, 168, 600, 168},
		{"correlated", wave, additive(process.AR(0.7).Times(3)), 100, 2000, 100},
		{"no cycle", flat, normal, 1, 2000, 0},
		{"random walk", flat, additive(process.Normal().Total()), 1, 2000, 0},
		{"bursts", flat, additive(process.Bursts(30, 100).Times(9).Add(process.Normal())), 1, 2000, 0},
		{"a shift", flat, additive(process.Normal().Step(700, 9)), 1, 2000, 0},
	} {
		var wrong []int64
		n := max(*runs, 3)
		for seed := range uint64(n) {
			if d, _ := run(changepoint.Config{}, 0, cyclic(c.shape, c.noise, c.period, c.n, seed)); d.Period() != (Period{Rows: int64(c.want)}) {
				wrong = append(wrong, d.Period().Rows)
			}
		}
		t.Logf("%s: right in %d of %d", c.name, n-len(wrong), n)
		if len(wrong) > n/10 {
			t.Errorf("%s: periods %v, want %d", c.name, wrong, c.want)
		}
	}
}

func TestAutoByTime(t *testing.T) {
	lossy := func(r *rand.Rand, _ int, at time.Time) (time.Time, bool) {
		return at.Add(time.Duration(r.Int64N(int64(time.Second)))), r.IntN(10) > 0
	}
	for _, y := range []diary{
		{shape: wave, period: day, step: 15 * time.Second, n: 20_000, shift: 19_000},
		{shape: workweek, period: 7 * day, step: 2 * time.Minute, n: 17_000, shift: 16_000},
	} {
		y.auto, y.start, y.stamp = true, "2026-01-05", lossy
		for seed := range uint64(max(*runs, 1)) {
			d, alarms := y.run(seed)
			alarms = slices.DeleteFunc(alarms, func(at int) bool { return at < int(5*y.period/y.step/2) })
			if d.Period().Duration != y.period || len(alarms) != 1 || alarms[0] < y.shift || alarms[0] > y.shift+20 {
				t.Errorf("a cycle of %v, a shift at %d: period %v, alarms at %v", y.period, y.shift, d.Period(), alarms)
			}
		}
	}
}

func TestAutoKeepsItsPeriodThroughAShift(t *testing.T) {
	tellAll(t, []story{{"five times the cycle", func(seed uint64) ([]int, []int) {
		xs := altered(cyclic(office, normal, 96, 2000, seed), 1000, forever, plus(100))
		return slices.DeleteFunc(alarms(0, xs), func(at int) bool { return at < 3*96 }), []int{1000}
	}}})
}

func TestOtherStatistics(t *testing.T) {
	const at = 6 * daily
	for _, c := range []struct {
		statistic string
		later     process.Process
		before    float64
	}{
		{"variance", process.Normal().Times(3), 1},
		{"p95", process.Normal().Add(process.Bernoulli(0.25).Times(15)), 100 + 1.645},
		{"autocorr:1", process.AR(0.9), 0},
	} {
		s, _ := online.ParseStatistic(c.statistic)
		tellAll(t, []story{{c.statistic, func(seed uint64) (alarms, shifts []int) {
			xs := cyclic(office, additive(process.Normal().Then(at, c.later)), daily, 10*daily, seed)
			_, changes := run(changepoint.Config{Statistics: []online.Statistic{s}}, daily, xs)
			for _, change := range changes {
				// These statistics take longer to judge, and the cycle spans 20.
				if change.Index >= at && change.Index < at+daily && change.After > change.Before &&
					change.Before > c.before-1.5 && (change.Before < c.before+1 || IsLevel(s) && change.Before < c.before+21) {
					change.Index = at
				}
				alarms = append(alarms, int(change.Index))
			}
			return alarms, []int{at}
		}}})
	}
}
