// Package page is the look that the dashboard and the reports share: a style
// sheet, and templates for a chart, a table of alarms and a list of settings.
package page

import (
	_ "embed"
	"html/template"
	"io/fs"
	"math"
	"reflect"
	"regexp"
	"strings"
	"time"

	"github.com/snstream/snstream/event"
	"github.com/snstream/snstream/internal/chart"
	"github.com/snstream/snstream/internal/human"
	"github.com/snstream/snstream/internal/settings"
	"github.com/spf13/pflag"
)

// Style is the style sheet.
//
//go:embed style.css
var Style string

//go:embed parts.html
var parts string

// Parse returns the templates in some files, which may use the shared ones and more functions.
func Parse(files fs.FS, pattern string, more template.FuncMap) *template.Template {
	shared := template.Must(template.New("parts").Funcs(template.FuncMap{
		"text":    human.Printable,
		"number":  chart.Number,
		"signed":  signed,
		"percent": human.Percent,
		"count":   count,
		"digits":  digits,
		"minus":   func(a, b float64) float64 { return a - b },
		"stamp":   func(t time.Time) string { return t.UTC().Format(time.DateTime) },
		"name":    splitName,
	}).Funcs(more).Parse(parts))
	return template.Must(shared.ParseFS(files, pattern))
}

func signed(x, detail float64) string {
	if x > 0 {
		return "+" + chart.Number(x, detail)
	}
	return chart.Number(x, detail)
}

// count is human.Count for any signed integer.
func count(n any, noun string) string { return human.Count(reflect.ValueOf(n).Int(), noun) }

// digits writes an integer with its thousands apart.
func digits(n any) string {
	number, _, _ := strings.Cut(count(n, ""), " ")
	return number
}

type name struct{ Name, Labels string }

func splitName(text string) name {
	text = human.Printable(text)
	if i := strings.IndexByte(text, '{'); i > 0 {
		return name{text[:i], text[i:]}
	}
	return name{Name: text}
}

// An Alarm is a row of the template "alarms".
type Alarm struct {
	*event.Alarm
	Link      string // to its chart; without one, the table leaves out the series
	Recovered bool
}

// Alarms makes rows of alarms. link may be nil.
func Alarms(alarms []*event.Alarm, link func(*event.Alarm) string) []Alarm {
	recovered := map[string]bool{}
	for _, a := range alarms {
		recovered[a.Recovers] = true
	}
	rows := make([]Alarm, len(alarms))
	for i, a := range alarms {
		if rows[i] = (Alarm{Alarm: a, Recovered: recovered[a.ID]}); link != nil {
			rows[i].Link = link(a)
		}
	}
	return rows
}

// Relative writes the shift as a percentage, where that means something.
func (a Alarm) Relative() string {
	percent := 100 * a.Shift.Estimate / a.Before
	switch {
	case a.Before <= 0 || a.After < 0 || percent >= 1e4:
		return ""
	case math.Abs(percent) >= 10:
		percent = math.Round(percent)
	case math.Abs(percent) >= 0.1:
		percent = math.Round(10*percent) / 10
	}
	return human.Signed(percent, 0) + "%"
}

// Delay says how long after the change the alarm was raised.
func (a Alarm) Delay() string {
	if a.Index == a.ChangeIndex {
		return "at once"
	}
	text, delay := human.Count(a.Index-a.ChangeIndex, "value")+" later", a.Time.Sub(a.ChangeTime)
	if delay < time.Millisecond {
		return text
	}
	return Rough(delay) + ", " + text
}

// Rough writes a duration to two or three digits.
func Rough(d time.Duration) string {
	for _, unit := range []time.Duration{24 * time.Hour, time.Hour, time.Minute, time.Second, 100 * time.Millisecond} {
		if d >= 5*unit {
			return human.Duration(d.Round(unit))
		}
	}
	return human.Duration(d.Round(time.Millisecond))
}

// A Setting is an item of the template "settings".
type Setting struct {
	Name, Value string
	Changed     bool // from the default
}

// Settings lists the settings of a series, given some of their values by flag name.
func Settings(values map[string]string) (list []Setting) {
	new(settings.Defaults()).Flags().VisitAll(func(flag *pflag.Flag) {
		s := Setting{Name: flag.Name, Value: flag.Value.String()}
		if value, given := values[flag.Name]; given {
			s.Value, s.Changed = value, value != s.Value
		}
		list = append(list, s)
	})
	return list
}

var plainWord = regexp.MustCompile(`^[\w.,:/%=+-]+$`)

// ShellWord quotes text, if it needs that, for a command that people will copy from a page.
func ShellWord(text string) string {
	if plainWord.MatchString(text) {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}
