package method_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/snstream/snstream/internal/method"
	"github.com/snstream/snstream/internal/process"
	"github.com/snstream/snstream/online"
)

func estimate(s online.Statistic, xs []float64) float64 {
	ci, _ := method.Interval(xs, s, 0.95, method.Options{})
	return ci.Estimate
}

func TestWarningsSpeakOnlyWhenTheyShould(t *testing.T) {
	spike := process.Normal().Add(process.Constant(0).Then(400, process.Constant(100).Then(1, process.Constant(0))))
	for _, c := range []struct {
		name, statistic string
		process         process.Process
		n               int
		want            []string
	}{
		{"noise", "mean", process.Normal(), 50, nil},
		{"noise near 1e9", "variance", process.AR(0.8).Plus(1e9), 1000, nil},
		{"skewed noise", "p95", process.Exponential(), 1000, nil},
		{"counts", "mean", process.Poisson(3), 3000, nil},
		{"a line", "trend", process.Normal().Add(process.Ramp(5)), 1000, nil},
		{"a cycle as long as two strides", "mean", process.Sine(32).Add(process.Normal().Times(0.1)), 2048, nil},
		{"a trimmed spike", "trimmed:10", spike, 1000, nil},
		{"a random walk", "median", process.Normal().Total(), 1000, []string{method.Wandering}},
		{"a step", "mean", process.Normal().Step(1500, 5), 3000, []string{method.Wandering}},
		{"a spike", "mean", spike, 1000, []string{method.HeavyTails}},
		{"two values beyond", "p99", process.Normal(), 200, []string{method.ThinTail}},
		{"two values below", "p1", process.Normal(), 200, []string{method.ThinTail}},
		{"fifty values beyond, in bursts of five", "p95", process.Normal().Hold(5), 1000, []string{method.ThinTail}},
		{"mostly zeros", "median", process.Spikes(0.3, 1), 1000, []string{method.Ties}},
		{"rare events", "mean", process.Bernoulli(0.004), 1000, []string{method.Ties}},
		{"a constant", "p99", process.Constant(7), 100, []string{method.ThinTail, method.Ties}},
	} {
		s, wrong := statistic(c.statistic), 0
		for seed := range uint64(40) {
			xs := c.process.Sample(seed, c.n)
			at, cut := estimate(s, xs), int(seed)*c.n/39
			got := method.Warnings(xs[:cut], xs[cut:], method.SN, s, at)
			if whole := method.Warnings(xs, nil, method.SN, s, at); !slices.Equal(got, whole) {
				t.Fatalf("%s: %q, but %q when cut at %d", c.name, whole, got, cut)
			}
			if !slices.Equal(got, c.want) {
				wrong++
			}
		}
		if wrong > 1 {
			t.Errorf("%s: %d of 40 series did not give %q", c.name, wrong, c.want)
		}
	}
}

func TestAnOldSpikeIsSeenByAReview(t *testing.T) {
	xs := process.Normal().Sample(1, 5000)
	xs[0] = -1e6
	mean := online.Statistic{}
	if got := method.Review(xs, method.SN, mean, 0); !slices.Equal(got, []string{method.HeavyTails}) {
		t.Errorf("got %q", got)
	}
	if got := method.Review(xs, method.HeavyTail, mean, 0); got != nil {
		t.Errorf("the method for heavy tails got %q", got)
	}
}

func TestWarningsAllocateNothing(t *testing.T) {
	xs := process.Pareto(1).Map(math.Floor).Total().Sample(1, 1000)
	for _, text := range statistics {
		s := statistic(text)
		for _, n := range []int{0, 1, 2, 63, 1000} {
			if allocs := testing.AllocsPerRun(3, func() { method.Warnings(xs[:n/3], xs[n/3:n], method.SN, s, 0) }); allocs > 0 {
				t.Errorf("%s of %d values: %g allocations", text, n, allocs)
			}
		}
	}
}

func BenchmarkWarnings(b *testing.B) {
	for _, n := range []int{1000, 500_000} {
		xs := process.AR(0.5).Sample(1, n)
		for _, s := range []online.Statistic{statistic("mean"), statistic("median"), statistic("p95")} {
			b.Run(fmt.Sprintf("%v/window=%d", s, n), func(b *testing.B) {
				for b.Loop() {
					method.Warnings(xs[:n/3], xs[n/3:], method.SN, s, 0)
				}
			})
		}
	}
}

func TestALongWindowIsJudgedAlikeWhereverItEnds(t *testing.T) {
	const n = 50_000
	for want, p := range map[bool]process.Process{true: process.Normal().Total(), false: process.AR(0.9)} {
		xs := p.Sample(1, 2*n)
		for end := n; end < len(xs); end += 997 {
			held := xs[end-n : end]
			judge := method.NewJudge(held[:end%n], held[end%n:], int64(end))
			if got := judge.Warnings(method.SN, online.Statistic{}, 0); slices.Contains(got, method.Wandering) != want {
				t.Fatalf("up to %d: got %q, and wandering is %t", end, got, want)
			}
		}
	}
}
