package cli

import (
	"cmp"
	"fmt"
	"io"
	"strings"

	"github.com/snstream/snstream/internal/broker"
	"github.com/snstream/snstream/internal/decode"
	"github.com/snstream/snstream/internal/human"
	"github.com/snstream/snstream/internal/series"
	"github.com/snstream/snstream/internal/settings"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

type checking struct {
	Subject string `envconfig:"SNSTREAM_SUBJECT" arg:"SUBJECT" desc:"subject on which the series would arrive"`
}

func newCheck() *cobra.Command {
	var s serving
	var c checking
	cmd := &cobra.Command{
		Use:   "check [SERIES...]",
		Short: "Validate settings and rules without starting",
		Long: `Validate the settings and rules that serve would get, without starting it. For
each SERIES, show the rule that it matches and the settings that result.`,
		Example: `  snstream check --window 1h
  snstream check --rules rules.yaml --subject obs.api 'api.latency{env="prod",pod="a"}'`,
		RunE: func(cmd *cobra.Command, args []string) error {
			for _, name := range strayVariables(cmd.Root()) {
				fmt.Fprintf(cmd.ErrOrStderr(), "warning: %s is no setting of snstream\n", human.Printable(name))
			}
			var report strings.Builder
			s.describe(&report, cmd)
			for _, arg := range args {
				text, err := new(series.Namer).Text([]byte(arg))
				if err != nil {
					return exit{statusUsage, err}
				}
				s.explain(&report, c.Subject, string(text))
			}
			for line := range strings.Lines(report.String()) {
				fmt.Fprintln(cmd.OutOrStdout(), human.Printable(strings.TrimSuffix(line, "\n")))
			}
			return nil
		},
	}
	s.bind(cmd, group{"Check", []any{&c}})
	return cmd
}

// describe lists the settings that are not left to their defaults.
func (s *serving) describe(w io.Writer, cmd *cobra.Command) {
	fmt.Fprintf(w, "ok: the settings are valid, with %s\n", human.Count(int64(len(s.plan.Rules)-1), "rule"))
	cmd.Flags().VisitAll(func(flag *pflag.Flag) {
		if settings.Variable(flag) == "" || !given(cmd, flag.Name) {
			return
		}
		value := broker.Redact(flag.Value.String())
		if settings.Secret(flag) {
			value = "(secret)"
		}
		fmt.Fprintf(w, "  --%s %s\n", flag.Name, value)
	})
}

// explain says what would become of a series.
func (s *serving) explain(w io.Writer, subject, text string) {
	fmt.Fprintf(w, "\n%s\n", text)
	line := func(name string, value any) { fmt.Fprintf(w, "  %-18s %v\n", name, value) }
	line("subject", cmp.Or(subject, "none given, so no rule that names one can match; pass --subject"))
	if subject != "" && s.config.Storage.Stream == "" && !broker.Covers(s.config.Subjects, subject) {
		line("warning", "--subjects does not include this subject")
	}
	if o := s.plan.Decoding(subject); !o.Paths.IsZero() {
		line("format", "JSON, by a rule's paths")
	} else if o.Format != decode.Auto {
		line("format", o.Format)
	}
	rule := s.plan.Match(subject, text)
	switch {
	case rule.Line == 0:
		line("rule", "none matches, so the flags apply")
	case rule.Name == "":
		line("rule", fmt.Sprintf("%s:%d", s.Rules, rule.Line))
	default:
		line("rule", fmt.Sprintf("%s:%d (%s)", s.Rules, rule.Line, rule.Name))
	}
	if rule.Drop {
		line("drop", true)
		return
	}
	renamed := rule.Rename(text)
	chosen := *s.plan.Settings(subject, renamed)
	if chosen.Merge != "" {
		line("becomes", fmt.Sprintf("%s, merged using %s", renamed, chosen.Merge))
	}
	chosen.Flags().VisitAll(func(flag *pflag.Flag) { line(flag.Name, flag.Value) })
}
