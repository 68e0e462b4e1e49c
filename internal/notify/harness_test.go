package notify_test

import (
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"regexp"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/snstream/snstream/event"
	"github.com/snstream/snstream/internal/broker"
	"github.com/snstream/snstream/internal/cli"
	"github.com/snstream/snstream/internal/natstest"
)

// A fleet is a NATS server and the daemons on it.
type fleet struct {
	t      *testing.T
	url    string
	conn   *nats.Conn
	alarms *nats.Subscription
	folder string
	noise  *rand.Rand
}

func newFleet(t *testing.T) *fleet {
	url := natstest.Server(t, server.Options{JetStream: true}).ClientURL()
	conn := natstest.Connect(t, url)
	return &fleet{t, url, conn, natstest.Subscribe(t, conn, "snstream.alarm.>"), t.TempDir(), rand.New(rand.NewPCG(1, 2))}
}

// send publishes 400 values of a series around a level.
func (f *fleet) send(name string, level float64) {
	f.t.Helper()
	var values []byte
	for range 400 {
		values = fmt.Appendln(values, level+f.noise.NormFloat64())
	}
	ctx, cancel := context.WithTimeout(f.t.Context(), natstest.Patience)
	defer cancel()
	if err := broker.Deliver(ctx, f.conn, "obs."+name, values); err != nil {
		f.t.Fatal(err)
	}
}

// move sends a series to a new level, and returns the ID of the alarm.
func (f *fleet) move(name string, level float64) string {
	f.t.Helper()
	f.send(name, level)
	m, err := f.alarms.NextMsg(natstest.Patience)
	if err != nil {
		f.t.Fatal(err)
	}
	e, err := event.Parse(m.Data)
	if err != nil {
		f.t.Fatal(err)
	}
	return e.(*event.Alarm).ID
}

// shift starts a series at 10 and moves it to 30.
func (f *fleet) shift(name string) string {
	f.t.Helper()
	f.send(name, 10)
	return f.move(name, 30)
}

// A daemon is `snstream serve`, in this process.
type daemon struct {
	t    *testing.T
	http string
	stop func()

	mu  sync.Mutex
	log strings.Builder
}

var readyAt = regexp.MustCompile(`msg=ready .*http=(\S+)`)

// serve starts a daemon with durable delivery, unless the flags say otherwise, and waits until it is ready.
func (f *fleet) serve(instance string, flags ...string) *daemon {
	f.t.Helper()
	args := append([]string{
		"serve", "--nats-url", f.url, "--http-listen", "127.0.0.1:0", "--data-dir", f.folder,
		"--instance", instance, "--delivery", "durable", "--silence", "off",
	}, flags...)
	ctx, cancel := context.WithCancel(context.Background())
	d, done := &daemon{t: f.t}, sync.WaitGroup{}
	done.Go(func() {
		if status := cli.Main(ctx, args, nil, d, d); status != 0 {
			f.t.Errorf("exit status %d", status)
		}
	})
	d.stop = func() {
		cancel()
		done.Wait()
	}
	f.t.Cleanup(func() {
		if d.stop(); f.t.Failed() {
			f.t.Logf("log of %s:\n%s", instance, d.logged())
		}
	})
	natstest.Eventually(f.t, instance+" to be ready", func() bool { return readyAt.MatchString(d.logged()) })
	d.http = readyAt.FindStringSubmatch(d.logged())[1]
	return d
}

func (d *daemon) Write(p []byte) (int, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.log.Write(p)
}

func (d *daemon) logged() string {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.log.String()
}

// awaitMetric returns all the metrics, once a line of them matches a pattern.
func (d *daemon) awaitMetric(pattern string) (metrics string) {
	d.t.Helper()
	line := regexp.MustCompile("(?m)^" + pattern + "$")
	natstest.Eventually(d.t, pattern, func() bool {
		response, err := http.Get(d.http + "/metrics")
		if err != nil {
			return false
		}
		defer response.Body.Close()
		text, _ := io.ReadAll(response.Body)
		metrics = string(text)
		return line.MatchString(metrics)
	})
	return metrics
}

// A receiver is a webhook that keeps the IDs of the events that it takes.
type receiver struct {
	t      *testing.T
	url    string
	status atomic.Int32 // if not 0, it answers this and takes nothing

	mu    sync.Mutex
	taken []string
}

func newReceiver(t *testing.T) *receiver {
	r := &receiver{t: t}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		if status := r.status.Load(); status != 0 {
			w.WriteHeader(int(status))
			return
		}
		r.mu.Lock()
		defer r.mu.Unlock()
		r.taken = append(r.taken, request.Header.Get("Idempotency-Key"))
	}))
	t.Cleanup(server.Close)
	r.url = server.URL + "/hush"
	return r
}

func (r *receiver) ids() []string {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Clone(r.taken)
}

// expect waits for the last of some events, and checks that exactly those came, in order.
func (r *receiver) expect(ids ...string) {
	r.t.Helper()
	natstest.Eventually(r.t, "the webhook", func() bool { return slices.Contains(r.ids(), ids[len(ids)-1]) })
	if got := r.ids(); !slices.Equal(got, ids) {
		r.t.Errorf("got %v, want %v", got, ids)
	}
}
