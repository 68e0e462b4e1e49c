package decode

import (
	"bytes"
	"compress/gzip"
	"encoding/base64"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/snstream/snstream/internal/series"
)

func TestRecognize(t *testing.T) {
	for text, want := range map[string]Format{
		"1\n2":                                 Numbers,
		"1\n{\"value\": 2}":                    JSON,
		"\uFEFF[\r\n 1,\r\n 2,\r\n 3\r\n]":     JSON,
		"{\n\"a\": 1,\n\"b c\": \"d=1\"\n}":    JSON,
		"[" + strings.Repeat("1,", 100_000):    JSON,
		"a,b=c d=1":                            Influx,
		"a d=\"x:1|c\"":                        Influx,
		"a.b 1 1767607200":                     Graphite,
		"a{x=\"1\", y=\"2\"} 3":                Prometheus,
		"a{x=\"1\", y=\"2\",z=\"3\"} 3":        Prometheus,
		"a{x=\"k v=1\"} 3":                     Prometheus,
		"{\"a.b\"} 3":                          Prometheus,
		"# HELP a Text.\na 1":                  Prometheus,
		"a:1|c":                                StatsD,
		"a,b=c:1|c|#note:x y=1":                StatsD,
		"":                                     Auto,
		"time,value\n1767607200,1":             Auto,
		"\"time\",\"value\"\n\"a\",1":          Auto,
		"2026-01-05T10:00:00Z 1":               Auto,
		"2026-01-05 10:00:00\t1":               Auto,
		"1767607200 1\n1767607260 2":           Auto,
		"host cpu mem\nweb1 1 2\nweb2 3 4":     Auto,
		"[time];[value]\n1;2\n3;4\n5;6":        Auto,
		"Report 2026\ntime,value\n1,2\n3,4":    Auto,
		"\x00\x01\x02 binary \xff\xfe\n\n\x03": Auto,
	} {
		if got := Recognize([]byte(text)); got != want {
			t.Errorf("Recognize(%.60q) = %v, want %v", text, got, want)
		}
	}
}

func TestCollisions(t *testing.T) {
	check(t, Options{}, []example{
		{"seconds or milliseconds", "a.b 1 1767607200\na_b 1 1767607200000", wants("a.b 1 "+ten, "a_b 1 "+ten)},
		{"stray text above a number", "error 404\n12.5", wants("line 1: not a number", "obs 12.5")},
		{"broken JSON above line protocol", "{\"val\na v=1", wants("line 1: no fields", "a.v 1")},
		{"a time and a value", "1767607200 12.5", wants("line 1: not a number")},
		{"a row of a table", "web1 12.5 13.5", wants("line 1: not a number")},
	})
	check(t, Options{Format: Numbers}, []example{{"forced", "1\n{\"value\": 2}", wants("obs 1", "line 2: not a number")}})
}

// spellings has one metric in each wire format: the value is argument 1, and the
// time in Unix seconds argument 2.
var spellings = map[string]string{
	"native":      `{"series": "api.latency", "labels": {"host": "a"}, "time": %[2]d, "value": %[1]v}`,
	"series text": `{"series": "api.latency{host=\"a\"}", "time": %[2]d000000, "value": %[1]v}`,
	"flat":        `{"tags": {"host": "a"}, "ts": %[2]d, "api.latency": %[1]v}`,
	"telegraf":    `{"fields": {"latency": %[1]v}, "name": "api", "tags": {"host": "a"}, "timestamp": %[2]d}`,
	"vector":      `{"name": "latency", "namespace": "api", "tags": {"host": "a"}, "timestamp": %[2]d, "kind": "absolute", "gauge": {"value": %[1]v}}`,
	"senml":       `[{"bn": "api.", "n": "latency{host=\"a\"}", "t": %[2]d, "v": %[1]v}]`,
	"influx":      `api,host=a latency=%[1]v %[2]d000000000`,
	"graphite":    `api.latency;host=a %[1]v %[2]d`,
	"statsd":      `api.latency:%[1]v|g|#host:a|T%[2]d`,
	"prometheus":  `{"api.latency",host="a"} %[1]v %[2]d000`,
	"openmetrics": `api.latency{host="a"} %[1]v %[2]d.000`,
}

// spell returns n values of a metric with one shift, as lines in a spelling and
// as the observations that they stand for.
func spell(spelling string, n int) (lines []string, want []series.Observation) {
	random := rand.New(rand.NewPCG(3, 4))
	for i := range n {
		x, seconds := 20+random.NormFloat64()+float64(5*(2*i/n)), int64(1767607200+10*i)
		lines = append(lines, fmt.Sprintf(spelling, x, seconds))
		want = append(want, series.Observation{Series: []byte(`api.latency{host="a"}`), Time: seconds * 1e9, Value: x})
	}
	return lines, want
}

func gzipped(text string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	_, _ = w.Write([]byte(text))
	_ = w.Close()
	return b.String()
}

func TestEveryFormatGivesTheSameObservations(t *testing.T) {
	for name, spelling := range spellings {
		lines, want := spell(spelling, 200)
		text := strings.Join(lines, "\n")
		for wrapping, messages := range map[string][]string{
			"a message each":     lines,
			"one message":        {text},
			"BOM and CRLF":       {"\uFEFF" + strings.Join(lines, "\r\n") + "\r\n"},
			"gzip":               {gzipped(text)},
			"CloudEvent":         {event(`"data": ` + strconv.Quote(text))},
			"gzip in CloudEvent": {event(`"data_base64": "` + base64.StdEncoding.EncodeToString([]byte(gzipped(text))) + `"`)},
			"CloudEvent in gzip": {gzipped(event(`"data": ` + strconv.Quote(text)))},
		} {
			var got transcript
			d := newDecoder(t, Options{})
			for _, message := range messages {
				d.Decode("obs", []byte(message), &got)
			}
			if len(got.causes) > 0 || !slices.EqualFunc(got.observations, want, same) {
				t.Errorf("%s, %s: got %d lines, starting %q", name, wrapping, len(got.lines), got.lines[:min(2, len(got.lines))])
			}
		}
	}
}

func TestABadLineAnywhereCostsOnlyItself(t *testing.T) {
	bad := []string{"oops", "{", `{"series": "a`, "[", "[1", "12,5", "\x00\xff", `a s="open`, "error: no route", "a:b|c", `"`, "}"}
	for name, spelling := range spellings {
		lines, want := spell(spelling, 3)
		for _, line := range bad {
			for at := range len(lines) + 1 {
				if line == "[" && name == "senml" {
					continue // that is the start of an array of arrays
				}
				got := decodeAll(t, Options{}, strings.Join(slices.Insert(slices.Clone(lines), at, line), "\n"))
				if len(got.causes) != 1 || !slices.EqualFunc(got.observations, want, same) {
					t.Errorf("%s with %q as line %d gave %q", name, line, at+1, got.lines)
				}
			}
		}
	}
}
