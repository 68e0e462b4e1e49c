// Package deploy_test checks the files here with their own validators, and against the daemon.
package deploy_test

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"

	"github.com/snstream/snstream/internal/cli"
	"github.com/snstream/snstream/internal/natstest"
	"github.com/snstream/snstream/internal/peertest"
)

func read(t *testing.T, names ...string) string {
	t.Helper()
	var all []byte
	for _, name := range names {
		text, err := os.ReadFile(name)
		if err != nil {
			t.Fatal(err)
		}
		all = append(all, text...)
	}
	return string(all)
}

func write(t *testing.T, name, text string) (path string) {
	t.Helper()
	path = filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// validate runs a program that must succeed, and returns its output.
func validate(t *testing.T, program string, args ...string) string {
	t.Helper()
	output, err := exec.Command(peertest.Program(t, program), args...).CombinedOutput()
	if err != nil {
		t.Fatalf("%s %s: %v\n%s", program, strings.Join(args, " "), err, output)
	}
	return string(output)
}

func TestPrometheus(t *testing.T) {
	t.Parallel()
	validate(t, "promtool", "check", "config", "prometheus/prometheus.yml")
	validate(t, "promtool", "test", "rules", "prometheus/alerts_test.yml")
	tests := read(t, "prometheus/alerts_test.yml")
	for _, rule := range regexp.MustCompile(`alert: (\w+)`).FindAllStringSubmatch(read(t, "prometheus/alerts.yml"), -1) {
		if !strings.Contains(tests, "alertname: "+rule[1]+"\n") {
			t.Errorf("%s has no test", rule[1])
		}
	}
}

func TestAlertmanager(t *testing.T) {
	t.Parallel()
	validate(t, "amtool", "check-config", "alertmanager/alertmanager.yml")
}

func TestSystemd(t *testing.T) {
	t.Parallel()
	// systemd-analyze wants the programs to be there.
	programs := strings.NewReplacer("/usr/local/bin/snstream", "/bin/sh", "/bin/kill", "/bin/sh")
	unit := write(t, "snstream.service", programs.Replace(read(t, "systemd/snstream.service")))
	if complaints := validate(t, "systemd-analyze", "verify", unit); strings.Contains(complaints, "snstream.service") {
		t.Error(complaints)
	}
	validate(t, "systemd-analyze", "security", "--offline=true", "--threshold=20", unit)
}

func TestGrafanaQueriesParse(t *testing.T) {
	t.Parallel()
	var dashboard struct {
		Panels []struct{ Targets []struct{ Expr string } }
	}
	if err := json.Unmarshal([]byte(read(t, "grafana/snstream.json")), &dashboard); err != nil {
		t.Fatal(err)
	}
	rules := []byte("groups:\n- name: panels\n  rules:\n")
	for i, panel := range dashboard.Panels {
		if len(panel.Targets) == 0 {
			t.Errorf("panel %d has no query", i)
		}
		for _, target := range panel.Targets {
			query := regexp.MustCompile(`\$__\w+`).ReplaceAllString(target.Expr, "5m")
			rules = fmt.Appendf(rules, "  - {record: panel, expr: %q}\n", query)
		}
	}
	validate(t, "promtool", "check", "rules", "--lint=none", write(t, "panels.yml", string(rules)))
}

func TestSettingsAreValid(t *testing.T) {
	files := read(t, "../Dockerfile", "compose.yaml", "compose.monitoring.yaml", "kubernetes/snstream.yaml", "systemd/snstream.service")
	for _, setting := range regexp.MustCompile(`(SNSTREAM_\w+)(?:=|: )"?([^\s"]+)`).FindAllStringSubmatch(files, -1) {
		flag := "--" + strings.ToLower(strings.ReplaceAll(strings.TrimPrefix(setting[1], "SNSTREAM_"), "_", "-"))
		var out strings.Builder
		if cli.Main(t.Context(), []string{"check", flag, setting[2]}, nil, &out, &out) != 0 {
			t.Errorf("%s: %s", setting[0], &out)
		}
	}
}

func TestMetricsExist(t *testing.T) {
	t.Parallel()
	address, used := demo(t), read(t, "grafana/snstream.json", "prometheus/alerts.yml")
	for _, name := range regexp.MustCompile(`\b(snstream|process)_\w+`).FindAllString(used, -1) {
		if strings.HasPrefix(name, "process_") && runtime.GOOS != "linux" {
			continue
		}
		sample := regexp.MustCompile("(?m)^" + name + "[ {]")
		natstest.Eventually(t, name, func() bool { return sample.MatchString(scrape(t, address)) })
	}
	metrics := scrape(t, address)
	for _, reasons := range regexp.MustCompile(`reason=~"(.*?)"`).FindAllStringSubmatch(used, -1) {
		for reason := range strings.SplitSeq(reasons[1], "|") {
			if !strings.Contains(metrics, `reason="`+reason+`"`) {
				t.Errorf("no metric has the reason %s", reason)
			}
		}
	}
}

// demo runs a daemon that has input and a sink, and returns its URL.
func demo(t *testing.T) string {
	receiver := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))
	t.Cleanup(receiver.Close)
	log, err := os.Create(filepath.Join(t.TempDir(), "log"))
	if err != nil {
		t.Fatal(err)
	}
	ctx, stop := context.WithCancel(context.Background())
	status := make(chan int)
	go func() {
		status <- cli.Main(ctx, strings.Fields("demo --nats-listen 127.0.0.1:0 --http-listen 127.0.0.1:0 --checkpoint-every 1s --webhook-url "+receiver.URL), nil, io.Discard, log)
	}()
	t.Cleanup(func() {
		if stop(); <-status != 0 {
			t.Error(read(t, log.Name()))
		}
		log.Close()
	})
	announced := regexp.MustCompile(`http://127\.0\.0\.1:\d+`)
	natstest.Eventually(t, "the demo", func() bool { return announced.MatchString(read(t, log.Name())) })
	return announced.FindString(read(t, log.Name()))
}

func scrape(t *testing.T, address string) string {
	t.Helper()
	response, err := http.Get(address + "/metrics")
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}
