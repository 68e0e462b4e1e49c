//go:build unix

package e2e

import (
	"fmt"
	"net"
	"os"
	"strings"
	"testing"

	"github.com/snstream/snstream/internal/natstest"
)

func table(xs []float64, row string) (text string) {
	for i, x := range xs {
		text += fmt.Sprintf(row, epoch.Unix()+int64(i), x)
	}
	return text
}

func TestReplay(t *testing.T) {
	inTurn(t)
	path := file(t, "latency.csv", "time;value\n"+table(shifted(1), "%d;%v\n")+"1767700000;fast\n1767700001;\n")
	p := snstream(t, "replay", "--fail-on-alarm", path, path)
	p.fails(3, "latency.csv:1502: skipped:")
	p.fails(3, "1,500 observations in 1 series, 1 alarm; skipped 1 (")
	if got := p.stdout.String(); strings.Count(got, "since index 1000 (2026-01-05 10:16:40)") != 2 {
		t.Errorf("want an alarm from each file, got\n%s", got)
	}

	p = snstream(t, "replay", "--json", "absent.csv", path)
	if p.fails(1, "absent.csv"); !strings.Contains(p.stdout.String(), fmt.Sprintf(`"name":"latency","file":%q`, path)) {
		t.Errorf("the good file gave %s", &p.stdout)
	}

	p = prepare(t, "snstream", "SNSTREAM_EVERY=60", "SNSTREAM_STATS=p99", "replay", "--intervals", "--json", "--stats=mean", "-")
	p.cmd.Stdin = strings.NewReader(strings.Repeat("7\n", 120))
	const want = `"statistic":"mean","method":"sn","index":119,"n":120,"level":0.95,"estimate":7,"lower":7,"upper":7`
	if got := p.run().wait(); got != 0 || strings.Count(p.stdout.String(), "\n") != 2 || !strings.Contains(p.stdout.String(), want) {
		t.Errorf("exit status %d and %s", got, &p.stdout)
	}
}

func TestEveryWireFormatGivesTheSameAlarm(t *testing.T) {
	inTurn(t)
	xs, daemon := shifted(1), serve(t)
	conn := natstest.Connect(t, daemon.nats)
	want := replayed(t, lines("cpu", xs, 0, len(xs)))
	for format, row := range map[string]string{
		"json":       `{"series":"cpu","time":%d,"value":%v}`,
		"flat":       `{"time":%d,"cpu":%v}`,
		"influx":     `cpu value=%[2]v %[1]d000000000`,
		"graphite":   `cpu %[2]v %[1]d`,
		"statsd":     `cpu:%[2]v|g|T%[1]d`,
		"prometheus": "# TYPE cpu gauge\ncpu %[2]v %[1]d000",
		"telegraf":   `{"name":"cpu","tags":{},"timestamp":%d,"fields":{"value":%v}}`,
		"vector":     `{"name":"cpu","kind":"absolute","timestamp":%d,"gauge":{"value":%v}}`,
		"senml":      `[{"n":"cpu","t":%d,"v":%v}]`,
		"cloudevent": `{"specversion":"1.0","id":"1","source":"/test","type":"metric","data":{"series":"cpu","time":%d,"value":%v}}`,
	} {
		t.Run(format, func(t *testing.T) {
			text := table(xs, row+"\n")
			same(t, replayed(t, text), want)
			alarms := listen(t, conn, "snstream.alarm.cpu")
			send(t, conn, "obs."+format, text)
			hears(t, alarms, want)
		})
	}
}

func TestWrongUsage(t *testing.T) {
	inTurn(t)
	untimed, rules := file(t, "x.csv", "value\n1\n2\n"), file(t, "rules.yaml", "rules:\n  - windw: 1h\n")
	for args, message := range map[string]string{
		"replai":              "Did you mean this?",
		"replay":              "name a file",
		"replay --level 95 x": "above 0 and below 1",
		"replay --intervals --window 1h " + untimed: "no times, which --window 1h needs",
		"replay --date-order dym x":                 "--date-order",
		"publish --subject obs.* x":                 "no wildcards",
		"SNSTREAM_WINDOW=soon check":                "SNSTREAM_WINDOW",
		"check --rules " + rules:                    `rules.yaml:2: unknown key "windw"`,
		"check --nats-creds absent --nats-url n":    "--nats-creds",
		"check --subjects a.*,*.b":                  "overlap",
		"check --prefix a.b":                        "one token",
		"check --delivery durable --subjects >":     "--delivery core",
		"serve --nats-listen 0.0.0.0:4222":          "--nats-allow-anonymous",
		"check --log-level loud":                    "use debug, info, warn or error",
		"help sevre":                                "unknown command \"sevre\"",
		"help analyze nope":                         "unknown command \"nope\"",
		"completion tcsh":                           "name a shell",
		"serve --http-listen 8480":                  "--http-listen",
	} {
		snstream(t, strings.Fields(args)...).fails(2, message)
	}
}

