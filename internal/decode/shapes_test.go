package decode

import (
	"strings"
	"testing"
)

func TestTelegraf(t *testing.T) {
	const metric = `{"fields": {"idle": 90, "up": true, "model": "7", "value": 2}, "name": "cpu", "tags": {"host": "a"}, "timestamp": 1767607200}`
	want := wants(`cpu.idle{host="a"} 90 `+ten, `cpu.up{host="a"} 1 `+ten, `cpu{host="a"} 2 `+ten)
	for _, format := range []Format{Auto, Telegraf} {
		check(t, Options{Format: format}, []example{
			{"single", metric, want},
			{"batch", `{"metrics": [` + metric + `, {"name": "x"}, {"name": "m", "fields": {"n": 1}}]}`, append(want[:3:3], `line 1: "{\"name\": \"x\"}"`, "m.n 1")},
		})
	}
}

func TestVector(t *testing.T) {
	check(t, Options{}, []example{
		{"gauge", `{"name": "load", "namespace": "host", "tags": {"h": "a", "bare": null, "many": ["x", "y"]}, "timestamp": "` + ten + `", "kind": "absolute", "gauge": {"value": 1.5}}`,
			wants(`host.load{h="a",many="y"} 1.5 ` + ten)},
		{"through metric_to_log", `{"gauge": {"value": 1}, "host": "a", "kind": "absolute", "name": "load", "tags": {"cpu": "0"}}`, wants(`load{cpu="0",host="a"} 1`)},
		{"total", `{"name": "n", "kind": "absolute", "counter": {"value": 9}}`, wants("n 9 counter")},
		{"increment in native_json", `{"metric": {"name": "n", "kind": "incremental", "counter": {"value": 9}}}`, wants("n 9")},
		{"change of a gauge", `{"name": "n", "kind": "incremental", "gauge": {"value": 1}}`, wants("line 1: absolute gauges")},
		{"set", `{"name": "n", "kind": "incremental", "set": {"values": ["a", "b"]}}`, wants("n 2")},
		{"distribution", `{"name": "n", "kind": "incremental", "distribution": {"samples": [{"value": 3, "rate": 2}, {"value": 4, "rate": 1}], "statistic": "histogram"}}`, wants("n 3", "n 4")},
		{"histogram", `{"name": "n", "kind": "absolute", "aggregated_histogram": {"buckets": [{"upper_limit": 1, "count": 2}], "count": 2, "sum": 0.5}}`, wants("n_sum 0.5 counter", "n_count 2 counter")},
		{"summary", `{"name": "n", "kind": "absolute", "aggregated_summary": {"quantiles": [{"quantile": 0.5, "value": 1}, {"quantile": 0.9, "value": 3}], "count": 2, "sum": 4}}`,
			wants("n_sum 4 counter", "n_count 2 counter", `n{quantile="0.5"} 1`, `n{quantile="0.9"} 3`)},
		{"sketch", `{"name": "n", "kind": "incremental", "sketch": {"sketch": {"AgentDDSketch": {"count": 2, "sum": 4}}}}`, wants("n_sum 4", "n_count 2")},
		{"no value", `{"name": "n", "gauge": {}}`, wants(`line 1: has no "value"`)},
	})
}

func TestSenML(t *testing.T) {
	check(t, Options{}, []example{
		{"bases", `[{"bn": "dev:7:", "bt": 1.7676072e9, "bu": "V", "bv": 200, "n": "mains", "v": 30},
			{"n": "mains", "t": -1.5, "v": 29}, {"n": "door", "u": "", "vb": true}, {"n": "note", "vs": "x"},
			{"bn": "meter", "bs": 1000, "u": "J", "s": 5}]`,
			wants(`dev:7:mains{unit="V"} 230 `+ten, `dev:7:mains{unit="V"} 229 2026-01-05T09:59:58.5Z`, "dev:7:door 1 "+ten, `meter_sum{unit="J"} 1005 `+ten+" counter")},
		{"bases end with their pack", "[{\"bn\": \"a\", \"v\": 1}, {\"v\": 2}]\n[{\"n\": \"b\", \"v\": 3}]", wants("a 1", "a 2", "b 3")},
		{"relative time", `[{"n": "a", "t": -5, "v": 1}]`, wants("a 1")},
		{"no name", `[{"t": 1767607200, "v": 1}]`, wants("obs 1 " + ten)},
		{"must understand", `[{"n": "a", "v": 1, "scale_": "log"}, {"n": "b", "v": 2, "note": "x"}]`, wants(`line 1: "scale_"`, "b 2")},
		{"later version", `[{"bver": 42, "n": "a", "v": 1}, {"n": "b", "v": 2}]`, wants("line 1: version 42", "line 1: version 42")},
		{"bad record", `[{"bn": "a", "v": 1}, {"v": }, {"v": 3}]`, wants("a 1", "line 1: bad JSON", "a 3")},
		{"bad record with a base", "[{\"bn\": \"a\" \"v\": 1}, {\"n\": \"b\", \"v\": 2}]\n[{\"n\": \"c\", \"v\": 3}]", wants("line 1: bad JSON", "line 1: base field", "c 3")},
		{"bad base", `[{"bn": "a", "bv": "x", "v": 1}, {"v": 2}]`, wants(`line 1: field "bv"`, "line 1: base field")},
		{"volts and temperature", `[{"v": 230, "t": 21.5}]`, wants("v 230", "t 21.5")},
		{"a number SenML lacks", `{"n": "pump", "v": 230, "rpm": 900}`, wants("v 230", "rpm 900")},
	})
	check(t, Options{Format: Flat}, []example{{"forced flat", `{"n": "a", "v": 1, "value": 2}`, wants("v 1", "obs 2")}})
}

