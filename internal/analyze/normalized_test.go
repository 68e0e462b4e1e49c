package analyze

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/snstream/snstream/internal/direct"
	"github.com/snstream/snstream/internal/process"
	"github.com/snstream/snstream/internal/series"
	"github.com/snstream/snstream/online"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

func made(name string, p process.Process, seed uint64, n int) sample {
	return sample{name, p.Sample(seed, n)}
}

// plus adds a multiple of another series to s.
func (s sample) plus(factor float64, other []float64) sample {
	return sample{s.name, floats.AddScaledTo(make([]float64, len(s.values)), s.values, factor, other)}
}

// covered fails unless the named estimates of an answer hold their true values,
// in intervals no wider than width.
func covered(t *testing.T, args string, width float64, truths map[string]float64, file ...sample) {
	t.Helper()
	seen := 0
	for _, item := range objects(t, args+" --level 0.99", file...)[0]["estimates"].([]any) {
		e := item.(map[string]any)
		if truth, ok := truths[e["name"].(string)]; ok {
			seen++
			if lower, upper := e["lower"].(float64), e["upper"].(float64); lower > truth || upper < truth || upper-lower > width {
				t.Errorf("%s: got %v, want %g", args, e, truth)
			}
		}
	}
	if seen != len(truths) {
		t.Errorf("%s gave %d of %v", args, seen, truths)
	}
}

func TestComparingMeansIsAnIntervalForTheirDifferences(t *testing.T) {
	load := process.AR(0.9).Times(5).Sample(1, 300)
	stable, canary := made("stable", process.Normal(), 2, 300).plus(1, load), made("canary", process.Normal().Plus(1), 3, 300).plus(1, load)
	got := objects(t, "compare f --baseline stable", canary, stable)[0]
	estimate, half := direct.Interval(online.Statistic{}, canary.plus(-1, stable.values).values)
	if got["series"] != "canary" || math.Abs(got["estimate"].(float64)-estimate) > 1e-9 || math.Abs(got["upper"].(float64)-estimate-half) > 1e-5 {
		t.Errorf("got %v, want %g ± %g", got, estimate, half)
	}
	higher, lower := objects(t, "compare f --side lower", stable, canary)[0], objects(t, "compare f --side upper", stable, canary)[0]
	if p := got["p_value"].(float64); higher["p_value"] != p/2 || lower["p_value"] != 1-p/2 || higher["upper"] != nil {
		t.Errorf("two sides give p = %g, and one side %v and %v", p, higher, lower)
	}
	says(t, "compare f", []string{"canary: the mean is higher than that of stable", "300 pairs"}, stable, canary)
	says(t, "compare f --side upper", []string{"no evidence that the mean is lower than"}, stable, canary)
}

func TestCompareAsksBeforeTakingSeriesAsIndependent(t *testing.T) {
	gap := slices.Repeat([]float64{math.NaN()}, 200)
	early, late := made("early", process.Normal(), 1, 200), sample{"late", append(gap, process.Normal().Sample(2, 80)...)}
	if o := execute("compare f", early, late); o.err == nil || !strings.Contains(o.err.Error(), "--independent") {
		t.Errorf("got %+v", o)
	}
	says(t, "compare f --independent", []string{"80 values against 200 independent values"}, early, late)

	untimed := func(n int) *column {
		return &column{values: make([]float64, n), times: slices.Repeat([]int64{series.NoTime}, n), rows: make([]int, n), length: n}
	}
	if _, err := new(compareFlags).pair(columns{untimed(50), untimed(60)}); err == nil || !strings.Contains(err.Error(), "--independent") {
		t.Errorf("unequal series without times gave %v", err)
	}
}

func TestTrendIsPerUnitOfTime(t *testing.T) {
	disk := made("disk", process.AR(0.3).Add(process.Ramp(0.01)), 1, 300)
	_, slope := stat.LinearRegression(floats.Span(make([]float64, 300), 0, 299), disk.values, nil, false)
	for args, factor := range map[string]float64{"trend f": 60, "trend f --per 1h": 3600, "trend f --per 10": 10} {
		if got := objects(t, args, disk)[0]["estimate"].(float64); math.Abs(got/slope/factor-1) > 1e-9 {
			t.Errorf("%s: got %g, want %g", args, got, slope*factor)
		}
	}
	says(t, "trend f --quantile 0.9", []string{"the p90 is rising", "slope per 1m"}, disk)
}

