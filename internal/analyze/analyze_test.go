package analyze

import (
	"encoding/json"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/snstream/snstream/internal/process"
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
	text, notes string
	err         error
	wrongUsage  bool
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
	var out, notes strings.Builder
	cmd.SetOut(&out)
	cmd.SetErr(&notes)
	cmd.SetArgs(strings.Fields(args))
	cmd.SilenceUsage = true
	err := cmd.Execute()
	return outcome{out.String(), notes.String(), err, err != nil && !wasRead}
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

func TestEveryFailedStatisticIsNamed(t *testing.T) {
	a, b := made("a", process.Normal(), 1, 50), made("b", process.Normal(), 2, 50)
	for _, name := range []string{"interval", "compare", "segments"} {
		o := execute(name+" f --stats autocov:60,mean,autocorr:70", a, b)
		if o.err == nil || !strings.Contains(o.err.Error(), "autocov:60: ") || !strings.Contains(o.err.Error(), "autocorr:70: ") || !strings.Contains(o.text, "mean") {
			t.Errorf("%s: got %+v", name, o)
		}
	}
}

func TestNoFlagIsIgnoredInSilence(t *testing.T) {
	a, b := made("a", process.Normal(), 1, 200), made("b", process.Normal(), 2, 200)
	for args, ignored := range map[string]string{
		"interval f --block 5":                                         "--block",
		"interval f --method subsample --resamples 99":                 "--resamples",
		"interval f --method moving-block --equal-tailed --side upper": "--equal-tailed",
		"interval f --model garch":                                     "--model",
		"relate f --method kernel --block 5":                           "--block",
		"joint f --method subsample --second-block 30":                 "--second-block",
		"unsteady-mean f --allow persistence --bandwidth 3":            "--bandwidth",

		"interval f --method moving-block --block 5 --resamples 99 --equal-tailed": "",
		"relate f --method kernel --block 5 --restrict b=0":                        "",
		"joint f --second-block 30":                                                "",
	} {
		o := execute(args, a, b)
		if o.err != nil || (o.notes == "") != (ignored == "") || ignored != "" && !strings.HasSuffix(o.notes, ignored+" has no effect\n") {
			t.Errorf("%s: got %v and the notes %q", args, o.err, o.notes)
		}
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

		"change f --stats p1,p2,p3,p4,p5,p6,p7,p8,p9,p10,p11": "from 1 to 10",
		"textbook f --stats mean,median":                      "use analyze interval for median",
		"field f --stats autocov:1":                           "no autocov:1",
		"smooth f --bandwidth inf":                            "finite",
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