func event(rest string) string {
	return `{"specversion": "1.0", "id": "1", "source": "/test", "type": "reading", ` + rest + "}"
}

func TestCloudEvents(t *testing.T) {
	check(t, Options{}, []example{
		{"number takes the event's time", event(`"time": "` + ten + `", "data": 5`), wants("obs 5 " + ten)},
		{"own time wins", event(`"time": "2020-01-01T00:00:00Z", "data": {"time": 1767607200, "value": 5}`), wants("obs 5 " + ten)},
		{"batch", "[" + event(`"time": "`+ten+`", "data": [1, 2]`) + ",\n" + event(`"data": "a v=3\nbad\na v=4"`) + "]",
			wants("obs 1 "+ten, "obs 2 "+ten, "a.v 3", "line 2: no fields", "a.v 4")},
		{"base64", event(`"data_base64": "YTo3fGc="`), wants("a 7")},
		{"bad base64", event(`"data_base64": "?"`), wants("line 1: base64")},
		{"no data", event(`"subject": "x"`), wants(`line 1: no "data"`)},
	})
	check(t, Options{Format: Influx}, []example{
		{"around a forced format", event(`"data": "a v=1"`) + "\n" + event(`"data": 2`) + "\n3", wants("a.v 1", "line 2: no fields", "line 3: not in the format influx")},
	})
}

func TestPaths(t *testing.T) {
	const reading = `{"device": {"id": 7}, "at": 1767607200, "kind": "temp", "a.b": [0, {"c": "21.5"}]}`
	paths := Paths{Value: `a\.b[1].c`, Time: "at", Name: "kind", Labels: map[string]string{"device": "device.id", "room": "room"}}
	check(t, Options{Paths: paths}, []example{
		{"object", reading, wants(`temp{device="7"} 21.5 ` + ten)},
		{"inside a CloudEvent", event(`"data": ` + reading), wants(`temp{device="7"} 21.5 ` + ten)},
		{"nothing there", `{"at": 1, "kind": "x"}`, wants("line 1: nothing at the path")},
	})
	check(t, Options{Paths: Paths{Value: "data.c", Labels: map[string]string{"from": "source"}}}, []example{
		{"from the CloudEvent", event(`"data": {"c": 1}`), wants(`obs{from="/test"} 1`)},
	})
	check(t, Options{Paths: Paths{Each: "points", Time: "0", Value: "1", Name: "$.target"}}, []example{
		{"each", `{"target": "a", "points": [[1767607200, 1], [], [1767607200, null]]}`, wants("a 1 "+ten, "line 1: nothing at the path", "a NaN "+ten)},
		{"no array", `{"points": 1}`, wants("line 1: no array")},
	})
	check(t, Options{Paths: Paths{Time: "at", Labels: map[string]string{"id": "id"}}}, []example{
		{"the other fields", `{"id": 7, "at": 1767607200, "x": 1, "y": 2}`, wants(`x{id="7"} 1 `+ten, `y{id="7"} 2 `+ten)},
	})
	check(t, Options{Paths: Paths{Value: "stats", Name: "app"}}, []example{
		{"an object of fields", `{"app": "db", "stats": {"reads": 1, "state": "ok"}}`, wants("db.reads 1")},
	})
}

func TestBadOptions(t *testing.T) {
	for want, o := range map[string]Options{
		"empty step":         {Paths: Paths{Value: "a..b"}},
		"use each":           {Paths: Paths{Value: "a[*].b"}},
		"a name and a path":  {Paths: Paths{Labels: map[string]string{"host": ""}}},
		"do not apply":       {Format: Influx, Paths: Paths{Value: "a"}},
		"unknown format 200": {Format: 200},
	} {
		if _, err := New(o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("New(%+v) = %v, want an error with %q", o, err, want)
		}
	}
}

func TestFormatNames(t *testing.T) {
	for want := Auto; want <= OpenMetrics; want++ {
		var got Format
		if err := got.UnmarshalText([]byte(strings.ToUpper(want.String()))); err != nil || got != want {
			t.Errorf("%v read back as %v, %v", want, got, err)
		}
	}
	if err := new(Format).UnmarshalText([]byte("xml")); err == nil || !strings.Contains(err.Error(), "influx, graphite") {
		t.Errorf("got %v, want the list of names", err)
	}
}
