//go:build unix

// Bench measures snstream's speed and memory, each as a ratio to a baseline in
// the same run, and prints the table of docs/performance.md. It needs a quiet machine.
//
//	go run ./internal/bench [-only PATTERN] [-overload DURATION] [-cpuprofile FILE]
package main

import (
	"flag"
	"fmt"
	"log"
	"os"
	"regexp"
	"runtime"
	"runtime/pprof"
	"slices"
	"syscall"
	"time"
)

// A row is one figure.
type row struct {
	measure, baseline string
	figure            float64
	unit              string
	target            target
	detail            string
}

// A target bounds a figure. One with no sign is no bound.
type target struct {
	sign  string
	bound float64
}

func atLeast(bound float64) target { return target{"≥", bound} }
func atMost(bound float64) target  { return target{"≤", bound} }

func (r row) String() string {
	goal, verdict := "", ""
	if t := r.target; t.sign != "" {
		goal, verdict = fmt.Sprintf("%s %g%s", t.sign, t.bound, r.unit), "met"
		if t == atLeast(t.bound) && r.figure < t.bound || t == atMost(t.bound) && r.figure > t.bound {
			verdict = "**missed**"
		}
	}
	return fmt.Sprintf("| %s | %s | %.3g%s | %s | %s | %s |", r.measure, r.baseline, r.figure, r.unit, goal, verdict, r.detail)
}

func main() {
	only := flag.String("only", "", "run the groups whose names match this pattern")
	overloadFor := flag.Duration("overload", 0, "instead, send each delivery twice its top rate for this long")
	profile := flag.String("cpuprofile", "", "write a profile to this file")
	flag.Parse()
	if *profile != "" {
		check(pprof.StartCPUProfile(must(os.Create(*profile))))
		defer pprof.StopCPUProfile()
	}
	if *overloadFor > 0 {
		overload(*overloadFor)
		return
	}
	chosen := must(regexp.Compile(*only))
	fmt.Printf("%s/%s, %d processors, %s\n\n", runtime.GOOS, runtime.GOARCH, runtime.NumCPU(), runtime.Version())
	fmt.Println("| measure | baseline | figure | target | | in this run |\n|---|---|---|---|---|---|")
	for _, group := range []struct {
		name string
		run  func() []row
	}{
		{"core", coreDelivery}, {"durable", durableDelivery}, {"replay", replay}, {"windows", windows}, {"series", manySeries},
		{"cores", cores}, {"latency", latency}, {"heap", heap}, {"allocations", allocations}, {"batches", batches},
		{"tenfold", tenfold}, {"detector", detector}, {"million", million},
	} {
		if chosen.MatchString(group.name) {
			for _, r := range group.run() {
				fmt.Println(r)
			}
			runtime.GC()
		}
	}
}

// rounds is how often a measure and its baseline take turns.
const rounds = 5

// compare returns the median of each cost, in nanoseconds an item.
func compare(measure, baseline func() float64) (ours, theirs float64) {
	var a, b []float64
	for range rounds {
		a, b = append(a, measure()), append(b, baseline())
	}
	slices.Sort(a)
	slices.Sort(b)
	return a[rounds/2], b[rounds/2]
}

// timed returns a function that gives the nanoseconds an item that run takes for n of them.
func timed(n int, run func(n int)) func() float64 {
	return func() float64 {
		began := time.Now()
		run(n)
		return float64(time.Since(began)) / float64(n)
	}
}

// cpu returns the processor time that run takes, on all threads.
func cpu(run func()) time.Duration {
	used := func() time.Duration {
		var usage syscall.Rusage
		check(syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
		return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
	}
	before := used()
	run()
	return used() - before
}

func nanoseconds(ours, theirs float64) string {
	return fmt.Sprintf("%.0f ns against %.0f", ours, theirs)
}

func rates(ours, theirs float64) string {
	return fmt.Sprintf("%.2f million a second against %.2f", 1e3/ours, 1e3/theirs)
}

func liveHeap() float64 {
	runtime.GC()
	runtime.GC() // pools keep their items through one
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func must[T any](v T, err error) T {
	check(err)
	return v
}
