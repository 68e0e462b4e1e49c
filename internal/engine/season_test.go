package engine

import (
	"math"
	"testing"

	"github.com/snstream/snstream/internal/process"
	"github.com/snstream/snstream/internal/series"
)

const (
	seasonDay  = 288 // rows
	seasonStep = 300 // seconds
)

// officeLoad is 1000 for the middle third of each day and 200 otherwise.
func officeLoad(row int) float64 {
	if row%seasonDay/(seasonDay/3) == 1 {
		return 1000
	}
	return 200
}

func TestSeasonalAlarmIsInTheSeriesUnits(t *testing.T) {
	const noon, night = 5*seasonDay + 144, 7*seasonDay + 30
	noise := process.Normal().Sample(1, 10*seasonDay)
	for _, c := range []struct {
		name, flags   string
		value         func(load, noise float64, shifted bool) float64
		noon, atNight float64 // while shifted
	}{
		{"added", "--season 1d", func(load, noise float64, shifted bool) float64 {
			if shifted {
				load += 150
			}
			return load + 10*noise
		}, 1150, 350},
		{"multiplied", "--season auto --min-shift 40%", func(load, noise float64, shifted bool) float64 {
			if shifted {
				load *= 0.5
			}
			return load * (1 + 0.03*noise)
		}, 500, 100},
	} {
		r := newRig(c.flags)
		for i, z := range noise {
			if i == 3*seasonDay {
				r.events = nil // auto needs two cycles
			}
			r.must(t, input("m", at(i*seasonStep), c.value(officeLoad(i), z, i >= noon && i < night)))
		}
		alarms := r.alarms()
		if len(alarms) != 2 {
			t.Fatalf("%s: %d alarms, want 2", c.name, len(alarms))
		}
		for i, want := range []struct {
			index         int64
			before, after float64
		}{{noon, 1000, c.noon}, {night, c.atNight, 200}} {
			if a := alarms[i]; a.ChangeIndex != want.index || math.Abs(a.Before/want.before-1) > 0.1 || math.Abs(a.After/want.after-1) > 0.1 {
				t.Errorf("%s: got %q from index %d, want %+v", c.name, a.Summary, a.ChangeIndex, want)
			}
		}
		if alarms[1].Recovers != alarms[0].ID {
			t.Errorf("%s: %q does not recover %q", c.name, alarms[1].Summary, alarms[0].Summary)
		}
	}
}

func TestSeasonKeepsItsPhase(t *testing.T) {
	const shift = 6*seasonDay + 50
	absurd := func(row int, years float64) func(int, *Input) {
		return func(i int, in *Input) {
			if i == row {
				in.Time = at(years * 365 * 86_400)
			}
		}
	}
	for _, c := range []struct {
		name, flags string
		spoil       func(row int, in *Input)
	}{
		{"missing values count as rows", "--season 288", func(i int, in *Input) {
			if in.Time = series.NoTime; i%7 == 3 {
				in.Value = math.NaN()
			}
		}},
		{"the first time is absurd", "--season 1d", absurd(0, -50)},
		{"an early time is absurd", "--season 1d", absurd(5, 100)},
		{"a later time is absurd", "--season 1d", absurd(1000, 100)},
		{"a time is absurd under auto", "--season auto", absurd(400, -50)},
	} {
		r := newRig(c.flags)
		var want int64
		for i, z := range process.Normal().Step(shift, 8).Sample(2, 9*seasonDay) {
			if i == 3*seasonDay && c.flags == "--season auto" {
				r.events = nil
			}
			in := input("m", at(i*seasonStep), officeLoad(i)+z)
			if c.spoil(i, in); i < shift && !math.IsNaN(in.Value) {
				want++
			}
			if err := r.Observe(in); (err != nil) != math.IsNaN(in.Value) {
				t.Fatalf("%s: row %d: error %v", c.name, i, err)
			}
		}
		if alarms := r.alarms(); len(alarms) != 1 {
			t.Errorf("%s: %d alarms, want 1", c.name, len(alarms))
		} else if alarms[0].ChangeIndex != want {
			t.Errorf("%s: the change is dated %d, want %d", c.name, alarms[0].ChangeIndex, want)
		}
	}
}
