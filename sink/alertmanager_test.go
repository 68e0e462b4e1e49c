package sink_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"sync"
	"testing"
	"time"

	"github.com/snstream/snstream/event"
	"github.com/snstream/snstream/internal/natstest"
	"github.com/snstream/snstream/internal/peertest"
	"github.com/snstream/snstream/sink"
)

var cpu = event.Source{Series: `cpu{host="a"}`, Name: "cpu", Labels: map[string]string{"host": "a"}, Subject: "obs.cpu"}

func shift(source event.Source, id, recovers string) *event.Alarm {
	return &event.Alarm{
		ID: id, Source: source, Statistic: "mean", Direction: event.Up, Before: 12.4, After: 15.1, Level: 0.95,
		Shift: event.Shift{Estimate: 2.7, Lower: 1.6, Upper: 3.8}, Recovers: recovers, Summary: source.Series + ": mean rose from 12.4 to 15.1",
	}
}

func ExampleAlertmanager() {
	// This stands in for an Alertmanager, such as http://127.0.0.1:9093.
	server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		var alerts []struct{ Labels map[string]string }
		_ = json.NewDecoder(r.Body).Decode(&alerts)
		fmt.Println(r.URL.Path, alerts[0].Labels["alertname"], alerts[0].Labels["series"])
	}))
	defer server.Close()

	alertmanager, err := sink.NewAlertmanager(sink.AlertmanagerOptions{URLs: []string{server.URL}})
	if err != nil {
		panic(err)
	}
	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	go alertmanager.Run(ctx)

	alarm := &event.Alarm{ID: "5d0c6b1f7a9e4c23", Source: event.Source{Series: "api.latency", Name: "api.latency"}, Statistic: "mean"}
	if err := alertmanager.Deliver(ctx, alarm, time.Now()); err != nil {
		panic(err)
	}
	// Output: /api/v2/alerts SeriesShifted api.latency
}

// running is a sink that runs until the test ends.
type running struct {
	*sink.Alertmanager
	t *testing.T
}

func run(t *testing.T, o sink.AlertmanagerOptions) running {
	t.Helper()
	to, err := sink.NewAlertmanager(o)
	if err != nil {
		t.Fatal(err)
	}
	var done sync.WaitGroup
	done.Go(func() { to.Run(t.Context()) })
	t.Cleanup(done.Wait)
	return running{to, t}
}

func (r running) deliver(age time.Duration, events ...event.Event) {
	r.t.Helper()
	ctx, cancel := context.WithTimeout(r.t.Context(), natstest.Patience)
	defer cancel()
	for _, e := range events {
		if err := r.Deliver(ctx, e, time.Now().Add(-age)); err != nil {
			r.t.Fatal(err)
		}
	}
}

func started(t *testing.T) *peertest.Alertmanager {
	t.Parallel()
	am := peertest.NewAlertmanager(t)
	am.Start()
	return am
}

func TestAlertFiresUntilItsFirstAlarmIsUndone(t *testing.T) {
	am := started(t)
	to := run(t, sink.AlertmanagerOptions{URLs: []string{am.URL}, DashboardURL: "https://sn.example/"})
	to.deliver(0, interval, shift(cpu, "1", ""))
	first := am.AwaitFiring("the alert", 1)[0]
	if want := "https://sn.example/series?subject=obs.cpu&series=cpu%7Bhost%3D%22a%22%7D"; first.GeneratorURL != want {
		t.Errorf("link %s, want %s", first.GeneratorURL, want)
	}
	if a := first.Annotations; a["before"] != "12.4" || a["after"] != "15.1" || a["shift_lower"] != "1.6" || a["direction"] != "up" {
		t.Errorf("annotations %v", a)
	}
	to.deliver(0, shift(cpu, "2", ""), shift(cpu, "3", "2"), shift(cpu, "3", "2"))
	if still := am.AwaitFiring("the first alarm to remain", 1)[0]; !still.StartsAt.Equal(first.StartsAt) || still.Annotations["id"] != "3" {
		t.Errorf("got %v after %v", still, first)
	}
	to.deliver(0, shift(cpu, "4", "1"))
	am.AwaitFiring("the resolution", 0)
	to.deliver(0, shift(cpu, "5", ""))
	am.AwaitFiring("a new alert", 1)

	forgetful := run(t, sink.AlertmanagerOptions{URLs: []string{am.URL}})
	forgetful.deliver(0, shift(cpu, "6", "5"))
	am.AwaitFiring("a sink that never saw the alarm to resolve it", 0)
}

