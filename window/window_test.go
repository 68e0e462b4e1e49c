package window_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/snstream/snstream/internal/direct"
	"github.com/snstream/snstream/online"
	"github.com/snstream/snstream/window"
	"pgregory.net/rapid"
)

var (
	mean   = online.Statistic{}
	median = online.Statistic{Kind: online.KindPercentile, P: 0.5}
	monday = time.Date(2026, 1, 5, 0, 0, 0, 0, time.UTC)
)

func Example() {
	lastHour, err := window.Span(time.Hour)
	if err != nil {
		panic(err)
	}
	start := time.Date(2026, 1, 5, 10, 0, 0, 0, time.UTC)
	for minute := range 200 {
		lastHour.Add(start.Add(time.Duration(minute)*time.Minute), float64(20+minute*minute%7))
	}
	p75, _ := online.ParseStatistic("p75")
	ci, err := lastHour.Interval(p75, 0.95)
	fmt.Println(ci.N, ci.Estimate, ci.Lower < ci.Upper, err)
	// Output: 60 24 true <nil>
}

func must(w *window.Window, err error) *window.Window {
	if err != nil {
		panic(err)
	}
	return w
}

// Three windows take the same values, restarts and requests. Each must match the
// definition over the values that it should hold, and so must, to the bit, a
// twin that is saved and restored along the way.
func TestWindowsMatchTheDefinition(t *testing.T) {
	direct.Property(t, func(t *rapid.T) {
		s, size := direct.Statistics().Draw(t, "statistic"), rapid.IntRange(8, 40).Draw(t, "size")
		xs, times := direct.Values(50, 200).Draw(t, "xs"), []time.Time{monday}
		for range xs {
			pause := rapid.SampledFrom([]int{1, 1, 1, 1, 1, 1, 1, 1, 0, 0, 0, 2, 3, size}).Draw(t, "pause")
			times = append(times, times[len(times)-1].Add(time.Duration(pause)*time.Second))
		}
		fewest := s.Lag + 2
		if s.Kind == online.KindTrend {
			fewest = 3
		}
		span := time.Duration(size) * time.Second
		for _, kind := range []struct {
			make   func() (*window.Window, error)
			holds  func(i, newest int) bool
			slides bool
		}{
			{func() (*window.Window, error) { return window.Last(size) }, func(i, newest int) bool { return newest-i < size }, true},
			{func() (*window.Window, error) { return window.Span(span) }, func(i, newest int) bool { return times[newest].Sub(times[i]) < span }, true},
			{func() (*window.Window, error) { return window.All(20, mean, s) }, func(int, int) bool { return true }, false},
		} {
			w, twin, oldest := must(kind.make()), must(kind.make()), 0
			every := rapid.SampledFrom([]int{1, 3, 7, 50}).Draw(t, "every")
			for i, x := range xs {
				w.Add(times[i], x)
				twin.Add(times[i], x)
				switch rapid.IntRange(0, 60).Draw(t, "action") {
				case 31:
					keep := rapid.IntRange(0, 20).Draw(t, "keep")
					w.Keep(keep)
					twin.Keep(keep)
					oldest = max(oldest, i+1-keep)
				case 1, 2, 3:
					saved, err := twin.AppendBinary(nil)
					twin = must(kind.make())
					if err := errors.Join(err, twin.UnmarshalBinary(saved)); err != nil {
						t.Fatal(err)
					}
				}
				for oldest < i && !kind.holds(oldest, i) {
					oldest++
				}
				if held := xs[oldest : i+1]; w.Len() != int64(len(held)) {
					t.Fatalf("value %d: holds %d, want %d", i, w.Len(), len(held))
				} else if i%every == 0 && len(held) >= fewest && len(held) < 70 {
					for _, s := range []online.Statistic{mean, s} {
						got, err := w.Interval(s, 0.95)
						if again, _ := twin.Interval(s, 0.95); err != nil || again != got {
							t.Fatalf("%v: got %+v, %v; after a restore %+v", s, got, err, again)
						}
						direct.Check(t, got, s, held)
					}
					if kind.slides {
						if !slices.Equal(slices.Concat(w.Values()), held) {
							t.Fatalf("got the values %v, want %v", slices.Concat(w.Values()), held)
						}
						got, err := w.LobatoInterval(s.Lag, 0.95)
						if again, _ := twin.LobatoInterval(s.Lag, 0.95); err != nil || again != got {
							t.Fatalf("lag %d: got %+v, %v; after a restore %+v", s.Lag, got, err, again)
						}
						direct.CheckLobato(t, got, s.Lag, held)
					}
				}
			}
		}
	})
}

func TestASpikeLeavesNoTrace(t *testing.T) {
	w, random := must(window.Last(100)), rand.New(rand.NewPCG(1, 1))
	xs := make([]float64, 400)
	for i := range xs {
		if xs[i] = 1e-12 * random.NormFloat64(); i == 150 {
			xs[i] = 1e15
		}
		w.Add(monday, xs[i])
		for _, s := range []online.Statistic{mean, median, {Kind: online.KindVariance}, {Kind: online.KindTrend}} {
			if ci, _ := w.Interval(s, 0.95); i >= 250 {
				direct.Check(t, ci, s, xs[i-99:i+1])
			}
		}
		if ci, _ := w.LobatoInterval(3, 0.95); i >= 250 {
			direct.CheckLobato(t, ci, 3, xs[i-99:i+1])
		}
	}
}

