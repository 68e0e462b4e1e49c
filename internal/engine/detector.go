package engine

import (
	"time"

	"github.com/snstream/snstream/changepoint"
	"github.com/snstream/snstream/internal/codec"
	"github.com/snstream/snstream/internal/inner"
	"github.com/snstream/snstream/internal/season"
	"github.com/snstream/snstream/internal/series"
	"github.com/snstream/snstream/internal/settings"
	"github.com/snstream/snstream/online"
)

// A detector is a changepoint.Detector that knows its series' times and cycle.
type detector struct {
	scan     scanner
	plain    changepoint.Detector // the scan, unless there is a season
	budget   settings.Extent
	timeline timeline

	// The cadence is measured over stretches that double up to cadenceStretch values.
	values       int64
	stretchBegan time.Duration
	spacing      float64 // nanoseconds a value, or 0 if not yet known
}

// A scanner is a *changepoint.Detector or, under --season, a *season.Detector.
type scanner interface {
	codec.Saver
	SetFalseAlarmEvery(n float64)
}

const (
	firstStretch   = 8
	cadenceStretch = 1024
	shareEvery     = 256
)

func newDetector(s *settings.Series) (d *detector, err error) {
	d = &detector{budget: s.FalseAlarmEvery}
	config := changepoint.Config{
		Statistics:      s.Detect,
		FalseAlarmEvery: float64(s.FalseAlarmEvery.Count), // the default, until a duration can be converted
		Level:           float64(s.Level),
	}
	if s.Season == (settings.Season{}) {
		plain, err := changepoint.NewDetector(config)
		if err == nil {
			d.plain, d.scan = *plain, &d.plain
		}
		return d, err
	}
	d.scan, err = season.New(config, season.Period{Rows: s.Season.Count, Duration: s.Season.Duration})
	return d, err
}

// detect shows a value to the detector of its series.
func (e *Engine) detect(t *track, now mark, x float64) {
	d := t.detector
	d.timeline.add(now)
	d.values++
	if n := d.values; n%cadenceStretch == 0 || n >= firstStretch && n&(n-1) == 0 {
		d.measureCadence(t.clock.Elapsed())
	}
	if plain, ok := d.scan.(*changepoint.Detector); ok {
		if change, found := plain.Add(x); found {
			e.changed(t, now, change)
		}
		if d.values%shareEvery == 0 {
			t.shareValues()
		}
		return
	}
	at := season.Place{Row: t.rows, Time: now.time}
	if t.clock.Doubt() != 0 {
		at.Time = series.NoTime
	}
	if change, found := d.scan.(*season.Detector).Add(at, x); found {
		t.restateOpen(change.Since)
		e.changed(t, now, change.Change)
	}
}

// shareValues spares the detector its own copy of the values in the window. Both
// must have had the latest. It is called now and then, as the window may move.
func (t *track) shareValues() {
	if t.window != nil && t.detector != nil && t.detector.scan == &t.detector.plain {
		inner.Borrow(&t.detector.plain, inner.Values(t.window))
	}
}

// restateOpen carries the levels of the open alarms along with the cycle, so that
// a recovery at night is recognised for a shift at noon.
func (t *track) restateOpen(since season.Line) {
	for i := range t.open {
		o := &t.open[i]
		if s, err := online.ParseStatistic(o.statistic); err == nil && season.IsLevel(s) {
			o.before, o.after = since.At(o.before), since.At(o.after)
		}
	}
}

func (d *detector) measureCadence(elapsed time.Duration) {
	stretch := min(d.values/2, cadenceStretch)
	if d.values == firstStretch {
		stretch = firstStretch - 1
	}
	// Values that all come at once are taken to be a microsecond apart.
	d.spacing = max(float64(elapsed-d.stretchBegan)/float64(stretch), float64(time.Microsecond))
	d.stretchBegan = elapsed
	d.convertBudget()
}

func (d *detector) convertBudget() {
	switch {
	case d.budget.Count > 0:
		d.scan.SetFalseAlarmEvery(float64(d.budget.Count))
	case d.spacing > 0:
		d.scan.SetFalseAlarmEvery(min(max(float64(d.budget.Duration)/d.spacing, settings.MinBudget), 1e15))
	}
}

func (d *detector) AppendBinary(b []byte) ([]byte, error) { return codec.Append(b, d.state) }
func (d *detector) UnmarshalBinary(data []byte) error     { return codec.Read(data, d.state) }

func (d *detector) state(c *codec.Codec) {
	c.Nested(d.scan)
	d.timeline.state(c)
	codec.Int(c, &d.values)
	codec.Int(c, &d.stretchBegan)
	c.Float(&d.spacing)
	if c.Reading() {
		d.convertBudget()
	}
}
