package pipeline

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/cespare/xxhash/v2"
	"github.com/snstream/snstream/event"
	"github.com/snstream/snstream/internal/checkpoint"
	"github.com/snstream/snstream/internal/direct"
	"github.com/snstream/snstream/online"
)

var record = flag.Bool("record", false, "write testdata for the current version of saved state, if there is none")

// What follows describes the states in testdata, so it must never change.

const storedRules = `rules:
  - {match: {name: all}, window: all, stats: [mean, variance, p90, "autocorr:1"], detect: none}
  - {match: {name: span}, window: 150s, detect: [mean, variance, p95, "autocorr:1"]}
  - {match: {name: total}, counter: true, merge: {across: host, using: sum}, window: 150, detect: none}
  - {match: {name: seasonal}, season: 24, stats: none, reorder: 5s}
  - {window: 150}
`

const (
	storedAt  = 490 // messages before the save
	storedEnd = 600
)

// storedValue is uniform noise. Two series rise ten values after the save, and one returns from an earlier alarm.
func storedValue(name string, i int) float64 {
	x := float64(xxhash.Sum64String(fmt.Sprint(name, i)) % 1000)
	if name == "plain" && i >= 300 && i < 500 || (name == "span" || name == "seasonal") && i >= 500 {
		x += 20_000
	}
	if name == "seasonal" && i%24 < 8 {
		x += 5000
	}
	return x
}

func storedLog() (l log) {
	var total float64
	for i := range storedEnd + 10 {
		message := ""
		for _, name := range []string{"plain", "all", "span", "seasonal"} {
			message += fmt.Sprintf(`{"series":%q,"time":%d,"value":%v}`+"\n", name, 1_767_607_200+i, storedValue(name, i))
		}
		total += storedValue("total", i) / 2
		for _, host := range "ab" {
			message += fmt.Sprintf(`{"series":"total","labels":{"host":"%c"},"value":%v}`+"\n", host, total)
		}
		l = append(l, message)
	}
	return l
}

func recordState(t *testing.T, folder string) {
	for range 2 { // the second run adds pieces of changes
		r := newRig(t, folder, 1, storedRules)
		r.play(storedLog(), r.adopt(0, Partitions), storedAt)
		r.stop(true)
	}
}

func TestEveryVersionOfSavedStateOpens(t *testing.T) {
	for version := 1; version <= checkpoint.Version; version++ {
		folder := filepath.Join("testdata", fmt.Sprint("v", version))
		if _, err := os.Stat(folder); err != nil && *record && version == checkpoint.Version {
			recordState(t, folder)
		}
		r := newRig(t, folder, 2, "") // the rules come from the checkpoints
		if from := r.adopt(0, Partitions); from != position(storedAt) {
			t.Fatalf("version %d opens at %v", version, from)
		}
		r.play(storedLog(), position(storedAt), storedEnd+10)
		checkStored(t, r.stop(false).events)
	}
}

// checkStored expects events that only the values from before the save can give.
func checkStored(t *testing.T, events []event.Event) {
	intervals, alarms := 0, map[string]*event.Alarm{}
	for _, e := range events {
		switch e := e.(type) {
		case *event.Alarm:
			if alarms[e.Name] != nil || e.ChangeIndex != 500 {
				t.Errorf("unexpected %+v", e)
			}
			alarms[e.Name] = e
		case *event.Interval:
			if e.Index != 499 {
				continue
			}
			var xs []float64
			for i := map[string]int{"plain": 350, "span": 350, "total": 350}[e.Name]; i < 500; i++ {
				xs = append(xs, storedValue(e.Name, i))
			}
			s, _ := online.ParseStatistic(e.Statistic)
			direct.Check(t, online.Interval{Estimate: e.Estimate, Lower: e.Lower, Upper: e.Upper, N: e.N}, s, xs)
			intervals++
		}
	}
	if intervals != 10 || len(alarms) != 3 || alarms["plain"].Recovers == "" {
		t.Errorf("%d intervals at index 499, want 10; alarms %v, want three with one a recovery", intervals, alarms)
	}
}
