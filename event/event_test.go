package event_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"reflect"
	"strings"
	"testing"
	"time"
	"unicode"

	"github.com/snstream/snstream/event"
)

func ExampleParse() {
	message := `{"type": "alarm", "series": "api.latency", "direction": "up", "before": 12.4, "after": 15.1}`
	e, err := event.Parse([]byte(message))
	if err != nil {
		panic(err)
	}
	if alarm, ok := e.(*event.Alarm); ok {
		fmt.Println(alarm.Series, "went", alarm.Direction, "to", alarm.After)
	}
	// Output: api.latency went up to 15.1
}

var (
	source = event.Source{Series: `api.latency{host="a"}`, Name: "api.latency", Labels: map[string]string{"host": "a"}, Subject: "obs.api"}
	ten    = time.Date(2026, 1, 5, 10, 0, 0, 0, time.UTC)
)

// Consumers are written against these fields.
func TestWireFormat(t *testing.T) {
	const named = `"series":"api.latency{host=\"a\"}","name":"api.latency","labels":{"host":"a"},"subject":"obs.api"`
	for want, e := range map[string]event.Event{
		`{"type":"interval",` + named + `,"statistic":"mean","method":"sn","time":"2026-01-05T10:00:00Z","index":1999,` +
			`"n":1000,"level":0.95,"estimate":12.41,"lower":1e-12,"upper":1000000000.5,"warnings":["a","b"]}`: &event.Interval{
			Source: source, Statistic: "mean", Method: "sn", Time: ten, Index: 1999, N: 1000, Level: 0.95,
			Estimate: 12.41, Lower: 1e-12, Upper: 1e9 + 0.5, Warnings: []string{"a", "b"},
		},
		`{"type":"alarm","id":"5d",` + named + `,"statistic":"mean","direction":"up","time":"2026-01-05T10:00:00.25Z","index":2012,` +
			`"change_time":"2026-01-05T10:00:00Z","change_index":2000,"before":12.4,"after":15.1,` +
			`"shift":{"estimate":2.7,"lower":1.6,"upper":3.8},"level":0.95,"recovers":"4c","summary":"rose"}`: &event.Alarm{
			ID: "5d", Source: source, Statistic: "mean", Direction: event.Up, Time: ten.Add(time.Second / 4), Index: 2012,
			ChangeTime: ten, ChangeIndex: 2000, Before: 12.4, After: 15.1,
			Shift: event.Shift{Estimate: 2.7, Lower: 1.6, Upper: 3.8}, Level: 0.95, Recovers: "4c", Summary: "rose",
		},
		`{"type":"silence","series":"x","name":"x","file":"x.csv","state":"silent","last_time":"2026-01-05T10:00:00Z"}`: &event.Silence{
			Source: event.Source{Series: "x", Name: "x", File: "x.csv"}, State: event.Silent, LastTime: ten,
		},
	} {
		if got, err := json.Marshal(e); string(got) != want || err != nil {
			t.Errorf("got  %s, %v\nwant %s", got, err, want)
		}
		if got, err := event.Parse([]byte(want)); !reflect.DeepEqual(got, event.Clone(e)) || err != nil {
			t.Errorf("%s parsed as %+v, %v", want, got, err)
		}
	}
}

func TestErrors(t *testing.T) {
	if _, err := (&event.Interval{Lower: math.NaN()}).AppendJSON(nil); err == nil {
		t.Error("NaN was written")
	}
	if _, err := event.Parse([]byte(`{"type":"forecast"}`)); !errors.Is(err, event.ErrUnknownType) {
		t.Errorf("got %v, want ErrUnknownType", err)
	}
}

func TestSubject(t *testing.T) {
	for name, want := range map[string]string{
		"api.latency": "api.latency", "a b\tc": "a_b_c", "a.*.>": "a._._", ".a..b.": "_.a._.b._", "": "_", "é\x1b\r\n": "é___",
	} {
		if got := event.Subject("sn", &event.Alarm{Source: event.Source{Name: name}}); got != "sn.alarm."+want {
			t.Errorf("%q: got %s, want sn.alarm.%s", name, got, want)
		}
	}
}

func FuzzStringsSurvive(f *testing.F) {
	f.Add("a\"\\\n\x00\x7f\u009b é 🙂{")
	f.Add("\xff")
	f.Fuzz(func(t *testing.T, s string) {
		line, _ := (&event.Silence{Source: event.Source{Labels: map[string]string{s: s}}}).AppendJSON(nil)
		e, err := event.Parse(line)
		valid := string([]rune(s))
		if err != nil || e.From().Labels[valid] != valid || strings.ContainsFunc(string(line), unicode.IsControl) {
			t.Fatalf("%q was written as %s: %v", s, line, err)
		}
	})
}
