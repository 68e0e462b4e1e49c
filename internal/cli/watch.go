package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"

	"github.com/nats-io/nats.go"
	"github.com/snstream/snstream/event"
	"github.com/snstream/snstream/internal/broker"
	"github.com/snstream/snstream/sink"
	"github.com/spf13/cobra"
)

// defaultURL is where the built-in server listens unless told otherwise.
const defaultURL = "nats://127.0.0.1:4222"

type watching struct {
	printing
	Alarms bool          `envconfig:"SNSTREAM_ALARMS" default:"false" desc:"leave out the intervals"`
	Prefix broker.Prefix `envconfig:"SNSTREAM_PREFIX" default:"snstream" arg:"TOKEN" desc:"first token of the daemon's subjects"`
}

func newWatch() *cobra.Command {
	var w watching
	var access broker.Access
	cmd := &cobra.Command{
		Use:   "watch",
		Short: "Print events from NATS as they come",
		Long:  "Print the intervals, alarms and silences that a daemon publishes, until interrupted.\nWithout --nats-url it joins " + defaultURL + ".",
		Example: `  snstream watch
  snstream watch --alarms --json`,
		Args:    noArguments,
		PreRunE: func(*cobra.Command, []string) error { return access.Validate() },
		RunE: func(cmd *cobra.Command, _ []string) error {
			ctx, log := cmd.Context(), logging{}.logger(cmd.ErrOrStderr())
			access.URL = cmp.Or(access.URL, defaultURL)
			conn, err := broker.Connect(ctx, access, log)
			if err != nil {
				return err
			}
			defer conn.Close()
			sub, err := w.subscribe(conn)
			if err != nil {
				return err
			}
			fmt.Fprintf(cmd.ErrOrStderr(), "watching %s on %s\n", sub.Subject, broker.Redact(access.URL))
			return w.print(ctx, sub, w.sink(cmd.OutOrStdout()), log)
		},
	}
	addFlags(cmd, group{"Output", []any{&w}}, group{"NATS", []any{&access}})
	return cmd
}

// subscribe takes all events on one subscription, which keeps them in order.
func (w watching) subscribe(conn *nats.Conn) (*nats.Subscription, error) {
	sub, err := conn.SubscribeSync(string(w.Prefix) + ".*.>")
	if err != nil {
		return nil, err
	}
	return sub, cmp.Or(sub.SetPendingLimits(1_000_000, 256<<20), conn.Flush(), broker.Forbidden(conn))
}

func (w watching) print(ctx context.Context, sub *nats.Subscription, to sink.Sink, log *slog.Logger) error {
	for {
		m, err := sub.NextMsgWithContext(ctx)
		switch {
		case errors.Is(err, context.Canceled):
			return nil
		case errors.Is(err, nats.ErrSlowConsumer):
			log.Warn("events came faster than they could be printed, and some are left out")
			continue
		case err != nil:
			return err
		}
		e, err := event.Parse(m.Data)
		if err != nil || w.Alarms && e.Type() == "interval" {
			continue // others may use subjects under the prefix too
		}
		if err := to.Send(e); err != nil {
			return err
		}
	}
}
