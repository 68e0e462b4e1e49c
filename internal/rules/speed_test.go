package rules

import (
	"fmt"
	"strings"
	"testing"

	"github.com/snstream/snstream/internal/series"
)

// A feed takes messages on their way from NATS to the engine, with no rules.
type feed struct {
	router             *Router
	subjects           []string
	payloads           [][]byte
	subject            string
	sent, routed, lost int
}

// The forms of a line, given the number of its series.
var lineForms = []struct{ name, format string }{
	{"number", "12.%d"},
	{"JSON", `{"series":"api.latency","labels":{"host":"h%d"},"time":"2026-01-05T10:00:00Z","value":12.5}`},
	{"line protocol", "api,host=h%d latency=12.5 1767607200000000000"},
	{"line protocol, 5 fields", "cpu,host=h%d,zone=eu user=12.5,system=3.25,idle=80.125,wait=4.125,steal=0i 1767607200000000000"},
}

func newFeed(t testing.TB, format string, size, lines int) *feed {
	plan, err := Compile(Source{})
	if err != nil {
		t.Fatal(err)
	}
	f := &feed{router: plan.Router()}
	for i := range size / lines {
		var payload []string
		for line := range lines {
			payload = append(payload, fmt.Sprintf(format, i*lines+line))
		}
		f.subjects, f.payloads = append(f.subjects, fmt.Sprint("obs.api.h", i)), append(f.payloads, []byte(strings.Join(payload, "\n")))
	}
	return f
}

func (f *feed) send() {
	if f.sent++; f.sent == len(f.subjects) {
		f.sent = 0
	}
	f.subject = f.subjects[f.sent]
	f.router.Decoder(f.subject).Decode(f.subject, f.payloads[f.sent], f)
}

func (f *feed) Observe(o series.Observation) {
	if f.router.Route(f.subject, o.Series).Series != nil {
		f.routed++
	}
}

func (f *feed) Reject(int, error) { f.lost++ }

func TestNewSeriesAllocateNothing(t *testing.T) {
	for _, form := range lineForms {
		f := newFeed(t, form.format, 4000, 1)
		allocations := testing.AllocsPerRun(1, func() { // once to warm up, and once with series never seen
			for range 1999 {
				f.send()
			}
		})
		if allocations != 0 || f.routed < 2*1999 || f.lost > 0 {
			t.Errorf("%s: %v allocations, %d routed, %d lost", form.name, allocations, f.routed, f.lost)
		}
	}
}

func BenchmarkMessage(b *testing.B) {
	for _, form := range lineForms {
		for _, c := range []struct{ size, lines int }{{1000, 1}, {100_000, 1}, {100_000, 100}} {
			f := newFeed(b, form.format, c.size, c.lines)
			b.Run(fmt.Sprintf("%s/%d series/%d a message", form.name, c.size, c.lines), func(b *testing.B) {
				b.ReportAllocs()
				for f.routed = 0; b.Loop(); {
					f.send()
				}
				b.ReportMetric(float64(b.Elapsed())/float64(f.routed), "ns/value")
			})
		}
	}
}
