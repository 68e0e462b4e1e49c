package cli

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/snstream/snstream/internal/human"
	"github.com/snstream/snstream/internal/page"
	"github.com/snstream/snstream/internal/report"
	"github.com/snstream/snstream/internal/rules"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// folderExists finds out before a long replay that its result would have nowhere to go.
func folderExists(flag, path string) error {
	if info, err := os.Stat(filepath.Dir(path)); err != nil || !info.IsDir() {
		return fmt.Errorf("%s: there is no folder %s", flag, filepath.Dir(path))
	}
	return nil
}

// beginRecord starts to record the replay, if a page or a picture is wanted.
func (r *replay) beginRecord(cmd *cobra.Command, paths []string) error {
	if r.Report == "" && r.Plot == "" {
		return nil
	}
	var source rules.Source
	if err := json.Unmarshal(r.plan.Encoded(), &source); err != nil {
		return err
	}
	words := []string{cmd.CommandPath()}
	cmd.Flags().VisitAll(func(flag *pflag.Flag) {
		switch value := flag.Value.String(); {
		case !given(cmd, flag.Name):
		case flag.NoOptDefVal == "":
			words = append(words, "--"+flag.Name, page.ShellWord(value))
		case value == flag.NoOptDefVal:
			words = append(words, "--"+flag.Name)
		}
	})
	for _, path := range paths {
		words = append(words, page.ShellWord(path))
	}
	r.record = &report.Report{Command: strings.Join(words, " "), Version: version(), Settings: r.Series, Rules: source.Rules}
	return nil
}

// writeRecord writes the page and the picture, unless the replay was interrupted.
func (r *replay) writeRecord(cmd *cobra.Command) error {
	select {
	case <-cmd.Context().Done():
		return nil
	default:
	}
	if r.Report != "" {
		if err := r.record.Write(r.Report); err != nil {
			return fmt.Errorf("--report: %w", err)
		}
		cmd.PrintErrln("wrote", human.Printable(string(r.Report)))
	}
	if r.Plot != "" {
		omitted, err := r.record.Plot(r.Plot)
		if err != nil {
			return fmt.Errorf("--plot: %w", err)
		}
		cmd.PrintErrln(r.Plot.Outcome(omitted))
	}
	return nil
}
