// Package cli is the command line: it reads settings, runs a command, and turns
// the outcome into an exit status.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/snstream/snstream/internal/human"
	"github.com/snstream/snstream/internal/settings"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// The exit statuses other than 0.
const (
	statusFailed = 1
	statusUsage  = 2
	statusAlarm  = 3
)

// An exit is an error that sets the status. With no cause, all has been said already.
type exit struct {
	status int
	cause  error
}

func (e exit) Error() string { return fmt.Sprint(e.cause) }

// Main runs the command in args until it is done or ctx ends, and returns the exit status.
func Main(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	root := newRoot()
	root.SetArgs(append([]string{}, args...)) // never nil, for which cobra reads the process's own
	root.SetIn(stdin)
	root.SetOut(stdout)
	root.SetErr(stderr)
	addCompletion(root)
	addHelp(root)
	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		return 0
	}
	outcome, ran := errors.AsType[exit](err)
	if !ran {
		outcome = exit{statusUsage, fmt.Errorf("%w\nSee `%s --help`.", err, cmd.CommandPath())} //nolint:staticcheck,revive // the end of all output
	}
	if outcome.cause != nil {
		complain(stderr, outcome.cause)
	}
	return outcome.status
}

func complain(stderr io.Writer, err error) {
	lead := "snstream: "
	for line := range strings.Lines(err.Error()) {
		fmt.Fprintln(stderr, lead+human.Printable(strings.ReplaceAll(strings.TrimRight(line, "\n"), "\t", "  ")))
		lead = ""
	}
}

func newRoot() *cobra.Command {
	root := &cobra.Command{
		Use:   "snstream",
		Short: "Rolling confidence intervals and alarms on shifts, for live metrics",
		Long: `snstream reads observations from NATS, publishes rolling confidence intervals,
and raises an alarm when a metric shifts. Both allow for autocorrelation, by
self-normalization, so there is nothing to tune.

Each flag is also a variable: --nats-url is SNSTREAM_NATS_URL. The flag wins.`,
		Example: `  snstream demo                  # see it work, on generated metrics
  snstream replay latency.csv    # see what it would have said of yours
  snstream serve                 # run it`,
		Version:           version(),
		SilenceUsage:      true,
		SilenceErrors:     true,
		PersistentPreRunE: func(cmd *cobra.Command, _ []string) error { return settings.FromEnvironment(cmd.Flags()) },
	}
	root.SetVersionTemplate(versionLine())
	root.SetFlagErrorFunc(withoutValue)
	root.AddCommand(newServe(), newDemo(), newReplay(), newPublish(), newWatch(), newAnalyze(), newCheck(), newHealth(), newVersion())
	walk(root, completeChoices)
	// An error before a command runs is wrong usage; one from running it is a failure.
	walk(root, func(cmd *cobra.Command) {
		run := cmd.RunE
		if run == nil {
			return
		}
		cmd.RunE = func(cmd *cobra.Command, args []string) error {
			err := run(cmd, args)
			if err == nil || errors.As(err, new(exit)) {
				return err
			}
			return exit{statusFailed, err}
		}
	})
	return root
}

// addHelp adds cobra's command. Left alone it answers an unknown topic with status 0.
func addHelp(root *cobra.Command) {
	root.InitDefaultHelpCmd()
	help, _, _ := root.Find([]string{"help"})
	help.Args = func(_ *cobra.Command, topic []string) error {
		cmd, rest, err := root.Find(topic)
		if err == nil && cmd.HasSubCommands() {
			return cobra.NoArgs(cmd, rest)
		}
		return err
	}
}

// withoutValue cuts the value, which may be a secret, from the complaint about a flag such as -webhook-url=VALUE.
func withoutValue(_ *cobra.Command, err error) error {
	if errors.As(err, new(*pflag.NotExistError)) || errors.As(err, new(*pflag.InvalidSyntaxError)) {
		complaint, _, _ := strings.Cut(err.Error(), "=")
		return errors.New(complaint)
	}
	return err
}

