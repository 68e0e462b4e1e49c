package analyze

import (
	"errors"
	"fmt"
	"strings"

	"github.com/snstream/snstream/event"
	"github.com/snstream/snstream/internal/human"
	"github.com/snstream/snstream/internal/settings"
	"github.com/snstream/snstream/resample"
)

type relateFlags struct {
	levelFlag
	sideFlag
	bootstrapFlags
	Response     string           `envconfig:"SNSTREAM_RESPONSE" arg:"SERIES" desc:"series to explain by the others (default the first)"`
	Method       regressionMethod `envconfig:"SNSTREAM_METHOD" default:"block-bootstrap" arg:"NAME" desc:"block-bootstrap (studentized), basic-bootstrap, kernel or prewhitened-kernel"`
	Restrictions restrictions     `envconfig:"SNSTREAM_RESTRICT" arg:"EQUATIONS" desc:"equations between coefficients to test together, such as 'a=0, b-2*c=1'"`
}

func relate() analysis {
	var f relateFlags
	return analysis{
		name:  "relate",
		short: "How does one series move with the others?",
		long: `Regress one series on the file's other series by least squares, with Romano and
Wolf's studentized block bootstrap for each coefficient. The series are paired by
time, or by row where they have none, and should all be steady: two series that
both drift will seem related whether they are or not.

--restrict tests equations between the coefficients, by the bootstrap of the Wald
statistic. A coefficient goes by its series' name, or by "constant".`,
		examples: []string{
			"service.csv --response latency",
			"service.csv --response latency --restrict 'reads=writes'",
			"service.csv --method prewhitened-kernel --column latency,cpu",
		},
		flags:    []any{&f},
		ignored:  f.ignored,
		together: f.answer,
	}
}

func (f *relateFlags) ignored() []string {
	// The test of restrictions is a bootstrap under every method.
	resamples := f.Method == "block-bootstrap" || f.Method == "basic-bootstrap" || len(f.Restrictions) > 0
	return f.bootstrapFlags.ignored(string(f.Method), resamples, resamples, f.side())
}

type regressionMethod string

func (m *regressionMethod) UnmarshalText(text []byte) error {
	return settings.Choose(m, text, "block-bootstrap", "basic-bootstrap", "kernel", "prewhitened-kernel")
}

func (m regressionMethod) resampling() resample.Method {
	return map[regressionMethod]resample.Method{
		"block-bootstrap": resample.StudentizedBootstrap, "basic-bootstrap": resample.BasicBootstrap,
		"kernel": resample.Kernel, "prewhitened-kernel": resample.PrewhitenedKernel,
	}[m]
}

// constantTerm is the name of a regression's first coefficient.
const constantTerm = "constant"

// maxRegressors bounds the work, which grows with their cube.
const maxRegressors = 20

func (f *relateFlags) answer(all columns) ([]answer, error) {
	all, err := all.headedBy(f.Response)
	if err == nil {
		all, err = all.several(maxRegressors + 1)
	}
	if err != nil {
		return nil, err
	}
	response, names := all[0], []string{constantTerm}
	var regressors [][]float64
	for _, c := range all[1:] {
		regressors, names = append(regressors, c.values), append(names, c.Series)
	}
	fit, err := resample.Regress(response.values, regressors...)
	if err != nil {
		return nil, fmt.Errorf("%s on %s: %w", all.names()[0], list(all[1:].names(), "and"), err)
	}
	a := &relateAnswer{Source: response.Source, Method: string(f.Method), N: len(response.values), Level: f.level()}
	if len(f.Restrictions) > 0 {
		if a.Restrictions, err = f.test(fit, all[1:]); err != nil {
			return nil, fmt.Errorf("--restrict: %w", err)
		}
	}
	for j, name := range names {
		weights := make([]float64, len(names))
		weights[j] = 1
		result, err := fit.Interval(weights, f.Method.resampling(), f.level(), f.options(f.side()).Resampling())
		if err != nil {
			return nil, err
		}
		a.Coefficients = append(a.Coefficients, relation{name, boundsOf(result.Interval), result.Block})
	}
	for _, c := range all {
		a.Warnings = append(a.Warnings, ifWandering(c.values, c.Series+" wanders or shifts, which can feign a relation; relate the series' increases instead")...)
	}
	return []answer{a}, nil
}

func (f *relateFlags) test(fit *resample.Regression, regressors columns) (*restrictionsTest, error) {
	var equations []resample.Restriction
	var errs []error
	for _, r := range f.Restrictions {
		equation, err := r.resolve(regressors)
		equations, errs = append(equations, equation), append(errs, err)
	}
	if err := errors.Join(errs...); err != nil {
		return nil, err
	}
	wald, err := fit.Test(equations, f.level(), resample.Options{Block: f.Block, Resamples: f.Resamples, Seed: f.seed()})
	return &restrictionsTest{f.Restrictions.String(), verdict{clamped(wald.Statistic), wald.PValue}, wald.Block}, err
}

type relateAnswer struct {
	event.Source
	Method       string            `json:"method"`
	N            int               `json:"n"`
	Level        float64           `json:"level"`
	Coefficients []relation        `json:"coefficients"`
	Restrictions *restrictionsTest `json:"restrictions,omitempty"`
	Warnings     []string          `json:"warnings,omitempty"`
}

type relation struct {
	Name string `json:"name"`
	bounds
	Block int `json:"block,omitzero"`
}

type restrictionsTest struct {
	Hypothesis string `json:"hypothesis"`
	verdict
	Block int `json:"block"`
}

func (a *relateAnswer) lines() []string {
	lines := []string{
		fmt.Sprintf("change for one unit of each other series (%s)", basis(a.N, a.Method, 0)),
		"\tcoefficient\t" + human.Percent(a.Level) + " interval",
	}
	for _, c := range a.Coefficients {
		estimate, reach := c.texts()
		line := strings.Join([]string{c.Name, estimate, reach}, "\t")
		if c.Block > 0 {
			line += fmt.Sprint("\tblocks of ", c.Block)
		}
		lines = append(lines, line)
	}
	if r := a.Restrictions; r != nil {
		lines = append(lines, r.either(a.Level, "the data reject "+r.Hypothesis, "no evidence against "+r.Hypothesis))
	}
	return append(lines, cautions(a.Warnings)...)
}
