// Evaluate measures the streaming detector beside two usual ones on the same
// seeded series, and prints the tables of docs/detection.md.
//
//	go run ./internal/evaluate
//	go run ./internal/evaluate -traces FOLDER -value rtt -label cp -failed 1000
package main

import (
	"flag"
	"fmt"
	"log"
	"os"
	"strings"
)

func main() {
	log.SetFlags(0)
	var (
		e      evaluation
		format traceFormat
	)
	flag.Uint64Var(&e.seed, "seed", 1, "seed of the synthetic series")
	flag.IntVar(&e.values, "values", 2_000_000, "observations of each steady process")
	flag.IntVar(&e.runs, "runs", 400, "series with each kind of shift")
	flag.Float64Var(&e.budget, "false-alarm-every", 100_000, "budget of the detector and of the CUSUM")
	folder := flag.String("traces", "", "folder of labelled CSV files; adds a table of accuracy")
	flag.StringVar(&format.value, "value", "value", "column of a trace that holds the series")
	flag.StringVar(&format.label, "label", "change", "column of a trace that is 1 at each change")
	flag.Float64Var(&format.failed, "failed", 0, "if not 0, stands in for the negative values of a trace")
	flag.Parse()
	if flag.NArg() > 0 || e.values < 2*longSeries || e.runs < 1 || !(e.budget >= 1) {
		fmt.Fprintf(os.Stderr, "evaluate takes no arguments, -values of at least %d, and -runs and -false-alarm-every of at least 1\n", 2*longSeries)
		os.Exit(2)
	}
	var traces []trace
	if *folder != "" {
		var err error
		if traces, err = readTraces(*folder, format); err != nil {
			log.Fatal(err)
		}
	}

	e.printFalseAlarms()
	e.printRestless()
	e.printDelays()
	e.printStatistics()
	if traces != nil {
		e.printAccuracy(traces)
	}
}

// heading starts a Markdown table.
func heading(title string, columns ...string) {
	fmt.Printf("\n%s\n\n", title)
	row(columns...)
	fmt.Println("|---" + strings.Repeat("|--:", len(columns)-1) + "|")
}

func row(cells ...string) { fmt.Println("| " + strings.Join(cells, " | ") + " |") }
