// Package method names the ways to compute an interval, for the daemon and for
// `snstream analyze interval`, and says when an interval should not be trusted.
package method

import (
	"fmt"
	"slices"
	"strings"

	"github.com/snstream/snstream/infer"
	"github.com/snstream/snstream/online"
	"github.com/snstream/snstream/resample"
	"github.com/snstream/snstream/window"
)

// A Name is one method. The zero value is sn.
type Name uint8

// The methods.
const (
	SN Name = iota
	SNBackward
	SNAll
	SNAverage
	SNLobato
	SNBootstrap
	BlockBootstrap
	FixedBSubsample
	FixedBBootstrap
	HeavyTail
	BasicBootstrap
	MovingBlock
	BootstrapNormal
	Subsample
	Kernel
	PrewhitenedKernel
)

// A scope is the statistics that a method takes.
type scope struct {
	kinds []online.Kind
	text  string
}

var (
	moments    = scope{[]online.Kind{online.KindMean, online.KindVariance, online.KindAutocovariance, online.KindAutocorrelation}, "the mean, variance, autocov:K and autocorr:K"}
	stationary = scope{slices.Concat(moments.kinds, []online.Kind{online.KindPercentile, online.KindTrimmedMean}), "every statistic but trend"}
	everything = scope{slices.Concat(stationary.kinds, []online.Kind{online.KindTrend}), "every statistic"}
	meanAlone  = scope{[]online.Kind{online.KindMean}, "the mean"}
)

type definition struct {
	text       string
	scope      scope
	normalizer infer.Normalizer // up to SNLobato
	resampling resample.Method  // after it
}

var definitions = [...]definition{
	SN:                {text: "sn", scope: everything, normalizer: infer.Forward},
	SNBackward:        {text: "sn-backward", scope: everything, normalizer: infer.Backward},
	SNAll:             {text: "sn-all", scope: stationary, normalizer: infer.AllSubsamples},
	SNAverage:         {text: "sn-average", scope: everything, normalizer: infer.Average},
	SNLobato:          {text: "sn-lobato", scope: moments, normalizer: infer.Lobato},
	SNBootstrap:       {text: "sn-bootstrap", scope: stationary, resampling: resample.SelfNormalizedBootstrap},
	BlockBootstrap:    {text: "block-bootstrap", scope: stationary, resampling: resample.StudentizedBootstrap},
	FixedBSubsample:   {text: "fixed-b-subsample", scope: stationary, resampling: resample.FixedBSubsample},
	FixedBBootstrap:   {text: "fixed-b-bootstrap", scope: stationary, resampling: resample.FixedBBootstrap},
	HeavyTail:         {text: "heavy-tail", scope: meanAlone, resampling: resample.HeavyTail},
	BasicBootstrap:    {text: "basic-bootstrap", scope: stationary, resampling: resample.BasicBootstrap},
	MovingBlock:       {text: "moving-block", scope: stationary, resampling: resample.MovingBlock},
	BootstrapNormal:   {text: "bootstrap-normal", scope: stationary, resampling: resample.BootstrapNormal},
	Subsample:         {text: "subsample", scope: stationary, resampling: resample.Subsample},
	Kernel:            {text: "kernel", scope: meanAlone, resampling: resample.Kernel},
	PrewhitenedKernel: {text: "prewhitened-kernel", scope: meanAlone, resampling: resample.PrewhitenedKernel},
}

func (n Name) String() string { return definitions[n].text }

// Names lists every method.
func Names() []Name {
	names := make([]Name, len(definitions))
	for i := range names {
		names[i] = Name(i)
	}
	return names
}

// UnmarshalText reads a method's name, in any letter case.
func (n *Name) UnmarshalText(text []byte) error {
	var texts []string
	for _, name := range Names() {
		if strings.EqualFold(name.String(), string(text)) {
			*n = name
			return nil
		}
		texts = append(texts, name.String())
	}
	last := len(texts) - 1
	return fmt.Errorf("use %s or %s", strings.Join(texts[:last], ", "), texts[last])
}

// TakesBlocks reports whether the method has a block size.
func (n Name) TakesBlocks() bool { return n > SNLobato && n < Kernel }

// Supports returns an error if the method gives no interval for the statistic.
func Supports(n Name, s online.Statistic) error {
	if err := s.Validate(); err != nil {
		return err
	}
	if scope := definitions[n].scope; !slices.Contains(scope.kinds, s.Kind) {
		return fmt.Errorf("method %v is for %s; use %v for %v", n, scope.text, SN, s)
	}
	return nil
}

// Options say how an interval is computed. The zero value is a two-sided one by sn.
type Options struct {
	Method Name
	Side   infer.Side
	// EqualTailed splits the chance of missing evenly between two sides. The
	// methods without blocks are symmetric and equal-tailed at once.
	EqualTailed bool

	Block     int            // 0 leaves it to the data
	Resamples int            // 0 is the default
	Model     resample.Model // that chooses the block for heavy-tail
	Seed      uint64
	Threads   int // 0 means all cores; the answer is the same for any number
}

// Resampling returns the options as package resample takes them.
func (o Options) Resampling() resample.Options {
	r := resample.Options{Side: o.Side, Block: o.Block, Resamples: o.Resamples, Model: o.Model, Seed: o.Seed, Threads: o.Threads}
	if o.EqualTailed && o.Side == infer.Both {
		r.Side = infer.EqualTailed
	}
	return r
}

// Interval returns a confidence interval for a statistic of xs, which it does not
// change. The open end of a one-sided interval is infinite.
func Interval(xs []float64, s online.Statistic, level float64, o Options) (online.Interval, error) {
	ci, _, err := IntervalAndBlock(xs, s, level, o)
	return ci, err
}

// IntervalAndBlock is Interval, and also returns the block size, or 0 if none was used.
func IntervalAndBlock(xs []float64, s online.Statistic, level float64, o Options) (online.Interval, int, error) {
	if err := Supports(o.Method, s); err != nil {
		return online.Interval{}, 0, err
	}
	d := definitions[o.Method]
	if o.Method <= SNLobato {
		ci, err := infer.Interval(xs, s, d.normalizer, level, o.Side)
		return ci, 0, err
	}
	if o.Method == BlockBootstrap && s.Kind != online.KindMean {
		d.resampling = resample.BasicBootstrap
	}
	result, err := resample.Interval(xs, s, d.resampling, level, o.Resampling())
	return result.Interval, result.Block, err
}

// Slides reports whether [Slide] gives the method's two-sided interval, which is
// then cheap enough for the hot path.
func Slides(n Name, s online.Statistic) bool {
	return n == SN || n == SNLobato && s.Kind != online.KindAutocorrelation && slices.Contains(moments.kinds, s.Kind)
}

// Slide is [Interval] for a window's values, from the summaries that it keeps.
func Slide(w *window.Window, n Name, s online.Statistic, level float64) (online.Interval, error) {
	switch {
	case !Slides(n, s):
		return online.Interval{}, fmt.Errorf("a window keeps no summary of %v by %v", s, n)
	case n == SN || s.Kind == online.KindMean:
		return w.Interval(s, level)
	}
	return w.LobatoInterval(s.Lag, level)
}
