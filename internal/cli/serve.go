package cli

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"os/signal"
	"syscall"

	"github.com/snstream/snstream/internal/daemon"
	"github.com/snstream/snstream/internal/rules"
	"github.com/snstream/snstream/internal/settings"
	"github.com/spf13/cobra"
)

// serving is the settings of serve, which demo and check share.
type serving struct {
	config daemon.Config
	planning
	timing
	logging
	expiry

	plan *rules.Plan
}

type expiry struct {
	Expire settings.Duration `envconfig:"SNSTREAM_EXPIRE" default:"3d" arg:"TIME" desc:"forget a series that has been idle this long; 0 keeps it for ever"`
}

func (s *serving) bind(cmd *cobra.Command, own ...group) {
	c := &s.config
	addFlags(cmd, append(own,
		group{"Series", []any{&s.planning, &s.timing, &s.expiry}},
		group{"NATS", []any{&c.Access, &c.Builtin}},
		group{"Alerting", []any{&c.Sinks}},
		group{"Daemon", []any{&c.General, &c.Web, &s.logging}},
		group{"Durable delivery", []any{&c.Storage}},
	)...)
	cmd.PreRunE = func(cmd *cobra.Command, _ []string) (err error) {
		c.WholeStream = !given(cmd, "subjects")
		s.plan, err = s.compile(s.Zone, s.Expire)
		return errors.Join(c.Validate(), err)
	}
}

func newServe() *cobra.Command {
	var s serving
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Read observations from NATS; publish intervals and alarms",
		Long: `Read observations from NATS, and publish intervals on snstream.interval.NAME and
alarms on snstream.alarm.NAME. Without --nats-url, a NATS server with JetStream
runs inside the process. SIGTERM drains and saves; SIGHUP reloads the rules.`,
		Example: `  snstream serve
  snstream serve --nats-url nats://127.0.0.1:4222 --subjects 'metrics.>' --delivery durable
  snstream serve --stats mean,p99 --window 1h --every 1m --false-alarm-every 30d
  snstream serve --alertmanager-url http://127.0.0.1:9093`,
		Args: noArguments,
		RunE: func(cmd *cobra.Command, _ []string) error { return s.run(cmd.Context(), cmd, nil) },
	}
	s.bind(cmd)
	return cmd
}

func (s *serving) run(ctx context.Context, cmd *cobra.Command, ready func(daemon.Addresses)) error {
	log := s.logger(cmd.ErrOrStderr())
	for _, name := range strayVariables(cmd.Root()) {
		log.Warn("this variable is no setting of snstream", "name", name)
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	hangups, reloads := make(chan os.Signal, 1), make(chan *rules.Plan)
	signal.Notify(hangups, syscall.SIGHUP)
	defer signal.Stop(hangups)
	go s.reload(ctx, hangups, reloads, log)
	return daemon.Run(ctx, daemon.Options{Config: s.config, Plan: s.plan, Log: log, Version: version(), Reloads: reloads, Ready: ready})
}

// reload does all that can fail before the daemon hears of the new rules.
func (s *serving) reload(ctx context.Context, hangups <-chan os.Signal, reloads chan<- *rules.Plan, log *slog.Logger) {
	var plan *rules.Plan
	var offer chan<- *rules.Plan
	for {
		select {
		case <-ctx.Done():
			return
		case offer <- plan:
			offer = nil
		case <-hangups:
			if next, err := s.compile(s.Zone, s.Expire); err != nil {
				log.Error("the rules were not reloaded; the old ones go on", "cause", err)
			} else {
				plan, offer = next, reloads
			}
		}
	}
}
