package analyze

import (
	"encoding/json"
	"math"
	"strings"
	"testing"

	"github.com/snstream/snstream/event"
	"github.com/snstream/snstream/internal/direct"
	"github.com/snstream/snstream/internal/method"
	"github.com/snstream/snstream/internal/process"
	"github.com/snstream/snstream/online"
)

func TestIntervalPrintsAnEvent(t *testing.T) {
	xs := process.AR(0.5).Sample(1, 60)
	o := execute("interval f --stats p75 --json", sample{`cpu{host="a"}`, append([]float64{math.NaN()}, xs...)})
	parsed, err := event.Parse([]byte(o.text))
	if err != nil {
		t.Fatalf("%v in %+v", err, o)
	}
	e := parsed.(*event.Interval)
	if e.Name != "cpu" || e.Labels["host"] != "a" || e.Statistic != "p75" || e.Method != "sn" || e.Index != 59 || e.Time.Unix() != 60 || e.Level != 0.95 {
		t.Errorf("got %+v", e)
	}
	p75, _ := online.ParseStatistic("p75")
	direct.Check(t, online.Interval{Estimate: e.Estimate, Lower: e.Lower, Upper: e.Upper, N: e.N}, p75, xs)
}

func TestIntervalFlagsReachTheMethod(t *testing.T) {
	file := sample{"x", process.AR(0.3).Sample(1, 100)}
	for _, name := range method.Names() {
		args := "interval f --block 8 --resamples 99 --method " + name.String()
		plain, upper := objects(t, args, file)[0], objects(t, args+" --side upper", file)[0]
		if plain["method"] != name.String() || (plain["block"] == 8.0) != name.TakesBlocks() || upper["lower"] != nil || upper["upper"] == plain["upper"] {
			t.Errorf("%v: got %v, and %v for an upper bound", name, plain, upper)
		}
	}
	seen := map[any]bool{}
	for _, flags := range []string{"", "--seed 2", "--equal-tailed", "--level 0.9", "--resamples 199"} {
		seen[objects(t, "interval f --method sn-bootstrap --resamples 99 "+flags, file)[0]["upper"]] = true
	}
	if len(seen) != 5 {
		t.Errorf("some flag changed nothing: %v", seen)
	}
	says(t, "interval f --side lower --stats p99", []string{"at least", "with 95% confidence", "\n  warning: too few values"}, file)
	says(t, "interval f --method heavy-tail --model arma:1:1", []string{"100 values, heavy-tail, blocks of"}, file)
}

func TestAnIntervalWarnsOfAShortSeries(t *testing.T) {
	for n, want := range map[int]bool{3: true, 19: true, 20: false} {
		o := execute("interval f", sample{"x", process.Normal().Sample(1, n)})
		if !strings.Contains(o.text, "95% interval") || strings.Contains(o.text, "warning: the series is very short") != want {
			t.Errorf("%d values gave %+v", n, o)
		}
	}
}

func TestChange(t *testing.T) {
	shifted := sample{"x", process.Normal().Step(80, 9).Sample(1, 200)}
	if got := objects(t, "change f", shifted)[0]; got["series"] != "x" || math.Abs(got["change_index"].(float64)-80) > 2 || got["p_value"].(float64) > 0.001 {
		t.Errorf("got %v", got)
	}
	spread := sample{"x", process.Normal().Then(150, process.Normal().Times(5)).Sample(1, 300)}
	says(t, "change f", []string{"x: no evidence of a change in the mean"}, spread)
	says(t, "change f --stats variance", []string{"x: the variance changed at index 1"}, spread)
	says(t, "change f --stats mean,variance", []string{"x: the mean or variance changed"}, spread)

	var step struct {
		TestStatistic float64 `json:"test_statistic"`
	}
	o := execute("change f --json", sample{"x", []float64{1, 1, 1, 5, 5, 5}})
	if err := json.Unmarshal([]byte(o.text), &step); err != nil || step.TestStatistic != math.MaxFloat64 {
		t.Errorf("a step between constants gave %+v, %v", o, err)
	}
}

func TestNoncorrelation(t *testing.T) {
	file := []sample{{"noise", process.Normal().Sample(1, 500)}, {"memory", process.AR(0.6).Sample(1, 500)}}
	statistics := map[any]bool{}
	for _, flags := range []string{"", " --method sn-lobato", " --method studentized"} {
		says(t, "noncorrelation f --lags 2"+flags, []string{"noise: no evidence of correlation within 2 lags", "memory: correlated"}, file...)
		statistics[objects(t, "noncorrelation f --lags 2"+flags, file...)[0]["test_statistic"]] = true
	}
	if len(statistics) != 3 {
		t.Errorf("two methods gave one statistic: %v", statistics)
	}
}

func TestWrongUsageOfAMethod(t *testing.T) {
	for args, want := range map[string]string{
		"interval f --method jackknife":              "use sn, sn-backward",
		"interval f --method heavy-tail --stats p95": "is for the mean",
		"interval f --side left":                     "both, upper or lower",
		"interval f --model arma:1":                  "arma:P:Q",
		"change f --stats trend":                     "takes no trend",
		"noncorrelation f --lags 21":                 "from 1 to 20",
		"relate f --restrict a":                      "use equations",
		"joint f --method sn":                        "fixed-b-subsample or subsample",
	} {
		if o := execute(args); !o.wrongUsage || !strings.Contains(o.err.Error(), want) {
			t.Errorf("%s: got %+v, want %q", args, o, want)
		}
	}
}
