package analyze

import (
	"fmt"

	"github.com/snstream/snstream/infer"
	"github.com/snstream/snstream/internal/human"
	"github.com/snstream/snstream/internal/settings"
)

// allowance is what an interval for the mean allows for.
type allowance string

func (a *allowance) UnmarshalText(text []byte) error {
	return settings.Choose(a, text, "changing-noise", "changing-variance", "persistence")
}

type unsteadyFlags struct {
	intervalsFlags
	seedFlag
	Allow     allowance `envconfig:"SNSTREAM_ALLOW" default:"changing-noise" arg:"NAME" desc:"changing-noise, changing-variance or persistence"`
	Bandwidth int       `envconfig:"SNSTREAM_BANDWIDTH" default:"0" arg:"N" desc:"reach of the weights of changing-noise; 0 is the cube root of the length"`
}

func unsteadyMean() analysis {
	var f unsteadyFlags
	return analysis{
		name:  "unsteady-mean",
		short: "What is the mean, if the noise changes or is very persistent?",
		long: `Print an interval for a mean that stays the same, where the noise around it is
not as analyze interval assumes. --allow says what to allow for:

  changing-noise      variance and autocorrelation change: dependent wild bootstrap
  changing-variance   only the variance changes: wild bootstrap
  persistence         autocorrelation near 1: prewhitening`,
		examples: []string{"errors.csv", "queue.csv --allow persistence --side upper --json"},
		flags:    []any{&f},
		ignored: func() []string {
			return noEffect("--bandwidth", f.Bandwidth > 0 && f.Allow != "changing-noise", fmt.Sprintf("--allow %s has no weights to spread", f.Allow))
		},
		each: f.answer,
	}
}

func (f *unsteadyFlags) answer(c *column) ([]answer, error) {
	last, simulation := len(c.values)-1, infer.Simulation{Seed: f.seed()}
	a := &intervalAnswer{Type: "interval", Source: c.Source, Statistic: "mean", Index: last, N: int64(len(c.values)), Level: f.level()}
	var fit infer.Fit
	var err error
	switch f.Allow {
	case "persistence":
		var rho float64
		a.Method = "sn-prewhitened"
		if fit, rho, err = infer.PrewhitenedMean(c.values); float64(len(c.values))*(1-rho) < 20 {
			a.Warnings = []string{fmt.Sprintf("at an autocorrelation of %s the series is too short even for prewhitening, so the interval is too narrow", human.Number(rho, 1-rho))}
		}
	case "changing-variance":
		a.Method, a.Warnings = "sn-wild", ifWandering(c.values, unsteady)
		fit, err = infer.WildMean(c.values, 1, simulation)
	default:
		a.Method, a.Warnings = "sn-dependent-wild", ifWandering(c.values, unsteady)
		fit, err = infer.WildMean(c.values, f.Bandwidth, simulation)
	}
	if err != nil {
		return nil, err
	}
	if a.bounds, err = f.bounds(fit, 0); err != nil {
		return nil, err
	}
	a.Time = c.time(last)
	return []answer{a}, nil
}
