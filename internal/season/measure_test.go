package season

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/snstream/snstream/changepoint"
	"github.com/snstream/snstream/internal/process"
	"github.com/snstream/snstream/internal/series"
)

var runs = flag.Int("runs", 0, "series for each cell of the tables in docs/seasons.md")

// A shape is a cycle between 0 and 1, as a function of the phase from 0 to 1.
type shape func(phase float64) float64

func flat(float64) float64       { return 0.5 }
func wave(phase float64) float64 { return 0.5 - 0.5*math.Cos(2*math.Pi*phase) }

func office(phase float64) float64 {
	if phase >= 9.0/24 && phase < 17.0/24 {
		return 1
	}
	return 0
}

func workweek(phase float64) float64 {
	if day, hour := math.Modf(7 * phase); day < 5 {
		return office(hour)
	}
	return 0
}

// A noise draws values about a shape's height, which it gives a size and a unit.
type noise func(r *rand.Rand) func(height float64) float64

func additive(p process.Process) noise {
	return func(r *rand.Rand) func(float64) float64 {
		next := p(r)
		return func(height float64) float64 { return 100 + 20*height + next() }
	}
}

func traffic(r *rand.Rand) func(float64) float64 {
	return func(height float64) float64 { return (100 + 900*height) * math.Exp(0.1*r.NormFloat64()) }
}

func counts(least, most float64) noise {
	return func(r *rand.Rand) func(float64) float64 {
		return func(height float64) float64 { return process.Poisson(least + (most-least)*height)(r)() }
	}
}

var normal = additive(process.Normal())

// cyclic returns n values of a cycle that starts at a random phase.
func cyclic(s shape, draw noise, period, n int, seed uint64) []float64 {
	r := rand.New(rand.NewPCG(seed, 1))
	start, next, xs := r.IntN(period), draw(r), make([]float64, n)
	for i := range xs {
		xs[i] = next(s(float64((start+i)%period) / float64(period)))
	}
	return xs
}

// altered returns xs with f applied from one index up to another.
func altered(xs []float64, from, to int, f func(float64) float64) []float64 {
	xs = slices.Clone(xs)
	for i := from; i < min(to, len(xs)); i++ {
		xs[i] = f(xs[i])
	}
	return xs
}

func plus(d float64) func(float64) float64  { return func(x float64) float64 { return x + d } }
func times(k float64) func(float64) float64 { return func(x float64) float64 { return x * k } }

// run gives xs to a detector, a row each. A period of 0 is to be found.
func run(c changepoint.Config, period int, xs []float64) (d *Detector, changes []Change) {
	d, _ = New(c, Period{Rows: int64(period)})
	for i, x := range xs {
		if change, found := d.Add(Place{int64(i), series.NoTime}, x); found {
			changes = append(changes, change)
		}
	}
	return d, changes
}

func alarms(period int, xs []float64) (at []int) {
	_, changes := run(changepoint.Config{}, period, xs)
	for _, c := range changes {
		at = append(at, int(c.Index))
	}
	return at
}

// plainAlarms is the yardstick: the detector alone, for a series with no cycle.
func plainAlarms(xs []float64) (at []int) {
	d, _ := changepoint.NewDetector(changepoint.Config{})
	for i, x := range xs {
		if _, found := d.Add(x); found {
			at = append(at, i)
		}
	}
	return at
}

// A score sums up the alarms of series that each had one shift.
type score struct {
	delays []float64 // +Inf for a miss
	extra  int
}

func (s *score) add(alarms []int, shift, patience int) {
	delay := math.Inf(1)
	for _, at := range alarms {
		if at >= shift && at < shift+patience && math.IsInf(delay, 1) {
			delay = float64(at - shift)
		} else {
			s.extra++
		}
	}
	s.delays = append(s.delays, delay)
}

func (s score) missed() int {
	return len(s.delays) - len(slices.DeleteFunc(slices.Clone(s.delays), func(d float64) bool { return math.IsInf(d, 1) }))
}

func (s score) String() string {
	return strings.Replace(fmt.Sprintf("%g, %d, %d", median(s.delays), s.missed(), s.extra), "+Inf", "–", 1)
}

type namedNoise struct {
	name string
	noise
}

var noises = []namedNoise{
	{"normal", normal},
	{"AR(0.7)", additive(process.AR(0.7))},
	{"AR(0.95)", additive(process.AR(0.95))},
	{"Student, 3 df", additive(process.Student(3))},
	{"lognormal", additive(process.Normal().Map(math.Exp))},
	{"1% spikes", additive(process.Normal().Add(process.Spikes(0.01, 20)))},
	{"random walk", additive(process.Normal().Times(0.1).Total())},
	{"10% of the level", traffic},
	{"counts, 5 to 200", counts(5, 200)},
	{"counts, 0.2 to 20", counts(0.2, 20)},
	{"counts, 0.02 to 5", counts(0.02, 5)},
	{"counts, 0 to 50", counts(0, 50)},
}

func measuring(t *testing.T) {
	if *runs == 0 {
		t.Skip("prints a table; pass -runs")
	}
}

