//go:build unix

package e2e

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/snstream/snstream/internal/natstest"
)

// eachDelivery runs a test for both deliveries, on a server that outlives the daemons.
func eachDelivery(t *testing.T, test func(t *testing.T, conn *nats.Conn, flags ...string)) {
	t.Parallel()
	for _, delivery := range []string{"core", "durable"} {
		t.Run(delivery, func(t *testing.T) {
			inTurn(t)
			url := natstest.Server(t, server.Options{JetStream: true}).ClientURL()
			test(t, natstest.Connect(t, url), "--nats-url", url, "--delivery", delivery, "--data-dir", t.TempDir())
		})
	}
}

// fleet is the lines of a dozen series that shift, from one index to another.
func fleet(from, to int) (text string) {
	for i := range 12 {
		text += lines(fmt.Sprintf(`cpu{host="%d"}`, i), shifted(uint64(i)), from, to)
	}
	return text
}

func TestLiveEventsAreThoseOfAReplay(t *testing.T) {
	inTurn(t)
	path, want := file(t, "cpu.jsonl", fleet(0, 1500)), replayed(t, fleet(0, 1500), "--intervals")
	for _, flags := range []string{"--delivery=auto", "--delivery=core --workers=1", "--subjects=> --workers=5 --nats-token=hush"} {
		daemon := serve(t, strings.Fields(flags)...)
		access := []string{"--nats-url", daemon.nats, "--nats-token=hush"}
		watch := snstream(t, append(access, "watch", "--json")...)
		watch.says("watching")
		succeed(t, append(access, "publish", path)...)
		daemon.stop() // at once, since it must drain
		hears(t, &watch.stdout, want)
		if watch.stop(); strings.Contains(daemon.stderr.String(), "dropped") {
			t.Errorf("%s: it read its own output", flags)
		}
	}
}

func TestBadLinesAreCountedAndCostThemselvesAlone(t *testing.T) {
	eachDelivery(t, func(t *testing.T, conn *nats.Conn, flags ...string) {
		daemon := serve(t, append(flags, "--max-series=3", "--max-gauges=1", "--stats=mean")...)
		for range 100 {
			send(t, conn, "obs.api", "4\n{\"value\": \nnull\n1e300\n")
		}
		daemon.reaches(`estimate{series="obs.api",statistic="mean",subject="obs.api"}`, 4)
		hostile := listen(t, conn, "snstream.interval.a._._._b")
		send(t, conn, "obs.\xff", strings.Repeat(`{"series":"a.*.>.\nb","labels":{"\"":"\u001b"},"value":1}`+"\n", 100))
		daemon.reaches("gauges_omitted_total", 1)
		for i := range 50 {
			send(t, conn, "obs.flood", fmt.Sprintf(`{"labels":{"id":"%d"},"value":1}`, i))
		}
		send(t, conn, "obs.api", "4")
		for metric, want := range map[string]float64{
			"observations_total": 202, "series": 3, "messages_total": 152, "queue_depth": 0,
			`dropped_total{reason="malformed"}`: 100, `dropped_total{reason="missing"}`: 100,
			`dropped_total{reason="out_of_range"}`: 100, `dropped_total{reason="series_limit"}`: 49,
		} {
			daemon.reaches(metric, want)
		}
		natstest.Eventually(t, "the hostile name on a tame subject", func() bool { return hostile.String() != "" })
		daemon.says("raise --max-series")
		if n := strings.Count(daemon.stderr.String(), "reason=malformed subject=obs.api line=2 cause="); n == 0 || n > 20 {
			t.Errorf("%d log lines for 100 bad ones", n)
		}
	})
}

func TestARestartChangesNoEvent(t *testing.T) {
	eachDelivery(t, func(t *testing.T, conn *nats.Conn, flags ...string) {
		events := listen(t, conn, "snstream.*.cpu")
		for _, span := range [][2]int{{0, 950}, {950, 1002}, {1002, 1500}} {
			daemon := serve(t, flags...)
			send(t, conn, "obs.cpu", fleet(span[0], span[1]))
			daemon.stop()
		}
		hears(t, events, replayed(t, fleet(0, 1500), "--intervals"))

		daemon := serve(t, append(flags, "--window=1h")...)
		daemon.says(`changed settings reset the window of some series; the rest of their state is kept" series=12`)
	})
}

