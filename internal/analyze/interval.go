package analyze

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/snstream/snstream/event"
	"github.com/snstream/snstream/internal/method"
	"github.com/snstream/snstream/online"
	"github.com/snstream/snstream/resample"
)

type intervalFlags struct {
	statsFlag
	levelFlag
	sideFlag
	bootstrapFlags
	Method method.Name `envconfig:"SNSTREAM_METHOD" default:"sn" arg:"NAME" desc:"how the interval is computed: see above"`
	Model  model       `envconfig:"SNSTREAM_MODEL" default:"ar" arg:"NAME" desc:"what heavy-tail fits to choose its block: ar, arma:P:Q or garch"`
}

func interval() analysis {
	var f intervalFlags
	return analysis{
		name:  "interval",
		short: "How well is the mean, a percentile or another statistic known?",
		long: `Print a confidence interval for a statistic of each whole series, and any
reason not to trust it.

Methods:
  sn                  self-normalized; nothing to choose (the default)
  sn-backward         the same, read from the end
  sn-average          both directions together
  sn-all              over every run of values; narrower, and slow but for the mean
  sn-lobato           Lobato's form, for variances and autocovariances
  sn-bootstrap        sn with a bootstrapped critical value; widest and safest
  block-bootstrap     circular blocks; studentized for the mean, basic otherwise
  fixed-b-bootstrap   moving blocks, at a level that allows for their size
  fixed-b-subsample   subsampling, likewise
  heavy-tail          for a mean when the variance may be infinite

To compare with: basic-bootstrap, moving-block, bootstrap-normal, subsample,
kernel and prewhitened-kernel.`,
		examples: []string{
			"latency.csv --stats mean,p95",
			"latency.csv --stats p99 --method sn-bootstrap --side upper",
			"cpu.csv --method block-bootstrap --block 24 --equal-tailed",
			"returns.csv --method heavy-tail --model garch --json",
		},
		flags:   []any{&f},
		check:   f.check,
		ignored: f.ignored,
		each: func(c *column) ([]answer, error) {
			return f.forEach(func(s online.Statistic) (answer, error) { return f.answer(c, s) })
		},
	}
}

func (f *intervalFlags) check() error {
	errs := []error{f.statsFlag.check()}
	for _, s := range f.Stats {
		errs = append(errs, method.Supports(f.Method, s))
	}
	return errors.Join(errs...)
}

func (f *intervalFlags) ignored() []string {
	subsamples := f.Method == method.Subsample || f.Method == method.FixedBSubsample || f.Method == method.HeavyTail
	return slices.Concat(
		f.bootstrapFlags.ignored(f.Method.String(), f.Method.TakesBlocks(), f.Method.TakesBlocks() && !subsamples, f.side()),
		noEffect("--model", f.Model != model{} && (f.Method != method.HeavyTail || f.Block > 0), "only heavy-tail fits a model, and only to choose its block"))
}

func (f *intervalFlags) answer(c *column, s online.Statistic) (answer, error) {
	o := f.options(f.side())
	o.Method, o.Model = f.Method, resample.Model(f.Model)
	ci, block, err := method.IntervalAndBlock(c.values, s, f.level(), o)
	if err != nil {
		return nil, err
	}
	last := len(c.values) - 1
	return &intervalAnswer{
		Type: "interval", Source: c.Source, Statistic: s.String(), Method: f.Method.String(),
		Time: c.time(last), Index: last, N: ci.N, Level: f.level(), bounds: boundsOf(ci),
		Block: block, Warnings: method.Review(c.values, f.Method, s, ci.Estimate),
	}, nil
}

// model is a [resample.Model] as a flag.
type model resample.Model

func (m *model) UnmarshalText(text []byte) error {
	*m = model{GARCH: strings.EqualFold(string(text), "garch")}
	_, _ = fmt.Sscanf(strings.ToLower(string(text)), "arma:%d:%d", &m.AR, &m.MA)
	if !strings.EqualFold(m.String(), string(text)) || min(m.AR, m.MA) < 0 || max(m.AR, m.MA) > 20 {
		return errors.New("use ar, garch, or arma:P:Q with orders up to 20, as in arma:1:1")
	}
	return nil
}

func (m model) String() string {
	switch m {
	case model{}:
		return "ar"
	case model{GARCH: true}:
		return "garch"
	}
	return fmt.Sprintf("arma:%d:%d", m.AR, m.MA)
}

// An intervalAnswer has the fields of an [event.Interval], and may be one-sided.
type intervalAnswer struct {
	Type string `json:"type"`
	event.Source
	Statistic string    `json:"statistic"`
	Method    string    `json:"method"`
	Time      time.Time `json:"time,omitzero"`
	Index     int       `json:"index"`
	N         int64     `json:"n"`
	Level     float64   `json:"level"`
	bounds
	Block    int      `json:"block,omitzero"`
	Warnings []string `json:"warnings,omitempty"`
}

func (a *intervalAnswer) lines() []string {
	name := a.Statistic
	if name == "trend" {
		name = "trend per value"
	}
	first := fmt.Sprintf("%s %s (%s)", name, a.describe(a.Level), basis(int(a.N), a.Method, a.Block))
	return append([]string{first}, cautions(a.Warnings)...)
}
