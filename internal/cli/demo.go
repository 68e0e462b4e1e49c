package cli

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"math/rand/v2"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/snstream/snstream/internal/broker"
	"github.com/snstream/snstream/internal/daemon"
	"github.com/snstream/snstream/internal/decode"
	"github.com/snstream/snstream/internal/process"
	"github.com/snstream/snstream/internal/series"
	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"
)

const (
	// demoRate is the values a second of each generated metric.
	demoRate = 20
	// demoPast is the seconds of values that are sent at once, so that there is a band and a baseline from the start.
	demoPast = 25
)

// A demoMetric is steady noise whose level changes now and then.
type demoMetric struct {
	series string
	noise  process.Process
	shift  func(x float64) float64
	first  int // the second at which it first shifts
}

var demoMetrics = []demoMetric{
	{`api.latency{region="eu"}`, process.AR(0.5).Times(0.1).Map(math.Exp).Times(40), func(x float64) float64 { return 1.8 * x }, 7},
	{`cpu.usage{host="web-1"}`, process.AR(0.8).Times(2).Plus(35), func(x float64) float64 { return x + 18 }, 19},
	{`checkout.orders`, process.Poisson(30), func(x float64) float64 { return math.Round(0.7 * x) }, 33},
}

// shifted reports whether the metric is away from its usual level. It leaves and
// returns after spells of uneven length.
func (m demoMetric) shifted(second int) bool {
	away := false
	for spell, next := 0, m.first; next <= second; spell++ {
		away, next = !away, next+30+spell*spell*7%53
	}
	return away
}

func newDemo() *cobra.Command {
	var s serving
	var p printing
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Serve, and feed in generated metrics that shift now and then",
		Long: `Run the daemon on three generated metrics, and print its events until
interrupted. It also prints the address of the dashboard, where they are charted.
The first metric shifts after 7 seconds. Nothing stays on disk.`,
		Example: `  snstream demo
  snstream demo --stats mean,p95 --json`,
		Args: noArguments,
		RunE: func(cmd *cobra.Command, _ []string) error {
			// Otherwise `snstream demo | head` would end the process before it removes its folder.
			brokenPipes := make(chan os.Signal, 1)
			signal.Notify(brokenPipes, syscall.SIGPIPE)
			defer signal.Stop(brokenPipes)

			folder, err := os.MkdirTemp("", "snstream-demo-")
			if err != nil {
				return err
			}
			defer os.RemoveAll(folder)
			s.prepareDemo(cmd, folder)

			ready := make(chan daemon.Addresses, 1)
			tasks, ctx := errgroup.WithContext(cmd.Context())
			tasks.Go(func() error { return s.run(ctx, cmd, func(a daemon.Addresses) { ready <- a }) })
			tasks.Go(func() error {
				select {
				case <-ctx.Done():
					return nil
				case addresses := <-ready:
					return s.demonstrate(ctx, cmd, addresses, p)
				}
			})
			if err := tasks.Wait(); !errors.Is(err, syscall.EPIPE) {
				return err
			}
			return nil
		},
	}
	s.bind(cmd, group{"Output", []any{&p}})
	return cmd
}

// prepareDemo makes the daemon leave no trace, and keeps it out of the way of a real one.
func (s *serving) prepareDemo(cmd *cobra.Command, folder string) {
	c := &s.config
	c.DataDir, c.Subjects, c.Storage.Stream = folder, append(c.Subjects, "obs.demo"), ""
	if c.Subjects, _ = broker.Distinct(c.Subjects); c.Access.URL != "" {
		c.Delivery = daemon.Core
	}
	if !given(cmd, "log-level") {
		s.Level = logLevel{slog.LevelWarn}
	}
	for flag, address := range map[string]*string{"nats-listen": &c.Builtin.Listen, "http-listen": &c.Web.Listen} {
		if given(cmd, flag) {
			continue
		}
		if listener, err := broker.Listen(flag, *address); err != nil {
			*address = "127.0.0.1:0"
		} else {
			listener.Close()
		}
	}
}

func (s *serving) demonstrate(ctx context.Context, cmd *cobra.Command, at daemon.Addresses, p printing) error {
	access, log := s.config.Access, s.logger(cmd.ErrOrStderr())
	access.URL = at.NATS
	conn, err := broker.Connect(ctx, access, log, nats.DisconnectErrHandler(nil))
	if err != nil {
		return err
	}
	defer conn.Close()
	w := watching{Prefix: s.config.Prefix}
	sub, err := w.subscribe(conn)
	if err != nil {
		return err
	}
	fmt.Fprintf(cmd.ErrOrStderr(), "Three generated metrics, %d values a second each. %s shifts in %d seconds.\n\n  Dashboard  %s\n  NATS       %s\n\nCtrl-C stops.\n\n",
		demoRate, demoMetrics[0].series, demoMetrics[0].first, at.HTTP, broker.Redact(at.NATS))
	tasks, ctx := errgroup.WithContext(ctx)
	tasks.Go(func() error { return generate(ctx, conn) })
	tasks.Go(func() error { return w.print(ctx, sub, p.sink(cmd.OutOrStdout()), log) })
	return tasks.Wait()
}

func generate(ctx context.Context, conn *nats.Conn) error {
	noises := make([]func() float64, len(demoMetrics))
	for i, m := range demoMetrics {
		noises[i] = m.noise(rand.New(rand.NewPCG(1, uint64(i))))
	}
	start := time.Now().Truncate(time.Millisecond)
	var message []byte
	for step := -demoPast * demoRate; ; step++ {
		at := start.Add(time.Duration(step) * time.Second / demoRate)
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(time.Until(at)):
		}
		message = message[:0]
		for i, m := range demoMetrics {
			x := noises[i]()
			if m.shifted(step / demoRate) {
				x = m.shift(x)
			}
			message = decode.Append(message, series.Observation{Series: []byte(m.series), Time: at.UnixNano(), Value: x})
		}
		if err := conn.Publish("obs.demo", message); err != nil && !errors.Is(err, nats.ErrReconnectBufExceeded) {
			return err
		}
	}
}