func TestComplaintsShowNoSecret(t *testing.T) {
	inTurn(t)
	for args, message := range map[string]string{
		"check --nats-url nats://me:hush/hush@127.0.0.1:1": "percent-encode",
		"check --nats-url nats://me:1/hush@127.0.0.1:1":    "percent-encode",
		"watch --nats-url nats://me:hush,hush@127.0.0.1:1": "percent-encode",
		"watch --nats-password two hush":                   "takes only flags",
		"demo --nats-password two hush":                    "takes only flags",
	} {
		p := snstream(t, strings.Fields(args)...)
		if p.fails(2, message); strings.Contains(p.stdout.String()+p.stderr.String(), "hush") {
			t.Errorf("%s: a secret is in %s%s", args, &p.stdout, &p.stderr)
		}
	}
}

func TestCheckShowsTheRuleAndNoSecret(t *testing.T) {
	inTurn(t)
	rules := file(t, "rules.yaml", "rules:\n  - {match: {name: x}, drop: true}\n  - {name: api, match: {subject: obs.api}, window: 1h, drop-labels: pod}\n")
	p := snstream(t, "SNSTREAM_NATS_TOKEN=hush", "SNSTREAM_WINDWO=1", "check", "--nats-url", "nats://me:hush@127.0.0.1:1",
		"--rules", rules, "--subject", "obs.api", `lat{pod="a",env="b"}`)
	p.fails(0, "SNSTREAM_WINDWO is no setting")
	got := strings.Join(strings.Fields(p.stdout.String()), " ")
	for _, want := range []string{"valid, with 2 rules", "rules.yaml:3 (api)", `becomes lat{env="b"}`, "window 1h"} {
		if !strings.Contains(got, want) || strings.Contains(got, "hush") {
			t.Errorf("want %q and no secret in %s", want, got)
		}
	}
}

func TestHelpAndVersion(t *testing.T) {
	inTurn(t)
	for _, command := range []string{"serve", "demo", "replay", "publish", "watch", "analyze", "check", "version"} {
		if help := succeed(t, command, "--help"); !strings.Contains(help, "Examples:\n  snstream "+command) {
			t.Errorf("no example in\n%s", help)
		}
	}
	if flag, command := succeed(t, "--version"), succeed(t, "version"); flag != command || !strings.HasPrefix(flag, "snstream ") {
		t.Errorf("got %q and %q", flag, command)
	}
}

func TestWhatIsTakenNamesItsFlag(t *testing.T) {
	t.Parallel()
	busy, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer busy.Close()
	for _, flag := range []string{"--http-listen", "--nats-listen"} {
		launch(t, flag, busy.Addr().String()).fails(1, "pass "+flag)
	}
	folder := t.TempDir()
	first := serve(t, "--data-dir", folder)
	launch(t, "--data-dir", folder).fails(1, "another snstream is using the data folder")
	snstream(t, "publish", "--nats-url", first.nats, "--subject", "elsewhere", file(t, "x.csv", "1\n")).fails(1, "nothing is listening")
}

func TestDemoRaisesAnAlarmAndLeavesNothing(t *testing.T) {
	t.Parallel()
	home := t.TempDir()
	p := snstream(t, "HOME="+home, "TMPDIR="+home, "demo", "--nats-listen=127.0.0.1:0", "--http-listen=127.0.0.1:0")
	natstest.Eventually(t, "an alarm", func() bool { return strings.Contains(p.stdout.String(), "ALARM") })
	p.stop()
	if left, _ := os.ReadDir(home); len(left) > 0 || !strings.Contains(p.stdout.String(), "interval") {
		t.Errorf("it left %v and printed\n%s", left, &p.stdout)
	}
}

func TestDemoLeavesNothingWhenItsReaderGoes(t *testing.T) {
	inTurn(t)
	home := t.TempDir()
	p := prepare(t, "snstream", "TMPDIR="+home, "demo", "--nats-listen=127.0.0.1:0", "--http-listen=127.0.0.1:0")
	p.cmd.Stdout = nil
	must(p.cmd.StdoutPipe()).Close()
	p.run().fails(0, "Dashboard")
	if left, _ := os.ReadDir(home); len(left) > 0 {
		t.Errorf("it left %v", left)
	}
}
