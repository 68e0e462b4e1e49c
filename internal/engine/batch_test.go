package engine

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/snstream/snstream/changepoint"
	"github.com/snstream/snstream/internal/codec"
	"github.com/snstream/snstream/internal/process"
	"github.com/snstream/snstream/internal/series"
)

func TestABatchGivesTheEventsOfItsInputs(t *testing.T) {
	const names = 2 * fewSeries
	single, batched := newRig("--every 50"), newRig("--every 50")
	random := rand.New(rand.NewPCG(1, 1))
	var b Batch
	for i := range 150 * names {
		// The same text on two subjects is two series, however the key is cut.
		subject, text := []string{"a", "a.b"}[random.IntN(2)], fmt.Append(nil, "m", random.IntN(names/2))
		in := Input{Observation: series.Observation{Series: text, Time: at(i), Value: random.NormFloat64() + float64(20*(i/(100*names)))}, Subject: subject}
		single.must(t, &in)
		if b.Add(&in.Observation, subject, 0, 0); b.Full() || i == 150*names-1 {
			for _, in := range b.All(func(int) *Engine { return batched.Engine }) {
				batched.must(t, in)
			}
			b.Reset()
		}
	}
	if len(single.alarms()) < names/2 || batched.Len() != names || batched.json() != single.json() {
		t.Errorf("%d series gave %d events in batches, and %d one by one", batched.Len(), len(batched.events), len(single.events))
	}
}

// The detector of a series borrows the memory of its window, which may grow, shrink and restart.
func TestABorrowedHistoryChangesNothing(t *testing.T) {
	xs := process.AR(0.5).Add(process.Square(9000).Times(4)).Sample(1, 40_000)
	alone, _ := changepoint.NewDetector(changepoint.Config{})
	var want []int64
	for _, x := range xs {
		if c, found := alone.Add(x); found {
			want = append(want, c.ChangeIndex, c.Index)
		}
	}
	wantState, _ := codec.Append(nil, func(c *codec.Codec) { c.Nested(alone) })
	for _, window := range []string{"100", "600", "1000", "20000", "all", "20m", "3h"} {
		r := newRig("--stats mean --window "+window).replay(t, xs)
		var got []int64
		for _, a := range r.alarms() {
			got = append(got, a.ChangeIndex, a.Index)
		}
		state, _ := codec.Append(nil, func(c *codec.Codec) { c.Nested(r.series[" m"].detector.scan) })
		if len(want) < 10 || !slices.Equal(got, want) || !slices.Equal(state, wantState) {
			t.Errorf("window %s: got the changes %v, want %v and the same state", window, got, want)
		}
	}
}
