package settings

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/snstream/snstream/changepoint"
	"github.com/snstream/snstream/event"
	"github.com/snstream/snstream/internal/method"
	"github.com/snstream/snstream/online"
	"github.com/snstream/snstream/window"
	"github.com/spf13/pflag"
)

// MinValues is how many values a window must hold before it gives an interval.
const MinValues = 50

// MinBudget is the closest spacing of false alarms that can be asked for, in observations.
const MinBudget = 100

// Series holds the settings that can differ from one series to the next.
type Series struct {
	Stats           Statistics  `envconfig:"SNSTREAM_STATS" default:"mean,median" arg:"LIST" desc:"intervals to publish: mean, median, p95 (any percentile), variance, trimmed:10, trend, autocov:K, autocorr:K, or none"`
	Window          Window      `envconfig:"SNSTREAM_WINDOW" default:"1000" arg:"SIZE" desc:"what an interval covers: a count, a duration (1h, 7d) or all"`
	Every           Extent      `envconfig:"SNSTREAM_EVERY" default:"100" arg:"SIZE" desc:"count or duration between intervals"`
	Level           Level       `envconfig:"SNSTREAM_LEVEL" default:"0.95" arg:"P" desc:"confidence level"`
	Method          method.Name `envconfig:"SNSTREAM_METHOD" default:"sn" arg:"NAME" desc:"how intervals are computed: any method of analyze interval; statistics that it does not cover keep sn"`
	Block           int         `envconfig:"SNSTREAM_BLOCK" arg:"N" desc:"block size of a resampling method (default: chosen from the data)"`
	Detect          Statistics  `envconfig:"SNSTREAM_DETECT" default:"mean" arg:"LIST" desc:"alarms to raise: any of the names under --stats but trimmed and trend, or none"`
	FalseAlarmEvery Extent      `envconfig:"SNSTREAM_FALSE_ALARM_EVERY" default:"100000" arg:"SIZE" desc:"least mean spacing of false alarms on a steady series: a count or a duration (30d)"`
	MinShift        MinShift    `envconfig:"SNSTREAM_MIN_SHIFT" default:"0" arg:"SIZE" desc:"smallest shift worth an alarm: absolute (5) or relative (10%)"`
	Direction       Direction   `envconfig:"SNSTREAM_DIRECTION" default:"both" arg:"WAY" desc:"shifts worth an alarm: up, down or both"`
	Season          Season      `envconfig:"SNSTREAM_SEASON" default:"none" arg:"SIZE" desc:"length of a cycle to discount: a count of rows, a duration (1d, 7d), auto or none"`
	Counter         bool        `envconfig:"SNSTREAM_COUNTER" default:"false" desc:"the values are a running total: use its increase"`
	Silence         Silence     `envconfig:"SNSTREAM_SILENCE" default:"auto" arg:"TIME" desc:"pause after which a series counts as silent: a duration, auto (by its own cadence) or off"`
	Reorder         Duration    `envconfig:"SNSTREAM_REORDER" default:"0" arg:"TIME" desc:"hold observations this long, to sort late ones by their own time"`

	// Merge combines the series that a rule has given one name. Only a rule sets it.
	Merge Merge
}

// Defaults returns the settings of a series for which nothing was said.
func Defaults() Series {
	var s Series
	Bind(pflag.NewFlagSet("", pflag.ContinueOnError), &s)
	return s
}

// Flags returns the settings as flags, through which they can be listed and changed by name.
func (s *Series) Flags() *pflag.FlagSet {
	flags, before := pflag.NewFlagSet("", pflag.ContinueOnError), *s
	flags.SortFlags = false
	Bind(flags, s)
	*s = before
	return flags
}

// Validate reports settings that are each well formed but could never work.
func (s *Series) Validate() error {
	if n := s.FalseAlarmEvery.Count; n > 0 && n < MinBudget {
		return fmt.Errorf("--false-alarm-every %d would be a flood; use at least %d", n, MinBudget)
	}
	if _, err := changepoint.NewDetector(changepoint.Config{Statistics: s.Detect}); err != nil {
		return fmt.Errorf("--detect: %w", err)
	}
	for _, statistic := range s.Stats {
		if n := s.Window.Count; n > 0 && int64(statistic.Lag)+2 > n {
			return fmt.Errorf("--stats %v needs a --window of at least %d, not %d", statistic, statistic.Lag+2, n)
		}
	}
	return s.validateMethod()
}

func (s *Series) validateMethod() error {
	switch {
	case s.Method == method.SN || len(s.Stats) == 0:
		return nil
	case s.Window == Window{}:
		return fmt.Errorf("--method %v needs the window's values, which --window all does not keep; give a count or a duration", s.Method)
	case s.Window.Count > 0 && int64(s.Block) > s.Window.Count/2:
		return fmt.Errorf("--block %d is more than half of --window %v", s.Block, s.Window)
	case slices.ContainsFunc(s.Stats, func(statistic online.Statistic) bool { return s.MethodFor(statistic) == s.Method }):
		return nil
	}
	return fmt.Errorf("--method covers none of --stats: %w", method.Supports(s.Method, s.Stats[0]))
}

