package decode

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/snstream/snstream/internal/series"
)

func TestNative(t *testing.T) {
	check(t, Options{}, []example{
		{"number", "12.5", wants("obs 12.5")},
		{"numbers", "\uFEFF1\r\n\r\n -2e3 \r\n+.5\r\n", wants("obs 1", "obs -2000", "obs 0.5")},
		{"value", `{"value": 12.5}`, wants("obs 12.5")},
		{"whole", `{"series": "api.latency", "labels": {"z": 1, "host": "a"}, "time": "2026-01-05T10:00:00Z", "value": 12.5}`,
			wants(`api.latency{host="a",z="1"} 12.5 2026-01-05T10:00:00Z`)},
		{"labels in the name", `{"series": "a{y=\"1\",x=\"2\"}", "labels": {"y": "3"}, "value": 1}`, wants(`a{x="2",y="3"} 1`)},
		{"keys from habit", `{"metric": "a", "tags": {"k": "v"}, "timestamp": 1767607200, "value": "7"}`, wants(`a{k="v"} 7 2026-01-05T10:00:00Z`)},
		{"counter", `{"value": 3, "counter": true}`, wants("obs 3 counter")},
		{"missing", "null\nNaN\n-Inf\n{\"value\": null}\n{\"value\": Infinity}\n1e999",
			wants("obs NaN", "obs NaN", "obs -Inf", "obs NaN", "obs +Inf", "obs +Inf")},
		{"array", `[1, {"series": "a", "value": 2}, null]`, wants("obs 1", "a 2", "obs NaN")},
		{"arrays a line each", "[1,2]\n[]\n[3]", wants("obs 1", "obs 2", "obs 3")},
		{"pretty", "[\n  {\n    \"value\": 1\n  },\n  {\n    \"value\": 2\n  }\n]\n{\n  \"value\": 3\n}", wants("obs 1", "obs 2", "obs 3")},
		{"objects back to back", `{"value":1}{"value":2} {"value":3}`, wants("obs 1", "obs 2", "obs 3")},
		{"flat", `{"ts": 1767607200000, "room": "hall", "celsius": 21.5, "open": true, "lux": null}`,
			wants("celsius 21.5 2026-01-05T10:00:00Z", "lux NaN 2026-01-05T10:00:00Z")},
		{"flat with a name", `{"name": "pump", "tags": {"site": "n"}, "rpm": 900}`, wants(`pump.rpm{site="n"} 900`)},
	})
}

func TestBadJSONCostsOnlyItself(t *testing.T) {
	check(t, Options{}, []example{
		{"first line", "oops\n1\n2", wants(`line 1: "oops" is not a number`, "obs 1", "obs 2")},
		{"decimal comma", "1\n12,5\n2", wants("obs 1", `line 2: "12,5" is not a number`, "obs 2")},
		{"hexadecimal", "1\n0x1p4\n1_000", wants("obs 1", "line 2: not a number", "line 3: not a number")},
		{"cut at a colon", "{\"value\":\n2\n3", wants("line 1: bad JSON", "obs 2", "obs 3")},
		{"cut in a string", "{\"series\":\"a\n{\"value\":2}", wants("line 1: no closing quote", "obs 2")},
		{"cut at the end", "{\"value\":1}\n{\"value\":2", wants("obs 1", "line 2: cut short")},
		{"text after an object", "{\"value\":1} ms\n2", wants(`line 1: unexpected "ms"`, "obs 2")},
		{"element", `[1, {"value": }, "x,]", {"value": 2}]`, wants("obs 1", "line 1: expected a value", "line 1: not a number", "obs 2")},
		{"pairs", `[[1767607200, 5], 6]`, wants("line 1: not a number", "obs 6")},
		{"array cut in a number", "[10,2\n[30]", wants("obs 10", "line 1: cut short", "obs 30")},
		{"array cut after an object", `[{"value":1}`, wants("obs 1", "line 1: cut short")},
		{"log line", "1\n[INFO] 12\n2", wants("obs 1", `line 2: "INFO"`, `line 2: unexpected "12"`, "obs 2")},
		{"inside a pretty object", "{\n  \"a\": [\n    5\n  ]\n  \"value\": 1\n}\n{\"value\": 2}", wants("line 1: expected a comma", "obs 2")},
		{"element left open", "[\n {\"value\": 1,\n {\"value\": 2},\n {\"value\": 3\n]", wants("line 2: expected a key", "obs 2", "line 4: expected a comma")},
		{"time", `{"time": "yesterday", "value": 1}`, wants(`line 1: time "yesterday"`)},
		{"value", `{"value": "high"}`, wants(`line 1: field "value": "high" is not a number`)},
		{"labels", `{"labels": ["a"], "value": 1}`, wants(`line 1: "labels" must be an object`)},
		{"misspelt value", `{"series": "a", "val": 1}`, wants(`line 1: no "value"`)},
		{"no numbers", `{"state": "ok"}`, wants("line 1: a rule's paths")},
	})
}

func TestEmptyMessageIsReported(t *testing.T) {
	if got := decodeAll(t, Options{}, " \r\n"); len(got.lines) != 1 || got.lines[0] != "line 0: message is empty" {
		t.Errorf("got %q", got.lines)
	}
}

func TestZoneAppliesOnlyToTimesWithoutOne(t *testing.T) {
	check(t, Options{Zone: time.FixedZone("", 2*3600)}, []example{
		{"none", `{"time": "2026-01-05 10:00:00", "value": 1}`, wants("obs 1 2026-01-05T08:00:00Z")},
		{"own", `{"time": "2026-01-05T10:00:00Z", "value": 1}`, wants("obs 1 2026-01-05T10:00:00Z")},
	})
}

func TestAppendReadsBackExactly(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	texts := []string{"a", "größe \x01\t\\", `cpu{host="a\"b\\c\n",zone=""}`, `m{"odd key"="}"}`, "open{"}
	times := []int64{series.NoTime, series.NoTime + 1, -1, 0, 1, 1767607200123456789, math.MaxInt64}
	values := []float64{0, math.Copysign(0, -1), 0.1, 1e21, 1e-7, math.MaxFloat64, math.SmallestNonzeroFloat64, math.NaN(), math.Inf(-1)}
	for range 500 {
		values = append(values, math.Float64frombits(random.Uint64()), random.NormFloat64())
	}
	for i, x := range values {
		want := series.Observation{Series: []byte(texts[i%len(texts)]), Time: times[i%len(times)], Value: x, Counter: i%2 == 0}
		line := Append(nil, want)
		read := decodeAll(t, Options{}, string(line))
		if !json.Valid(line) || len(read.lines) != 1 || len(read.observations) != 1 {
			t.Fatalf("%s gave %q", line, read.lines)
		}
		if got := read.observations[0]; !same(got, want) {
			t.Errorf("%s gave %+v, want %+v", line, got, want)
		}
	}
}

// same reports whether two observations are identical, or differ only in how
// their value is missing.
func same(a, b series.Observation) bool {
	missing := func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }
	return string(a.Series) == string(b.Series) && a.Time == b.Time && a.Counter == b.Counter &&
		(math.Float64bits(a.Value) == math.Float64bits(b.Value) || missing(a.Value) && missing(b.Value))
}
