//go:build unix

package e2e

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/nats-io/nats.go/micro"
	"github.com/snstream/snstream/event"
	"github.com/snstream/snstream/internal/natstest"
)

// A site is a NATS server with JetStream, and a client of it.
type site struct {
	t    testing.TB
	url  string
	conn *nats.Conn
	js   jetstream.JetStream
}

func newSite(t testing.TB, o server.Options) site {
	o.JetStream = true
	return siteAt(t, natstest.Server(t, o).ClientURL())
}

func siteAt(t testing.TB, url string) site {
	conn := natstest.Connect(t, url, nats.RetryOnFailedConnect(true))
	natstest.Eventually(t, "the server", conn.IsConnected)
	return site{t, url, conn, must(jetstream.New(conn))}
}

func (s site) launch(flags ...string) *process {
	return launch(s.t, append([]string{"--nats-url", s.url, "--delivery=durable"}, flags...)...)
}

func (s site) store(subject, payload string) {
	must(s.js.Publish(s.t.Context(), subject, []byte(payload)))
}

// stored returns the messages of a stream on some subjects, a line each.
func (s site) stored(name, subjects string) string {
	var text strings.Builder
	stream := must(s.js.Stream(s.t.Context(), name))
	for next := uint64(1); ; {
		m, err := stream.GetMsg(s.t.Context(), next, jetstream.WithGetMsgSubject(subjects))
		if errors.Is(err, jetstream.ErrMsgNotFound) {
			return text.String()
		}
		text.WriteString(strings.TrimSpace(string(must(m, err).Data)) + "\n")
		next = m.Sequence + 1
	}
}

// String is the alarms in the stream.
func (s site) String() string { return s.stored("SNSTREAM_ALARMS", "_snstream.journal.*.alarm.>") }

// share waits until the instances are ready and have all the partitions between them.
func share(t testing.TB, instances ...*process) {
	t.Helper()
	natstest.Eventually(t, "the partitions to be shared out", func() bool {
		total := 0
		for _, p := range instances {
			_, page := get(p.http + "/metrics")
			owned := strings.Count(page, "snstream_partition_lag_messages{")
			if status, _ := get(p.http + "/readyz"); status != http.StatusOK || owned == 0 {
				return false
			}
			total += owned
		}
		return total == 32
	})
}

func TestWhatIsSentDuringAnOutageIsWorkedOff(t *testing.T) {
	inTurn(t)
	s := newSite(t, server.Options{})
	plain := listen(t, s.conn, "snstream.alarm.>")
	daemon := s.launch("--instance=a").ready()
	s.store("obs.cpu", lines("early", shifted(20), 0, 1500))
	s.store("obs.cpu", fleet(0, 900))
	hears(t, plain, replayed(t, lines("early", shifted(20), 0, 1500)))
	daemon.kill()
	s.store("obs.cpu", fleet(900, 1500))

	serve(t, "--nats-url", s.url, "--instance=a").says("delivery=durable") // auto finds the streams
	want := replayed(t, lines("early", shifted(20), 0, 1500)+fleet(0, 1500))
	hears(t, s, want)
	hears(t, plain, want)
}

func TestInstancesShareTheSeriesAndAnyOfThemAnswers(t *testing.T) {
	inTurn(t)
	s := newSite(t, server.Options{})
	events := listen(t, s.conn, "snstream.*.cpu")
	a := s.launch().ready()
	s.store("obs.cpu", fleet(0, 500))
	b := s.launch().ready()
	share(t, a, b)
	s.store("obs.cpu", fleet(500, 1002))
	natstest.Eventually(t, "the series to be shared", func() bool {
		mine, theirs := a.metric("series"), b.metric("series")
		return mine > 0 && theirs > 0 && mine+theirs == 12 && a.metric("partition_owner") == 32
	})
	for host := range 12 {
		natstest.Eventually(t, "the newest interval", func() bool {
			var answer struct{ Intervals []event.Interval }
			reply := must(s.conn.Request("snstream.latest", fmt.Appendf(nil, `{"series":"cpu{host=\"%d\"}"}`, host), natstest.Patience))
			return json.Unmarshal(reply.Data, &answer) == nil && len(answer.Intervals) == 2 && answer.Intervals[0].Index == 999
		})
	}
	for request, want := range map[string]string{"nothing": "404", `{"series":"cpu{host=\"1\"}","subject":"obs.x"}`: "404", "{": "400", "": "400"} {
		if got := must(s.conn.Request("snstream.latest", []byte(request), natstest.Patience)); got.Header.Get(micro.ErrorCodeHeader) != want {
			t.Errorf("%q: got %v %s, want %s", request, got.Header, got.Data, want)
		}
	}
	if info := must(s.conn.Request("$SRV.INFO.snstream", nil, natstest.Patience)); !strings.Contains(string(info.Data), "snstream.latest") {
		t.Errorf("the service says %s", info.Data)
	}

	a.stop()
	s.store("obs.cpu", fleet(1002, 1500))
	hears(t, events, replayed(t, fleet(0, 1500), "--intervals"))
}

