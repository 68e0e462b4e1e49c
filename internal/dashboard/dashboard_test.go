package dashboard_test

import (
	"bufio"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/snstream/snstream/event"
	"github.com/snstream/snstream/internal/broker"
	"github.com/snstream/snstream/internal/fleet"
	"github.com/snstream/snstream/internal/natstest"
	"github.com/snstream/snstream/internal/process"
)

type alarms struct{ Alarms []event.Alarm }

func TestPages(t *testing.T) {
	t.Parallel()
	i := start(t, "--delivery=core")
	i.wantPage("/", 200, " | snstream publish --nats-url "+i.NATS+" --subject obs.hello -")
	i.wantPage("/series", 200, "no series yet")
	i.wantPage("/alarms", 200, "No series has shifted")
	i.wantPage("/series"+of(hostile), 404, "&lt;img")
	for _, bad := range []string{"limit=0", "limit=1001", "limit=x", "state=odd", "before=a&after=b", "q=%zz"} {
		i.wantPage("/series?"+bad, 400)
		i.wantPage("/api/v1/series?"+bad, 400, `"code":400`)
	}

	i.send(hostile, shifting())
	natstest.Eventually(t, "the alarm", func() bool {
		return len(get[alarms](i, "/api/v1/alarms").Alarms) == 1 && get[fleet.History](i, "/api/v1/series"+of(hostile)).Count == 420
	})
	drawn := []string{"&lt;img", `<path class="value"`, `<path class="band"`, `<path class="level"`, `<path class="began"`, `<path class="raised"`}
	i.wantPage("/", 200, drawn...)
	i.wantPage("/series"+of(hostile)+"&statistic=median", 200, append(drawn, "median with its 95% interval")...)
	i.wantPage("/series?state=shifted&q=IMG", 200, "&lt;img", "1–1 of 1")
	i.wantPage("/series?state=silent", 200, "None of these series is silent")
	i.wantPage("/alarms?q=script", 200, "&lt;img", "1 recent alarm")
	i.wantPage("/alarms?q="+url.QueryEscape(`"><script>`), 200, "No recent alarm")

	i.send(hostile, process.Normal().Plus(40).Sample(2, 1000))
	natstest.Eventually(t, "the later values", func() bool { return get[fleet.History](i, "/api/v1/series"+of(hostile)).Count == 1420 })
	i.wantPage("/series"+of(hostile), 200, append(drawn, "Around the last alarm")...)
}

// walk follows the cursors to the end of the list and back.
func walk(i *instance, query string, want []string) {
	i.t.Helper()
	const limit = 17
	visit := func(cursor string, offset int) listing {
		l := get[listing](i, "/api/v1/series?limit=17&"+query+"&"+cursor)
		var got []string
		for _, s := range l.Series {
			got = append(got, s.Series)
		}
		if l.Offset != offset || l.Matched != len(want) || l.MissingPartitions != 0 || !slices.Equal(got, want[offset:min(offset+limit, len(want))]) {
			i.t.Fatalf("%s %s: want the page at %d of %d, got %+v", query, cursor, offset, len(want), l)
		}
		return l
	}
	l := visit("", 0)
	for l.Offset+limit < len(want) {
		l = visit("after="+url.QueryEscape(l.Next), l.Offset+limit)
	}
	if l.Next != "" {
		i.t.Errorf("the last page leads on to %q", l.Next)
	}
	for l.Offset > 0 {
		l = visit("before="+url.QueryEscape(l.Previous), l.Offset-limit)
	}
}

func TestPagingAndSearch(t *testing.T) {
	t.Parallel()
	i := start(t, "--delivery=core")
	names := i.populate(1500)
	walk(i, "", names)
	walk(i, "q=wEB-0003+OBS.test", names[300:400])
}

