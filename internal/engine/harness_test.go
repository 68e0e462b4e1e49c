package engine

import (
	"strings"
	"testing"
	"time"

	"github.com/snstream/snstream/event"
	"github.com/snstream/snstream/internal/series"
	"github.com/snstream/snstream/internal/settings"
)

var epoch = time.Date(2026, 1, 5, 10, 0, 0, 0, time.UTC)

// at returns the time so many seconds after the epoch.
func at[T int | float64](seconds T) int64 { return epoch.UnixNano() + int64(float64(seconds)*1e9) }

// A rig is an engine with its events.
type rig struct {
	*Engine
	events []event.Event
}

func configured(flags string) *settings.Series {
	s := settings.Defaults()
	if err := s.Flags().Parse(strings.Fields(flags)); err != nil {
		panic(err)
	}
	return &s
}

func always(s *settings.Series) func(_, _ string) *settings.Series {
	return func(_, _ string) *settings.Series { return s }
}

func newRig(flags string) *rig { return rigWith(Options{Settings: always(configured(flags))}) }

func rigWith(o Options) *rig {
	r := new(rig)
	o.Emit = func(e event.Event) { r.events = append(r.events, event.Clone(e)) }
	r.Engine = New(o)
	return r
}

func input(name string, when int64, x float64) *Input {
	return &Input{Observation: series.Observation{Series: []byte(name), Time: when, Value: x}, Arrival: series.NoTime}
}

// live is an observation with no time of its own.
func live(name string, arrival int64, x float64) *Input {
	in := input(name, series.NoTime, x)
	in.Subject, in.Arrival = "obs", arrival
	return in
}

// replay gives values that are a second apart.
func (r *rig) replay(t *testing.T, xs []float64) *rig {
	t.Helper()
	for i, x := range xs {
		r.must(t, input("m", at(i), x))
	}
	r.Finish()
	return r
}

func (r *rig) must(t *testing.T, in *Input) {
	t.Helper()
	if err := r.Observe(in); err != nil {
		t.Fatal(err)
	}
}

func only[T event.Event](r *rig) (events []T) {
	for _, e := range r.events {
		if e, ok := e.(T); ok {
			events = append(events, e)
		}
	}
	return events
}

func (r *rig) alarms() []*event.Alarm       { return only[*event.Alarm](r) }
func (r *rig) intervals() []*event.Interval { return only[*event.Interval](r) }

func (r *rig) newest(t *testing.T) *event.Interval {
	t.Helper()
	all := r.intervals()
	if len(all) == 0 {
		t.Fatal("no interval")
	}
	return all[len(all)-1]
}

func (r *rig) json() string {
	var b []byte
	for _, e := range r.events {
		b, _ = e.AppendJSON(b)
		b = append(b, '\n')
	}
	return string(b)
}
