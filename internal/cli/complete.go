package cli

import (
	"errors"

	"github.com/spf13/cobra"
)

// addCompletion adds cobra's command, which keeps the output that root has by now. Left
// alone it answers an unknown shell with its help, which `source <(…)` would then run.
func addCompletion(root *cobra.Command) {
	root.InitDefaultCompletionCmd()
	for _, cmd := range root.Commands() {
		if cmd.Name() == "completion" {
			cmd.Args = cobra.ArbitraryArgs
			cmd.RunE = func(*cobra.Command, []string) error { return errors.New("name a shell: bash, zsh, fish or powershell") }
		}
	}
}

// completeChoices has a shell offer the values of the flags that take one of a few.
func completeChoices(cmd *cobra.Command) {
	for flag, choices := range map[string][]string{
		"delivery":   {"auto", "core", "durable"},
		"direction":  {"both", "up", "down"},
		"log-format": {"text", "json"},
		"log-level":  {"debug", "info", "warn", "error"},
	} {
		// This fails only where the command has no such flag.
		_ = cmd.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp))
	}
}
