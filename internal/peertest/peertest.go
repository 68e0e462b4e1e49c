// Package peertest runs, for tests, the programs that snstream works with.
package peertest

import (
	"encoding/json"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/snstream/snstream/internal/natstest"
)

// Program returns the path of the first of some programs that is installed. If
// none is, the test is skipped, or fails if SNSTREAM_TEST_PEERS is 1.
func Program(t testing.TB, names ...string) string {
	t.Helper()
	for _, name := range names {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	if os.Getenv("SNSTREAM_TEST_PEERS") == "1" {
		t.Fatalf("%s is not on PATH", names[0])
	}
	t.Skipf("%s is not on PATH", names[0])
	return ""
}

// An Alertmanager is a real one on loopback, which keeps its address while it is stopped.
type Alertmanager struct {
	URL string

	t       testing.TB
	command []string
	running *exec.Cmd
}

// An Alert is one that an Alertmanager shows as firing.
type Alert struct {
	Labels, Annotations map[string]string
	StartsAt, EndsAt    time.Time
	GeneratorURL        string
}

// NewAlertmanager returns one that is yet to Start, and stops with the test.
func NewAlertmanager(t testing.TB) *Alertmanager {
	t.Helper()
	program, folder := Program(t, "prometheus-alertmanager", "alertmanager"), t.TempDir()
	config := filepath.Join(folder, "alertmanager.yml")
	if err := os.WriteFile(config, []byte("route: {receiver: nobody}\nreceivers: [{name: nobody}]\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	address := listener.Addr().String()
	a := &Alertmanager{URL: "http://" + address, t: t, command: []string{
		program, "--config.file=" + config, "--storage.path=" + folder, "--web.listen-address=" + address, "--cluster.listen-address=",
	}}
	t.Cleanup(a.Stop)
	return a
}

// Start waits until the Alertmanager answers.
func (a *Alertmanager) Start() {
	a.t.Helper()
	a.running = exec.Command(a.command[0], a.command[1:]...)
	if err := a.running.Start(); err != nil {
		a.t.Fatal(err)
	}
	natstest.Eventually(a.t, "Alertmanager to start", func() bool {
		_, err := a.firing()
		return err == nil
	})
}

// Stop kills the Alertmanager, which forgets its alerts.
func (a *Alertmanager) Stop() {
	if a.running != nil && a.running.Process != nil {
		_ = a.running.Process.Kill()
		_ = a.running.Wait()
	}
	a.running = nil
}

// Await returns the firing alerts, once they are as wanted.
func (a *Alertmanager) Await(what string, wanted func([]Alert) bool) (alerts []Alert) {
	a.t.Helper()
	natstest.Eventually(a.t, what, func() bool {
		var err error
		alerts, err = a.firing()
		return err == nil && wanted(alerts)
	})
	return alerts
}

// AwaitFiring returns the firing alerts, once there are n.
func (a *Alertmanager) AwaitFiring(what string, n int) []Alert {
	a.t.Helper()
	return a.Await(what, func(alerts []Alert) bool { return len(alerts) == n })
}

func (a *Alertmanager) firing() (alerts []Alert, err error) {
	response, err := http.Get(a.URL + "/api/v2/alerts")
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	err = json.NewDecoder(response.Body).Decode(&alerts)
	return alerts, err
}
