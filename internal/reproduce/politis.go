package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"sync"

	"github.com/snstream/snstream/internal/process"
	"github.com/snstream/snstream/online"
	"github.com/snstream/snstream/resample"
	"gonum.org/v1/gonum/stat/distuv"
)

func shaoPolitis() []table { return []table{fixedBQuantiles(), fixedBIntervals(), fixedBSets()} }

// fixedBQuantiles counts p-values as the paper does. Package resample's own table
// of these laws is made in another way.
func fixedBQuantiles() table {
	t := table{
		paper: "shao-politis", name: "1", title: "Shao and Politis, Table 1: quantiles of the fixed-b p-values",
		design: "The paper's fitted quadratics, at four values of b, against quantiles of p-values from 1,000 normal values " +
			"and 1,000 resamples. G is subsampling and H the moving block bootstrap; a tilde marks the symmetric p-value.",
		corner: "law, α", decimals: 4, theirs: 50_000,
	}
	const rough = "The paper's quadratics for the bootstrap fit its own simulations only roughly (R² from 0.96 to 0.99), " +
		"but that does not account for the whole gap, and the rest is unexplained. Package resample's table, from a " +
		"second and different simulation, sides with ours, and its intervals cover at their level on normal noise."
	fits := []struct {
		law           string
		alpha, a1, a2 float64
	}{
		{"G", 0.05, -0.2289, -0.1325}, {"G", 0.1, -0.1039, -0.8407}, {"G~", 0.05, -0.3929, 0.6394}, {"G~", 0.1, -0.3285, -0.4088},
		{"H", 0.05, -0.3431, 0.5766}, {"H", 0.1, -0.4079, 0.2256}, {"H~", 0.05, -0.2121, 0.2624}, {"H~", 0.1, -0.2461, 0.1174},
	}
	for _, b := range []float64{0.05, 0.1, 0.15, 0.2} {
		s := scenario{replications: 20_000, trial: func(r *rand.Rand) ([]float64, error) { return nullPValues(r, b), nil }}
		for _, fit := range fits {
			c := cell{row: fmt.Sprint(fit.law, ", ", fit.alpha), column: fmt.Sprint("b = ", b), published: max(0, fit.alpha+fit.a1*b+fit.a2*b*b)}
			if fit.law[0] == 'H' {
				c.reason = rough
			} else if c.published == 0 {
				c.reason = "The fitted quadratic falls just below 0 here, where the quantile is small but positive."
			}
			s.cells = append(s.cells, c)
		}
		s.summarize = func(outcomes [][]float64) (quantiles []estimate) {
			for k, fit := range fits {
				quantiles = append(quantiles, quantileOf(outcomes[k/2], fit.alpha))
			}
			return quantiles
		}
		if b == 0.1 {
			s.quick = 2000
		}
		t.scenarios = append(t.scenarios, s)
	}
	return t
}

// nullPValues returns one draw each of G, G̃, H and H̃.
func nullPValues(r *rand.Rand, b float64) []float64 {
	const n, resamples = 1000, 1000
	sums, l := make([]float64, n+1), int(math.Round(b*n))
	for t := range n {
		sums[t+1] = sums[t] + r.NormFloat64()
	}
	p, observed, starts := make([]float64, 4), sums[n]/math.Sqrt(n), n-l+1
	count := func(p []float64, root float64, of int) {
		p[0] += hit(root >= observed) / float64(of)
		p[1] += hit(math.Abs(root) >= math.Abs(observed)) / float64(of)
	}
	for t := range starts {
		count(p, (sums[t+l]-sums[t]-b*sums[n])/math.Sqrt(float64(l)), starts)
	}
	for range resamples {
		total := 0.0
		for left := n; left > 0; left -= l {
			t := r.IntN(starts)
			total += sums[t+min(l, left)] - sums[t]
		}
		count(p[2:], (total-sums[n])/math.Sqrt(n), resamples)
	}
	return p
}

// longRunValue returns a function that gives a statistic of a process, from one
// series so long that its error is a fortieth of that in a study.
func longRunValue(p process.Process, s online.Statistic) func() float64 {
	return sync.OnceValue(func() float64 {
		estimator, _ := online.New(s)
		for _, x := range p.Sample(1, 320_000) {
			estimator.Add(x)
		}
		return estimator.Estimate()
	})
}

func fixedBIntervals() table {
	t := table{
		paper: "shao-politis", name: "intervals", title: "Shao and Politis, Figures 1 to 5: fixed-b intervals",
		design: "Coverage of symmetric 95% intervals from 100 values, in percent, with 499 resamples. The paper plots these " +
			"and prints no figures. It finds that calibration raises coverage, by more for longer blocks, at a little more width.",
		corner: "model, statistic, block", percent: true, decimals: 1,
	}
	normal, skewed := process.Normal(), process.Exponential().Plus(-1)
	for _, m := range []struct {
		name string
		process.Process
	}{
		{"independent", normal}, {"AR(0.5)", filtered(normal, 0.5, 0)}, {"AR(0.8)", filtered(normal, 0.8, 0)},
		{"MA(−0.5)", filtered(normal, 0, -0.5)}, {"exponential AR(0.5)", filtered(skewed, 0.5, 0)},
		{"sine", iterated(normal, func(x float64) float64 { return 0.6 * math.Sin(x) })},
		{"threshold", iterated(normal, func(x float64) float64 { return 0.3*max(x, 0) + 0.8*min(x, 0) })},
	} {
		for _, statistic := range []online.Statistic{{}, {Kind: online.KindTrimmedMean, P: 0.25}} {
			for _, block := range []int{8, 16} {
				t.scenarios = append(t.scenarios, fixedBScenario(m.name, m.Process, statistic, block))
			}
		}
	}
	return t
}

