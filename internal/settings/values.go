package settings

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/prometheus/common/model"
	"github.com/snstream/snstream/internal/human"
	"github.com/snstream/snstream/online"
)

// parseCount reads a whole number that is not negative: 100000, 100_000 or 1e5.
func parseCount(text string) (int64, error) {
	n, err := strconv.ParseFloat(strings.ReplaceAll(text, "_", ""), 64)
	if err != nil || !(n >= 0 && n <= 1e15) || n != math.Trunc(n) {
		return 0, errors.New("not a whole number from 0 to 1e15")
	}
	return int64(n), nil
}

// A Duration is a length of time that is not negative, in Go's units or in days and weeks.
type Duration time.Duration

// UnmarshalText reads a duration such as 30s, 1.5h or 7d.
func (d *Duration) UnmarshalText(text []byte) error {
	parsed, err := time.ParseDuration(string(text))
	if err != nil {
		var long model.Duration
		long, err = model.ParseDuration(string(text))
		parsed = time.Duration(long)
	}
	if err != nil || parsed < 0 {
		return errors.New("use a duration such as 30s, 1h or 7d")
	}
	*d = Duration(parsed)
	return nil
}

func (d Duration) String() string { return human.Duration(time.Duration(d)) }

// An Extent is a positive number of observations or a positive length of time.
type Extent struct {
	Count    int64
	Duration time.Duration
}

// UnmarshalText reads a count such as 1000 or a duration such as 1h.
func (e *Extent) UnmarshalText(text []byte) error { return e.parse(string(text), "") }

func (e *Extent) parse(text, alternatives string) error {
	var d Duration
	if n, err := parseCount(text); err == nil && n > 0 {
		*e = Extent{Count: n}
	} else if d.UnmarshalText([]byte(text)) == nil && d > 0 {
		*e = Extent{Duration: time.Duration(d)}
	} else {
		return fmt.Errorf("use a positive count such as 1000, or a duration such as 1h or 7d%s", alternatives)
	}
	return nil
}

func (e Extent) String() string {
	if e.Duration > 0 {
		return human.Duration(e.Duration)
	}
	return strconv.FormatInt(e.Count, 10)
}

// Statistics is a list without repeats.
type Statistics []online.Statistic

// UnmarshalText reads names between commas, or none.
func (s *Statistics) UnmarshalText(text []byte) error {
	*s = nil
	if strings.EqualFold(string(text), "none") {
		return nil
	}
	for name := range strings.SplitSeq(string(text), ",") {
		statistic, err := online.ParseStatistic(name)
		if err != nil {
			return err
		}
		if !slices.Contains(*s, statistic) {
			*s = append(*s, statistic)
		}
	}
	return nil
}

func (s Statistics) String() string {
	if len(s) == 0 {
		return "none"
	}
	names := make([]string, len(s))
	for i, statistic := range s {
		names[i] = statistic.String()
	}
	return strings.Join(names, ",")
}

// A Level is a confidence level.
type Level float64

// UnmarshalText reads a number between 0 and 1.
func (l *Level) UnmarshalText(text []byte) error {
	level, err := strconv.ParseFloat(string(text), 64)
	if err != nil || !(level > 0 && level < 1) {
		return errors.New("use a number above 0 and below 1, such as 0.95")
	}
	*l = Level(level)
	return nil
}

// A Zone is a time zone. The zero value is UTC.
type Zone struct{ *time.Location }

// UnmarshalText reads an IANA name, Local, or an offset such as +02:00.
func (z *Zone) UnmarshalText(text []byte) (err error) {
	if t, err := time.Parse("-07:00", string(text)); err == nil {
		_, offset := t.Zone()
		z.Location = time.FixedZone(string(text), offset)
		return nil
	}
	if z.Location, err = time.LoadLocation(string(text)); err != nil {
		return errors.New("use a zone such as UTC, Local, Europe/Paris or +02:00")
	}
	return nil
}

// Choose stores text in target if it is one of the choices, in any letter case.
func Choose[T ~string](target *T, text []byte, choices ...T) error {
	names := make([]string, len(choices))
	for i, choice := range choices {
		if names[i] = string(choice); strings.EqualFold(names[i], string(text)) {
			*target = choice
			return nil
		}
	}
	return fmt.Errorf("use %s or %s", strings.Join(names[:len(names)-1], ", "), names[len(names)-1])
}
