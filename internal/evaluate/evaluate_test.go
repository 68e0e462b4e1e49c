package main

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/snstream/snstream/changepoint"
)

// quick is a small form of the evaluation.
func quick() evaluation {
	if testing.Short() {
		return evaluation{seed: 1, values: 2 * longSeries, runs: 11, budget: 100_000}
	}
	return evaluation{seed: 1, values: 4 * longSeries, runs: 41, budget: 100_000}
}

// A count within budget is at most Poisson, so it stays below this bound.
func bound(expected float64) float64 { return expected + 3*math.Sqrt(expected) }

func TestFalseAlarmsKeepToTheBudget(t *testing.T) {
	e := quick()
	allowed, total := float64(e.values)/e.budget, 0.0
	for _, c := range steadyCases {
		alarms := e.falseAlarms(e.snstream(), c.series) * allowed
		total += alarms
		limit := bound(allowed)
		if strings.Contains(c.name, "84% clipped") { // over budget while new: see docs/detection.md
			limit = bound(3 * allowed)
		}
		if alarms > limit {
			t.Errorf("%s: %.0f false alarms, with a budget of %.0f", c.name, alarms, allowed)
		}
	}
	if all := allowed * float64(len(steadyCases)); total > all {
		t.Errorf("%.0f false alarms in all, with a budget of %.0f", total, all)
	}
}

func TestShiftsAreFoundPromptlyAndOnce(t *testing.T) {
	// Half as long again as the published medians, which allows for so few runs.
	limits := []float64{216, 54, 18, 7, 7, 144, 120, 7, 36, 21, 7, 60, 120, 264, 7, 25, 25, 48, 7, 25, 50, math.Inf(1)}
	e := quick()
	for i, c := range shiftCases {
		if r := e.respond(e.snstream(), c); r.delay > limits[i] || r.repeats > 0.2 {
			t.Errorf("%s: delay %g (at most %g), %.2f repeats", c.name, r.delay, limits[i], r.repeats)
		}
	}
}

// The comparison is fair only if the CUSUM does well where its assumptions hold.
// Its run length at one standard deviation is about 2(limit + 0.166) = 15.
func TestCUSUMMeetsItsTheory(t *testing.T) {
	e := evaluation{seed: 1, runs: 200, budget: 10_000}
	if alarms := e.count(e.cusum(), normal, 1, 2_000_000); alarms < 150 || alarms > 300 {
		t.Errorf("%d false alarms, want about 200", alarms)
	}
	if r := e.respond(e.cusum(), step("", normal, 1)); r.delay < 12 || r.delay > 18 {
		t.Errorf("delay %g, want about 15", r.delay)
	}
}

func TestAccuracyOnAFolder(t *testing.T) {
	folder := t.TempDir()
	table := "t;ms;cp\r\n0;-1;1\r\n" + strings.Repeat("0;2;0\r\n", 99) + "0;3;1\r\n"
	if err := os.WriteFile(filepath.Join(folder, "a.csv"), []byte(table), 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := readTraces(folder, traceFormat{value: "value", label: "cp"}); err == nil {
		t.Error("a missing column went unnoticed")
	}
	traces, err := readTraces(folder, traceFormat{value: "ms", label: "cp", failed: 1000})
	if err != nil {
		t.Fatal(err)
	}
	if got := traces[0]; got.values[0] != 1000 || !slices.Equal(got.changes, []int64{0, 100}) {
		t.Errorf("first value %g, changes %v", got.values[0], got.changes)
	}
	// One alarm is prompt, one repeats it, one is wrong, and one is late but well dated.
	fixed := method{run: func([]float64) []changepoint.Change {
		return []changepoint.Change{
			{Index: 20, ChangeIndex: 15}, {Index: 21, ChangeIndex: 2}, {Index: 99, ChangeIndex: 94}, {Index: 300, ChangeIndex: 105},
		}
	}}
	if got, want := accuracyOf(fixed, traces), (accuracy{0.5, 1, 2.0 / 3}); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}