// noArguments refuses arguments without showing them, since a stray one is often part of a secret.
func noArguments(cmd *cobra.Command, args []string) error {
	if len(args) > 0 {
		return fmt.Errorf("%s takes only flags; put a value that has spaces in quotes, and repeat a flag to give it several", cmd.Name())
	}
	return nil
}

func init() { cobra.EnableCommandSorting = false }

func walk(cmd *cobra.Command, visit func(*cobra.Command)) {
	visit(cmd)
	for _, child := range cmd.Commands() {
		walk(child, visit)
	}
}

// A group is settings that help shows under one heading.
type group struct {
	heading  string
	settings []any
}

// addFlags binds the settings of each group to a command.
func addFlags(cmd *cobra.Command, groups ...group) {
	sets := make([]*pflag.FlagSet, len(groups))
	for i, g := range groups {
		sets[i] = pflag.NewFlagSet(g.heading, pflag.ContinueOnError)
		sets[i].SortFlags = false
		settings.Bind(sets[i], g.settings...)
		cmd.Flags().AddFlagSet(sets[i])
	}
	cmd.Flags().SortFlags = false
	cmd.SetUsageFunc(func(cmd *cobra.Command) error {
		var text strings.Builder
		fmt.Fprintf(&text, "Usage:\n  %s\n\nExamples:\n%s\n", cmd.UseLine(), cmd.Example)
		for _, set := range sets {
			fmt.Fprintf(&text, "\n%s:\n%s", set.Name(), set.FlagUsagesWrapped(110))
		}
		_, err := fmt.Fprint(cmd.OutOrStderr(), &text, "\nEach flag is also a variable: --nats-url is SNSTREAM_NATS_URL. The flag wins.\n")
		return err
	})
}

// given reports whether a setting came from its flag or its variable.
func given(cmd *cobra.Command, name string) bool {
	flag := cmd.Flags().Lookup(name)
	return flag.Changed || os.Getenv(settings.Variable(flag)) != ""
}

// strayVariables returns the SNSTREAM_ variables that no command reads, which are likely to be misspelt.
func strayVariables(root *cobra.Command) (stray []string) {
	known := map[string]bool{}
	walk(root, func(cmd *cobra.Command) {
		cmd.LocalFlags().VisitAll(func(flag *pflag.Flag) { known[settings.Variable(flag)] = true })
	})
	// Kubernetes sets these for a Service called snstream.
	injected := regexp.MustCompile(`^SNSTREAM_(\w+_)?(SERVICE_|PORT($|_))`)
	for _, entry := range os.Environ() {
		if name, _, _ := strings.Cut(entry, "="); strings.HasPrefix(name, settings.EnvPrefix) && !known[name] && !injected.MatchString(name) {
			stray = append(stray, name)
		}
	}
	slices.Sort(stray)
	return stray
}

// logging is the settings of the log.
type logging struct {
	Level  logLevel  `envconfig:"SNSTREAM_LOG_LEVEL" default:"info" arg:"LEVEL" desc:"debug, info, warn or error"`
	Format logFormat `envconfig:"SNSTREAM_LOG_FORMAT" default:"text" arg:"FORMAT" desc:"text or json"`
}

type logLevel struct{ slog.Level }

func (l *logLevel) UnmarshalText(text []byte) error {
	var name string
	if err := settings.Choose(&name, text, "debug", "info", "warn", "error"); err != nil {
		return err
	}
	return l.Level.UnmarshalText(text)
}

type logFormat string

func (f *logFormat) UnmarshalText(text []byte) error { return settings.Choose(f, text, "text", "json") }

func (l logging) logger(stderr io.Writer) *slog.Logger {
	options := &slog.HandlerOptions{Level: l.Level.Level}
	if l.Format == "json" {
		return slog.New(slog.NewJSONHandler(stderr, options))
	}
	return slog.New(slog.NewTextHandler(stderr, options))
}
