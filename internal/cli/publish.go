package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"path/filepath"
	"regexp"
	"strings"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/snstream/snstream/internal/broker"
	"github.com/snstream/snstream/internal/decode"
	"github.com/snstream/snstream/internal/human"
	"github.com/snstream/snstream/internal/series"
	"github.com/spf13/cobra"
)

const (
	messageBytes = 64 << 10
	// A daemon that was started a moment ago has this long to come up.
	startupGrace = 5 * time.Second
	// A subscriber that does not answer the first message within this is taken for one that never answers.
	firstAnswer = 3 * time.Second
	laterAnswer = time.Minute
)

type publishing struct {
	Subject string  `envconfig:"SNSTREAM_SUBJECT" arg:"SUBJECT" desc:"subject to publish on (default: obs. and the file's name)"`
	Rate    float64 `envconfig:"SNSTREAM_RATE" arg:"N" desc:"observations a second (default: as fast as they are taken)"`
}

func (p publishing) validate() error {
	if p.Subject != "" && !server.IsValidPublishSubject(p.Subject) {
		return fmt.Errorf("--subject %q cannot be published on; use tokens between dots, with no wildcards", p.Subject)
	}
	if !(p.Rate >= 0 && p.Rate <= math.MaxFloat64) {
		return errors.New("--rate must be a number that is not negative")
	}
	return nil
}

var unsafeInToken = regexp.MustCompile(`[^\pL\pN_-]+`)

func (p publishing) subject(name string) string {
	base := strings.TrimSuffix(filepath.Base(name), ".gz")
	token := unsafeInToken.ReplaceAllString(strings.TrimSuffix(base, filepath.Ext(base)), "_")
	return cmp.Or(p.Subject, "obs."+cmp.Or(token, "_"))
}

func newPublish() *cobra.Command {
	var p publishing
	var files reading
	var access broker.Access
	cmd := &cobra.Command{
		Use:   "publish FILE...",
		Short: "Send the observations in files to NATS",
		Long: "Send the observations in files to NATS, many to a message, each message once the\n" +
			"one before has been taken. - is standard input. Without --nats-url it joins\n" + defaultURL + ".",
		Example: `  snstream publish latency.csv
  snstream publish --rate 100 --subject obs.api latency.csv
  seq 100 | snstream publish -`,
		Args: needFiles,
		PreRunE: func(*cobra.Command, []string) error {
			return errors.Join(p.validate(), files.validate(), access.Validate())
		},
		RunE: func(cmd *cobra.Command, paths []string) error {
			access.URL = cmp.Or(access.URL, defaultURL)
			ctx, cancel := context.WithTimeout(cmd.Context(), startupGrace)
			defer cancel()
			conn, err := broker.Connect(ctx, access, logging{Level: logLevel{slog.LevelError}}.logger(cmd.ErrOrStderr()))
			if err != nil {
				return err
			}
			defer conn.Close()
			for _, path := range paths {
				run := newFileRun(cmd, path)
				s := sender{ctx: cmd.Context(), conn: conn, subject: p.subject(run.name), rate: p.Rate, say: run.say}
				err := files.read(cmd, path, run, s.add, func() { run.fail(s.flush()) })
				if run.failure == nil && cmd.Context().Err() == nil {
					err = errors.Join(err, s.flush())
				}
				if err == nil || s.sent > 0 {
					run.summarize(fmt.Sprintf("sent %s on %s", human.Count(s.sent, "observation"), s.subject))
				}
				if err != nil {
					return err
				}
			}
			return nil
		},
	}
	addFlags(cmd, group{"Sending", []any{&p}}, group{"Files", []any{&files}}, group{"NATS", []any{&access}})
	return cmd
}

// A sender gathers observations into messages on one subject.
type sender struct {
	ctx     context.Context
	conn    *nats.Conn
	subject string
	rate    float64
	say     func(string)

	began         time.Time
	message, line []byte
	waiting, sent int64
	unanswered    bool // whoever takes the messages does not acknowledge them
}

func (s *sender) add(o series.Observation) error {
	if s.rate > 0 {
		if err := s.pace(); err != nil {
			return err
		}
	}
	s.line = decode.Append(s.line[:0], o)
	if len(s.message)+len(s.line) > min(messageBytes, broker.MaxPayload(s.conn)) {
		if err := s.flush(); err != nil {
			return err
		}
	}
	s.message = append(s.message, s.line...)
	s.waiting++
	return nil
}

// pace waits until the next observation is due. After a hold-up it does not rush to make up for more than a second.
func (s *sender) pace() error {
	offset := time.Duration(min(float64(s.sent+s.waiting)/s.rate*1e9, math.MaxInt64/2))
	wait := time.Until(s.began.Add(offset))
	if wait < -time.Second {
		s.began = time.Now().Add(-offset)
	}
	if wait < time.Millisecond {
		return nil
	}
	if err := s.flush(); err != nil {
		return err
	}
	select {
	case <-s.ctx.Done():
		return errors.New("interrupted")
	case <-time.After(time.Until(s.began.Add(offset))):
		return nil
	}
}

func (s *sender) flush() error {
	if s.waiting == 0 {
		return nil
	}
	if err := s.send(); err != nil {
		return fmt.Errorf("publishing on %s: %w", s.subject, cmp.Or(broker.Forbidden(s.conn), err))
	}
	s.sent, s.waiting, s.message = s.sent+s.waiting, 0, s.message[:0]
	return nil
}

func (s *sender) send() error {
	if s.unanswered {
		return cmp.Or(s.conn.Publish(s.subject, s.message), s.conn.Flush())
	}
	patience := laterAnswer
	if s.sent == 0 {
		patience = firstAnswer
	}
	for deadline := time.Now().Add(startupGrace); ; time.Sleep(50 * time.Millisecond) {
		ctx, cancel := context.WithTimeout(s.ctx, patience)
		err := broker.Deliver(ctx, s.conn, s.subject, s.message)
		cancel()
		switch {
		case errors.Is(err, nats.ErrNoResponders) && time.Now().Before(deadline): // it reached nobody, so it can go again
		case errors.Is(err, nats.ErrNoResponders):
			return errors.New("nothing is listening; start `snstream serve`, or pass a --subject that it reads")
		case errors.Is(err, context.DeadlineExceeded) && s.sent == 0 && broker.Forbidden(s.conn) == nil:
			s.say("whatever listens on " + s.subject + " does not acknowledge messages, so the rest go without waiting")
			s.unanswered = true
			return nil
		default:
			return err
		}
	}
}
