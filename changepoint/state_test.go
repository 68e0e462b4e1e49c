package changepoint_test

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/snstream/snstream/changepoint"
	"github.com/snstream/snstream/internal/codec"
)

const everyKind = "mean variance p75 p99 autocorr:3"

func save(t *testing.T, d *changepoint.Detector) []byte {
	t.Helper()
	data, err := d.AppendBinary(nil)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestRestoringChangesNothing(t *testing.T) {
	every := 1
	if testing.Short() {
		every = 37
	}
	for _, watched := range []string{"mean", "variance", everyKind} {
		steady, restored := newDetector(t, watched), newDetector(t, watched)
		var alarms int
		for i, x := range restless().Sample(1, 6500) {
			if i%every == 0 {
				data := save(t, restored)
				restored = newDetector(t, watched)
				if err := restored.UnmarshalBinary(data); err != nil {
					t.Fatalf("%s at %d: %v", watched, i, err)
				}
			}
			want, alarm := steady.Add(x)
			if got, _ := restored.Add(x); got != want {
				t.Fatalf("%s at %d: got %+v, want %+v", watched, i, got, want)
			}
			if alarm {
				alarms++
			}
		}
		if alarms < 3 || !bytes.Equal(save(t, restored), save(t, steady)) {
			t.Errorf("%s: the states differ, or %d alarms are too few to tell", watched, alarms)
		}
	}
}

func TestRestoreRefusesOtherStatisticsAndShortData(t *testing.T) {
	d := newDetector(t, "p99")
	feed(d, restless().Sample(1, 100))
	data := save(t, d)
	if err := newDetector(t, "p95").UnmarshalBinary(data); !errors.Is(err, codec.ErrDamaged) {
		t.Errorf("p99 into p95: %v", err)
	}
	for n := range data {
		if err := d.UnmarshalBinary(data[:n]); !errors.Is(err, codec.ErrDamaged) {
			t.Fatalf("%d of %d bytes: %v", n, len(data), err)
		}
	}
	if !bytes.Equal(save(t, d), data) {
		t.Error("a failed restore altered the detector")
	}
}

// Damage that looks like valid state cannot be noticed, but must do no harm.
func TestDamagedStateNeverPanics(t *testing.T) {
	trials := 300
	if testing.Short() {
		trials = 30
	}
	r, xs := rand.New(rand.NewPCG(1, 1)), restless().Sample(1, 3500)
	for _, n := range []int{10, 40, 305, 1490, 2800} {
		d := newDetector(t, everyKind)
		feed(d, xs[:n])
		data, refused := save(t, d), 0
		for range trials {
			damaged := slices.Clone(data)
			damaged[r.IntN(len(damaged))] ^= 1 << r.IntN(8)
			if d.UnmarshalBinary(damaged) != nil {
				refused++
				continue
			}
			feed(d, xs[n:n+300])
		}
		if refused == 0 {
			t.Errorf("after %d values, no damage was noticed", n)
		}
	}
}
