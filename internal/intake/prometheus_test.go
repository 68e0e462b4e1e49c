package intake

import (
	"bytes"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"
)

const prometheusConfig = `
global: {scrape_interval: 100ms}
scrape_configs:
  - job_name: test
    static_configs: [{targets: [%q], labels: {instance: a}}]
remote_write:
  - url: %s/api/v1/write
    queue_config: {batch_send_deadline: 100ms, max_shards: 1}
    metadata_config: {send_interval: 200ms}
`

// TestRealPrometheus has Prometheus scrape a target and write to the endpoint,
// which is out of service at first.
func TestRealPrometheus(t *testing.T) {
	program, err := exec.LookPath("prometheus")
	if err != nil && os.Getenv("SNSTREAM_TEST_PEERS") == "1" {
		t.Fatal(err)
	} else if err != nil {
		t.Skip("prometheus is not installed")
	}

	d := newDaemon()
	d.outage = errors.New("starting")
	var scrapes atomic.Int64
	var ended atomic.Bool
	d.HandleFunc("GET /metrics", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "text/plain; version=0.0.4")
		fmt.Fprintf(w, "# TYPE scrapes counter\nscrapes %d\n# TYPE open_count gauge\nopen_count 3\n", scrapes.Add(1))
		if !ended.Load() {
			fmt.Fprintln(w, `brief{path="/a b"} 2.5`)
		}
	})
	server := httptest.NewServer(d)
	t.Cleanup(server.Close)
	startPrometheus(t, program, fmt.Sprintf(prometheusConfig, server.Listener.Addr(), server.URL))

	const counted, level, brief = "obs.prometheus.scrapes", "obs.prometheus.open_count", "obs.prometheus.brief"
	endsAsCounter := func(subject string) bool {
		lines := d.lines[subject]
		return len(lines) > 0 && strings.HasSuffix(lines[len(lines)-1], " counter")
	}
	d.await(t, "a request during the outage", func() bool {
		if d.failures > 0 {
			d.outage = nil
		}
		return d.outage == nil
	})
	d.await(t, "the declared types", func() bool {
		return endsAsCounter(counted) && len(d.lines[level]) > 0 && !endsAsCounter(level) && len(d.lines[brief]) > 0
	})
	ended.Store(true)
	later := scrapes.Load() + 5
	d.await(t, "scrapes after the series ended", func() bool {
		var n int64
		_, err := fmt.Sscanf(d.lines[counted][len(d.lines[counted])-1], `scrapes{instance="a",job="test"} %d`, &n)
		return err == nil && n >= later
	})

	d.mu.Lock()
	defer d.mu.Unlock()
	for _, line := range d.lines[brief] { // a staleness marker would show as NaN
		if !strings.HasPrefix(line, `brief{instance="a",job="test",path="/a b"} 2.5 `) {
			t.Errorf("got %s", line)
		}
	}
	if len(d.rejected) > 0 {
		t.Errorf("rejected %v", d.rejected)
	}
}

func startPrometheus(t *testing.T, program, config string) {
	t.Helper()
	dir := t.TempDir()
	file := filepath.Join(dir, "prometheus.yml")
	if err := os.WriteFile(file, []byte(config), 0o600); err != nil {
		t.Fatal(err)
	}
	var log bytes.Buffer
	cmd := exec.CommandContext(t.Context(), program, "--config.file", file,
		"--storage.tsdb.path", filepath.Join(dir, "data"), "--web.listen-address", "127.0.0.1:0")
	cmd.Stderr = &log
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if _ = cmd.Wait(); t.Failed() {
			t.Log(log.String())
		}
	})
}

// await polls a condition, under the daemon's lock.
func (d *daemon) await(t *testing.T, what string, done func() bool) {
	t.Helper()
	for giveUp := time.Now().Add(2 * time.Minute); time.Now().Before(giveUp); time.Sleep(20 * time.Millisecond) {
		d.mu.Lock()
		ok := done()
		d.mu.Unlock()
		if ok {
			return
		}
	}
	t.Fatalf("still waiting for %s", what)
}