func TestTheAPINarrowsBySubjectAndSeries(t *testing.T) {
	t.Parallel()
	i := start(t, "--delivery=core")
	i.send(`m{a="1",b="2"}`, shifting())
	check(t, broker.Deliver(t.Context(), natstest.Connect(t, i.NATS), "obs.other", []byte("1")))
	natstest.Eventually(t, "both series and the alarm", func() bool {
		return get[listing](i, "/api/v1/series").Total == 2 && len(get[alarms](i, "/api/v1/alarms").Alarms) == 1
	})
	for subject, want := range map[string]int{"obs.test": 1, "obs.other": 1, "obs": 0} {
		l := get[listing](i, "/api/v1/series?subject="+subject)
		if l.Total != want || len(l.Series) != want || want == 1 && l.Series[0].Subject != subject {
			t.Errorf("subject %s lists %+v", subject, l)
		}
	}
	for name, want := range map[string]int{`m{a="1",b="2"}`: 1, `m{b="2",a="1"}`: 1, `m{a="1"}`: 0} {
		if got := get[alarms](i, "/api/v1/alarms"+of(name)).Alarms; len(got) != want {
			t.Errorf("%s has %d alarms, want %d", name, len(got), want)
		}
	}
}

func TestAnyInstanceShowsTheWholeFleet(t *testing.T) {
	t.Parallel()
	// Messages are small, so that answers come in several pieces.
	nats := natstest.Server(t, server.Options{JetStream: true, MaxPayload: 16 << 10})
	join := func(name string) *instance {
		return start(t, "--nats-url", nats.ClientURL(), "--delivery=durable", "--instance", name)
	}
	a := join("a")
	names := a.populate(60)
	shifted := names[:8]
	for _, name := range shifted[:4] {
		a.send(name, shifting()[1:])
	}
	natstest.Eventually(t, "the early alarms", func() bool { return len(get[alarms](a, "/api/v1/alarms").Alarms) == 4 })

	b := join("b")
	natstest.Eventually(t, "the series to be shared", func() bool {
		_, mine := a.request(http.MethodGet, "/metrics")
		_, theirs := b.request(http.MethodGet, "/metrics")
		const partition = "\nsnstream_checkpoint_age_seconds{"
		return strings.Count(mine, partition) == 16 && strings.Count(theirs, partition) == 16
	})
	for _, name := range shifted[4:] {
		a.send(name, shifting()[1:])
	}
	for _, i := range []*instance{a, b} {
		for _, name := range shifted {
			natstest.Eventually(t, "the history of "+name, func() bool {
				h := get[fleet.History](i, "/api/v1/series"+of(name))
				return len(h.Points) == 420 && h.Points[419].Value == shifting()[419] && len(h.Alarms) == 1
			})
		}
		natstest.Eventually(t, "every alarm, once", func() bool { return len(get[alarms](i, "/api/v1/alarms").Alarms) == len(shifted) })
		walk(i, "", names)
		walk(i, "state=shifted", shifted)
		for _, name := range shifted {
			i.wantPage("/api/v1/series"+of("no"+name), 404)
		}
	}
}

func TestTheEventStream(t *testing.T) {
	t.Parallel()
	i := start(t)
	open := func(query string) *bufio.Scanner {
		response, err := http.Get(i.HTTP + "/api/v1/events" + query)
		check(t, err)
		t.Cleanup(func() { response.Body.Close() })
		return bufio.NewScanner(response.Body)
	}
	first := func(stream *bufio.Scanner) event.Event {
		for stream.Scan() {
			if data, ok := strings.CutPrefix(stream.Text(), "data: "); ok {
				e, err := event.Parse([]byte(data))
				check(t, err)
				return e
			}
		}
		t.Fatal("the stream ended")
		return nil
	}
	all, one := open(""), open(of(`m{k="b"}`))
	i.send(`m{k="a"}`, shifting())
	if e, ok := first(all).(*event.Alarm); !ok || e.ChangeIndex != 300 {
		t.Errorf("the stream of the fleet began with %+v", e)
	}
	i.send(`m{k="b"}`, shifting()[:100])
	if e := first(one); e.Type() != "interval" || e.From().Series != `m{k="b"}` {
		t.Errorf("the stream of one series began with %+v", e)
	}
}

func BenchmarkList(b *testing.B) {
	i := start(b, "--delivery=core", "--checkpoint-every=1h")
	names := i.populate(100_000)
	for name, query := range map[string]string{"first": "", "middle": "after=obs.test+" + url.QueryEscape(names[50_000]), "search": "q=web+777"} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				i.wantPage("/series?"+query, 200, "Next")
			}
		})
	}
}
