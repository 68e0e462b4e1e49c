package durable

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strconv"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/snstream/snstream/internal/broker"
	"github.com/snstream/snstream/internal/checkpoint"
	"github.com/snstream/snstream/internal/settings"
)

// Storage is the settings of the streams. What is not given stays as it is on a
// stream that exists.
type Storage struct {
	Stream       string            `envconfig:"SNSTREAM_STREAM" arg:"NAME" desc:"read a stream that you already have: all of it, unless --subjects is given"`
	Replicas     int               `envconfig:"SNSTREAM_REPLICAS" arg:"N" desc:"copies of each stream, on a cluster (1 at first)"`
	BacklogAge   settings.Duration `envconfig:"SNSTREAM_BACKLOG_AGE" arg:"TIME" desc:"how long JetStream keeps observations, read or not (3d at first)"`
	BacklogBytes Bytes             `envconfig:"SNSTREAM_BACKLOG_BYTES" arg:"SIZE" desc:"room for those observations (2GiB at first, or what fits)"`
	StateBytes   Bytes             `envconfig:"SNSTREAM_STATE_BYTES" arg:"SIZE" desc:"room for checkpoints (8GiB at first, or what fits)"`
	AlarmAge     settings.Duration `envconfig:"SNSTREAM_ALARM_AGE" arg:"TIME" desc:"how long alarms are kept (90d at first)"`
}

// Validate checks the settings.
func (s Storage) Validate() error {
	switch {
	case s.Replicas > 5:
		return errors.New("--replicas can be at most 5")
	case s.BacklogAge != 0 && time.Duration(s.BacklogAge) < time.Second, s.AlarmAge != 0 && time.Duration(s.AlarmAge) < time.Second:
		return errors.New("--backlog-age and --alarm-age must be at least 1s")
	case strings.ContainsAny(s.Stream, " .*>/\\"):
		return fmt.Errorf("--stream %q is no name of a stream; subjects go under --subjects", s.Stream)
	}
	return nil
}

// Bytes is a size.
type Bytes int64

// UnmarshalText reads a size such as 500MB or 2GiB.
func (b *Bytes) UnmarshalText(text []byte) error {
	n, err := humanize.ParseBytes(string(text))
	if err != nil || n < 1<<10 || n > 1<<60 {
		return errors.New("use a size such as 500MB or 2GiB")
	}
	*b = Bytes(n)
	return nil
}

func (b Bytes) String() string { return humanize.IBytes(uint64(b)) }

const (
	day = 24 * time.Hour
	// leastBytes is how far a size that was not given shrinks to fit.
	leastBytes = 4 << 20
	// formatKey is the metadata in which a stream has its checkpoint.Version.
	formatKey = "snstream_format"
)

func streamName(prefix broker.Prefix, role string) string {
	return strings.ToUpper(string(prefix)) + "_" + role
}

// A stream is the shape of one, with its limits at first, and the limits that were asked for.
type stream struct {
	config    jetstream.StreamConfig
	age       settings.Duration
	bytes     Bytes
	bytesFlag string
}

// provision creates the streams that are missing and, if asked to, brings the others up to date.
func (d *Delivery) provision(ctx context.Context, update bool) error {
	o := &d.options
	d.shrunk = 1
	log := jetstream.StreamConfig{
		Name: streamName(o.Prefix, "LOG"), Description: "snstream: observations, ticks and settings, in order",
		Subjects: []string{d.tickSubject, d.planSubject}, MaxAge: 3 * day, MaxBytes: 2 << 30,
	}
	if o.Stream == "" {
		log.Subjects = append(log.Subjects, o.Subjects...)
	} else {
		source, err := d.source(ctx)
		if err != nil {
			return err
		}
		log.Sources = []*jetstream.StreamSource{source}
	}
	// The log comes first, so that an overlap of subjects leaves nothing behind.
	for _, s := range []stream{
		{log, o.BacklogAge, o.BacklogBytes, "--backlog-bytes"},
		{config: jetstream.StreamConfig{
			Name: streamName(o.Prefix, "ALARMS"), Description: "snstream: alarms and silences, each once",
			Subjects: []string{o.Prefix.Internal("journal", ">")}, MaxAge: 90 * day, MaxBytes: 256 << 20,
			RePublish: &jetstream.RePublish{Source: o.Prefix.Internal("journal", "*", ">"), Destination: string(o.Prefix) + ".>"},
		}, age: o.AlarmAge, bytesFlag: "--backlog-bytes"},
		{config: jetstream.StreamConfig{
			Name: streamName(o.Prefix, "MEMBERS"), Description: "snstream: the last heartbeat of each instance",
			Subjects: []string{o.Prefix.Internal("member", "*")}, MaxAge: 3 * day, MaxBytes: leastBytes, MaxMsgsPerSubject: 1,
		}, bytesFlag: "--backlog-bytes"},
		{config: jetstream.StreamConfig{
			Name: streamName(o.Prefix, "STATE"), Description: "snstream: checkpoints",
			Subjects: []string{o.Prefix.Internal("state", ">")}, MaxAge: 365 * day, MaxBytes: 8 << 30, Discard: jetstream.DiscardNew,
			// Chunks then come raw, not in JSON. A replica that lags can at worst send a reader to the checkpoint before.
			AllowDirect: true,
		}, bytes: o.StateBytes, bytesFlag: "--state-bytes"},
	} {
		if err := d.ensure(ctx, s, update); err != nil {
			return d.explain(ctx, s, err)
		}
	}
	if update {
		d.warnOfCapture(ctx)
	}
	return nil
}

