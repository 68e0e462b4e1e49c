//go:build unix

package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/snstream/snstream/changepoint"
	"github.com/snstream/snstream/internal/broker"
	"github.com/snstream/snstream/internal/cli"
)

// A site is a NATS server on loopback and a publisher. They share the processors with what is measured.
type site struct {
	server *server.Server
	conn   *nats.Conn
	folder string
}

func newSite() *site {
	s := &site{folder: must(os.MkdirTemp("", "snstream-bench-"))}
	s.server = must(server.NewServer(&server.Options{Host: "127.0.0.1", Port: server.RANDOM_PORT, NoSigs: true, JetStream: true, StoreDir: s.folder}))
	s.server.Start()
	if !s.server.ReadyForConnections(time.Minute) {
		check(errors.New("the NATS server did not start"))
	}
	s.conn = s.connect()
	return s
}

func (s *site) connect() *nats.Conn { return must(nats.Connect(s.server.ClientURL())) }

func (s *site) close() {
	s.conn.Close()
	s.server.Shutdown()
	check(os.RemoveAll(s.folder))
}

// send publishes n messages as fast as they are taken. One in every so many asks
// for an answer, and it stays no more than a few of those ahead, so none is dropped.
func (s *site) send(l *load, n int) {
	inbox := nats.NewInbox()
	answers := must(s.conn.SubscribeSync(inbox))
	stride, waiting := min(10_000, 2_000_000/l.starts[1]), 0
	for i := range n {
		subject, payload := l.next()
		if (n-1-i)%stride > 0 {
			check(s.conn.Publish(subject, payload))
			continue
		}
		check(s.conn.PublishMsg(&nats.Msg{Subject: subject, Data: payload, Reply: inbox, Header: nats.Header{"Snstream-Ack": {"1"}}}))
		for waiting++; waiting > 4 || waiting > 0 && i == n-1; waiting-- {
			must(answers.NextMsg(time.Minute))
		}
	}
	check(answers.Unsubscribe())
}

// pace publishes at a rate until ctx ends, and returns how many messages it sent.
// Any answers go to reply.
func (s *site) pace(ctx context.Context, l *load, perSecond float64, reply string) (sent int) {
	for began := time.Now(); ctx.Err() == nil; time.Sleep(200 * time.Microsecond) {
		for due := min(int(time.Since(began).Seconds()*perSecond), sent+10_000); sent < due; sent++ {
			subject, payload := l.next()
			check(s.conn.PublishMsg(&nats.Msg{Subject: subject, Reply: reply, Data: payload}))
		}
	}
	check(s.conn.Flush())
	return sent
}

// idle subscribes and does nothing, but answer where it is asked to and echo probes.
func (s *site) idle() (stop func()) {
	conn := s.connect()
	must(conn.Subscribe("obs.>", func(m *nats.Msg) {
		if broker.Acknowledge(m); strings.HasPrefix(m.Subject, "obs.probe") {
			check(conn.Publish("snstream.alarm."+m.Subject, m.Data))
		}
	}))
	check(conn.Flush())
	return conn.Close
}

// A daemon is `snstream serve` in this process.
type daemon struct {
	http string
	stop func()
}

func (s *site) serve(flags ...string) daemon {
	ctx, cancel := context.WithCancel(context.Background())
	logs, stderr := io.Pipe()
	args := append([]string{"serve", "--nats-url", s.server.ClientURL(), "--http-listen=127.0.0.1:0", "--data-dir", s.folder + "/data"}, flags...)
	status := make(chan int, 1)
	go func() {
		status <- cli.Main(ctx, args, nil, io.Discard, stderr)
		stderr.Close()
	}()
	ready, last := regexp.MustCompile(`msg=ready .*http=(\S+)`), ""
	for lines := bufio.NewScanner(logs); lines.Scan(); last = lines.Text() {
		if match := ready.FindStringSubmatch(lines.Text()); match != nil {
			go func() { _, _ = io.Copy(io.Discard, logs) }()
			return daemon{match[1], func() { cancel(); <-status }}
		}
	}
	cancel()
	check(errors.New(last))
	return daemon{}
}

func (d daemon) metric(name string) (sum float64) {
	response, err := http.Get(d.http + "/metrics")
	check(err)
	defer response.Body.Close()
	for lines := bufio.NewScanner(response.Body); lines.Scan(); {
		if line := lines.Text(); strings.HasPrefix(line, name) {
			sum += must(strconv.ParseFloat(line[strings.LastIndexByte(line, ' ')+1:], 64))
		}
	}
	return sum
}

// workOff waits until nothing is queued, and insists that nothing was dropped.
func (d daemon) workOff() {
	for d.metric("snstream_queue_depth") > 0 {
		time.Sleep(time.Millisecond)
	}
	if d.metric("snstream_dropped_total") > 0 {
		check(errors.New("the daemon dropped input"))
	}
}

