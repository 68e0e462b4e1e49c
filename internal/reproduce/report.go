package main

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"slices"
	"strings"
	"unicode/utf8"
)

// report writes a table's results as Markdown that also reads well in a terminal.
func (t table) report(results []result, e effort) string {
	var b strings.Builder
	fmt.Fprintf(&b, "## %s\n\n%s\n\n", t.title, t.design)

	var rows, columns, reasons []string
	texts := map[[2]string]string{}
	for _, r := range results {
		place(&rows, r.row)
		place(&columns, r.column)
		text := t.figures(r)
		if r.differs && r.reason == "" {
			text += " (?)"
		} else if r.differs {
			text += fmt.Sprintf(" (%c)", 'a'+place(&reasons, r.reason))
		}
		texts[[2]string{r.row, r.column}] = text
	}
	grid := [][]string{append([]string{t.corner}, columns...)}
	for _, row := range rows {
		line := []string{row}
		for _, column := range columns {
			line = append(line, texts[[2]string{row, column}])
		}
		grid = append(grid, line)
	}
	writeGrid(&b, grid)

	fmt.Fprintf(&b, "\n%s `%s`\n", t.tally(results), t.command(e))
	for i, reason := range reasons {
		fmt.Fprintf(&b, "\n(%c) %s\n", 'a'+i, reason)
	}
	return b.String()
}

// place returns the position of item in list, first adding it if it is new.
func place(list *[]string, item string) int {
	if !slices.Contains(*list, item) {
		*list = append(*list, item)
	}
	return slices.Index(*list, item)
}

func (t table) figures(r result) string {
	decimals := max(t.decimals, 1)
	if r.plain {
		decimals = max(t.decimals, 2)
	}
	ours := fmt.Sprintf("%.*f ± %.*f", decimals, r.value, decimals, r.se)
	if math.IsNaN(r.published) {
		return ours
	}
	return fmt.Sprintf("%.*f → %s", t.decimals, r.published, ours)
}

func (t table) tally(results []result) string {
	fewest, most, compared, agree := math.MaxInt, 0, 0, 0
	for _, r := range results {
		fewest, most = min(fewest, r.replications), max(most, r.replications)
		if !math.IsNaN(r.published) {
			compared++
			agree += int(hit(!r.differs))
		}
	}
	text := fmt.Sprintf("%d replications", most)
	if fewest < most {
		text = fmt.Sprintf("%d to %s", fewest, text)
	}
	if t.theirs > 0 {
		text += fmt.Sprintf(" (the paper: %d)", t.theirs)
	}
	if compared > 0 {
		text += fmt.Sprintf("; %d of %d figures agree", agree, compared)
	}
	return text + "."
}

func (t table) command(e effort) string {
	text := fmt.Sprintf("go run ./internal/reproduce -paper %s -table %s", t.paper, t.name)
	if e.scale != 1 {
		text += fmt.Sprint(" -scale ", e.scale)
	}
	if e.seed != 1 {
		text += fmt.Sprint(" -seed ", e.seed)
	}
	return text
}

func writeGrid(b *strings.Builder, grid [][]string) {
	widths, rule := make([]int, len(grid[0])), make([]string, len(grid[0]))
	for j := range widths {
		for _, line := range grid {
			widths[j] = max(widths[j], utf8.RuneCountInString(line[j]), 3)
		}
		rule[j] = strings.Repeat("-", widths[j])
	}
	for _, line := range slices.Insert(grid, 1, rule) {
		for j, text := range line {
			fmt.Fprintf(b, "| %-*s ", widths[j], text)
		}
		b.WriteString("|\n")
	}
}

const preface = `# The papers' tables, re-run

Written by ` + "`go run ./internal/reproduce -write docs/tables.md`" + `. The command under
each table re-runs it alone, and ` + "`-scale 10`" + ` gives ten times the replications. The
figures are seeded, and the same for any number of threads.

A cell reads *published → ours ± our Monte Carlo standard error*, or ours alone
where a paper prints no figure. Two figures agree if they are within three
standard errors of their difference, plus the paper's rounding. A cell that does
not carries the letter of its reason, or (?) where none is known; chance alone
marks up to one cell in 370.

`

// A section of the document runs from its marker to the next.
const markerStart, markerEnd = "<!-- table ", " -->\n"

// replaceSection puts one table's report into the document at path, and keeps
// the sections of the others as they are.
func replaceSection(path string, tables []table, key, report string) error {
	old, err := os.ReadFile(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	var keys []string
	for _, t := range tables {
		keys = append(keys, t.key())
	}
	sections := map[string]string{}
	for _, section := range strings.Split(string(old), markerStart)[1:] {
		key, text, _ := strings.Cut(section, markerEnd)
		sections[key] = text
		place(&keys, key)
	}
	sections[key] = report

	var parts []string
	for _, key := range keys {
		if text, ok := sections[key]; ok {
			parts = append(parts, markerStart+key+markerEnd+strings.TrimSpace(text)+"\n")
		}
	}
	return os.WriteFile(path, []byte(preface+strings.Join(parts, "\n")), 0o644)
}
