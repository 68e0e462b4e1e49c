package analyze

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/snstream/snstream/changepoint"
	"github.com/snstream/snstream/infer"
	"github.com/snstream/snstream/online"
)

type textbookFlags struct {
	statsFlag
	intervalsFlags
	Lags int `envconfig:"SNSTREAM_LAGS" default:"1" arg:"K" desc:"lags that the test of non-correlation covers"`
}

func textbook() analysis {
	var f textbookFlags
	return analysis{
		name:  "textbook",
		short: "What do the traditional methods say, to compare with?",
		long: `Run the methods that Shao compares with, which estimate a long-run variance by
Bartlett's kernel: studentized intervals for the mean, variance, autocov:K and
autocorr:K; the CUSUM test for a change in the mean; and the studentized test of
non-correlation. Their intervals are narrower than self-normalized ones and cover
less often, and a large shift can blind CUSUM.`,
		examples: []string{"cpu.csv", "returns.csv --stats mean,autocorr:1 --lags 5 --json"},
		flags:    []any{&f},
		check:    f.check,
		each:     f.answer,
	}
}

func (f *textbookFlags) check() error {
	for _, s := range f.Stats {
		if s.Kind == online.KindPercentile || s.Kind == online.KindTrimmedMean {
			return fmt.Errorf("the textbook intervals are for the mean, variance, autocov:K and autocorr:K; use analyze interval for %v", s)
		}
	}
	return errors.Join(f.checkSteady(), within("--lags", f.Lags, 1, maxJoint))
}

func (f *textbookFlags) answer(c *column) ([]answer, error) {
	a := &textbookAnswer{termsAnswer: f.table(c, "by Bartlett's kernel", nil), Lags: f.Lags}
	for _, s := range f.Stats {
		fit, err := infer.Bartlett(c.values, s)
		terms, failure := f.terms(fit, s.String())
		if err := cmp.Or(err, failure); err != nil {
			return nil, err
		}
		a.Terms = append(a.Terms, terms...)
	}
	change, err := changepoint.TestCUSUM(c.values)
	correlation, failure := infer.TestNoncorrelationBartlett(c.values, f.Lags)
	if err := cmp.Or(err, failure); err != nil {
		return nil, err
	}
	a.CUSUM, a.ChangeIndex, a.ChangeTime, a.Noncorrelation = changeVerdict(change), change.ChangeIndex, c.time(change.ChangeIndex), verdictOf(correlation)
	return []answer{a}, nil
}

type textbookAnswer struct {
	*termsAnswer
	CUSUM          verdict   `json:"cusum"`
	ChangeIndex    int       `json:"change_index"`
	ChangeTime     time.Time `json:"change_time,omitzero"`
	Lags           int       `json:"lags"`
	Noncorrelation verdict   `json:"noncorrelation"`
}

func (a *textbookAnswer) lines() []string {
	return append(a.termsAnswer.lines(),
		a.CUSUM.either(a.Level, "CUSUM finds a change at "+place(a.ChangeIndex, a.ChangeTime), "CUSUM finds no change"),
		a.Noncorrelation.either(a.Level, fmt.Sprint("correlated up to lag ", a.Lags), fmt.Sprint("no evidence of correlation up to lag ", a.Lags)))
}
