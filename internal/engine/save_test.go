package engine

import (
	"bytes"
	"maps"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/snstream/snstream/internal/direct"
	"github.com/snstream/snstream/internal/process"
	"github.com/snstream/snstream/internal/settings"
	"pgregory.net/rapid"
)

// A script is steps that can be played into any engine.
type script []func(*rig)

// eventful has three series that shift, pause, go missing and come out of order.
func eventful(seed uint64, n int) (s script) {
	random, now := rand.New(rand.NewPCG(seed, 0)), 0
	noise := process.AR(0.4).Step(n/6, 8).Step(n/4, -8).Then(n/3, process.Normal().Times(6))
	sources := map[string]func() float64{"a": noise(random), `b{k="v"}`: noise(random), "c": noise.Map(math.Abs).Total()(random)}
	for i := range n {
		name := []string{"a", "a", `b{k="v"}`, "c"}[random.IntN(4)]
		if name == "c" && i%400 > 150 {
			name = "a"
		}
		in := live(name, at(now), sources[name]())
		in.Member, in.Counter = uint64(i%2), name == "c"
		switch random.IntN(50) {
		case 0:
			in.Value = math.NaN()
		case 1:
			in.Time = at(now - 1e6)
		default:
			in.Time = at(now-random.IntN(3)) + int64(i%3)
		}
		s = append(s, func(r *rig) { _ = r.Observe(in) })
		if i%2 == 0 {
			now++
			tick := at(now)
			s = append(s, func(r *rig) { r.Tick(tick) })
		}
	}
	return s
}

func drawSettings(t *rapid.T) *settings.Series {
	flags := ""
	for _, choices := range [][]string{
		{"--stats mean,median", "--stats variance,p90,autocov:2,autocorr:1", "--stats trend,trimmed:10", "--stats none"},
		{"--window 120", "--window 3m", "--window all"},
		{"--every 7", "--every 20s"},
		{"--detect mean", "--detect mean,variance,p95,autocorr:1", "--detect autocov:2,median", "--detect none"},
		{"--false-alarm-every 1000", "--false-alarm-every 1h"},
		{"", "--season 24", "--season 1m", "--season auto"},
		{"", "--reorder 5s"},
	} {
		flags += " " + rapid.SampledFrom(choices).Draw(t, "flag")
	}
	s := configured(flags)
	s.Merge = rapid.SampledFrom([]settings.Merge{"", "", settings.Pool, settings.Sum}).Draw(t, "merge")
	return s
}

// One engine saves now and then, wholly or its changes, while observations go on.
// Another is restored from those saves and plays the script from where the last
// began. From there on, both must give the events of an engine that never saved.
func TestSavingAndRestoringChangesNoLaterEvent(t *testing.T) {
	direct.Property(t, func(t *rapid.T) {
		o := Options{Settings: always(drawSettings(t)), Expire: 100 * time.Second}
		steps := eventful(rapid.Uint64().Draw(t, "seed"), 1600)
		cut := rapid.IntRange(0, len(steps)-1).Draw(t, "cut")

		undisturbed, saver := rigWith(o), rigWith(o)
		var records [][]byte
		var before int
		for i, step := range steps {
			if i == cut || i < cut && i%301 == 0 {
				saver.BeginSave(Scope(min(i, int(Changed))), func(record []byte) { records = append(records, bytes.Clone(record)) })
				before = len(undisturbed.events)
			}
			step(undisturbed)
			if step(saver); i%20 == 19 {
				saver.ContinueSave(1)
			}
		}
		saver.ContinueSave(3)
		if saver.json() != undisturbed.json() {
			t.Fatal("saving changed the events")
		}

		restored := rigWith(o)
		for _, record := range records {
			if err := restored.Restore(record); err != nil {
				t.Fatal(err)
			}
		}
		for _, step := range steps[cut:] {
			step(restored)
		}
		if undisturbed.events = undisturbed.events[before:]; restored.json() != undisturbed.json() {
			t.Fatalf("got\n%swant\n%s", restored.json(), undisturbed.json())
		}
	})
}

func TestASaveOfChangesHoldsOnlyThose(t *testing.T) {
	r, records := newRig(""), 0
	for _, name := range []string{"a", "b", "c", "d"} {
		r.must(t, live(name, at(0), 1))
	}
	r.BeginSave(All, func([]byte) {})
	r.ContinueSave(4)
	r.must(t, live("c", at(1), 1))
	r.Tick(at(1))
	r.BeginSave(Changed, func([]byte) { records++ })
	if !r.ContinueSave(4) || records != 2 {
		t.Errorf("%d records, want the engine's own and c", records)
	}
}

func TestNewSettingsKeepWhatTheyCan(t *testing.T) {
	xs := process.Normal().Step(610, 20).Sample(1, 700)
	for flags, want := range map[string]struct {
		reset  map[string]int
		n      int64 // in the window at index 599
		alarms int
	}{
		"--level 0.9 --stats p90 --false-alarm-every 1e6": {nil, 600, 1},
		"--window 200":            {nil, 200, 1},
		"--window 1h":             {map[string]int{"window": 1}, 100, 1},
		"--detect none":           {map[string]int{"detector": 1}, 600, 0},
		"--counter --detect none": {map[string]int{"window": 1, "detector": 1}, 99, 0},
	} {
		r := newRig("")
		for i, x := range xs {
			if i == 500 {
				if reset, err := r.Reconfigure(always(configured(flags)), 0); err != nil || !maps.Equal(reset, want.reset) {
					t.Errorf("%s: reset %v, %v; want %v", flags, reset, err, want.reset)
				}
			}
			if r.must(t, input("m", at(i), x)); i == 599 && (r.newest(t).Index != 599 || r.newest(t).N != want.n) {
				t.Errorf("%s: got %+v, want %d values", flags, r.newest(t), want.n)
			}
		}
		if len(r.alarms()) != want.alarms {
			t.Errorf("%s: %d alarms, want %d", flags, len(r.alarms()), want.alarms)
		}
	}
}

// Checksums keep damage from getting this far, but it must still be no panic.
func FuzzRestore(f *testing.F) {
	r := newRig("")
	for _, step := range eventful(1, 300) {
		step(r)
	}
	r.BeginSave(All, func(record []byte) {
		f.Add(bytes.Clone(record))
		f.Add(bytes.Clone(record[:len(record)/2]))
	})
	r.ContinueSave(3)
	f.Fuzz(func(t *testing.T, record []byte) {
		r := newRig("")
		if err := r.Restore(record); err != nil && r.Len() > 0 {
			t.Fatalf("a series was kept despite %v", err)
		}
	})
}

func TestSavingAnAlarmMakesNoOtherSeriesSilent(t *testing.T) {
	r := newRig("")
	var records [][]byte
	save := func(scope Scope) {
		r.BeginSave(scope, func(record []byte) { records = append(records, bytes.Clone(record)) })
		r.ContinueSave(2)
	}
	for second := range 200 {
		r.must(t, live("steady", at(second), 0))
		r.must(t, live("shifting", at(second), float64(second/190)))
		if r.Tick(at(second)); second == 100 {
			save(All)
		}
	}
	save(Alarmed)
	restored := newRig("")
	for _, record := range records {
		if err := restored.Restore(record); err != nil {
			t.Fatal(err)
		}
	}
	if restored.Tick(at(201)); len(restored.events) > 0 || len(restored.History("obs", "shifting").Alarms) != 1 {
		t.Errorf("the alarm was lost, or the restart raised %s", restored.json())
	}
}