func TestCoreDeliveryComesBackFromACrashAndFromDamage(t *testing.T) {
	inTurn(t)
	folder, xs := t.TempDir(), shifted(1)
	flags := []string{"--delivery=core", "--data-dir", folder, "--checkpoint-every=1s"}
	daemon := serve(t, flags...)
	send(t, natstest.Connect(t, daemon.nats), "obs.cpu", lines("cpu", xs, 0, 990))
	var pieces []string
	natstest.Eventually(t, "two checkpoints", func() bool {
		pieces, _ = filepath.Glob(filepath.Join(folder, "checkpoints", "*", "*-*[es]"))
		return len(pieces) >= 2
	})
	daemon.kill()
	pieces, _ = filepath.Glob(filepath.Join(folder, "checkpoints", "*", "*-*[es]"))
	if err := os.Truncate(pieces[len(pieces)-1], 30); err != nil {
		t.Fatal(err)
	}

	daemon = serve(t, flags...)
	daemon.says("falling back to an earlier checkpoint")
	conn := natstest.Connect(t, daemon.nats)
	alarms := listen(t, conn, "snstream.alarm.>")
	send(t, conn, "obs.cpu", lines("cpu", xs, 990, 1500))
	hears(t, alarms, replayed(t, lines("cpu", xs, 0, 1500)))
}

func TestReloadingRules(t *testing.T) {
	eachDelivery(t, func(t *testing.T, conn *nats.Conn, flags ...string) {
		const first = "rules:\n  - {match: {name: noise}, drop: true}\n"
		rules, xs := file(t, "rules.yaml", first), shifted(1)
		daemon := serve(t, append(flags, "--rules", rules, "--stats=mean")...)
		reload := func(text, message string) {
			if err := os.WriteFile(rules, []byte(text), 0o600); err != nil {
				t.Fatal(err)
			}
			daemon.signal(syscall.SIGHUP)
			daemon.says(message)
		}
		kept, changed := listen(t, conn, "snstream.*.kept"), listen(t, conn, "snstream.alarm.changed")
		send(t, conn, "obs.a", lines("changed", xs, 0, 990)+lines("kept", xs, 0, 990))
		reload("rules:\n  - dorp: true\n", `the old ones go on" cause="`+rules+`:2: unknown key`)
		send(t, conn, "obs.a", lines("noise", xs, 0, 7))
		daemon.reaches(`dropped_total{reason="rule"}`, 7)

		reload(first+"  - {match: {name: changed}, detect: none}\n", "reloaded the rules")
		send(t, conn, "obs.a", lines("changed", xs, 990, 1500)+lines("kept", xs, 990, 1500))
		daemon.stop()
		if hears(t, kept, replayed(t, lines("kept", xs, 0, 1500), "--intervals", "--stats=mean")); changed.String() != "" {
			t.Errorf("the new rule did not apply: %s", changed)
		}
	})
}

func TestSilenceAndResumption(t *testing.T) {
	eachDelivery(t, func(t *testing.T, conn *nats.Conn, flags ...string) {
		serve(t, append(flags, "--silence=2s")...)
		silences := listen(t, conn, "snstream.silence.obs.heart")
		for _, state := range []string{"silent", "resumed"} {
			send(t, conn, "obs.heart", "1")
			natstest.Eventually(t, state, func() bool { return strings.Contains(silences.String(), `"state":"`+state+`"`) })
		}
	})
}

