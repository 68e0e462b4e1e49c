//go:build unix

package e2e

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/snstream/snstream/event"
	"github.com/snstream/snstream/internal/natstest"
	noise "github.com/snstream/snstream/internal/process"
)

var epoch = time.Date(2026, 1, 5, 10, 0, 0, 0, time.UTC)

// shifted is 1,500 values that rise by ten deviations at index 1,000.
func shifted(seed uint64) []float64 { return noise.AR(0.5).Plus(50).Step(1000, 10).Sample(seed, 1500) }

// lines writes some of a series' values as JSON, a second apart.
func lines(series string, xs []float64, from, to int) string {
	var text strings.Builder
	for i := from; i < to; i++ {
		fmt.Fprintf(&text, `{"series":%q,"time":%d,"value":%v}`+"\n", series, epoch.Unix()+int64(i), xs[i])
	}
	return text.String()
}

func send(t testing.TB, conn *nats.Conn, subject, payload string) {
	t.Helper()
	if err := errors.Join(conn.Publish(subject, []byte(payload)), conn.Flush()); err != nil {
		t.Fatal(err)
	}
}

// essence is what an event says, less what depends on how its observations arrived.
func essence(t testing.TB, data []byte) string {
	t.Helper()
	e, err := event.Parse(data)
	if err != nil {
		t.Errorf("%s: %v", data, err)
		return ""
	}
	e.From().Subject, e.From().File = "", ""
	if alarm, ok := e.(*event.Alarm); ok {
		alarm.ID, alarm.Recovers = "", fmt.Sprint(alarm.Recovers != "")
	}
	line, _ := e.AppendJSON(nil)
	return string(line)
}

// printed returns the essence of the events in JSON lines, sorted.
func printed(t testing.TB, text string) (events []string) {
	t.Helper()
	for line := range strings.Lines(text) {
		events = append(events, essence(t, []byte(line)))
	}
	slices.Sort(events)
	return events
}

// replayed returns the events that replay gives for some observations. There must be some.
func replayed(t testing.TB, observations string, flags ...string) []string {
	t.Helper()
	events := printed(t, succeed(t, append([]string{"replay", "--json", file(t, "sent.jsonl", observations)}, flags...)...))
	if len(events) == 0 {
		t.Fatal("the replay has no events to compare with")
	}
	return events
}

// A listener is a plain subscriber.
type listener struct {
	t    testing.TB
	mu   sync.Mutex
	text strings.Builder
}

func listen(t testing.TB, conn *nats.Conn, subject string) *listener {
	t.Helper()
	l := &listener{t: t}
	_, err := conn.Subscribe(subject, func(m *nats.Msg) {
		l.mu.Lock()
		defer l.mu.Unlock()
		fmt.Fprintf(&l.text, "%s\n", m.Data)
	})
	if err := errors.Join(err, conn.Flush()); err != nil {
		t.Fatal(err)
	}
	return l
}

func (l *listener) String() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.String()
}

// hears waits for as many events as are wanted, and compares them.
func hears(t testing.TB, from fmt.Stringer, want []string) {
	t.Helper()
	natstest.Eventually(t, fmt.Sprint(len(want), " events"), func() bool { return strings.Count(from.String(), "\n") >= len(want) })
	same(t, printed(t, from.String()), want)
}

func same(t testing.TB, got, want []string) {
	t.Helper()
	if slices.Equal(got, want) {
		return
	}
	count := map[string]int{}
	for _, e := range got {
		count[e]++
	}
	for _, e := range want {
		count[e]--
	}
	shown := 0
	for e, n := range count {
		if n != 0 && shown < 6 {
			t.Logf("%+d × %s", n, e)
			shown++
		}
	}
	t.Fatalf("got %d events, want %d; some differences are above", len(got), len(want))
}
