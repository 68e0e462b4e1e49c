package engine

import (
	"reflect"
	"slices"
	"testing"

	"github.com/snstream/snstream/internal/process"
)

func TestAHistoryReachesBackPastChanges(t *testing.T) {
	xs := process.Normal().Step(700, 30).Step(900, -30).Sample(1, 2200)
	for _, flags := range []string{"", "--window 100", "--window 3m", "--window all", "--stats none", "--detect none"} {
		r := newRig(flags)
		for i, x := range xs {
			if r.must(t, input("m", at(i), x)); i%37 != 0 {
				continue
			}
			var want []Point
			for j := max(0, i+1-RecentValues); j <= i; j++ {
				want = append(want, Point{int64(j), at(j), xs[j]})
			}
			if h := r.History("", "m"); !slices.Equal(h.Points, want) || h.Value != x || h.Interpolated != (flags == "--detect none") {
				t.Fatalf("%q after value %d: got %d points, the last %+v", flags, i, len(h.Points), h.Points[len(h.Points)-1])
			}
		}
		if kept := r.series[" m"].recent.values != nil; kept == longWindow(configured(flags)) {
			t.Errorf("%q: values are kept beside the window: %t", flags, kept)
		}
	}
}

func TestAHistoryHoldsWhatWasPublished(t *testing.T) {
	xs := process.Normal().Step(1700, 30).Step(1900, -30).Sample(1, 2010)
	for _, flags := range []string{"--every 100", "--every 1", "--stats autocov:1500,mean"} {
		r := newRig(flags).replay(t, xs)
		h := r.History("", "m")
		var published []Bounds
		for _, e := range r.intervals() {
			published = append(published, Bounds{e.Statistic, e.Index, e.Time.UnixNano(), e.Estimate, e.Lower, e.Upper})
		}
		for _, b := range h.Band {
			if !slices.Contains(published, b) {
				t.Errorf("%s: %+v was never published", flags, b)
			}
		}
		if first, last := h.Band[0], h.Band[len(h.Band)-1]; first.Index > h.Points[0].Index || last != published[len(published)-1] {
			t.Errorf("%s: the band runs from %+v to %+v", flags, first, last)
		}
		if raised := r.alarms(); len(raised) != 2 || len(h.Alarms) != 2 || !reflect.DeepEqual(&h.Alarms[0], raised[0]) || !reflect.DeepEqual(&h.Alarms[1], raised[1]) {
			t.Errorf("%s: remembered %+v, raised %+v", flags, h.Alarms, raised)
		}
	}
}

func TestLookingChangesNoEventAndSurvivesARestart(t *testing.T) {
	watched, unwatched := newRig("--every 7"), newRig("--every 7")
	for i, step := range eventful(1, 4000) {
		step(unwatched)
		if step(watched); i%500 != 499 {
			continue
		}
		restored := newRig("--every 7")
		watched.BeginSave(All, func(record []byte) {
			if err := restored.Restore(record); err != nil {
				t.Fatal(err)
			}
		})
		watched.ContinueSave(watched.Len())
		for s := range watched.Statuses() {
			if got, want := restored.History(s.Subject, s.Series), watched.History(s.Subject, s.Series); !reflect.DeepEqual(got, want) {
				t.Fatalf("step %d: the history of %s changed in a restart", i, s.Series)
			}
		}
	}
	if len(watched.alarms()) == 0 || watched.json() != unwatched.json() {
		t.Error("looking changed the events, or there was no alarm to change")
	}
}

func TestTheLastAlarmKeepsItsScene(t *testing.T) {
	xs := process.Normal().Step(300, 30).Step(700, -30).Sample(1, 3000)
	var want []Point
	for i := 700 - sceneMargin; i <= 700+sceneMargin; i++ {
		want = append(want, Point{int64(i), at(i), xs[i]})
	}
	if got := newRig("").replay(t, xs).History("", "m").Scene; !slices.Equal(got, want) {
		t.Errorf("got %d points, want the %d around index 700", len(got), len(want))
	}
}

func TestAFollowerSeesWhatIsAnalyzed(t *testing.T) {
	r := newRig("--counter")
	var got []Point
	for i, total := range []float64{10, 12, 15, 19} {
		if r.must(t, input("m", at(i), total)); i == 1 {
			r.Follow("", "m", func(p Point) { got = append(got, p) })
		}
	}
	if want := []Point{{1, at(1), 2}, {2, at(2), 3}, {3, at(3), 4}}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