func TestItWaitsForTheServerAndOutlivesIt(t *testing.T) {
	inTurn(t)
	options, page := server.Options{Port: freePort(t)}, fmt.Sprint("127.0.0.1:", freePort(t))
	url, xs := fmt.Sprint("nats://127.0.0.1:", options.Port), shifted(1)
	daemon := launch(t, "--nats-url", url, "--http-listen", page)
	probe := func(route string, want int) {
		natstest.Eventually(t, fmt.Sprint(route, " to give ", want), func() bool {
			status, _ := get("http://" + page + route)
			return status == want
		})
	}
	daemon.says("waiting for the NATS server")
	probe("/healthz", http.StatusOK)
	probe("/readyz", http.StatusServiceUnavailable)

	first := natstest.Server(t, options)
	daemon.ready().says("using core delivery")
	succeed(t, "publish", "--nats-url", url, file(t, "cpu.jsonl", lines("cpu", xs, 0, 990)))
	first.Shutdown()
	probe("/readyz", http.StatusServiceUnavailable)

	natstest.Server(t, options)
	probe("/readyz", http.StatusOK)
	alarms := listen(t, natstest.Connect(t, url), "snstream.alarm.>")
	succeed(t, "publish", "--nats-url", url, file(t, "cpu.jsonl", lines("cpu", xs, 990, 1500)))
	hears(t, alarms, replayed(t, lines("cpu", xs, 0, 1500)))
}

func TestCostlyMethodsAndAnalysesOnRequest(t *testing.T) {
	eachDelivery(t, func(t *testing.T, conn *nats.Conn, flags ...string) {
		settings := []string{"--method=block-bootstrap", "--block=10", "--every=500"}
		serve(t, append(flags, settings...)...)
		xs, events := shifted(1), listen(t, conn, "snstream.*.cpu")
		send(t, conn, "obs.cpu", lines("cpu", xs, 0, 1500))
		hears(t, events, replayed(t, lines("cpu", xs, 0, 1500), append(settings, "--intervals")...))

		var batch struct {
			Statistic float64 `json:"test_statistic"`
		}
		window := file(t, "window.jsonl", lines("cpu", xs, 1000, 1500))
		if err := json.Unmarshal([]byte(succeed(t, "analyze", "noncorrelation", "--lags=2", "--json", window)), &batch); err != nil {
			t.Fatal(err)
		}
		for request, want := range map[string]string{
			`{"series":"cpu","analysis":"noncorrelation","flags":{"lags":2}}`: fmt.Sprint(`"test_statistic":`, batch.Statistic),
			`cpu`: `"n":500`,
			`{"series":"cpu","flags":{"plot":"x.png"}}`: `"code":400`,
			`{"series":"cpu","analysis":"help"}`:        `"code":400`,
			`{"series":"cpu","analysis":"guess"}`:       `"code":400`,
			`disk`:                                      `"code":404`,
		} {
			if got := must(conn.Request("snstream.analyze", []byte(request), natstest.Patience)); !strings.Contains(string(got.Data), want) {
				t.Errorf("%s: got %s, want %s", request, got.Data, want)
			}
		}
	})
}

// A frozen daemon's server holds the messages. On waking, the first keeps it busy while the rest pour in.
func TestCoreDeliveryCountsWhatItDrops(t *testing.T) {
	t.Parallel()
	if testing.Short() {
		t.Skip("sends 300 MB")
	}
	url := natstest.Server(t, server.Options{MaxPending: 1 << 30, WriteDeadline: natstest.Patience}).ClientURL()
	daemon, conn := serve(t, "--nats-url", url, "--stats=p90,p95,median", "--every=1"), natstest.Connect(t, url)
	const messages = 600
	payload := []byte("1" + strings.Repeat(" ", 500_000))
	daemon.signal(syscall.SIGSTOP)
	send(t, conn, "obs.flood", strings.Repeat("1\n2\n", 65_000))
	for range messages - 1 {
		if err := conn.Publish("obs.flood", payload); err != nil {
			t.Fatal(err)
		}
	}
	send(t, conn, "elsewhere", "")
	daemon.signal(syscall.SIGCONT)
	natstest.Eventually(t, "every message to be read or counted", func() bool {
		return daemon.metric("messages_total")+daemon.metric(`dropped_total{reason="slow_consumer"}`) == messages
	})
	daemon.says("dropped messages that came faster")
}
