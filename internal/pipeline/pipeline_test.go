package pipeline

import (
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/snstream/snstream/event"
	"github.com/snstream/snstream/internal/checkpoint"
	"github.com/snstream/snstream/internal/engine"
	"github.com/snstream/snstream/internal/process"
	"github.com/snstream/snstream/internal/rules"
	"github.com/snstream/snstream/internal/telemetry"
)

// A rig is a pipeline over a log, with checkpoints in a folder.
type rig struct {
	*Pipeline
	t      *testing.T
	folder string
	refuse func(event.Event) error

	mu     sync.Mutex
	events []event.Event
}

func newRig(t *testing.T, folder string, workers int, yaml string) *rig {
	plan, err := rules.Compile(rules.Source{Rules: yaml})
	if err != nil {
		t.Fatal(err)
	}
	return &rig{t: t, folder: folder, Pipeline: New(Options{
		Plan: plan, Workers: workers, MaxSeries: 1000, CheckpointEvery: time.Hour, Logged: true,
		Telemetry: telemetry.New(slog.New(slog.DiscardHandler), 0),
	})}
}

// adopt takes on the partitions from one number up to another.
func (r *rig) adopt(from, to int) Position {
	var partitions []*Partition
	for id := from; id < to; id++ {
		loaded, err := r.Load(r.t.Context(), Home{
			ID: id, Until: r.t.Context(), Store: checkpoint.Folder(filepath.Join(r.folder, fmt.Sprintf("%02d", id))), Emit: r.emit,
		})
		if err != nil {
			r.t.Fatal(err)
		}
		partitions = append(partitions, loaded...)
	}
	return r.Adopt(partitions...)
}

func (r *rig) emit(e event.Event, _ Position) error {
	if r.refuse != nil && r.refuse(e) != nil {
		return r.refuse(e)
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.events = append(r.events, event.Clone(e))
	return nil
}

// A log has a message a second.
type log []string

func position(sequence int) Position {
	return Position{Sequence: uint64(sequence), Time: int64(1_767_607_200+sequence) * int64(time.Second)}
}

// play gives the messages after a position, up to a sequence.
func (r *rig) play(l log, after Position, through int) {
	for sequence := int(after.Sequence) + 1; sequence <= through; sequence++ {
		r.Message("obs", []byte(l[sequence-1]), position(sequence))
	}
}

func (r *rig) stop(save bool) *rig {
	if err := r.Stop(save); err != nil {
		r.t.Fatal(err)
	}
	return r
}

// bySeries returns the events of some rigs, keeping the order within each series.
func bySeries(rigs ...*rig) string {
	var events []event.Event
	for _, r := range rigs {
		events = append(events, r.events...)
	}
	slices.SortStableFunc(events, func(a, b event.Event) int { return strings.Compare(a.From().Series, b.From().Series) })
	var text []byte
	for _, e := range events {
		text, _ = e.AppendJSON(text)
	}
	return string(text)
}

// shifting has 40 series that shift at message 301.
func shifting() log {
	l := make(log, 400)
	for s := range 40 {
		for i, x := range process.Normal().Step(300, 20).Sample(uint64(s), len(l)) {
			l[i] += fmt.Sprintf("s%d:%v|ms\n", s, x)
		}
	}
	return l
}

func undisturbed(t *testing.T, l log, workers int) string {
	r := newRig(t, t.TempDir(), workers, "")
	r.play(l, r.adopt(0, Partitions), len(l))
	events := bySeries(r.stop(false))
	if n := strings.Count(events, `"type":"alarm"`); n != 40 {
		t.Fatalf("%d alarms, want 40", n)
	}
	return events
}

func TestEventsDoNotDependOnTheWorkers(t *testing.T) {
	l := shifting()
	for want, workers := undisturbed(t, l, 1), 2; workers < 50; workers *= 4 {
		if undisturbed(t, l, workers) != want {
			t.Errorf("%d workers give other events than one", workers)
		}
	}
}

func TestAdoptedPartitionsCatchUpWhileOthersSkip(t *testing.T) {
	l, folder := shifting(), t.TempDir()
	first := newRig(t, folder, 3, "")
	first.play(l, first.adopt(0, Partitions), 150)
	first.stop(true)

	second := newRig(t, folder, 3, "")
	second.play(l, second.adopt(0, 10), 320)
	from := second.adopt(10, Partitions)
	if from != position(150) {
		t.Fatalf("it asks for messages after %v", from)
	}
	second.play(l, from, len(l))
	if bySeries(first, second.stop(false)) != undisturbed(t, l, 1) {
		t.Error("the events are not those of an undisturbed run")
	}
}

func TestNoCheckpointPassesALostAlarm(t *testing.T) {
	l, folder := shifting(), t.TempDir()
	failing := newRig(t, folder, 2, "")
	failing.refuse = func(e event.Event) error {
		if e.Type() == "alarm" {
			return os.ErrDeadlineExceeded
		}
		return nil
	}
	failing.play(l, failing.adopt(0, Partitions), len(l))
	failing.stop(true)

	next := newRig(t, folder, 2, "")
	next.play(l, next.adopt(0, Partitions), len(l))
	if bySeries(next.stop(false)) != undisturbed(t, l, 1) {
		t.Error("the lost alarms were not raised again")
	}
}

func TestWithoutALogOnlyTheSeriesThatAlarmedIsSavedEarly(t *testing.T) {
	folder := t.TempDir()
	start := func() *rig {
		r := newRig(t, folder, 1, "")
		r.options.Logged = false
		r.adopt(0, Partitions)
		return r
	}
	calm, shifted := "a", "b"
	id := PartitionOf([]byte(calm))
	for PartitionOf([]byte(shifted)) != id {
		shifted += "b"
	}
	first := start()
	first.Message("obs", []byte(strings.Repeat(calm+":0|ms\n"+shifted+":0|ms\n", 500)), position(1))
	first.stop(true)

	second := start()
	second.Message("obs", []byte(strings.Repeat(calm+":0|ms\n"+shifted+":1|ms\n", 10)), position(2))
	second.Tick(position(3))
	second.stop(false) // as in a crash, but for the checkpoint that the tick began

	third := start()
	defer third.stop(false)
	third.Drain()
	if err := third.Inspect(t.Context(), id, func(e *engine.Engine) {
		if a, b := e.History("obs", calm), e.History("obs", shifted); a.Count != 500 || b.Count != 510 || len(b.Alarms) != 1 {
			t.Errorf("got %d calm values, and %d shifted with the alarms %v", a.Count, b.Count, b.Alarms)
		}
	}); err != nil {
		t.Fatal(err)
	}
}
