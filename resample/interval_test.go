package resample

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/snstream/snstream/infer"
	"github.com/snstream/snstream/internal/process"
	"github.com/snstream/snstream/online"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

var (
	mean   = online.Statistic{}
	median = online.Statistic{Kind: online.KindPercentile, P: 0.5}
	sides  = []infer.Side{infer.Both, infer.EqualTailed, infer.Upper, infer.Lower}
)

func parsed(names ...string) []online.Statistic {
	statistics := make([]online.Statistic, len(names))
	for i, name := range names {
		statistics[i], _ = online.ParseStatistic(name)
	}
	return statistics
}

func near(got, want, share float64) bool {
	return got == want || math.Abs(got-want) <= share*math.Abs(want) && !math.IsInf(want, 0)
}

func checkReach(t *testing.T, name string, ci online.Interval, err error, below, above float64) {
	t.Helper()
	if err != nil || !near(ci.Estimate-ci.Lower, below, 1e-7) || !near(ci.Upper-ci.Estimate, above, 1e-7) {
		t.Errorf("%s: got %+v, %v; want %g below and %g above", name, ci, err, below, above)
	}
}

func TestIntervalsMatchTheirFormulas(t *testing.T) {
	xs := process.Queue(0.5).Plus(100).Sample(1, 73)
	tied := process.Queue(0.5).Map(func(x float64) float64 { return math.Round(8 * x) }).Sample(2, 70)
	for _, s := range parsed("mean", "median", "p90", "trimmed:25", "variance", "autocov:9", "autocorr:2") {
		for _, m := range []Method{BasicBootstrap, MovingBlock, BootstrapNormal, SelfNormalizedBootstrap, Subsample, FixedBSubsample, FixedBBootstrap, HeavyTail} {
			if m == HeavyTail && s != mean {
				continue
			}
			for _, xs := range [][]float64{xs, tied} {
				o := Options{Block: 7, Resamples: 47, Seed: 5}
				roots, scale := directRoots(xs, s, m, o)
				for _, o.Side = range sides {
					const level = 0.83
					tail := tailOf(level, o.Side)
					if f := m.fixedB(o.Block, len(xs)-s.Lag); f != nil {
						tail, _ = f.calibrate(tail, o.Side == infer.Both)
					}
					below, above := directReach(roots, scale, tail, o.Side)
					if m == BootstrapNormal {
						if o.Side == infer.Both {
							tail /= 2
						}
						half := distuv.UnitNormal.Quantile(1-tail) * stat.PopStdDev(roots, nil)
						below, above = directReach([]float64{-half, half}, 1, 0.1, o.Side)
					}
					result, err := Interval(xs, s, m, level, o)
					checkReach(t, fmt.Sprintf("%v by method %d, side %d", s, m, o.Side), result.Interval, err, below, above)
				}
			}
		}
	}
}

// A quiet block keeps its own small deviation after a huge value, and at a high level.
func TestHeavyTailsCostNoDigits(t *testing.T) {
	xs := process.Normal().Plus(1e9).Sample(1, 100)
	xs[17] = 1e15
	want, _ := directRoots(floats.AddTo(make([]float64, 100), xs, slices.Repeat([]float64{-1e9}, 100)), mean, HeavyTail, Options{Block: 8})
	got := slices.Collect(studentizedRuns(xs, stat.Mean(xs, nil), 8, make([]offsets, 8)))
	if !floats.EqualApprox(got, want, 1e-9) {
		t.Errorf("got %g, want %g", got, want)
	}
}

