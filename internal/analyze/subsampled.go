package analyze

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/snstream/snstream/event"
	"github.com/snstream/snstream/internal/human"
	"github.com/snstream/snstream/internal/settings"
	"github.com/snstream/snstream/resample"
)

// subsampleFlags are those of the confidence sets that come from subsampling twice.
type subsampleFlags struct {
	levelFlag
	blockFlag
	Second int             `envconfig:"SNSTREAM_SECOND_BLOCK" default:"0" arg:"N" desc:"window of the second subsampling; 0 lets the data choose"`
	Method subsampleMethod `envconfig:"SNSTREAM_METHOD" default:"fixed-b-subsample" arg:"NAME" desc:"fixed-b-subsample, or subsample for no second stage"`
}

type subsampleMethod string

func (m *subsampleMethod) UnmarshalText(text []byte) error {
	return settings.Choose(m, text, "fixed-b-subsample", "subsample")
}

func (f *subsampleFlags) arguments() (resample.Method, float64, resample.Options) {
	m, o := resample.FixedBSubsample, resample.Options{Block: f.Block}
	if f.Method == "subsample" {
		m = resample.Subsample
	}
	if f.Second > 0 {
		o.Candidates = []int{f.Second}
	}
	return m, f.level(), o
}

// A confidenceSet is all that lies within Radius of an estimate.
type confidenceSet struct {
	event.Source
	Method   string   `json:"method"`
	N        int      `json:"n"`
	Level    float64  `json:"level"`
	Radius   float64  `json:"radius"`
	Block    int      `json:"block"`
	Second   int      `json:"second_block,omitzero"`
	Warnings []string `json:"warnings,omitempty"`
}

func (f *subsampleFlags) set(c *column, radius float64, block, second int) confidenceSet {
	warnings := ifWandering(c.values, "the series wanders or shifts, so these bounds are too narrow; analyze a steady part of it")
	return confidenceSet{c.Source, string(f.Method), len(c.values), f.level(), radius, block, second, warnings}
}

func (f *subsampleFlags) ignored() []string {
	return noEffect("--second-block", f.Second > 0 && f.Method == "subsample", "method subsample has no second stage")
}

func joint() analysis {
	var f struct {
		subsampleFlags
		Stats settings.Statistics `envconfig:"SNSTREAM_STATS" default:"mean,median" arg:"LIST" desc:"statistics of one unit, such as median,p90,p99"`
	}
	return analysis{
		name:  "joint",
		short: "How far can several statistics be off, all together?",
		long: `Print one distance within which several statistics lie of their estimates, by
Shao and Politis's double subsampling. The region is a ball, so the statistics
should have the same unit.`,
		examples: []string{"latency.csv", "latency.csv --stats median,p90,p95 --json"},
		flags:    []any{&f},
		ignored:  f.ignored,
		check:    func() error { return (&statsFlag{f.Stats}).checkSteady() },
		each: func(c *column) ([]answer, error) {
			m, level, o := f.arguments()
			region, err := resample.JointRegion(c.values, f.Stats, m, level, o)
			if err != nil {
				return nil, err
			}
			a := &jointAnswer{confidenceSet: f.set(c, region.Radius, region.Block, region.SecondBlock), Estimates: region.Centre}
			for _, s := range f.Stats {
				a.Statistics = append(a.Statistics, s.String())
			}
			return []answer{a}, nil
		},
	}
}

type jointAnswer struct {
	confidenceSet
	Statistics []string  `json:"statistics"`
	Estimates  []float64 `json:"estimates"`
}

func (a *jointAnswer) lines() []string {
	estimates := make([]string, len(a.Estimates))
	for j, estimate := range a.Estimates {
		estimates[j] = a.Statistics[j] + " " + human.Number(estimate, a.Radius)
	}
	first := fmt.Sprintf("%s, together within %s with %s confidence (%s)",
		list(estimates, "and"), human.Number(a.Radius, 0), human.Percent(a.Level), basis(a.N, a.Method, a.Block))
	return append([]string{first}, cautions(a.Warnings)...)
}

func distribution() analysis {
	var f subsampleFlags
	return analysis{
		name:  "distribution",
		short: "What share of the values lies below each level?",
		long: `Print the distribution function of each series, with a band that holds at every
level at once, by Shao and Politis's double subsampling. The table shows a few
levels, and --json gives every step.`,
		examples: []string{"latency.csv", "latency.csv --level 0.9 --json"},
		flags:    []any{&f},
		ignored:  f.ignored,
		each: func(c *column) ([]answer, error) {
			m, level, o := f.arguments()
			band, err := resample.DistributionBand(c.values, m, level, o)
			if err != nil {
				return nil, err
			}
			a := f.band(c, band, "share of the values", "at most")
			var shown []float64
			for _, share := range []float64{0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99} {
				i, _ := slices.BinarySearch(band.Y, share)
				shown = append(shown, band.X[i])
			}
			shown, detail := slices.Compact(shown), math.Inf(1)
			for i := 1; i < len(shown); i++ {
				detail = min(detail, shown[i]-shown[i-1])
			}
			for _, x := range shown {
				a.show(human.Number(x, min(detail, math.Abs(x))), band, x)
			}
			return []answer{a}, nil
		},
	}
}

func cycles() analysis {
	var f subsampleFlags
	return analysis{
		name:  "cycles",
		short: "How much of the variance comes from slow and from fast cycles?",
		long: `Print the share of each series' variance that lies in cycles of a given length or
longer, with a band that holds at every length at once: the normalized spectral
distribution, by Shao and Politis's double subsampling. In white noise, cycles of
at least p values make up 2/p of the variance. --json gives every step, by
frequency 2π/p.`,
		examples: []string{"traffic.csv", "traffic.csv --block 336 --json"},
		flags:    []any{&f},
		ignored:  f.ignored,
		each: func(c *column) ([]answer, error) {
			m, level, o := f.arguments()
			band, err := resample.SpectralBand(c.values, m, level, o)
			if err != nil {
				return nil, err
			}
			a, step := f.band(c, band, "share of the variance", "in cycles of at least"), c.step()
			for period := int64(4); period <= int64(len(c.values)/4); period *= 2 {
				label := human.Count(period, "value")
				if step > 0 {
					label += " (" + human.Duration(time.Duration(period)*step) + ")"
				}
				a.show(label, band, 2*math.Pi*(1/float64(period)))
			}
			return []answer{a}, nil
		},
	}
}

type bandAnswer struct {
	confidenceSet
	X      []float64 `json:"x"`
	Shares []float64 `json:"shares"`

	table []string
}

func (f *subsampleFlags) band(c *column, b resample.Band, subject, heading string) *bandAnswer {
	a := &bandAnswer{confidenceSet: f.set(c, b.Radius, b.Block, b.SecondBlock), X: b.X, Shares: b.Y}
	a.table = []string{
		fmt.Sprintf("%s, everywhere within %.1f points (%s)", subject, 100*b.Radius, basis(a.N, a.Method, a.Block)),
		heading + "\tshare\t" + human.Percent(a.Level) + " band",
	}
	return a
}

func (a *bandAnswer) show(label string, b resample.Band, x float64) {
	share, lower, upper := b.At(x)
	a.table = append(a.table, fmt.Sprintf("%s\t%.1f%%\t%.1f%% to %.1f%%", label, 100*share, 100*lower, 100*upper))
}

func (a *bandAnswer) lines() []string { return slices.Concat(a.table, cautions(a.Warnings)) }
