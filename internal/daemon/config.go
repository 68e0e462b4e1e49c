package daemon

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"

	"github.com/gofrs/flock"
	"github.com/snstream/snstream/internal/broker"
	"github.com/snstream/snstream/internal/durable"
	"github.com/snstream/snstream/internal/notify"
	"github.com/snstream/snstream/internal/settings"
)

// Config is the daemon's settings, apart from the plan of what to do with each series.
type Config struct {
	General
	Access  broker.Access
	Builtin broker.Builtin
	Storage durable.Storage
	Web     Web
	Sinks   notify.Config
}

// General is the settings that belong to no one part.
type General struct {
	Subjects        []string          `envconfig:"SNSTREAM_SUBJECTS" default:"obs.>" arg:"LIST" desc:"subjects to read"`
	Prefix          broker.Prefix     `envconfig:"SNSTREAM_PREFIX" default:"snstream" arg:"TOKEN" desc:"first token of the subjects written"`
	Delivery        Mode              `envconfig:"SNSTREAM_DELIVERY" default:"auto" arg:"MODE" desc:"core (a plain subscription), durable (through JetStream), or auto: durable on the built-in server, with --stream, or where snstream's streams exist"`
	DataDir         string            `envconfig:"SNSTREAM_DATA_DIR" arg:"FOLDER" desc:"the built-in server's store and local checkpoints (default: snstream in the user's state folder)"`
	CheckpointEvery settings.Duration `envconfig:"SNSTREAM_CHECKPOINT_EVERY" default:"1m" arg:"TIME" desc:"time between checkpoints"`
	StopTimeout     settings.Duration `envconfig:"SNSTREAM_STOP_TIMEOUT" default:"25s" arg:"TIME" desc:"time to drain and save after SIGTERM"`
	Workers         int               `envconfig:"SNSTREAM_WORKERS" arg:"N" desc:"goroutines that share the series (default: one for each processor)"`
	MaxSeries       int               `envconfig:"SNSTREAM_MAX_SERIES" default:"1000000" arg:"N" desc:"series that an instance follows; new ones beyond that are refused"`
	MaxGauges       int               `envconfig:"SNSTREAM_MAX_GAUGES" default:"1000" arg:"N" desc:"series whose intervals appear under /metrics"`
	Instance        string            `envconfig:"SNSTREAM_INSTANCE" arg:"NAME" desc:"name of this instance among those that share the series (default: host name and HTTP address)"`

	// WholeStream says that --subjects was left alone, so that --stream is read in full.
	WholeStream bool
}

// A Mode is how observations are delivered.
type Mode string

// The modes of delivery.
const (
	Auto    Mode = "auto"
	Core    Mode = "core"
	Durable Mode = "durable"
)

// UnmarshalText reads auto, core or durable.
func (m *Mode) UnmarshalText(text []byte) error { return settings.Choose(m, text, Auto, Core, Durable) }

// Validate checks the settings against each other, and tidies the subjects.
func (c *Config) Validate() (err error) {
	if c.Subjects, err = broker.Distinct(c.Subjects); err != nil {
		return err
	}
	unstorable := c.Prefix.Unstorable(c.Subjects)
	switch {
	case c.MaxSeries < 1:
		return errors.New("--max-series must be at least 1")
	case c.CheckpointEvery == 0 || c.StopTimeout == 0:
		return errors.New("--checkpoint-every and --stop-timeout must be more than 0")
	case c.Storage.Stream != "" && c.Delivery == Core:
		return errors.New("--stream needs durable delivery; leave out --delivery core")
	case c.Storage.Stream == "" && c.Delivery == Durable && unstorable != "":
		return fmt.Errorf("a stream cannot capture %q, which overlaps snstream's own subjects or NATS's; narrow --subjects, or use --delivery core", unstorable)
	case c.Access.URL == "":
		err = c.Builtin.Validate(c.Access)
	}
	return errors.Join(err, c.Access.Validate(), c.Storage.Validate(), c.Sinks.Validate(), c.Web.validate())
}

func (c *Config) dataDir() (string, error) {
	if c.DataDir != "" {
		return c.DataDir, nil
	}
	state, err := os.Getenv("XDG_STATE_HOME"), error(nil)
	switch {
	case filepath.IsAbs(state):
	case runtime.GOOS == "windows":
		state, err = os.UserCacheDir() // %LocalAppData%
	case runtime.GOOS == "darwin":
		state, err = os.UserConfigDir() // ~/Library/Application Support
	default:
		state, err = os.UserHomeDir()
		state = filepath.Join(state, ".local", "state")
	}
	if err != nil {
		return "", fmt.Errorf("there is no state folder (%w); pass --data-dir", err)
	}
	return filepath.Join(state, "snstream"), nil
}

// lockDataDir takes the data folder for this process. The system lets go of the lock if the process dies.
func (c *Config) lockDataDir() (*flock.Flock, error) {
	folder, err := c.dataDir()
	if err != nil {
		return nil, err
	}
	lock, locked := flock.New(filepath.Join(folder, "lock")), false
	if err = os.MkdirAll(folder, 0o700); err == nil {
		locked, err = lock.TryLock()
	}
	switch {
	case err != nil:
		return nil, fmt.Errorf("cannot use the data folder (%w); pass --data-dir with another", err)
	case !locked:
		return nil, fmt.Errorf("another snstream is using the data folder %s; pass --data-dir with another", folder)
	}
	return lock, nil
}
