package dashboard_test

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/snstream/snstream/internal/broker"
	"github.com/snstream/snstream/internal/daemon"
	"github.com/snstream/snstream/internal/decode"
	"github.com/snstream/snstream/internal/fleet"
	"github.com/snstream/snstream/internal/natstest"
	"github.com/snstream/snstream/internal/process"
	"github.com/snstream/snstream/internal/rules"
	"github.com/snstream/snstream/internal/series"
	"github.com/snstream/snstream/internal/settings"
	"github.com/spf13/pflag"
)

// hostile is a name that would be markup if it were not kept as text.
const hostile = `<img src=x onerror=alert(1)>{path="</a><script>alert(2)</script>&q=#"}`

// An instance is a daemon in this process.
type instance struct {
	daemon.Addresses
	t      testing.TB
	client *http.Client
	stop   func()
}

func start(t testing.TB, flags ...string) *instance {
	t.Helper()
	var c daemon.Config
	set := pflag.NewFlagSet("", pflag.ContinueOnError)
	settings.Bind(set, &c.General, &c.Access, &c.Builtin, &c.Storage, &c.Web, &c.Sinks)
	check(t, set.Parse(append([]string{"--nats-listen=127.0.0.1:0", "--http-listen=127.0.0.1:0", "--data-dir", t.TempDir()}, flags...)))
	check(t, c.Validate())
	plan, err := rules.Compile(rules.Source{})
	check(t, err)

	ctx, cancel := context.WithCancel(context.WithoutCancel(t.Context()))
	ready, done := make(chan daemon.Addresses, 1), make(chan error, 1)
	go func() {
		done <- daemon.Run(ctx, daemon.Options{Config: c, Plan: plan, Log: slog.New(slog.DiscardHandler), Ready: func(a daemon.Addresses) { ready <- a }})
	}()
	i := &instance{t: t, client: new(http.Client), stop: sync.OnceFunc(func() { cancel(); check(t, <-done) })}
	select {
	case i.Addresses = <-ready:
		t.Cleanup(i.stop)
	case err := <-done:
		t.Fatalf("the daemon did not start: %v", err)
	}
	return i
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// request takes headers as names and values.
func (i *instance) request(method, path string, headers ...string) (status int, body string) {
	i.t.Helper()
	r, err := http.NewRequestWithContext(i.t.Context(), method, i.HTTP+path, nil)
	check(i.t, err)
	for header := range slices.Chunk(headers, 2) {
		r.Header.Set(header[0], header[1])
	}
	r.Host = r.Header.Get("Host")
	response, err := i.client.Do(r)
	check(i.t, err)
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	check(i.t, err)
	return response.StatusCode, string(text)
}

// get returns what the API answers, which is the zero value for an error.
func get[T any](i *instance, path string) (answer T) {
	i.t.Helper()
	_, body := i.request(http.MethodGet, path)
	check(i.t, json.Unmarshal([]byte(body), &answer))
	return answer
}

type listing struct {
	fleet.Listing
	Previous, Next string
}

func of(name string) string { return "?subject=obs.test&series=" + url.QueryEscape(name) }

// deliver sends lines of observations, and waits until they are taken.
func (i *instance) deliver(lines [][]byte) {
	i.t.Helper()
	conn := natstest.Connect(i.t, i.NATS)
	defer conn.Close()
	size := max(1, broker.MaxPayload(conn)/(2*len(lines[0])+64))
	for message := range slices.Chunk(lines, size) {
		check(i.t, broker.Deliver(i.t.Context(), conn, "obs.test", slices.Concat(message...)))
	}
}

func line(name string, x float64) []byte {
	return decode.Append(nil, series.Observation{Series: []byte(name), Time: series.NoTime, Value: x})
}

func (i *instance) send(name string, xs []float64) {
	i.t.Helper()
	var lines [][]byte
	for _, x := range xs {
		lines = append(lines, line(name, x))
	}
	i.deliver(lines)
}

// shifting rises from about 10 to about 40 at index 300.
func shifting() []float64 { return process.Normal().Plus(10).Step(300, 30).Sample(1, 420) }

// populate sends one value to each of n series, and returns their names in order.
func (i *instance) populate(n int) (names []string) {
	i.t.Helper()
	var lines [][]byte
	for k := range n {
		names = append(names, fmt.Sprintf(`cpu{host="Web-%06d"}`, k))
		lines = append(lines, line(names[k], float64(k)))
	}
	i.deliver(lines)
	natstest.Eventually(i.t, "every series", func() bool { return get[listing](i, "/api/v1/series?q=cpu").Total == n })
	return names
}

func (i *instance) wantPage(path string, status int, parts ...string) {
	i.t.Helper()
	got, body := i.request(http.MethodGet, path)
	if got != status || strings.Contains(body, "<img") || strings.Contains(body, "<script>") || strings.Contains(body, "style=") {
		i.t.Errorf("%s: status %d, want %d and no foreign markup:\n%s", path, got, status, body)
	}
	for _, part := range parts {
		if !strings.Contains(body, part) {
			i.t.Errorf("%s lacks %q:\n%s", path, part, body)
		}
	}
}
