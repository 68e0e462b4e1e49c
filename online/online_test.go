package online_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/snstream/snstream/internal/direct"
	"github.com/snstream/snstream/online"
	"pgregory.net/rapid"
)

func Example() {
	latencies := []float64{12.1, 12.9, 13.4, 12.2, 11.6, 11.9, 12.8, 13.1, 12.4, 11.8}
	mean := online.Mean{}
	for _, x := range latencies {
		mean.Add(x)
	}
	ci, err := mean.Interval(0.95)
	if err != nil {
		panic(err)
	}
	fmt.Printf("%.2f, from %.2f to %.2f\n", ci.Estimate, ci.Lower, ci.Upper)
	// Output: 12.42, from 12.03 to 12.81
}

func fed(s online.Statistic, xs []float64) online.Estimator {
	estimator, err := online.New(s)
	if err != nil {
		panic(err)
	}
	for _, x := range xs {
		estimator.Add(x)
	}
	return estimator
}

func TestEstimatorsMatchTheDefinition(t *testing.T) {
	direct.Property(t, func(t *rapid.T) {
		xs := direct.Values(7, 80).Draw(t, "xs")
		for range 5 {
			s := direct.Statistics().Draw(t, "statistic")
			estimator := fed(s, xs)
			ci, err := estimator.Interval(0.95)
			if err != nil || ci.Estimate != estimator.Estimate() {
				t.Fatalf("%v: %+v, %v; Estimate gives %v", s, ci, err, estimator.Estimate())
			}
			direct.Check(t, ci, s, xs)
		}
	})
}

func TestMergedSummariesMatchTheDefinition(t *testing.T) {
	direct.Property(t, func(t *rapid.T) {
		xs := direct.Values(2, 80).Draw(t, "xs")
		var summarize func([]float64) online.Summary
		summarize = func(xs []float64) (s online.Summary) {
			if len(xs) > 3 {
				cut := rapid.IntRange(1, len(xs)-1).Draw(t, "cut")
				return summarize(xs[:cut]).Merge(s).Merge(s.Merge(summarize(xs[cut:])))
			}
			for _, x := range xs {
				s.Add(x)
			}
			return s
		}
		ci, err := summarize(xs).Interval(0.95)
		if err != nil {
			t.Fatal(err)
		}
		direct.Check(t, ci, online.Statistic{}, xs)
	})
}

func TestRestoringChangesNothing(t *testing.T) {
	direct.Property(t, func(t *rapid.T) {
		s, xs := direct.Statistics().Draw(t, "statistic"), direct.Values(7, 60).Draw(t, "xs")
		cut := rapid.IntRange(0, len(xs)).Draw(t, "cut")
		saved, err := fed(s, xs[:cut]).AppendBinary(nil)
		restored := fed(s, nil)
		if err := errors.Join(err, restored.UnmarshalBinary(saved)); err != nil {
			t.Fatal(err)
		}
		for _, x := range xs[cut:] {
			restored.Add(x)
		}
		got, _ := restored.Interval(0.9)
		if want, err := fed(s, xs).Interval(0.9); got != want || err != nil {
			t.Fatalf("got %+v, want %+v, %v", got, want, err)
		}
	})
}

func TestErrorsAndMissingValues(t *testing.T) {
	for _, name := range []string{"mean", "variance", "p90", "trimmed:10", "trend", "autocov:1", "autocorr:1"} {
		s, _ := online.ParseStatistic(name)
		want, _ := fed(s, []float64{1, 5, 2, 4}).Interval(0.95)
		if got, err := fed(s, []float64{math.NaN(), 1, 5, math.Inf(1), 2, 4}).Interval(0.95); got != want || err != nil {
			t.Errorf("%v with missing values: got %+v, %v; want %+v", s, got, err, want)
		}
		for _, c := range []struct {
			xs    []float64
			level float64
			want  error
		}{
			{nil, 0.95, online.ErrTooFew},
			{[]float64{1}, 0.95, online.ErrTooFew},
			{[]float64{1, 5, 2}, 95, online.ErrLevel},
			{[]float64{1e300, -1e300, 1e300, 0}, 0.95, online.ErrOverflow},
			{[]float64{1e60, -1e60, 1e60, 0}, 0.95, nil},
		} {
			if _, err := fed(s, c.xs).Interval(c.level); !errors.Is(err, c.want) {
				t.Errorf("%v of %v at %g: got %v, want %v", s, c.xs, c.level, err, c.want)
			}
		}
	}
}

func TestParseStatistic(t *testing.T) {
	for text, want := range map[string]string{
		"mean": "mean", " Median": "median", "p50": "median", "p99.9": "p99.9", "p7": "p7", "p0.01": "p0.01",
		"variance": "variance", "autocov:3": "autocov:3", "autocorr:12": "autocorr:12",
		"trend": "trend", "trimmed:10": "trimmed:10", "trimmed:2.5%": "trimmed:2.5",
	} {
		if got, err := online.ParseStatistic(text); err != nil || got.String() != want {
			t.Errorf("%q: got %v, %v; want %s", text, got, err, want)
		}
	}
	for _, text := range []string{"", "avg", "p", "p0", "p100", "pNaN", "autocorr", "autocov:0", "autocov:x", "mean:1", "trimmed", "trimmed:0", "trimmed:50", "trend:1"} {
		if got, err := online.ParseStatistic(text); err == nil {
			t.Errorf("%q: got %v, want an error", text, got)
		}
	}
}

func BenchmarkAdd(b *testing.B) {
	for _, name := range []string{"mean", "variance", "autocorr:10", "trend", "median", "trimmed:10"} {
		b.Run(name, func(b *testing.B) {
			s, _ := online.ParseStatistic(name)
			estimator, random := fed(s, nil), rand.New(rand.NewPCG(1, 1))
			b.ReportAllocs()
			for b.Loop() {
				estimator.Add(random.Float64())
			}
		})
	}
}