func TestAnswersFollowTheSeedAndTheUnitsAlone(t *testing.T) {
	xs := process.Queue(0.5).Map(func(x float64) float64 { return math.Round(1024*x) / 1024 }).Sample(3, 150)
	moved := func(shift, factor float64) []float64 {
		ys := floats.ScaleTo(make([]float64, len(xs)), factor, xs)
		floats.AddConst(shift, ys)
		return ys
	}
	for m := StudentizedBootstrap; m <= HeavyTail; m++ {
		o := Options{Resamples: 200, Trials: 30, Threads: 1}
		want, err := Interval(xs, mean, m, 0.9, o)
		o.Threads = 5
		if got, _ := Interval(xs, mean, m, 0.9, o); err != nil || got.Interval != want.Interval || got.Block != want.Block {
			t.Errorf("method %d: %+v with five threads; %+v, %v with one", m, got.Interval, want.Interval, err)
		}
		for _, move := range [][2]float64{{1e9, 1}, {0, 0x1p-40}, {0, 0x1p190}} {
			if got, err := Interval(moved(move[0], move[1]), mean, m, 0.9, o); err != nil || !near(got.Upper-got.Lower, move[1]*(want.Upper-want.Lower), 1e-6) {
				t.Errorf("method %d, moved by %g: got %+v, %v; unmoved %+v", m, move, got.Interval, err, want.Interval)
			}
		}
		o.Seed = 1
		random := !slices.Contains([]Method{Kernel, PrewhitenedKernel, Subsample, FixedBSubsample, HeavyTail}, m)
		if got, _ := Interval(xs, mean, m, 0.9, o); random && got.Interval == want.Interval {
			t.Errorf("method %d ignores the seed", m)
		}
	}
}

func TestCoversAgreesWithTheInterval(t *testing.T) {
	roots := process.Exponential().Plus(-1).Sample(1, 40)
	for _, side := range sides {
		result, _ := resampled(slices.Clone(roots), 1).result(0, 40, 1, 0.8, side)
		for _, truth := range slices.Concat(roots, []float64{-9, 9}) {
			want := result.Lower <= -truth && -truth <= result.Upper
			if got := covers(slices.Values(roots), len(roots), truth, 0.8, side); got != want {
				t.Errorf("side %d: covers says %v of %g in %+v", side, got, -truth, result.Interval)
			}
		}
	}
}

// Table 1 of Shao and Politis fits a quadratic in b to each quantile, from 50,000
// p-values. Ours are about as precise, and the two may differ by three standard
// errors. The bootstrap's laws are not compared: docs/tables.md says why.
func TestFixedBLawsMatchThePaper(t *testing.T) {
	for _, c := range []struct {
		law           *fixedBLaw
		alpha, a1, a2 float64
	}{
		{&subsampleOneSided, 0.05, -0.2289, -0.1325},
		{&subsampleOneSided, 0.1, -0.1039, -0.8407},
		{&subsampleSymmetric, 0.05, -0.3929, 0.6394},
		{&subsampleSymmetric, 0.1, -0.3285, -0.4088},
	} {
		se := math.Sqrt(2 * c.alpha * (1 - c.alpha) / 50_000)
		for b := 0.005; b < 0.2; b += 0.015 {
			if got, want := c.law.quantile(b, c.alpha), max(0, c.alpha+c.a1*b+c.a2*b*b); math.Abs(got-want) > 3*se {
				t.Errorf("%g%+g·b at b = %.3f: got %.4f, published %.4f", c.alpha, c.a1, b, got, want)
			}
		}
	}
}

// With normal noise the limit is nearly exact, so calibrated intervals must cover
// at their level where plain ones fall well short.
func TestFixedBIntervalsCover(t *testing.T) {
	const runs, level = 2500, 0.8
	for _, m := range []Method{FixedBSubsample, FixedBBootstrap} {
		covered := make([]float64, len(sides))
		for seed := range uint64(runs) {
			result, _ := Interval(process.Normal().Sample(seed, 150), mean, m, level, Options{Block: 24, Resamples: 150, Seed: seed, Threads: 1})
			for _, side := range sides {
				if ci, err := result.At(level, side); err == nil && ci.Lower <= 0 && 0 <= ci.Upper {
					covered[side] += 1.0 / runs
				}
			}
		}
		if allowed := 3.5 * math.Sqrt(level*(1-level)/runs); slices.Min(covered) < level-allowed || slices.Max(covered) > level+allowed {
			t.Errorf("method %d covers %.3f, by side", m, covered)
		}
	}
}

