// Package analyze is the command `snstream analyze METHOD FILE`: one batch
// analysis of each series in a file.
//
// A method is an [analysis], in a file of its own and listed in [analyses]. It
// declares its flags and turns series into answers; reading the file, printing
// and reporting failures happen here.
package analyze

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/snstream/snstream/internal/chart"
	"github.com/snstream/snstream/internal/human"
	"github.com/snstream/snstream/internal/series"
	"github.com/snstream/snstream/internal/settings"
	"github.com/spf13/cobra"
)

// analyses lists the methods.
func analyses() []analysis {
	return []analysis{
		interval(),
		change(),
		noncorrelation(),
		relate(),
		joint(),
		distribution(),
		cycles(),
		compare(),
		trend(),
		segments(),
		commonChange(),
		regression(),
		smooth(),
		autoregression(),
		band(),
		region(),
		longMemory(),
		unsteadyMean(),
		profileChange(),
		compareProfiles(),
		spaceTime(),
		field(),
		textbook(),
	}
}

// An analysis is one subcommand. It has either each or together.
type analysis struct {
	name, short, long string
	examples          []string // what follows `snstream analyze NAME`

	flags   []any           // pointers to structs for settings.Bind
	check   func() error    // of the flags, before the file is read; may be nil
	ignored func() []string // notes on flags that have no effect; may be nil

	// each answers for one series. If it fails, the other series still get theirs.
	each func(c *column) ([]answer, error)
	// together answers for the file's series at once, as a regression does.
	together func(all columns) ([]answer, error)
}

type outputFlags struct {
	JSON bool       `envconfig:"SNSTREAM_JSON" default:"false" desc:"print one JSON object for each answer"`
	Plot chart.File `envconfig:"SNSTREAM_PLOT" arg:"FILE" desc:"also draw the series, with an interval or the changes found, in a picture (.png or .svg)"`
}

type reader = func(cmd *cobra.Command, path string, to series.Receiver) error

// Command returns the analyze command. It gets a file's observations from read,
// which reports rejected rows itself. Wrong usage is an error from a check of
// the arguments or from PreRunE, and a failed analysis is one from RunE.
func Command(read func(cmd *cobra.Command, path string, to series.Receiver) error) *cobra.Command {
	root := &cobra.Command{
		Use:   "analyze METHOD FILE",
		Short: "Run one batch analysis of each series in a file",
		Long: `Run one batch analysis of each series in a file (- is standard input).
Every method allows for autocorrelation. Missing values are skipped.`,
		Example: `  snstream analyze interval latency.csv --stats mean,p95
  snstream analyze change cpu.csv --json`,
		Args:                       unknownMethod,
		RunE:                       func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
		SuggestionsMinimumDistance: 2,
	}
	var output outputFlags
	settings.Bind(root.PersistentFlags(), &output)
	for _, a := range analyses() {
		root.AddCommand(a.command(read, &output))
	}
	return root
}

// unknownMethod checks arguments that led to no subcommand.
func unknownMethod(cmd *cobra.Command, args []string) error {
	if len(args) == 0 {
		return nil
	}
	names := cmd.SuggestionsFor(args[0])
	if len(names) == 0 {
		for _, method := range cmd.Commands() {
			names = append(names, method.Name())
		}
	}
	return fmt.Errorf("%q is no method; use analyze METHOD FILE with %s", args[0], list(names, "or"))
}

func (a analysis) command(read reader, output *outputFlags) *cobra.Command {
	examples := make([]string, len(a.examples))
	for i, example := range a.examples {
		examples[i] = "  snstream analyze " + a.name + " " + example
	}
	cmd := &cobra.Command{
		Use:     a.name + " FILE",
		Short:   a.short,
		Long:    a.long,
		Example: strings.Join(examples, "\n"),
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 {
				return fmt.Errorf("analyze %s takes one file, or - for standard input", a.name)
			}
			return nil
		},
		PreRunE: func(*cobra.Command, []string) error {
			if a.check == nil {
				return nil
			}
			return a.check()
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			if a.ignored != nil {
				for _, note := range a.ignored() {
					cmd.PrintErrln("note:", note)
				}
			}
			file := collector{path: args[0]}
			if err := read(cmd, file.path, &file); err != nil {
				return err
			}
			if len(file.columns) == 0 {
				return fmt.Errorf("%s: no values to analyze", file.path)
			}
			out := &printer{to: cmd.OutOrStdout(), asJSON: output.JSON}
			err := a.run(file.columns, out)
			return errors.Join(err, plot(cmd, output.Plot, file.columns, out.printed))
		},
	}
	settings.Bind(cmd.Flags(), a.flags...)
	return cmd
}

func (a analysis) run(all columns, out *printer) error {
	if a.together != nil {
		answers, err := a.together(all)
		return errors.Join(err, out.print(answers))
	}
	var failures []error
	for _, c := range all {
		answers, err := a.each(c)
		if err != nil {
			failures = append(failures, fmt.Errorf("%s: %w", human.Printable(c.Series), err))
		}
		if err := out.print(answers); err != nil {
			return err
		}
	}
	return errors.Join(failures...)
}

type printer struct {
	to      io.Writer
	asJSON  bool
	printed []answer
}

func (p *printer) print(answers []answer) error {
	p.printed = append(p.printed, answers...)
	encoder := json.NewEncoder(p.to)
	encoder.SetEscapeHTML(false)
	for _, a := range answers {
		var err error
		if p.asJSON {
			err = encoder.Encode(a)
		} else {
			_, err = io.WriteString(p.to, readable(a))
		}
		if err != nil {
			return err
		}
	}
	return nil
}