// warnOfCapture looks for a user's stream on the subjects of alarms. The server
// republishes an entry with the header that made its write conditional, and
// another stream would refuse it on that condition, unseen.
func (d *Delivery) warnOfCapture(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	subjects := string(d.options.Prefix) + ".alarm.>"
	if name, err := d.js.StreamNameBySubject(ctx, subjects); err == nil {
		d.log.Warn(fmt.Sprintf("stream %s captures %s and will miss alarms; give it %s as a source instead",
			name, subjects, streamName(d.options.Prefix, "ALARMS")))
	}
}

// source describes the user's stream, which the log copies so that ticks and
// settings have their place among its messages.
func (d *Delivery) source(ctx context.Context) (*jetstream.StreamSource, error) {
	name := d.options.Stream
	theirs, err := d.stream(ctx, name)
	switch {
	case errors.Is(err, jetstream.ErrStreamNotFound):
		return nil, fatal{fmt.Errorf("--stream %s: there is no such stream in this account; `nats stream ls` lists them", name)}
	case err != nil:
		return nil, d.explain(ctx, stream{config: jetstream.StreamConfig{Name: name}}, err)
	case name == streamName(d.options.Prefix, "LOG"):
		return nil, fatal{fmt.Errorf("--stream %s is snstream's own log; leave the flag out", name)}
	case theirs.CachedInfo().Config.Retention == jetstream.WorkQueuePolicy:
		return nil, fatal{fmt.Errorf("--stream %s is a work queue, and reading it would take messages from its workers; use --delivery core", name)}
	}
	source := &jetstream.StreamSource{Name: name}
	for _, subject := range d.options.Subjects {
		source.SubjectTransforms = append(source.SubjectTransforms, jetstream.SubjectTransformConfig{Source: subject, Destination: subject})
	}
	return source, nil
}

func (d *Delivery) stream(ctx context.Context, name string) (jetstream.Stream, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	return d.js.Stream(ctx, name)
}

func (d *Delivery) ensure(ctx context.Context, s stream, update bool) error {
	config, put := s.config, d.js.CreateStream
	// A size that nobody asked for gives way by quarters, and so do those of the streams after it.
	config.MaxBytes = max(config.MaxBytes/d.shrunk, leastBytes)
	config.Metadata = map[string]string{formatKey: strconv.Itoa(checkpoint.Version)}
	existing, err := d.stream(ctx, config.Name)
	if err == nil {
		config, put = existing.CachedInfo().Config, d.js.UpdateStream
		format, err := strconv.Atoi(config.Metadata[formatKey])
		if err != nil {
			return fatal{fmt.Errorf("stream %s exists and is not snstream's; choose another --prefix", config.Name)}
		}
		if format > checkpoint.Version {
			return fatal{fmt.Errorf("stream %s has format %d: %w", config.Name, format, checkpoint.ErrNewer)}
		}
	} else if !errors.Is(err, jetstream.ErrStreamNotFound) {
		return err
	}
	before := shape(config)
	config.Subjects, config.Sources = s.config.Subjects, s.config.Sources
	config.Replicas = cmp.Or(d.options.Replicas, config.Replicas, 1)
	config.MaxAge = cmp.Or(time.Duration(s.age), config.MaxAge)
	config.MaxBytes = cmp.Or(int64(s.bytes), config.MaxBytes)
	config.Duplicates = min(config.MaxAge, 2*time.Minute)
	if existing != nil && (!update || shape(config) == before) {
		return nil
	}
	if existing != nil {
		if was := existing.CachedInfo().Config; input(was) != input(config) {
			d.log.Warn("changing what every instance reads; give them all the same --subjects and --stream", "was", input(was), "now", input(config))
		}
	}
	for {
		timed, cancel := context.WithTimeout(ctx, requestTimeout)
		_, err := put(timed, config)
		cancel()
		if full(err) && existing == nil && s.bytes == 0 && config.MaxBytes > leastBytes {
			config.MaxBytes /= 4
			d.shrunk *= 4
			continue
		}
		if err == nil {
			d.log.Info("set up a stream", "name", config.Name, "max_bytes", Bytes(config.MaxBytes).String(),
				"max_age", settings.Duration(config.MaxAge).String(), "replicas", config.Replicas)
		}
		return err
	}
}

// shape is what snstream's settings decide of a stream.
func shape(c jetstream.StreamConfig) string {
	return fmt.Sprint(input(c), c.Replicas, c.MaxAge, c.MaxBytes)
}

func input(c jetstream.StreamConfig) string {
	parts := []any{c.Subjects}
	for _, source := range c.Sources {
		parts = append(parts, source.Name, source.SubjectTransforms)
	}
	return fmt.Sprint(parts...)
}

// Exists reports whether snstream's log is on a server. While JetStream is there
// but cannot answer, as during an election, it waits rather than guess.
func Exists(ctx context.Context, conn *nats.Conn, prefix broker.Prefix, log *slog.Logger) (bool, error) {
	js, err := jetstream.New(conn)
	if err != nil {
		return false, err
	}
	d := Delivery{js: js}
	for {
		_, err := d.stream(ctx, streamName(prefix, "LOG"))
		if err == nil {
			return true, nil
		}
		if absent := errors.Is(err, jetstream.ErrStreamNotFound) || switchedOff(err) || broker.Forbidden(conn) != nil; absent {
			return false, nil
		}
		log.Warn("waiting for JetStream, to see whether snstream's streams are there; --delivery core does without", "cause", err)
		if !pause(ctx, time.Second) {
			return false, ctx.Err()
		}
	}
}
