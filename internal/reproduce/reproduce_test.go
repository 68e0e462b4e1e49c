package main

import (
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// The scenarios marked quick must agree with their papers, except where the
// reason that they do not is known.
func TestAFewCellsOfEachPaper(t *testing.T) {
	if testing.Short() {
		t.Skip("simulates for a few seconds")
	}
	compared := map[string]int{}
	for _, table := range catalogue() {
		results, err := table.run(effort{seed: 1, quick: true})
		if err != nil {
			t.Fatal(err)
		}
		for _, r := range results {
			if r.differs && r.reason == "" {
				t.Errorf("%s, %s, %s: %s", table.key(), r.row, r.column, table.figures(r))
			}
			compared[table.paper] += int(hit(!math.IsNaN(r.published) && r.reason == ""))
		}
	}
	for _, table := range catalogue() {
		if table.theirs > 0 && compared[table.paper] == 0 {
			t.Fatalf("no published cell of %s is tested", table.paper)
		}
	}
}

func TestEveryFigureHasAPlaceOfItsOwn(t *testing.T) {
	seen := map[[3]string]bool{}
	for _, table := range catalogue() {
		for _, s := range table.scenarios {
			for _, c := range s.cells {
				at := [3]string{table.key(), c.row, c.column}
				if seen[at] {
					t.Errorf("two figures at %q", at)
				}
				seen[at] = true
			}
		}
	}
}

// coin is a table whose true figures are all 25%.
func coin(name string) table {
	return table{
		paper: "coins", name: name, title: "Table " + name, percent: true, decimals: 1, theirs: 10_000,
		scenarios: []scenario{{
			replications: 10_000,
			cells: []cell{
				{row: "two heads", column: "right", published: 25, reason: "Never shown."},
				{row: "two heads", column: "wrong", published: 29},
				{row: "two heads", column: "misprinted", published: 52, reason: "The digits are swapped."},
				{row: "two heads", column: "ours", published: unpublished},
			},
			trial: func(r *rand.Rand) ([]float64, error) {
				return slices.Repeat([]float64{hit(r.IntN(4) == 0)}, 4), nil
			},
		}},
	}
}

func printed(t *testing.T, args ...string) string {
	t.Helper()
	var out strings.Builder
	if err := run([]table{coin("1"), coin("2")}, args, &out, io.Discard); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestCellsThatDifferAreFlagged(t *testing.T) {
	text := printed(t, "-table", "2", "-threads", "1")
	// The standard error of a share of 25% in 10,000 is 0.43%.
	for _, want := range []string{"± 0.4 | 29.0 → ", "± 0.4 (?) | 52.0 → ", "± 0.4 (a) | 2", "(a) The digits", "1 of 3 figures agree"} {
		if !strings.Contains(text, want) || strings.Contains(text, "Never") {
			t.Errorf("no %q in\n%s", want, text)
		}
	}
	if !strings.HasSuffix(printed(t, "-threads", "5"), text) {
		t.Error("the figures depend on the threads, or on the other tables")
	}
}

func TestSectionsAreRefreshedApart(t *testing.T) {
	folder := t.TempDir()
	printed(t, "-write", folder, "-table", "2", "-scale", "0.1")
	stale := printed(t, "-write", folder, "-table", "1", "-scale", "0.1")
	first := printed(t, "-write", folder, "-table", "1", "-scale", "0.2")
	second := printed(t, "-table", "2", "-scale", "0.1")
	document, err := os.ReadFile(filepath.Join(folder, "coins.md"))
	at := func(section string) int { return strings.Index(string(document), strings.TrimSpace(section)) }
	if err != nil || at(stale) >= 0 || at(first) < 0 || at(second) < at(first) {
		t.Errorf("got %v and\n%s", err, document)
	}
}

// The summary is written apart from the pages, so a new run can leave it behind.
func TestTheSummaryCountsThePages(t *testing.T) {
	summary, err := os.ReadFile("../../docs/tables.md")
	if err != nil {
		t.Fatal(err)
	}
	tally := regexp.MustCompile(`(\d+) of (\d+) figures agree`)
	agree, compared := map[string]int{}, map[string]int{}
	for _, table := range catalogue() {
		sections, err := readSections("../../docs/tables/" + table.pageName() + ".md")
		if err != nil || !strings.Contains(sections[table.key()], table.design) {
			t.Errorf("%s is not on its page as it is designed: %v", table.key(), err)
		}
		// These two compare printed figures a second time, under another reading.
		if m := tally.FindStringSubmatch(sections[table.key()]); m != nil && table.name != "whole-blocks" && table.name != "mirrored" {
			some, _ := strconv.Atoi(m[1])
			all, _ := strconv.Atoi(m[2])
			agree[table.paper] += some
			compared[table.paper] += all
		}
	}
	for paper, all := range compared {
		if want := fmt.Sprintf("| `%s` | %d of %d |", paper, agree[paper], all); !strings.Contains(string(summary), want) {
			t.Errorf("docs/tables.md lacks %q", want)
		}
	}
}

func TestSummaries(t *testing.T) {
	r, n := rand.New(rand.NewPCG(1, 1)), 40_000
	xs, ys := make([]float64, n), make([]float64, n)
	for i := range xs {
		xs[i], ys[i] = r.ExpFloat64(), 2*r.ExpFloat64()
	}
	// By the usual asymptotic variances, for exponential laws.
	for name, c := range map[string]struct{ got, want estimate }{
		"mean":     {meanOf(ys), estimate{2, 2.0 / 200}},
		"quantile": {quantileOf(xs, 0.9), estimate{math.Ln10, 3.0 / 200}},
		"ratio":    {ratioOf(ys, xs), estimate{2, 2 * math.Sqrt2 / 200}},
	} {
		if math.Abs(c.got.value-c.want.value) > 3*c.want.se || math.Abs(c.got.se/c.want.se-1) > 0.25 {
			t.Errorf("%s: got %+v, want %+v", name, c.got, c.want)
		}
	}
}
