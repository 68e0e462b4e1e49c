package main

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/snstream/snstream/changepoint"
)

// A trace is a real series, with the indexes at which it is labelled as changing.
type trace struct {
	values  []float64
	changes []int64
}

// A traceFormat names the columns of a trace.
type traceFormat struct {
	value, label string
	failed       float64 // if not 0, replaces negative values
}

func readTraces(folder string, format traceFormat) ([]trace, error) {
	entries, err := os.ReadDir(folder)
	if err != nil {
		return nil, err
	}
	var traces []trace
	for _, entry := range entries {
		if filepath.Ext(entry.Name()) != ".csv" {
			continue
		}
		path := filepath.Join(folder, entry.Name())
		data, err := os.ReadFile(path)
		if err != nil {
			return nil, err
		}
		t, err := format.parse(data)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		traces = append(traces, t)
	}
	if traces == nil {
		return nil, fmt.Errorf("%s holds no .csv file", folder)
	}
	return traces, nil
}

// parse reads a table with a header, separated by commas or semicolons.
func (f traceFormat) parse(data []byte) (trace, error) {
	reader := csv.NewReader(bytes.NewReader(data))
	if header, _, _ := bytes.Cut(data, []byte("\n")); bytes.ContainsRune(header, ';') {
		reader.Comma = ';'
	}
	rows, err := reader.ReadAll()
	if err != nil {
		return trace{}, err
	}
	if len(rows) == 0 {
		return trace{}, errors.New("the file is empty")
	}
	value, label := slices.Index(rows[0], f.value), slices.Index(rows[0], f.label)
	if value < 0 || label < 0 {
		return trace{}, fmt.Errorf("columns %q lack %q or %q; pass -value and -label", rows[0], f.value, f.label)
	}
	var t trace
	for i, cells := range rows[1:] {
		x, err := strconv.ParseFloat(cells[value], 64)
		if err != nil || math.IsNaN(x) || math.IsInf(x, 0) {
			return trace{}, fmt.Errorf("line %d: %q is not a finite number", i+2, cells[value])
		}
		if x < 0 && f.failed != 0 {
			x = f.failed
		}
		t.values = append(t.values, x)
		if cells[label] == "1" {
			t.changes = append(t.changes, int64(i))
		}
	}
	return t, nil
}

type accuracy struct{ precision, recall, f1 float64 }

// accuracyOf pools all traces. An alarm is right if it dates a labelled change to
// within 5 values or follows it within 20, and no earlier alarm has claimed it.
func accuracyOf(m method, traces []trace) accuracy {
	var right, alarms, labels float64
	for _, t := range traces {
		labels += float64(len(t.changes))
		unclaimed := slices.Clone(t.changes)
		for _, c := range m.run(t.values) {
			alarms++
			if i := slices.IndexFunc(unclaimed, func(label int64) bool { return matches(c, label) }); i >= 0 {
				right++
				unclaimed = slices.Delete(unclaimed, i, i+1)
			}
		}
	}
	if right == 0 {
		return accuracy{}
	}
	return accuracy{right / alarms, right / labels, 2 * right / (alarms + labels)}
}

func matches(c changepoint.Change, label int64) bool {
	misdated, late := c.ChangeIndex-label, c.Index-label
	return max(misdated, -misdated) <= 5 || 0 <= late && late <= 20
}
