package season

import (
	"bytes"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/snstream/snstream/changepoint"
)

// eventful is an hourly series with an outlier, a shift, a change of clocks and a recovery.
func eventful() (places []Place, xs []float64) {
	xs = altered(cyclic(office, traffic, 24, 1200, 1), 600, 1000, times(3))
	xs[40] = 1e9
	start := time.Date(2026, 2, 1, 0, 0, 0, 0, time.UTC)
	for i := range xs {
		at := start.Add(time.Duration(i) * time.Hour)
		if i > 35*24 {
			at = at.Add(time.Hour)
		}
		places = append(places, Place{int64(i), at.UnixNano()})
	}
	return places, xs
}

var periods = []Period{{}, {Rows: 24}, {Duration: day}}

func TestRestoringChangesNothing(t *testing.T) {
	places, xs := eventful()
	for _, p := range periods {
		steady, _ := New(changepoint.Config{}, p)
		restored, _ := New(changepoint.Config{}, p)
		var saved []byte
		changes := 0
		for i, x := range xs {
			if !testing.Short() || i%16 == 0 {
				saved, _ = restored.AppendBinary(saved[:0])
				restored, _ = New(changepoint.Config{}, p)
				if err := restored.UnmarshalBinary(saved); err != nil {
					t.Fatalf("%v, value %d: %v", p, i, err)
				}
			}
			want, found := steady.Add(places[i], x)
			if got, _ := restored.Add(places[i], x); got != want {
				t.Fatalf("%v, value %d: got %+v, want %+v", p, i, got, want)
			}
			if found {
				changes++
			}
		}
		want, _ := steady.AppendBinary(nil)
		if got, _ := restored.AppendBinary(nil); !bytes.Equal(got, want) || changes < 2 {
			t.Errorf("%v: the states differ, or %d changes are too few to tell", p, changes)
		}
	}
}

func TestDamagedState(t *testing.T) {
	places, xs := eventful()
	r := rand.New(rand.NewPCG(1, 1))
	for _, p := range periods {
		d, _ := New(changepoint.Config{}, p)
		for i, x := range xs[:90] {
			d.Add(places[i], x)
		}
		saved, _ := d.AppendBinary(nil)
		scan, _ := d.scan.AppendBinary(nil)
		for range 150 * max(*runs, 1) {
			if d.UnmarshalBinary(saved[:r.IntN(len(saved))]) == nil {
				t.Fatal("a state that was cut short was accepted")
			}
			// A changed number may be a valid one, but must not bring on a panic.
			damaged := bytes.Clone(saved)
			damaged[len(scan)+r.IntN(len(saved)-len(scan))] = byte(r.Uint32())
			if d.UnmarshalBinary(damaged) == nil {
				for i := 90; i < 150; i++ {
					d.Add(places[i], xs[i]*float64(1+i/130*9))
				}
			}
		}
	}
}

func TestMatureDetectorDoesNotAllocate(t *testing.T) {
	xs := cyclic(wave, normal, daily, 30_000, 1)
	d, _ := run(changepoint.Config{FalseAlarmEvery: 1e9}, daily, xs[:28_000])
	i := 28_000
	if n := testing.AllocsPerRun(3, func() {
		for range 500 {
			d.Add(Place{Row: int64(i)}, xs[i])
			i++
		}
	}); n != 0 {
		t.Errorf("%v allocations in 500 values", n)
	}
}

func BenchmarkAdd(b *testing.B) {
	xs := cyclic(wave, normal, daily, 1000*daily, 1)
	d, _ := New(changepoint.Config{}, Period{Rows: daily})
	for i := 0; b.Loop(); i++ {
		d.Add(Place{Row: int64(i)}, xs[i%len(xs)])
	}
}