// age makes the fleet's series mature, quickly.
func (s *site) age() { s.send(newLoad(1000, numbers), mature*fleetSize/1000) }

// coreCosts returns the nanoseconds a message of core delivery, and of an idle subscriber.
func (s *site) coreCosts(l *load, messages int) (ours, theirs float64) {
	return compare(func() float64 {
		d := s.serve("--delivery=core")
		defer d.stop()
		send := func(n int) {
			s.send(l, n)
			d.workOff()
		}
		send(messages / 10) // the first interval after a restart sorts its whole window
		return timed(messages, send)()
	}, func() float64 {
		defer s.idle()()
		s.send(l, messages/10)
		return timed(messages, func(n int) { s.send(l, n) })()
	})
}

// matureSite has checkpoints of a mature fleet for a delivery.
func matureSite(delivery string) *site {
	s := newSite()
	d := s.serve("--delivery", delivery)
	s.age()
	d.stop()
	return s
}

func coreDelivery() []row {
	s := matureSite("core")
	defer s.close()
	ours, theirs := s.coreCosts(newLoad(1, numbers), 3_000_000)
	return []row{{"`serve`, core delivery, a value a message, 1,000 series", "a subscriber that does nothing", theirs / ours, "×", atLeast(0.8), rates(ours, theirs)}}
}

func batches() (rows []row) {
	s := matureSite("core")
	defer s.close()
	for _, lines := range []int{100, 1000} {
		ours, _ := s.coreCosts(newLoad(lines, numbers), 6_000_000/lines)
		rows = append(rows, row{measure: fmt.Sprintf("`serve`, core delivery, %d values a message", lines), figure: 1e3 * float64(lines) / ours, unit: " million values a second"})
	}
	return rows
}

// durableDelivery times the reading of a backlog, which for the daemon includes its start.
func durableDelivery() []row {
	const messages = 2_000_000
	s, l := matureSite("durable"), newLoad(1, numbers)
	defer s.close()
	ctx := context.Background()
	log := must(must(jetstream.New(s.conn)).Stream(ctx, "SNSTREAM_LOG"))
	var first uint64
	ours, theirs := compare(func() float64 {
		first = must(log.Info(ctx)).State.LastSeq + 1
		s.send(l, messages)
		began := time.Now()
		d := s.serve()
		defer d.stop()
		d.workOff()
		return float64(time.Since(began)) / messages
	}, timed(messages, func(n int) {
		done := make(chan struct{})
		consumer := must(log.OrderedConsumer(ctx, jetstream.OrderedConsumerConfig{DeliverPolicy: jetstream.DeliverByStartSequencePolicy, OptStartSeq: first}))
		defer must(consumer.Consume(func(jetstream.Msg) {
			if n--; n == 0 {
				close(done)
			}
		})).Stop()
		<-done
	}))
	return []row{{"`serve`, durable delivery", "an ordered consumer that does nothing", theirs / ours, "×", atLeast(0.7), rates(ours, theirs)}}
}

// latency times single values that each raise an alarm, while other series come at half the top rate.
func latency() []row {
	const probes = 1000
	s, l := matureSite("core"), newLoad(1, numbers)
	defer s.close()
	cost, _ := s.coreCosts(l, 1_000_000)

	// A step after a constant, up to the value before the one that raises the alarm.
	primer, step := strings.Repeat("0\n", 500), must(changepoint.NewDetector(changepoint.Config{}))
	for range 500 {
		step.Add(0)
	}
	for _, found := step.Add(1); !found; _, found = step.Add(1) {
		primer += "1\n"
	}
	prober, round := s.connect(), 0
	defer prober.Close()
	alarms := must(prober.SubscribeSync("snstream.alarm.obs.probe.>"))
	p99 := func(prime bool) float64 {
		round++
		subject := func(i int) string { return fmt.Sprintf("obs.probe.%d.%d", round, i) }
		for i := 0; prime && i < probes; i++ {
			check(broker.Deliver(context.Background(), prober, subject(i), []byte(primer)))
		}
		ctx, cancel := context.WithCancel(context.Background())
		paced := make(chan int)
		go func() { paced <- s.pace(ctx, l, 0.5e9/cost, "") }()
		defer func() { cancel(); <-paced }()
		times := make([]float64, probes)
		for i := range times {
			time.Sleep(time.Millisecond)
			began := time.Now()
			check(prober.Publish(subject(i), []byte("1")))
			must(alarms.NextMsg(time.Minute))
			times[i] = float64(time.Since(began))
		}
		slices.Sort(times)
		return times[probes*99/100]
	}
	ours, theirs := compare(func() float64 {
		defer s.serve("--delivery=core").stop()
		return p99(true)
	}, func() float64 {
		defer s.idle()()
		return p99(false)
	})
	return []row{{
		"publish to alarm, p99, at half the top rate", "an echo through the same server", ours / theirs, "×", atMost(3),
		fmt.Sprintf("%.2f ms against %.2f", ours/1e6, theirs/1e6),
	}}
}