func TestEstimatesHoldTheTruth(t *testing.T) {
	const n = 1000
	noise, input := made("y", process.AR(0.5), 1, n), made("x", process.Uniform().Times(4), 2, n)
	wave := make([]float64, n)
	for i := range wave {
		wave[i] = math.Cos(2*math.Pi*float64(i)/20) + 0.002*float64(i)
	}
	covered(t, "regression f --trend --per 1000 --cycle 20s", 3, map[string]float64{"x": 3, "trend per 1,000 values": 2, "sine of 20s": 0, "cosine of 20s": 1},
		noise.plus(3, input.values).plus(1, wave), input)
	covered(t, "smooth f --response y --at 1.5,2.5", 2, map[string]float64{"1.5": 4.5, "2.5": 7.5}, input, noise.plus(3, input.values))
	covered(t, "autoregression f --order 2", 0.6, map[string]float64{"ar:1": 0.5, "ar:2": 0}, noise)
	// The spectral distribution of an AR(1) series is an arctangent.
	covered(t, "band f --longer-than 4s", 0.3, map[string]float64{"share": 2 / math.Pi * math.Atan(3)}, noise)
	covered(t, "band f --longer-than 2", 0.9, map[string]float64{"variance": 1}, noise)
	covered(t, "region f --stats mean,autocorr:1", 1.2, map[string]float64{"mean": 0, "autocorr:1": 0.5}, noise)
	covered(t, "long-memory f", 3, map[string]float64{"d": 0, "ar:1": 0.5, "mean": 0}, noise)
	covered(t, "textbook f --stats mean,variance", 0.5, map[string]float64{"mean": 0, "variance": 1}, noise)

	var grid []sample
	for i := range 30 {
		grid = append(grid, made(fmt.Sprint("c", i), process.Normal().Plus(5), uint64(i), 10+i))
	}
	covered(t, "field f --stats mean,median", 0.8, map[string]float64{"mean": 5, "median": 5}, grid...)
}

func TestFindingsInWords(t *testing.T) {
	const n = 600
	a, b := made("a", process.AR(0.3), 1, n), made("b", process.AR(0.3), 2, n)
	stepped := made("stepped", process.AR(0.3).Step(200, 8).Step(400, -8), 3, n)
	moved := made("moved", process.AR(0.3).Step(240, 6), 4, n)
	follower := b.plus(1, append([]float64{0}, a.values[:n-1]...))
	reshaped := made("reshaped", process.Normal().Times(0.2), 5, n)
	for i := 303; i < n; i += 10 {
		reshaped.values[i] += 3
	}
	for _, c := range []struct {
		args    string
		file    []sample
		phrases []string
	}{
		{"segments f", []sample{a, stepped}, []string{"a: no evidence of a change", "stepped: 2 changes in the mean", "index 200 ", "index 400 "}},
		{"common-change f", []sample{a, moved}, []string{"a and moved: the mean changed at index 24"}},
		{"profile f --period 10s", []sample{a, reshaped}, []string{"a: no evidence", "changed at index 300 ", "60 periods of 10s, in 10 parts", "most 3s into"}},
		{"profile f --period 10 --points 5", []sample{reshaped}, []string{"changed at index 300 ", "in part 2"}},
		{"compare-profiles f --period 4 --components 1", []sample{a, b, sample{"wide", b.values}.plus(3, b.values)}, []string{"b: no evidence", "wide: the profiles vary differently"}},
		{"space-time f", []sample{a, b}, []string{"no evidence that a site leads"}},
		{"space-time f --lags 2", []sample{a, follower}, []string{"one site leads another"}},
		{"region f --equals 3,1", []sample{a}, []string{"the data reject"}},
		{"smooth f --at 0,99", []sample{a}, []string{"its previous value", "warning: too few values"}},
		{"long-memory f --ar 0", []sample{made("walk", process.Normal().Total(), 1, n)}, []string{"no steady FARIMA(0, d, 0) fits", "no steady mean"}},
		{"unsteady-mean f", []sample{a}, []string{"sn-dependent-wild"}},
		{"unsteady-mean f --allow changing-variance --side upper", []sample{a}, []string{"at most", "sn-wild"}},
		{"unsteady-mean f --allow persistence", []sample{made("walk", process.Normal().Total(), 1, n)}, []string{"sn-prewhitened", "too short even for"}},
		{"textbook f", []sample{made("up", process.AR(0.3).Step(300, 1), 1, n)}, []string{"CUSUM finds a change", "correlated up to lag 1"}},
	} {
		says(t, c.args, c.phrases, c.file...)
	}
}