func fixedBScenario(name string, p process.Process, statistic online.Statistic, block int) scenario {
	truth := longRunValue(p, statistic)
	cells := ours(fmt.Sprintf("%s, %v, %d", name, statistic, block),
		"subsampling", "fixed-b", "ratio of widths", "bootstrap", "fixed-b bootstrap", "ratio of their widths")
	cells[2].plain, cells[5].plain = true, true
	return scenario{
		cells: cells, replications: 1000,
		trial: func(r *rand.Rand) ([]float64, error) {
			xs, outcomes := drawn(p, r, 100), []float64(nil)
			o := resample.Options{Block: block, Resamples: 499, Seed: r.Uint64(), Threads: 1}
			for _, m := range []resample.Method{resample.Subsample, resample.FixedBSubsample, resample.MovingBlock, resample.FixedBBootstrap} {
				result, err := resample.Interval(xs, statistic, m, 0.95, o)
				if err != nil {
					return nil, err
				}
				outcomes = append(outcomes, holds(result.Interval, truth()), result.Upper-result.Lower)
			}
			return outcomes, nil
		},
		summarize: func(o [][]float64) []estimate {
			return []estimate{meanOf(o[0]), meanOf(o[2]), ratioOf(o[3], o[1]), meanOf(o[4]), meanOf(o[6]), ratioOf(o[7], o[5])}
		},
	}
}

// A confidenceSet says whether a region or a band from an AR(ρ) series of
// variance 1 holds the truth, and gives its radius.
type confidenceSet func(xs []float64, rho float64, m resample.Method, o resample.Options) (covered bool, radius float64, err error)

func meanAndMedianSet(xs []float64, _ float64, m resample.Method, o resample.Options) (bool, float64, error) {
	region, err := resample.JointRegion(xs, []online.Statistic{{}, percentileOf(0.5)}, m, 0.95, o)
	return region.Contains(0, 0), region.Radius, err
}

func distributionSet(xs []float64, _ float64, m resample.Method, o resample.Options) (bool, float64, error) {
	band, err := resample.DistributionBand(xs, m, 0.95, o)
	return bandHolds(band, distuv.UnitNormal.CDF), band.Radius, err
}

func spectrumSet(xs []float64, rho float64, m resample.Method, o resample.Options) (bool, float64, error) {
	band, err := resample.SpectralBand(xs, m, 0.95, o)
	return bandHolds(band, func(frequency float64) float64 {
		return 2 / math.Pi * math.Atan((1+rho)/(1-rho)*math.Tan(frequency/2))
	}), band.Radius, err
}

func bandHolds(band resample.Band, truth func(float64) float64) bool {
	below := 0.0
	for i, x := range band.X {
		if max(truth(x)-below, band.Y[i]-truth(x)) > band.Radius {
			return false
		}
		below = band.Y[i]
	}
	return true
}

func fixedBSets() table {
	t := table{
		paper: "shao-politis", name: "bands", title: "Shao and Politis, Figures 6 to 9: regions and bands",
		design: "Coverage of 95% sets from 200 values of a normal AR(ρ), in percent. The second window is fixed (15 for the " +
			"region, 30 for a band) or chosen from the data. The paper plots these and prints no figures. It finds that " +
			"calibration helps most under positive dependence. Our default block is 10, or 28 for the spectrum.",
		corner: "set, ρ, block", percent: true, decimals: 1,
	}
	for _, set := range []struct {
		name   string
		second int
		confidenceSet
	}{{"mean and median", 15, meanAndMedianSet}, {"distribution", 30, distributionSet}, {"spectrum", 30, spectrumSet}} {
		for _, rho := range []float64{-0.6, 0, 0.5, 0.8} {
			for _, block := range []int{10, 30} {
				cells := ours(fmt.Sprintf("%s, %g, %d", set.name, rho, block), "traditional", "calibrated, fixed", "calibrated, chosen", "ratio of radii")
				cells[3].plain = true
				t.scenarios = append(t.scenarios, scenario{
					cells: cells, replications: 200,
					trial: func(r *rand.Rand) (outcomes []float64, _ error) {
						xs, m := drawn(process.AR(rho), r, 200), resample.Subsample
						for _, seconds := range [][]int{nil, {set.second}, nil} {
							covered, radius, err := set.confidenceSet(xs, rho, m, resample.Options{Block: block, Candidates: seconds, Threads: 1})
							if err != nil {
								return nil, err
							}
							m, outcomes = resample.FixedBSubsample, append(outcomes, hit(covered), radius)
						}
						return outcomes, nil
					},
					summarize: func(o [][]float64) []estimate {
						return []estimate{meanOf(o[0]), meanOf(o[2]), meanOf(o[4]), ratioOf(o[5], o[1])}
					},
				})
			}
		}
	}
	return t
}
