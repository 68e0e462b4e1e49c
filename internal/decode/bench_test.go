package decode

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
)

var hotLines = map[string]string{
	"number":      "12.5",
	"long number": "0.12345678901234567",
	"value":       `{"value": 12.5}`,
	"native":      `{"series": "api.latency", "labels": {"host": "a", "zone": "eu"}, "time": "2026-01-05T10:00:00Z", "value": 12.5}`,
	"appended":    `{"series":"api.latency{host=\"a\",zone=\"eu\"}","time":"2026-01-05T10:00:00.5Z","value":12.5,"counter":true}`,
	"influx":      `api,host=a,zone=eu\ 1 latency=12.5,note="x" 1767607200000000000`,
	"unsorted":    `{"series":"api.latency{zone=\"eu\", host=\"a\"}","labels":{"pod":"b"},"value":12.5}`,
	"telegraf":    `{"fields":{"latency":12.5},"name":"api","tags":{"host":"a"},"timestamp":1767607200}`,
	"graphite":    "api.latency;host=a 12.5 1767607200",
	"prometheus":  `api_latency{host="a",zone="eu"} 12.5`,
	"statsd":      "api.latency:12.5|ms|#host:a",
}

func batchOf(line string, n int) []byte {
	return []byte(strings.Join(slices.Repeat([]string{line}, n), "\n"))
}

func TestSteadyStateAllocatesNothing(t *testing.T) {
	for name, line := range hotLines {
		for _, n := range []int{1, 100} {
			var got tally
			d, payload := newDecoder(t, Options{}), batchOf(line, n)
			allocations := testing.AllocsPerRun(20, func() { d.Decode("obs.api", payload, &got) })
			if allocations != 0 || got != (tally{observed: 21 * n}) {
				t.Errorf("%s, %d a message: %v allocations, %+v", name, n, allocations, got)
			}
		}
	}
}

func BenchmarkDecode(b *testing.B) {
	for _, name := range slices.Sorted(maps.Keys(hotLines)) {
		for _, n := range []int{1, 1000} {
			b.Run(fmt.Sprintf("%s/%d", name, n), func(b *testing.B) {
				var got tally
				d, payload := newDecoder(b, Options{}), batchOf(hotLines[name], n)
				b.ReportAllocs()
				for b.Loop() {
					d.Decode("obs.api", payload, &got)
				}
				b.ReportMetric(float64(b.Elapsed())/float64(got.observed), "ns/value")
			})
		}
	}
}
