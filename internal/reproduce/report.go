package main

import (
	"fmt"
	"math"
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
