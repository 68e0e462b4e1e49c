// Reproduce re-runs the simulation tables of the papers that snstream
// implements, and prints each published figure beside ours with its Monte Carlo
// error.
//
//	go run ./internal/reproduce                                everything
//	go run ./internal/reproduce -list
//	go run ./internal/reproduce -paper romano-wolf -table 1,4 -scale 10
//	go run ./internal/reproduce -paper shao-2010 -write docs/tables
//
// The figures depend on -seed and -scale alone, never on -threads or on which
// other tables are run.
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"time"
)

// catalogue lists every table, in the order of its page under docs/tables.
func catalogue() []table {
	return slices.Concat(shao2010(), shao2015(), bootstrappedNormalizer(), romanoWolf(), shaoPolitis(), kokoszkaWolf(), advice())
}

func main() {
	if err := run(catalogue(), os.Args[1:], os.Stdout, os.Stderr); err != nil && !errors.Is(err, flag.ErrHelp) {
		fmt.Fprintln(os.Stderr, "reproduce:", err)
		os.Exit(1)
	}
}

func run(tables []table, args []string, stdout, stderr io.Writer) error {
	var e effort
	flags := flag.NewFlagSet("reproduce", flag.ContinueOnError)
	flags.SetOutput(stderr)
	papers := flags.String("paper", "", "papers to run, between commas (default all)")
	names := flags.String("table", "", "tables to run, between commas (default all)")
	list := flags.Bool("list", false, "list the tables and run none")
	write := flags.String("write", "", "`folder` of Markdown pages, whose sections for these tables are replaced")
	flags.Float64Var(&e.scale, "scale", 1, "factor on the number of replications")
	flags.Uint64Var(&e.seed, "seed", 1, "seed of the simulations")
	flags.IntVar(&e.threads, "threads", 0, "threads to use (default all cores)")
	if err := flags.Parse(args); err != nil {
		return err
	}
	chosen := slices.DeleteFunc(slices.Clone(tables), func(t table) bool {
		return !among(t.paper, *papers) || !among(t.name, *names)
	})
	switch {
	case flags.NArg() > 0:
		return fmt.Errorf("unexpected %q; choose tables with -paper and -table", flags.Arg(0))
	case len(chosen) == 0:
		return errors.New("no such table; -list shows them all")
	case !(e.scale > 0 && e.scale <= 1e4):
		return errors.New("-scale must be above 0 and at most 10000")
	}
	for _, t := range chosen {
		if *list {
			fmt.Fprintf(stdout, "%-16s %-14s %s\n", t.paper, t.name, t.title)
			continue
		}
		began := time.Now()
		results, err := t.run(e)
		if err != nil {
			return err
		}
		section := t.report(results, e)
		fmt.Fprintln(stdout, section)
		fmt.Fprintf(stderr, "%s took %v\n", t.key(), time.Since(began).Round(time.Millisecond))
		if *write != "" {
			if err := replaceSection(*write, tables, t, section); err != nil {
				return err
			}
		}
	}
	return nil
}

func among(name, list string) bool {
	return list == "" || slices.Contains(strings.Split(list, ","), name)
}
