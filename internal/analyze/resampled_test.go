package analyze

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/snstream/snstream/event"
	"github.com/snstream/snstream/internal/process"
	"gonum.org/v1/gonum/floats"
)

func TestRelate(t *testing.T) {
	reads, writes, latency := process.AR(0.5).Sample(1, 120), process.AR(0.5).Sample(2, 120), process.AR(0.5).Times(0.01).Plus(5).Sample(4, 120)
	floats.AddScaled(latency, 2, reads)
	floats.AddScaled(latency, 4, writes)
	writes[7] = math.NaN()
	file := []sample{{"reads", reads}, {"latency", latency}, {"writes", writes}}
	const args = "relate f --response latency --block 6 --resamples 199"

	got := objects(t, args, file...)[0]
	for j, want := range []float64{5, 2, 4} {
		c := got["coefficients"].([]any)[j].(map[string]any)
		if c["name"] != []string{"constant", "reads", "writes"}[j] || math.Abs(c["lower"].(float64)-want) > 0.01 || math.Abs(c["upper"].(float64)-want) > 0.01 || got["n"] != 119.0 {
			t.Errorf("got %v in %v, want %g", c, got, want)
		}
	}
	says(t, args+" --restrict writes=2*reads,constant=5", []string{"no evidence against writes = 2*reads, constant = 5"}, file...)
	says(t, args+" --restrict writes=reads", []string{"the data reject writes = reads"}, file...)
	says(t, "relate f --method kernel", []string{"warning: total wanders"}, file[0], sample{"total", process.Ramp(1).Sample(1, 120)})

	for want, o := range map[string]outcome{
		"two series or more":        execute("relate f", file[0]),
		"the file has reads and":    execute("relate f --response cpu", file[:2]...),
		"singular":                  execute("relate f", file[1], file[0], sample{"copy", reads}),
		"are constant, reads and w": execute(args+" --restrict cpu=0", file...),
	} {
		if o.err == nil || !strings.Contains(o.err.Error(), want) {
			t.Errorf("got %+v, want %q", o, want)
		}
	}
}

func TestRestrictionsReadNamesWithSigns(t *testing.T) {
	var regressors columns
	for _, name := range []string{"a", "a-b", `b{x="1",y="2"}`, "5xx"} {
		regressors = append(regressors, &column{Source: event.Source{Series: name}})
	}
	for text, want := range map[string][]float64{ // the weights, then the value
		"a=0":                          {0, 1, 0, 0, 0, 0},
		"a-b = -a + 1e-1":              {0, 1, 1, 0, 0, 0.1},
		`2 * b{x="1",y="2"} - 3 = 5xx`: {0, 0, 0, 2, -1, 3},
		"constant-.5*a=2":              {1, -0.5, 0, 0, 0, 2},
	} {
		var parsed restrictions
		if err := parsed.UnmarshalText([]byte(text)); err != nil || len(parsed) != 1 {
			t.Fatalf("%s: got %v, %v", text, parsed, err)
		}
		if got, err := parsed[0].resolve(regressors); err != nil || !slices.Equal(append(got.Weights, got.Value), want) {
			t.Errorf("%s: got %v, %v; want %v", text, got, err, want)
		}
	}
}

func TestConfidenceSets(t *testing.T) {
	// A hundred values each of 1, 2, 3 and 4, in a cycle of eight.
	file := sample{"x", slices.Repeat([]float64{1, 2, 3, 4, 4, 3, 2, 1}, 50)}
	says(t, "joint f --stats mean,p10", []string{"x: mean 2.5 and p10 1, together within"}, file)
	says(t, "distribution f", []string{"\n  1        25.0%", "\n  3        75.0%"}, file)
	says(t, "cycles f", []string{"8 values (8s)          99.", "16 values (16s)        0.0%"}, file)
	for _, name := range []string{"joint", "distribution", "cycles"} {
		twice, once := objects(t, name+" f --block 30 --second-block 50", file)[0], objects(t, name+" f --method subsample", file)[0]
		if twice["block"] != 30.0 || twice["second_block"] != 50.0 || once["second_block"] != nil || !(once["radius"].(float64) > 0) {
			t.Errorf("%s: got %v and %v", name, twice, once)
		}
	}
}
