package cli

import "github.com/spf13/cobra"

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