func TestMeasureFalseAlarms(t *testing.T) {
	measuring(t)
	const n = 20_000
	fmt.Println("| noise | no cycle, no season | no cycle, auto | wave, 24 | wave, 288 | office, 288 | workweek, 2016 | office, 5000 |")
	for row, noise := range noises {
		var count [7]int
		for k := range *runs {
			seed := uint64(row**runs + k)
			steady := cyclic(flat, noise.noise, 1, n, seed)
			count[0] += len(plainAlarms(steady))
			count[1] += len(alarms(0, steady))
			for i, s := range []shape{wave, wave, office, workweek, office} {
				period := []int{24, 288, 288, 2016, 5000}[i]
				count[2+i] += len(alarms(period, cyclic(s, noise.noise, period, n, seed)))
			}
		}
		fmt.Print("| ", noise.name)
		for _, c := range count {
			fmt.Printf(" | %.1f", float64(c)*1e5/float64(n**runs))
		}
		fmt.Println(" |")
	}
}

// In place of a period, a trial may be given no season, or one to be found.
const none, auto = -1, 0

// A trial is a shift in one cycle of a series, at a phase that moves with the seed.
type trial struct {
	name string
	shape
	period, given, cycle int
}

func (c trial) score(draw noise, shift func(float64) float64, runs int) (s score) {
	const patience = 288
	for seed := range runs {
		at := (c.cycle-1)*c.period + seed*c.period/runs
		xs := altered(cyclic(c.shape, draw, c.period, at+max(3*c.period, patience), uint64(seed)), at, forever, shift)
		switch c.given {
		case none:
			s.add(plainAlarms(xs), at, patience)
		case auto: // until it has the period, auto is the detector alone
			s.add(slices.DeleteFunc(alarms(auto, xs), func(i int) bool { return i < min(at, 3*c.period) }), at, patience)
		default:
			s.add(alarms(c.given, xs), at, patience)
		}
	}
	return s
}

func TestMeasureDelays(t *testing.T) {
	measuring(t)
	shifts := []struct {
		name string
		noise
		f func(float64) float64
	}{
		{"+1σ", normal, plus(1)},
		{"+2σ", normal, plus(2)},
		{"+3σ", normal, plus(3)},
		{"+8σ", normal, plus(8)},
		{"+4σ in AR(0.7)", additive(process.AR(0.7)), plus(4)},
		{"traffic × 1.5", traffic, times(1.5)},
		{"traffic × 0", traffic, times(0)},
		{"counts × 3", counts(5, 200), times(3)},
	}
	fmt.Print("| period, cycle | series")
	for _, shift := range shifts {
		fmt.Print(" | ", shift.name)
	}
	fmt.Println(" |")
	for _, c := range []trial{
		{"no cycle, no season", flat, 24, none, 3},
		{"wave", wave, 24, 24, 3},
		{"no cycle, no season", flat, 24, none, 12},
		{"wave", wave, 24, 24, 12},
		{"no cycle, no season", flat, 96, none, 3},
		{"wave", wave, 96, 96, 3},
		{"office", office, 96, 96, 3},
		{"no cycle, no season", flat, 288, none, 3},
		{"no cycle, auto", flat, 288, auto, 3},
		{"wave", wave, 288, 288, 3},
		{"office", office, 288, 288, 3},
		{"no cycle, no season", flat, 288, none, 5},
		{"office", office, 288, 288, 5},
		{"office, auto", office, 288, auto, 5},
		{"no cycle, no season", flat, 720, none, 3},
		{"wave", wave, 720, 720, 3},
		{"no cycle, no season", flat, 1440, none, 3},
		{"wave", wave, 1440, 1440, 3},
	} {
		fmt.Printf("| %d, %d | %s", c.period, c.cycle, c.name)
		for _, shift := range shifts {
			fmt.Print(" | ", c.score(shift.noise, shift.f, *runs))
		}
		fmt.Println(" |")
	}
}

func TestMeasureGrowth(t *testing.T) {
	measuring(t)
	periods := []int{24, 288, 720, 1440}
	fmt.Println("| growth a cycle | 24 | 288 | 720 | 1440 |")
	for _, growth := range []float64{0.5, 2, 4} {
		fmt.Printf("| %gσ", growth)
		for _, period := range periods {
			draw, count := additive(process.Normal().Add(process.Ramp(growth/float64(period)))), 0
			for seed := range uint64(*runs) {
				count += len(alarms(period, cyclic([]shape{wave, office}[seed%2], draw, period, 14*period, seed)))
			}
			fmt.Printf(" | %.2f", float64(count)/float64(*runs))
		}
		fmt.Println(" |")
	}
}

// Two cycles are too little to size slow noise by, so the cycles that follow them
// are measured apart.
func TestMeasureEarlyAlarms(t *testing.T) {
	measuring(t)
	for _, period := range []int{24, 96, 288, 500} {
		n, count := 2*period+800, 0
		for i, noise := range noises {
			for seed := range *runs {
				count += len(alarms(period, cyclic([]shape{wave, office}[seed%2], noise.noise, period, n, uint64(i**runs+seed))))
			}
		}
		fmt.Printf("period %d: %.1f per 100,000 of the first %d values\n", period, float64(count)*1e5/float64(n**runs*len(noises)), n)
	}
}