func TestSilenceIsAnAlertOfItsOwn(t *testing.T) {
	am := started(t)
	to := run(t, sink.AlertmanagerOptions{URLs: []string{am.URL}})
	to.deliver(0, shift(cpu, "1", ""), &event.Silence{Source: cpu, State: event.Silent})
	am.AwaitFiring("both alerts", 2)
	to.deliver(0, &event.Silence{Source: cpu, State: event.Resumed})
	if name := am.AwaitFiring("the silence to resolve", 1)[0].Labels["alertname"]; name != "SeriesShifted" {
		t.Errorf("%s is left", name)
	}
}

func TestAlertResolvesAfterTheHold(t *testing.T) {
	am := started(t)
	to := run(t, sink.AlertmanagerOptions{URLs: []string{am.URL}, Hold: time.Hour})
	now := time.Now().Truncate(time.Millisecond)
	to.Recall(shift(cpu, "1", ""), now.Add(time.Second-time.Hour))
	to.Recall(shift(latency, "2", ""), now)
	left := am.Await("only the newer alert", func(alerts []peertest.Alert) bool {
		return len(alerts) == 1 && alerts[0].Labels["name"] == latency.Name
	})[0]
	if !left.StartsAt.Equal(now) || !left.EndsAt.Equal(now.Add(time.Hour)) {
		t.Errorf("raised at %v, it fires from %v to %v", now, left.StartsAt, left.EndsAt)
	}
}

func TestLateAlarmStillFires(t *testing.T) {
	am := started(t)
	to := run(t, sink.AlertmanagerOptions{URLs: []string{am.URL}})
	to.deliver(3*time.Hour, shift(cpu, "1", ""))
	to.deliver(2*time.Hour, shift(cpu, "2", "1"))
	if left := time.Until(am.AwaitFiring("the alert", 1)[0].EndsAt); left > 5*time.Minute {
		t.Errorf("it fires for another %v", left)
	}
}

func TestSeriesLabelsCannotPoseAsOthers(t *testing.T) {
	am := started(t)
	sly := event.Source{Series: "sly", Name: "sly", Labels: map[string]string{
		"alertname": "Watchdog", "severity": "none", "subject": "s", "k8s.pod": "a", "k8s_pod": "b", "9 é": "c",
	}}
	run(t, sink.AlertmanagerOptions{URLs: []string{am.URL}, Labels: map[string]string{"severity": "page"}}).deliver(0, shift(sly, "1", ""))
	want := map[string]string{
		"alertname": "SeriesShifted", "name": "sly", "series": "sly", "statistic": "mean", "severity": "page",
		"exported_alertname": "Watchdog", "exported_severity": "none", "exported_subject": "s", "k8s_pod": "a", "exported_k8s_pod": "b", "_9__": "c",
	}
	if got := am.AwaitFiring("the alert", 1)[0].Labels; !maps.Equal(got, want) {
		t.Errorf("got %v\nwant %v", got, want)
	}
}

func TestEachAlertmanagerGoesAtItsOwnPace(t *testing.T) {
	up := started(t)
	down := peertest.NewAlertmanager(t)
	hung := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		<-r.Context().Done()
	}))
	t.Cleanup(hung.Close)
	to := run(t, sink.AlertmanagerOptions{URLs: []string{hung.URL, down.URL, up.URL}, Resend: time.Second})
	const alerts = 150 // several batches
	for i := range alerts {
		to.deliver(0, shift(event.Source{Series: fmt.Sprint("s", i)}, fmt.Sprint(i), ""))
	}
	up.AwaitFiring("all at the one that is up", alerts)
	down.Start()
	down.AwaitFiring("all at the one that was down", alerts)
	up.Stop()
	up.Start()
	up.AwaitFiring("all again after a restart", alerts)
}

func TestAlertmanagersThatAllRefuse(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusBadRequest) }))
	t.Cleanup(server.Close)
	to := run(t, sink.AlertmanagerOptions{URLs: []string{server.URL, server.URL}})
	for _, id := range []string{"1", "2"} {
		if err := to.Deliver(t.Context(), shift(cpu, id, ""), time.Now()); !errors.Is(err, sink.ErrRefused) {
			t.Errorf("got %v", err)
		}
	}
}
