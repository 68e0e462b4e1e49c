package notify_test

import (
	"fmt"
	"net/http"
	"strings"
	"sync"
	"testing"

	"github.com/nats-io/nats.go/jetstream"
	"github.com/snstream/snstream/internal/cli"
	"github.com/snstream/snstream/internal/natstest"
	"github.com/snstream/snstream/internal/peertest"
)

// together runs tests at once, however few processors there are, since they mostly wait.
func together(t *testing.T, tests map[string]func(*testing.T)) {
	var all sync.WaitGroup
	for name, test := range tests {
		all.Go(func() { t.Run(name, test) })
	}
	all.Wait()
}

func TestServe(t *testing.T) {
	together(t, map[string]func(*testing.T){
		"an alert outlives a restart, core":    func(t *testing.T) { alertOutlivesRestart(t, "core") },
		"an alert outlives a restart, durable": func(t *testing.T) { alertOutlivesRestart(t, "durable") },
		"an outage across a restart":           outageAcrossRestart,
		"instances share the sinks":            instancesShareSinks,
		"a dead instance's event is delivered": deadInstance,
		"a new webhook gets no old alarms":     newWebhook,
		"a refusal costs one event":            refusal,
		"an old event is given up":             expiry,
		"stopping flushes the queue":           stoppingFlushes,
	})
}

func alertOutlivesRestart(t *testing.T, delivery string) {
	am, f := peertest.NewAlertmanager(t), newFleet(t)
	am.Start()
	flags := []string{"--delivery", delivery, "--alertmanager-url", am.URL, "--alertmanager-labels", "severity=page"}
	d := f.serve("a", flags...)
	id := f.shift("cpu")
	alert := am.AwaitFiring("the alert", 1)[0]
	if alert.Annotations["id"] != id || alert.Labels["severity"] != "page" || alert.GeneratorURL != d.http+"/series?subject=obs.cpu&series=obs.cpu" {
		t.Errorf("got %+v", alert)
	}
	d.stop()
	f.serve("a", flags...)
	am.AwaitFiring("the alert to go on", 1)
	f.move("cpu", 10)
	am.AwaitFiring("the resolution", 0)
}

func outageAcrossRestart(t *testing.T) {
	am, f, hook := peertest.NewAlertmanager(t), newFleet(t), newReceiver(t)
	flags := []string{"--alertmanager-url", am.URL, "--webhook-url", hook.url, "--webhook-header", "X-Token: hush"}
	hook.status.Store(http.StatusServiceUnavailable)
	d := f.serve("a", flags...)
	first, second := f.shift("cpu"), f.shift("disk")
	d.awaitMetric(`snstream_sink_errors_total{sink="alertmanager-1"} [1-9].*`)
	d.awaitMetric(`snstream_sink_errors_total{sink="webhook-1"} [1-9].*`)
	metrics := d.awaitMetric(`snstream_sink_pending{sink="webhook-1"} 2`)
	d.stop()
	if strings.Contains(metrics+d.logged(), "hush") {
		t.Error("a secret is in the metrics or the log")
	}

	am.Start()
	hook.status.Store(0)
	f.serve("a", flags...)
	hook.expect(first, second)
	am.AwaitFiring("both alerts", 2)
}

func instancesShareSinks(t *testing.T) {
	am, f, hook := peertest.NewAlertmanager(t), newFleet(t), newReceiver(t)
	am.Start()
	flags := []string{"--alertmanager-url", am.URL, "--alertmanager-resend", "1s", "--webhook-url", hook.url}
	daemons := map[string]*daemon{"a": f.serve("a", flags...), "b": f.serve("b", flags...)}
	var ids []string
	for i := range 6 {
		ids = append(ids, f.shift(fmt.Sprint("s", i)))
	}
	hook.expect(ids...)
	am.AwaitFiring("every alert", 6)

	// The instance that tells Alertmanager goes, and Alertmanager forgets everything.
	teller := "b"
	if strings.Contains(daemons["a"].awaitMetric(`snstream_instances 2`), `snstream_partition_owner{owner="a",partition="0"}`) {
		teller = "a"
	}
	daemons[teller].stop()
	am.Stop()
	am.Start()
	am.AwaitFiring("the other instance to repeat them", 6)
	hook.expect(append(ids, f.move("s0", 10))...)
	am.AwaitFiring("it to resolve one", 5)
}

