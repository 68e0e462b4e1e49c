package fleet

import (
	"context"
	"errors"
	"time"

	"github.com/snstream/snstream/event"
	"github.com/snstream/snstream/internal/engine"
	"github.com/snstream/snstream/internal/pipeline"
	"github.com/snstream/snstream/internal/series"
	"github.com/spf13/pflag"
)

// Why there is no History.
var (
	ErrUnknown = errors.New("there is no such series")
	ErrNoOwner = errors.New("no instance has this series' partition just now; try again")
)

// A History is the recent past of a series, oldest first.
type History struct {
	Summary
	Settings map[string]string `json:"settings"` // by flag name
	Points   []Point           `json:"points"`
	// Interpolated says that the points' times are estimates.
	Interpolated bool          `json:"interpolated"`
	Band         []Bounds      `json:"band"`
	Alarms       []event.Alarm `json:"alarms"`
	AlarmPoints  []Point       `json:"alarm_points"` // the values around the last alarm
}

// A Point is one value.
type Point struct {
	Index int64     `json:"index"`
	Time  time.Time `json:"time,omitzero"`
	Value float64   `json:"value"`
}

// Bounds are an interval, and when it was published.
type Bounds struct {
	Statistic string    `json:"statistic"`
	Index     int64     `json:"index"`
	Time      time.Time `json:"time,omitzero"`
	Estimate  float64   `json:"estimate"`
	Lower     float64   `json:"lower"`
	Upper     float64   `json:"upper"`
	Warnings  []string  `json:"warnings,omitempty"` // only of the newest
}

// History returns the recent past of a series. With no subject, it takes the first that has the series.
func (f *Fleet) History(ctx context.Context, k Key) (*History, error) {
	h, err := f.ownHistory(ctx, k)
	if errors.Is(err, pipeline.ErrNotOwned) {
		if err = ask(ctx, f, "history", k, func(theirs *History) bool { h = theirs; return true }); err != nil {
			return nil, ErrNoOwner
		}
	}
	if err == nil && h == nil {
		return nil, ErrUnknown
	}
	return h, err
}

// ownHistory returns nil for a series that would be this instance's if it existed.
func (f *Fleet) ownHistory(ctx context.Context, k Key) (*History, error) {
	var past *engine.History
	var summary Summary
	err := f.options.Pipeline.Inspect(ctx, pipeline.PartitionOf([]byte(k.Series)), func(e *engine.Engine) {
		if past = e.History(k.Subject, k.Series); past != nil {
			summary = summarize(past.Status)
			summary.addIntervals(e)
		}
	})
	if past == nil {
		return nil, err
	}
	h := &History{
		Summary: summary, Settings: map[string]string{}, Points: points(past.Points), Interpolated: past.Interpolated,
		Band: []Bounds{}, Alarms: append([]event.Alarm{}, past.Alarms...), AlarmPoints: points(past.Scene),
	}
	settings := *past.Settings // a copy, since listing them writes to them
	settings.Flags().VisitAll(func(flag *pflag.Flag) { h.Settings[flag.Name] = flag.Value.String() })
	for _, b := range past.Band {
		h.Band = append(h.Band, Bounds{b.Statistic, b.Index, series.Time(b.Time), b.Estimate, b.Lower, b.Upper, nil})
	}
	return h, nil
}

func points(from []engine.Point) []Point {
	to := make([]Point, len(from))
	for i, p := range from {
		to[i] = Point{p.Index, series.Time(p.Time), p.Value}
	}
	return to
}
