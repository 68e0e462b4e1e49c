package changepoint_test

import (
	"math"
	"testing"

	"github.com/snstream/snstream/internal/process"
)

func TestSlowExcursionsFromAFloorKeepToTheBudget(t *testing.T) {
	const values, series = 50_000, 10 // for which the budget is 5
	alarms := 0
	for seed := range uint64(series) {
		alarms += len(feed(newDetector(t, "mean"), process.AR(0.97).Clip(0.5, math.Inf(1)).Sample(seed, values)))
	}
	if alarms > 10 {
		t.Errorf("%d false alarms", alarms)
	}
}

func TestTheFirstDepartureFromAConstantIsNews(t *testing.T) {
	found := 0
	for seed := range uint64(20) {
		found += min(len(feed(newDetector(t, "mean"), process.Constant(0).Then(300, process.Poisson(2)).Sample(seed, 340))), 1)
	}
	if found < 18 {
		t.Errorf("found in %d series of 20", found)
	}
}