// deadInstance takes an event from a sink's consumer and is never heard from again.
func deadInstance(t *testing.T) {
	f, hook := newFleet(t), newReceiver(t)
	hook.status.Store(http.StatusServiceUnavailable)
	js, err := jetstream.New(f.conn)
	if err != nil {
		t.Fatal(err)
	}
	f.serve("a")
	alarms, err := js.Stream(t.Context(), "SNSTREAM_ALARMS")
	if err != nil {
		t.Fatal(err)
	}
	d, name := f.serve("b", "--webhook-url", hook.url), ""
	natstest.Eventually(t, "the consumer", func() bool {
		for name = range alarms.ConsumerNames(t.Context()).Name() {
			if strings.HasPrefix(name, "webhook-") {
				return true
			}
		}
		return false
	})
	d.stop()
	id := f.shift("cpu")
	consumer, err := alarms.Consumer(t.Context(), name)
	if err == nil {
		_, err = consumer.Next(jetstream.FetchMaxWait(natstest.Patience))
	}
	if err != nil {
		t.Fatal(err)
	}
	hook.status.Store(0)
	f.serve("b", "--webhook-url", hook.url)
	hook.expect(id)
}

func newWebhook(t *testing.T) {
	f, hook := newFleet(t), newReceiver(t)
	d := f.serve("a")
	f.shift("old")
	d.stop()
	f.serve("a", "--webhook-url", hook.url)
	hook.expect(f.shift("new"))
}

func refusal(t *testing.T) {
	f, hook, other := newFleet(t), newReceiver(t), newReceiver(t)
	hook.status.Store(http.StatusBadRequest)
	d := f.serve("a", "--webhook-url", hook.url+"?a=1,2,"+other.url)
	first := f.shift("cpu")
	d.awaitMetric(`snstream_sink_dropped_total{reason="refused",sink="webhook-1"} 1`)
	hook.status.Store(0)
	second := f.shift("disk")
	hook.expect(second)
	other.expect(first, second)
}

func expiry(t *testing.T) {
	f, hook := newFleet(t), newReceiver(t)
	hook.status.Store(http.StatusServiceUnavailable)
	d := f.serve("a", "--webhook-url", hook.url, "--sink-max-age", "1s")
	f.shift("cpu")
	d.awaitMetric(`snstream_sink_dropped_total{reason="expired",sink="webhook-1"} 1`)
	d.awaitMetric(`snstream_sink_pending{sink="webhook-1"} 0`)
}

func stoppingFlushes(t *testing.T) {
	f, hook := newFleet(t), newReceiver(t)
	hook.status.Store(http.StatusServiceUnavailable)
	d := f.serve("a", "--delivery", "core", "--webhook-url", hook.url)
	first, second := f.shift("cpu"), f.shift("disk")
	d.awaitMetric(`snstream_sink_errors_total{sink="webhook-1"} [1-9].*`)
	hook.status.Store(0)
	d.stop()
	hook.expect(first, second)
}

func TestCheckKeepsSecrets(t *testing.T) {
	const url = "--webhook-url=http://127.0.0.1/hush"
	for _, c := range []struct {
		args   []string
		status int
		says   string
	}{
		{[]string{"check", url, "--webhook-header=A: hush, hush", "--alertmanager-url=http://a:hush@127.0.0.1"}, 0, "--webhook-url (secret)"},
		{[]string{"check", url, "--webhook-url=http://hush:hush"}, 2, "--webhook-url number 2"},
		{[]string{"check", "--alertmanager-url=127.0.0.1/hush"}, 2, "URL 1"},
		{[]string{"check", url, "--webhook-header=Bearer hush"}, 2, "'Name: value'"},
		{[]string{"check", url, "--webhook-header=Bearer hush: a"}, 2, "header"},
		{[]string{"check", "--external-url=http://a:hush@127.0.0.1"}, 2, "no password"},
		{[]string{"check", "--alertmanager-url=http://127.0.0.1", "--alertmanager-labels=series=a"}, 2, `label "series"`},
		{[]string{"serve", "--webhook-header", "X-Token:", "hush"}, 2, "in quotes"},
		{[]string{"serve", url[1:]}, 2, "-webhook-url"},
	} {
		var out strings.Builder
		status := cli.Main(t.Context(), c.args, nil, &out, &out)
		if status != c.status || !strings.Contains(out.String(), c.says) || strings.Contains(out.String(), "hush") {
			t.Errorf("%q: status %d, %s", c.args, status, &out)
		}
	}
}
