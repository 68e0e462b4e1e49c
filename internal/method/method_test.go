package method_test

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/snstream/snstream/infer"
	"github.com/snstream/snstream/internal/method"
	"github.com/snstream/snstream/internal/process"
	"github.com/snstream/snstream/online"
	"github.com/snstream/snstream/resample"
	"github.com/snstream/snstream/window"
)

var statistics = []string{"mean", "median", "variance", "autocov:2", "autocorr:1", "trimmed:10", "trend"}

func statistic(text string) online.Statistic {
	s, err := online.ParseStatistic(text)
	if err != nil {
		panic(err)
	}
	return s
}

func TestNames(t *testing.T) {
	var name method.Name
	if name.String() != "sn" {
		t.Errorf("the zero value is %v", name)
	}
	err := name.UnmarshalText([]byte("jackknife"))
	for text := range strings.FieldsSeq(`sn sn-backward sn-all sn-average sn-bootstrap sn-lobato
		block-bootstrap fixed-b-subsample fixed-b-bootstrap heavy-tail`) {
		if name.UnmarshalText([]byte(strings.ToUpper(text))) != nil || name.String() != text || !strings.Contains(err.Error(), text+",") {
			t.Errorf("%s: got %v; the list is %v", text, name, err)
		}
	}
}

// Whatever Supports admits must work on every side, and on a constant series.
func TestSupportsTellsWhatWorks(t *testing.T) {
	xs, constant := process.AR(0.5).Plus(100).Sample(1, 64), process.Constant(0.1).Sample(1, 64)
	for _, name := range method.Names() {
		for _, text := range statistics {
			s, o := statistic(text), method.Options{Method: name, Resamples: 99, Block: 5}
			want, _ := method.Interval(xs, s, 0.9, method.Options{})
			for _, o.Side = range []infer.Side{infer.Both, infer.Upper, infer.Lower} {
				ci, block, err := method.IntervalAndBlock(xs, s, 0.9, o)
				if refusal := method.Supports(name, s); (err == nil) != (refusal == nil) {
					t.Errorf("%v by %v: %v, but Supports says %v", s, name, err, refusal)
				}
				if err == nil && (math.Abs(ci.Estimate-want.Estimate) > 1e-12 || ci.N != 64 || !(ci.Lower < ci.Estimate && ci.Estimate < ci.Upper) ||
					math.IsInf(ci.Lower, 0) != (o.Side == infer.Upper) || math.IsInf(ci.Upper, 0) != (o.Side == infer.Lower) || (block == 5) != name.TakesBlocks()) {
					t.Errorf("%v by %v, %v: got %+v and block %d; sn gives %+v", s, name, o.Side, ci, block, want)
				}
			}
			if ci, err := method.Interval(constant, s, 0.9, method.Options{Method: name, Resamples: 99}); method.Supports(name, s) == nil && (err != nil || ci.Lower != ci.Upper) {
				t.Errorf("%v of a constant by %v: got %+v, %v", s, name, ci, err)
			}
		}
	}
}

func TestBlockBootstrapIsStudentizedForTheMeanAlone(t *testing.T) {
	xs := process.Queue(0.5).Sample(1, 100)
	for text, m := range map[string]resample.Method{"mean": resample.StudentizedBootstrap, "median": resample.BasicBootstrap} {
		want, _ := resample.Interval(xs, statistic(text), m, 0.9, resample.Options{Block: 7, Side: infer.EqualTailed, Seed: 3})
		got, err := method.Interval(xs, statistic(text), 0.9, method.Options{Method: method.BlockBootstrap, Block: 7, EqualTailed: true, Seed: 3})
		if err != nil || got != want.Interval {
			t.Errorf("%s: got %+v, %v; want %+v", text, got, err, want.Interval)
		}
	}
}

func TestSlidingEqualsTheBatch(t *testing.T) {
	xs := process.AR(0.5).Plus(100).Sample(1, 250)
	w, _ := window.Last(100)
	for _, x := range xs {
		w.Add(time.Time{}, x)
	}
	slid := 0
	for _, name := range method.Names() {
		for _, text := range statistics {
			got, err := method.Slide(w, name, statistic(text), 0.9)
			if (err == nil) != method.Slides(name, statistic(text)) {
				t.Errorf("%s by %v: %v", text, name, err)
			}
			if err != nil {
				continue
			}
			slid++
			want, _ := method.Interval(xs[150:], statistic(text), 0.9, method.Options{Method: name})
			if math.Abs(got.Lower-want.Lower)+math.Abs(got.Upper-want.Upper) > 1e-10 || got.N != want.N {
				t.Errorf("%s by %v: got %+v, want %+v", text, name, got, want)
			}
		}
	}
	if slid != len(statistics)+3 {
		t.Errorf("%d pairs slide; want all by sn, and three by sn-lobato", slid)
	}
}
