package analyze

import (
	"encoding/json"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/snstream/snstream/internal/series"
	"github.com/spf13/cobra"
)

// A sample is one series of a made-up file, with a value each second.
type sample struct {
	name   string
	values []float64
}

// outcome is what a command line did. Usage is wrong if it failed before reading.
type outcome struct {
	text       string
	err        error
	wrongUsage bool
}

// execute runs `analyze` with the given arguments on a made-up file.
func execute(args string, file ...sample) outcome {
	wasRead := false
	cmd := Command(func(_ *cobra.Command, _ string, to series.Receiver) error {
		wasRead = true
		for _, s := range file {
			for i, x := range s.values {
				to.Observe(series.Observation{Series: []byte(s.name), Time: int64(i) * 1e9, Value: x})
			}
		}
		return nil
	})
	var out strings.Builder
	cmd.SetOut(&out)
	cmd.SetErr(io.Discard)
	cmd.SetArgs(strings.Fields(args))
	cmd.SilenceUsage = true
	err := cmd.Execute()
	return outcome{out.String(), err, err != nil && !wasRead}
}

// objects runs a command line with --json, and returns what it printed.
func objects(t *testing.T, args string, file ...sample) []map[string]any {
	t.Helper()
	o := execute(args+" --json", file...)
	if o.err != nil {
		t.Fatalf("%s: %v", args, o.err)
	}
	var all []map[string]any
	for line := range strings.Lines(o.text) {
		var object map[string]any
		if err := json.Unmarshal([]byte(line), &object); err != nil {
			t.Fatalf("%s: %v in %s", args, err, line)
		}
		all = append(all, object)
	}
	return all
}

// says fails unless the command line succeeds and prints every phrase.
func says(t *testing.T, args string, phrases []string, file ...sample) {
	t.Helper()
	o := execute(args, file...)
	for _, phrase := range phrases {
		if o.err != nil || !strings.Contains(o.text, phrase) {
			t.Errorf("%s: want %q; got %v and\n%s", args, phrase, o.err, o.text)
		}
	}
}

func TestAFailedSeriesCostsThatSeriesAlone(t *testing.T) {
	o := execute("interval f", sample{"lone\x1b", []float64{1, math.NaN()}}, sample{"full\x1b", []float64{1, 2, 6}})
	if o.err == nil || o.wrongUsage || !strings.HasPrefix(o.err.Error(), "lone\uFFFD: ") || !strings.HasPrefix(o.text, "full\uFFFD: mean 3, 95% interval") {
		t.Errorf("got %+v", o)
	}
}

func TestWrongUsage(t *testing.T) {
	for args, want := range map[string]string{
		"intervall f":             "with interval",
		"latency.csv":             "is no method",
		"interval":                "one file",
		"interval f g":            "one file",
		"interval f --stats none": "nothing to analyze",
		"interval f --level 95":   "below 1",
	} {
		if o := execute(args); !o.wrongUsage || !strings.Contains(o.err.Error(), want) {
			t.Errorf("%s: got %+v, want %q", args, o, want)
		}
	}
}

func TestEveryExampleIsRightUsage(t *testing.T) {
	for _, a := range analyses() {
		if a.short == "" || a.long == "" || len(a.examples) == 0 {
			t.Errorf("%s lacks help", a.name)
		}
		for _, example := range a.examples {
			// The flags of files belong to the command that mounts this one.
			example, _, _ = strings.Cut(example, " --column")
			if o := execute(a.name + " " + strings.ReplaceAll(example, "'", "")); o.wrongUsage {
				t.Errorf("%s %s: %v", a.name, example, o.err)
			}
		}
	}
}

func TestAlignment(t *testing.T) {
	const none = series.NoTime
	nan := math.NaN()
	for name, c := range map[string]struct {
		times        [2][]int64
		values, want [2][]float64
	}{
		"by time": {[2][]int64{{1, 2, 3, 5}, {2, 4, 5}}, [2][]float64{{1, 2, 3, 5}, {20, 40, 50}}, [2][]float64{{2, 5}, {20, 50}}},
		"by row":  {[2][]int64{{none, none, none}, {none, none}}, [2][]float64{{nan, 2, 3}, {10, 20}}, [2][]float64{{2}, {20}}},
		"a repeated time in one table": {
			[2][]int64{{1, 1, 2}, {1, 1, 2}}, [2][]float64{{nan, 2, 3}, {10, 20, 30}}, [2][]float64{{2, 3}, {20, 30}},
		},
	} {
		var file collector
		for j, values := range c.values {
			for i, x := range values {
				file.Observe(series.Observation{Series: []byte{byte('a' + j)}, Time: c.times[j][i], Value: x})
			}
		}
		got, err := file.columns.aligned()
		if err != nil || !slices.Equal(got[0].values, c.want[0]) || !slices.Equal(got[1].values, c.want[1]) {
			t.Errorf("%s: got %v, %v", name, got, err)
		}
	}
}