func TestSelfNormalizedAnalysesCheckTheirFlags(t *testing.T) {
	for _, args := range []string{
		"compare f --stats trend", "trend f --quantile 95", "regression f --trim 0", "segments f --shortest 3", "smooth f --at x",
		"smooth f --bandwidth -1", "long-memory f --ar 6", "autoregression f --order 0", "region f --equals 1", "profile f --points 0",
		"compare-profiles f --components 11", "space-time f --lags 0", "unsteady-mean f --allow anything", "textbook f --lags 0",
	} {
		if o := execute(args); !o.wrongUsage {
			t.Errorf("%s: got %+v", args, o)
		}
	}
}

// Whatever the file, an analysis fails or prints JSON, which can hold no NaN.
func TestEveryAnalysisSurvivesDegenerateFiles(t *testing.T) {
	missing := slices.Repeat([]float64{math.NaN()}, 3)
	for _, file := range [][]sample{
		{{"a", missing}}, {{"a", []float64{1}}}, {{"a", missing}, {"b", []float64{1, 2, 3}}},
		{made("a", process.Constant(0.1), 1, 120), made("b", process.Constant(0.1), 1, 120)},
		{made("a", process.Normal().Times(1e200), 1, 120), made("b", process.Bernoulli(0.02), 1, 120)},
	} {
		for _, args := range []string{
			"compare", "trend", "segments", "common-change", "regression --trend", "smooth", "autoregression", "band", "region", "long-memory",
			"unsteady-mean", "unsteady-mean --allow persistence", "profile --period 5", "compare-profiles --period 5", "space-time", "field", "textbook",
		} {
			if o := execute(args+" f --json", file...); o.wrongUsage || o.err != nil && strings.Contains(o.err.Error(), "json") || o.err == nil && o.text == "" {
				t.Errorf("%s of %d series of %d: got %+v", args, len(file), len(file[0].values), o)
			}
		}
	}
}

func TestErrorsNameTheirCause(t *testing.T) {
	a, b := made("a", process.Normal(), 1, 200), made("b", process.Normal(), 2, 200)
	for want, o := range map[string]outcome{
		"lower --components":                           execute("compare-profiles f --period 3 --components 4", a, b),
		"huge by its previous value: values too large": execute("smooth f", made("huge", process.Normal().Times(1e200), 1, 200)),
		"blank has no values":                          execute("smooth f", sample{"blank", []float64{math.NaN()}}),
		"at most 6 series":                             execute("space-time f", a, b, sample{"c", a.values}, sample{"d", a.values}, sample{"e", a.values}, sample{"f", a.values}, sample{"g", a.values}),
	} {
		if o.err == nil || !strings.Contains(o.err.Error(), want) {
			t.Errorf("got %+v, want %q", o, want)
		}
	}
}

func TestACycleThatTheValuesCannotShowIsRefused(t *testing.T) {
	xs := made("a", process.Normal(), 1, 200)
	for _, period := range []string{"1", "2", "2s", "500ms"} {
		if o := execute("regression f --cycle "+period, xs); o.err == nil || !strings.Contains(o.err.Error(), "too short to show") {
			t.Errorf("--cycle %s: got %+v", period, o)
		}
	}
	says(t, "regression f --cycle 3", []string{"sine of 3 values"}, xs)
}