// MethodFor returns the method of a statistic's intervals.
func (s *Series) MethodFor(statistic online.Statistic) method.Name {
	if s.Method == method.SN || method.Supports(s.Method, statistic) != nil {
		return method.SN
	}
	return s.Method
}

// Timed returns a setting that needs observations to have times, or "".
func (s *Series) Timed() string {
	switch {
	case s.Window.Duration > 0 && len(s.Stats) > 0:
		return "--window " + s.Window.String()
	case s.Every.Duration > 0 && len(s.Stats) > 0:
		return "--every " + s.Every.String()
	case s.FalseAlarmEvery.Duration > 0 && len(s.Detect) > 0:
		return "--false-alarm-every " + s.FalseAlarmEvery.String()
	case s.Season.Duration > 0 && len(s.Detect) > 0:
		return "--season " + s.Season.String()
	}
	return ""
}

// A Window is what an interval covers. The zero value is all.
type Window struct{ Extent }

// UnmarshalText reads a count, a duration or all.
func (w *Window) UnmarshalText(text []byte) error {
	if strings.EqualFold(string(text), "all") {
		*w = Window{}
		return nil
	}
	if err := w.parse(string(text), ", or all"); err != nil {
		return err
	}
	if w.Duration == 0 && (w.Count < MinValues || w.Count > window.MaxCount) {
		return fmt.Errorf("a window holds from %d values, the fewest that give an interval, to %d", MinValues, window.MaxCount)
	}
	return nil
}

func (w Window) String() string {
	if w == (Window{}) {
		return "all"
	}
	return w.Extent.String()
}

// A Season is the length of a cycle. The zero value is none.
type Season struct {
	Extent
	Auto bool
}

// UnmarshalText reads a count, a duration, auto or none.
func (s *Season) UnmarshalText(text []byte) error {
	switch strings.ToLower(string(text)) {
	case "none", "off", "":
		*s = Season{}
	case "auto":
		*s = Season{Auto: true}
	case "1":
		return errors.New("a cycle is at least 2 rows long")
	default:
		s.Auto = false
		return s.parse(string(text), ", or auto or none")
	}
	return nil
}

func (s Season) String() string {
	switch s {
	case Season{}:
		return "none"
	case Season{Auto: true}:
		return "auto"
	}
	return s.Extent.String()
}

// MinShift is the smallest shift worth an alarm.
type MinShift struct {
	size    float64
	percent bool
}

// UnmarshalText reads a size such as 5 or 10%.
func (m *MinShift) UnmarshalText(text []byte) error {
	number, percent := strings.CutSuffix(string(text), "%")
	size, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
	if err != nil || !(size >= 0 && size <= math.MaxFloat64) {
		return errors.New("use a size that is not negative, such as 5 or 10%")
	}
	*m = MinShift{size, percent}
	return nil
}

func (m MinShift) String() string {
	text := strconv.FormatFloat(m.size, 'g', -1, 64)
	if m.percent {
		text += "%"
	}
	return text
}

// Admits reports whether a shift from before to after is large enough.
func (m MinShift) Admits(before, after float64) bool {
	if m.percent {
		return 100*math.Abs(after-before) >= m.size*math.Abs(before)
	}
	return math.Abs(after-before) >= m.size
}

// A Direction is event.Up, event.Down or both.
type Direction string

// UnmarshalText reads up, down or both.
func (d *Direction) UnmarshalText(text []byte) error {
	return Choose(d, text, event.Up, event.Down, "both")
}

// Admits reports whether a shift that way is worth an alarm.
func (d Direction) Admits(way string) bool { return d == "both" || string(d) == way }

// Silence is the pause after which a series counts as silent. The zero value
// leaves that to the series' own cadence.
type Silence struct {
	After Duration
	Off   bool
}

// UnmarshalText reads a duration, auto or off.
func (s *Silence) UnmarshalText(text []byte) error {
	*s = Silence{}
	switch strings.ToLower(string(text)) {
	case "auto":
	case "off", "none":
		s.Off = true
	default:
		if s.After.UnmarshalText(text) != nil || s.After == 0 {
			return errors.New("use a duration such as 5m, auto or off")
		}
	}
	return nil
}

func (s Silence) String() string {
	switch {
	case s.Off:
		return "off"
	case s.After == 0:
		return "auto"
	}
	return s.After.String()
}

// A Merge says how several series become one.
type Merge string

// Pool takes every value of every member. The others give one value for each
// round in which the members report.
const (
	Pool Merge = "pool"
	Sum  Merge = "sum"
	Mean Merge = "mean"
	Min  Merge = "min"
	Max  Merge = "max"
)

// UnmarshalText reads pool, sum, mean, min or max.
func (m *Merge) UnmarshalText(text []byte) error { return Choose(m, text, Pool, Sum, Mean, Min, Max) }