func TestMemoryOfAnAutoregression(t *testing.T) {
	for _, rho := range []float64{0, 0.5, 0.9} {
		if got, want := memory(process.AR(rho).Sample(1, 30_000)), 2*rho/(1-rho*rho); !near(got, want, 0.2) {
			t.Errorf("AR(%g): got %g, want %g", rho, got, want)
		}
	}
}

func TestChosenBlocksReachHighLevels(t *testing.T) {
	xs := process.AR(0.95).Sample(1, 2000)
	usual, _ := Interval(xs, median, FixedBSubsample, 0.95, Options{})
	high, err := Interval(xs, median, FixedBSubsample, 0.99, Options{Side: infer.EqualTailed})
	if err != nil || high.Block >= usual.Block {
		t.Errorf("blocks of %d at 99%%, %v; of %d at 95%%", high.Block, err, usual.Block)
	}
}

func TestErrors(t *testing.T) {
	xs := process.Normal().Sample(1, 100)
	second := func(_ any, err error) error { return err }
	for name, c := range map[string]struct{ got, want error }{
		"few values":      {second(Interval(xs[:19], median, BasicBootstrap, 0.95, Options{})), online.ErrTooFew},
		"few pairs":       {second(Interval(xs, parsed("autocov:90")[0], BasicBootstrap, 0.95, Options{})), online.ErrTooFew},
		"few resamples":   {second(Interval(xs, mean, MovingBlock, 0.99, Options{Resamples: 50})), online.ErrTooFew},
		"few subsamples":  {second(Interval(xs, mean, HeavyTail, 0.999, Options{})), online.ErrTooFew},
		"level":           {second(Interval(xs, mean, StudentizedBootstrap, 95, Options{})), online.ErrLevel},
		"huge":            {second(Interval(append(xs[:30:30], 1e300), mean, Kernel, 0.95, Options{})), online.ErrOverflow},
		"negative block":  {second(Interval(xs, mean, BasicBootstrap, 0.95, Options{Block: -1})), ErrBlock},
		"long block":      {second(Interval(xs, mean, StudentizedBootstrap, 0.95, Options{Block: 51})), ErrBlock},
		"block of one":    {second(Interval(xs, mean, HeavyTail, 0.95, Options{Block: 1})), ErrBlock},
		"bad candidate":   {second(Interval(xs, mean, StudentizedBootstrap, 0.95, Options{Candidates: []int{5, 0}})), ErrBlock},
		"beyond a fifth":  {second(Interval(xs, mean, FixedBBootstrap, 0.95, Options{Block: 21})), ErrBlock},
		"out of reach":    {second(Interval(xs, mean, FixedBSubsample, 0.98, Options{Block: 20})), ErrBlock},
		"constant blocks": {second(Interval(process.Normal().Hold(50).Sample(1, 100), mean, HeavyTail, 0.95, Options{})), ErrBlock},
		"missing":         {second(Interval(append(xs[:30:30], math.NaN()), median, BasicBootstrap, 0.95, Options{})), nil},
		"trend":           {second(Interval(xs, parsed("trend")[0], BasicBootstrap, 0.95, Options{})), nil},
		"not the mean":    {second(Interval(xs, median, HeavyTail, 0.95, Options{})), nil},
		"method":          {second(Interval(xs, mean, HeavyTail+1, 0.95, Options{})), nil},
		"side":            {second(Interval(xs, mean, BasicBootstrap, 0.95, Options{Side: infer.EqualTailed + 1})), nil},
		"two models":      {second(Interval(xs, mean, HeavyTail, 0.95, Options{Model: Model{AR: 1, GARCH: true}})), nil},
	} {
		if c.got == nil || c.want != nil && !errors.Is(c.got, c.want) {
			t.Errorf("%s: got %v, want %v", name, c.got, c.want)
		}
	}
}