func TestWrongTimesNeitherEmptyNorFreezeAWindow(t *testing.T) {
	for name, wrong := range map[string]func(i int, right time.Time) time.Time{
		"far future":    only(200, time.Date(9999, 1, 1, 0, 0, 0, 0, time.UTC)),
		"far past":      only(200, time.Unix(0, 0)),
		"no time":       only(200, time.Time{}),
		"future, first": only(0, time.Date(2200, 1, 1, 0, 0, 0, 0, time.UTC)),
		"past, first":   only(0, time.Unix(0, 0)),
		"clock set back": func(i int, right time.Time) time.Time {
			return right.Add(time.Duration(min(i/200, 1)) * -24 * time.Hour)
		},
	} {
		w := must(window.Span(time.Minute))
		for i := range 400 {
			w.Add(wrong(i, monday.Add(time.Duration(i)*time.Second)), float64(i))
			if n := w.Len(); i >= 60 && (n < 59 || n > 62) {
				t.Fatalf("%s: %d values at second %d, want about 60", name, n, i)
			}
		}
		if ci, err := w.Interval(mean, 0.95); err != nil || ci.Estimate != 369.5 {
			t.Errorf("%s: got %+v, %v; want the mean of 340 to 399", name, ci, err)
		}
	}
}

func only(index int, wrong time.Time) func(int, time.Time) time.Time {
	return func(i int, right time.Time) time.Time {
		if i == index {
			return wrong
		}
		return right
	}
}

func TestMemoryIsBounded(t *testing.T) {
	if testing.Short() {
		t.Skip("takes a million values")
	}
	all, span := must(window.All(10, mean, median)), must(window.Span(time.Hour))
	const n = window.MaxValues + 10
	for i := range n {
		all.Add(monday, float64(i))
		span.Add(monday, float64(i))
	}
	if ci, _ := all.Interval(mean, 0.95); ci.N != n {
		t.Errorf("the mean covers %d values, want all %d", ci.N, n)
	}
	const held = window.MaxValues/2 + 10
	if ci, _ := all.Interval(median, 0.95); ci.N != held || ci.Estimate != n-(held+1)/2.0 {
		t.Errorf("got %+v, want the median of the last %d", ci, held)
	}
	if span.Len() != window.MaxValues {
		t.Errorf("an hour holds %d values", span.Len())
	}
}

func TestBadArguments(t *testing.T) {
	second := func(_ any, err error) error { return err }
	full := must(window.Last(5))
	full.Add(monday, 1)
	full.Add(monday, 2)
	for name, err := range map[string]error{
		"count":        second(window.Last(1)),
		"duration":     second(window.Span(0)),
		"recall":       second(window.All(0, mean)),
		"statistic":    second(window.All(1, online.Statistic{Kind: online.KindPercentile})),
		"unfollowed":   second(must(window.All(1, mean)).Interval(median, 0.95)),
		"percentile":   second(full.Interval(online.Statistic{Kind: online.KindPercentile, P: 95}, 0.95)),
		"long lag":     second(full.LobatoInterval(1, 0.95)),
		"negative lag": second(full.LobatoInterval(-1, 0.95)),
		"not sliding":  second(must(window.All(1, mean)).LobatoInterval(1, 0.95)),
		"empty":        second(must(window.Last(5)).Interval(median, 0.95)),
	} {
		if err == nil {
			t.Errorf("%s: no error", name)
		}
	}
}

// The time a value takes must not depend on the size for the mean, or by Lobato.
func BenchmarkValue(b *testing.B) {
	intervals := map[string]func(*window.Window) (online.Interval, error){
		"lobato": func(w *window.Window) (online.Interval, error) { return w.LobatoInterval(1, 0.95) },
	}
	for _, name := range []string{"mean", "median", "trimmed:10", "trend"} {
		s, _ := online.ParseStatistic(name)
		intervals[name] = func(w *window.Window) (online.Interval, error) { return w.Interval(s, 0.95) }
	}
	for _, c := range []struct {
		name        string
		size, every int
	}{
		{"mean", 1000, 1}, {"mean", 500_000, 1}, {"mean", 1000, 100}, {"mean", 500_000, 100},
		{"lobato", 1000, 1}, {"lobato", 500_000, 1}, {"lobato", 1000, 100}, {"lobato", 500_000, 100},
		{"median", 1000, 100}, {"trimmed:10", 1000, 100}, {"trend", 1000, 100},
	} {
		b.Run(fmt.Sprintf("%s/window=%d/every=%d", c.name, c.size, c.every), func(b *testing.B) {
			w, interval, random, i := must(window.Last(c.size)), intervals[c.name], rand.New(rand.NewPCG(1, 1)), 0
			step := func() {
				w.Add(monday, random.Float64())
				if i++; i%c.every == 0 {
					_, _ = interval(w)
				}
			}
			for range 2 * c.size {
				step()
			}
			b.ReportAllocs()
			for b.Loop() {
				step()
			}
		})
	}
}