func TestReadingAStreamThatIsThere(t *testing.T) {
	inTurn(t)
	s, xs := newSite(t, server.Options{}), shifted(1)
	must(s.js.CreateStream(t.Context(), jetstream.StreamConfig{Name: "METRICS", Subjects: []string{"obs.>", "other.>"}}))
	must(s.js.CreateStream(t.Context(), jetstream.StreamConfig{Name: "JOBS", Retention: jetstream.WorkQueuePolicy}))
	s.store("other.cpu", lines("cpu", xs, 0, 990))

	s.launch().fails(1, "pass --stream METRICS")
	s.launch("--stream=ABSENT").fails(1, "no such stream")
	s.launch("--stream=JOBS").fails(1, "work queue")
	if names := must(s.js.AccountInfo(t.Context())).Streams; names != 2 {
		t.Errorf("the failures left %d streams", names)
	}

	serve(t, "--nats-url", s.url, "--stream=METRICS")
	serve(t, "--nats-url", s.url, "--stream=METRICS", "--subjects=obs.>", "--prefix=some")
	all, some := listen(t, s.conn, "snstream.alarm.>"), listen(t, s.conn, "some.alarm.>")
	s.store("other.cpu", lines("cpu", xs, 990, 1500))
	s.store("obs.disk", lines("disk", xs, 0, 1500))
	hears(t, all, replayed(t, lines("cpu", xs, 0, 1500)+lines("disk", xs, 0, 1500)))
	hears(t, some, replayed(t, lines("disk", xs, 0, 1500)))
}

func TestAUsersOwnStreamOfAlarms(t *testing.T) {
	inTurn(t)
	s := newSite(t, server.Options{})
	must(s.js.CreateStream(t.Context(), jetstream.StreamConfig{Name: "CAPTURED", Subjects: []string{"snstream.alarm.>"}}))
	s.launch().ready().says("stream CAPTURED captures snstream.alarm.> and will miss alarms; give it SNSTREAM_ALARMS as a source")
	must(s.js.CreateStream(t.Context(), jetstream.StreamConfig{Name: "COPIED", Sources: []*jetstream.StreamSource{{Name: "SNSTREAM_ALARMS"}}}))
	s.store("obs.cpu", fleet(0, 1100))
	hears(t, text(func() string { return s.stored("COPIED", ">") }), replayed(t, fleet(0, 1100)))
}

type text func() string

func (t text) String() string { return t() }

func TestAnUnfitServerIsExplained(t *testing.T) {
	inTurn(t)
	siteAt(t, natstest.Server(t, server.Options{}).ClientURL()).launch().fails(1, "JetStream is switched off")

	s := newSite(t, server.Options{JetStreamMaxStore: 100 << 20})
	s.launch("--replicas=3").fails(1, "needs a cluster")
	s.launch("--backlog-bytes=1GiB").fails(1, "pass a smaller --backlog-bytes")

	daemon := s.launch("--state-bytes=20KiB", "--checkpoint-every=1s").ready() // the other sizes shrink to fit
	s.store("obs.cpu", fleet(0, 900))
	daemon.says("raise --state-bytes")
	daemon.stop()

	config := must(s.js.Stream(t.Context(), "SNSTREAM_STATE")).CachedInfo().Config
	config.Metadata["snstream_format"] = "2"
	must(s.js.UpdateStream(t.Context(), config))
	s.launch().fails(1, "written by a newer snstream")
}

func TestALogThatExpiredOrWasDeleted(t *testing.T) {
	t.Parallel()
	s, xs := newSite(t, server.Options{}), shifted(1)
	daemon := s.launch("--backlog-bytes=64KiB").ready()
	s.store("obs.cpu", lines("cpu", xs, 0, 500))
	daemon.stop()
	for range 5 {
		s.store("obs.filler", lines("filler", xs, 0, 500))
	}
	daemon = s.launch().ready()
	daemon.says("the log expired past what was read")
	if lost := daemon.metric(`dropped_total{reason="log_expired"}`); lost < 3 {
		t.Errorf("%g messages counted as lost, of 3 or more", lost)
	}

	daemon.reaches("series", 2)
	if err := s.js.DeleteStream(t.Context(), "SNSTREAM_LOG"); err != nil {
		t.Fatal(err)
	}
	daemon.says("the log is not the one that was read before")
	s.store("obs.cpu", lines("cpu", xs, 500, 1500))
	hears(t, s, replayed(t, lines("cpu", xs, 0, 1500)))
}
