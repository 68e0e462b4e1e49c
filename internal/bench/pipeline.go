//go:build unix

package main

import (
	"context"
	"fmt"
	"log/slog"
	"math"
	"runtime"
	"time"

	"github.com/snstream/snstream/event"
	"github.com/snstream/snstream/internal/checkpoint"
	"github.com/snstream/snstream/internal/pipeline"
	"github.com/snstream/snstream/internal/rules"
	"github.com/snstream/snstream/internal/telemetry"
)

// fleetSize is the number of series wherever a measure does not say.
const fleetSize = 1000

// A load is messages that repeat: fleetSize series, each on its own subject, in turn.
type load struct {
	subjects []string
	payloads []byte // end to end, so that they give the collector nothing to do
	starts   []int
	sent     int
}

// newLoad has so many lines in each message, each of which a format makes of the series' number and a value.
func newLoad(lines int, format string) *load {
	l := &load{subjects: make([]string, fleetSize), starts: []int{0}}
	for i := range l.subjects {
		l.subjects[i] = fmt.Sprint("obs.cpu.h", i)
	}
	for i := range max(3*fleetSize, 3_000_000/lines) {
		for line := range lines {
			l.payloads = fmt.Appendf(l.payloads, format, i%fleetSize, value(i%fleetSize, i/fleetSize*lines+line))
		}
		l.starts = append(l.starts, len(l.payloads))
	}
	return l
}

const numbers = "%[2]v\n"

func (l *load) next() (subject string, payload []byte) {
	i := l.sent % (len(l.starts) - 1)
	l.sent++
	return l.subjects[i%fleetSize], l.payloads[l.starts[i]:l.starts[i+1]]
}

// feeder returns a function that gives a pipeline so many messages, and waits until it has worked them off.
func feeder(workers int, l *load) (feed func(messages int), stop func()) {
	p := pipeline.New(pipeline.Options{
		Plan: must(rules.Compile(rules.Source{})), Workers: workers, MaxSeries: fleetSize, CheckpointEvery: time.Hour,
		Telemetry: telemetry.New(slog.New(slog.DiscardHandler), 0),
	})
	for id := range pipeline.Partitions {
		var line []byte
		p.Adopt(must(p.Load(context.Background(), pipeline.Home{ID: id, Store: checkpoint.Folder(""), Emit: func(e event.Event, _ pipeline.Position) (err error) {
			line, err = e.AppendJSON(line[:0])
			return err
		}}))...)
	}
	return func(messages int) {
		for range messages {
			subject, payload := l.next()
			p.Message(subject, payload, pipeline.Position{Sequence: uint64(l.sent), Time: int64(l.sent) * int64(time.Millisecond)})
		}
		p.Drain()
	}, func() { check(p.Stop(false)) }
}

func cores() []row {
	const lines = 100
	on := func(processors int) (measure func() float64, stop func()) {
		feed, stop := feeder(processors, newLoad(lines, numbers))
		feed(mature * fleetSize / lines)
		return func() float64 {
			defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(processors))
			return timed(50_000, feed)() / lines
		}, stop
	}
	two, stopTwo := on(2)
	defer stopTwo()
	one, stopOne := on(1)
	defer stopOne()
	ours, theirs := compare(two, one)
	return []row{{"engine on two cores, batched input", "one core", theirs / ours, "×", atLeast(1.7), rates(ours, theirs)}}
}

func allocations() (rows []row) {
	const lines, messages = 100, 20_000
	for _, c := range [][2]string{
		{"numbers", numbers},
		{"JSON", `{"series":"cpu","labels":{"host":"h%d"},"value":%v}` + "\n"},
		{"line protocol", "cpu,host=h%d idle=%v\n"},
	} {
		feed, stop := feeder(2, newLoad(lines, c[1]))
		feed(3 * mature * fleetSize / lines)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		feed(messages)
		runtime.ReadMemStats(&after)
		stop()
		count := after.Mallocs - before.Mallocs
		rows = append(rows, row{
			measure: "allocations a value, " + c[0], figure: math.Round(1000*float64(count)/(lines*messages)) / 1000, target: atMost(0),
			detail: fmt.Sprintf("%d in %d values", count, lines*messages),
		})
	}
	return rows
}
