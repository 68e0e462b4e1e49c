package main

import (
	"fmt"
	"hash/fnv"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/snstream/snstream/internal/parallel"
	"gonum.org/v1/gonum/stat"
)

// A table is a simulation study: a paper's, or ours for a method that has none.
type table struct {
	paper, name string // what -paper and -table select, such as romano-wolf and 1
	page        string // under docs/tables, if it is not the paper's
	title       string
	design      string // what is simulated, in a sentence or two
	corner      string // heading of the column of row names

	percent   bool // the figures are shares, printed and published as percentages
	decimals  int  // of the published figures
	theirs    int  // replications behind a published figure; 0 if it is exact
	scenarios []scenario
}

// A scenario is a group of cells that are measured on the same simulated data.
type scenario struct {
	cells        []cell
	replications int // at -scale 1
	quick        int // replications in the tests; 0 leaves the scenario out of them

	// trial simulates one replication and returns an outcome for each cell, such
	// as hit(covered). It may run on many threads at once, draws from r alone, and
	// should itself use one thread.
	trial func(r *rand.Rand) ([]float64, error)
	// summarize turns the outcomes into an estimate for each cell, where that is
	// not their mean. outcomes[k] holds the kth outcome of every replication, and
	// trial may then return any fixed number of them.
	summarize func(outcomes [][]float64) []estimate
}

// A cell is one figure. Rows and columns are printed in order of appearance.
type cell struct {
	row, column string
	published   float64 // as printed, or unpublished
	reason      string  // why ours differs, where that is known
	plain       bool    // not a share, though the table's other cells are
}

// unpublished stands in for the figure of a cell that no paper prints.
var unpublished = math.NaN()

// An estimate is a simulated figure and its Monte Carlo standard error.
type estimate struct{ value, se float64 }

func hit(yes bool) float64 {
	if yes {
		return 1
	}
	return 0
}

// meanOf estimates the mean of an outcome.
func meanOf(outcomes []float64) estimate {
	mean, sd := stat.PopMeanStdDev(outcomes, nil)
	return estimate{mean, sd / math.Sqrt(float64(len(outcomes)))}
}

// quantileOf estimates the p quantile of an outcome. Its error is half the
// distance between the order statistics one binomial deviation to either side.
func quantileOf(outcomes []float64, p float64) estimate {
	sorted := slices.Sorted(slices.Values(outcomes))
	at := func(p float64) float64 { return stat.Quantile(min(max(p, 0), 1), stat.Empirical, sorted, nil) }
	step := math.Sqrt(p * (1 - p) / float64(len(sorted)))
	return estimate{at(p), (at(p+step) - at(p-step)) / 2}
}

// ratioOf estimates the ratio of two outcomes' means, by the delta method.
func ratioOf(above, below []float64) estimate {
	base := stat.Mean(below, nil)
	ratio, errors := stat.Mean(above, nil)/base, make([]float64, len(above))
	for i := range errors {
		errors[i] = (above[i] - ratio*below[i]) / base
	}
	return estimate{ratio, meanOf(errors).se}
}

// effort says how a table is run.
type effort struct {
	scale   float64
	seed    uint64
	threads int
	quick   bool // only the scenarios of the tests
}

func (e effort) replications(s scenario) int {
	if e.quick {
		return s.quick
	}
	return max(2, int(math.Round(e.scale*float64(s.replications))))
}

// A result is a cell with our figure, in the units of the published one.
type result struct {
	cell
	estimate
	replications int
	differs      bool
}

func (t table) key() string { return t.paper + "/" + t.name }

func (t table) run(e effort) ([]result, error) {
	var results []result
	for _, s := range t.scenarios {
		n := e.replications(s)
		if n == 0 {
			continue
		}
		name := fmt.Sprintf("%s, %s, %s", t.key(), s.cells[0].row, s.cells[0].column)
		hash := fnv.New64a()
		hash.Write([]byte(name))
		estimates, err := s.simulate(n, e.threads, e.seed^hash.Sum64())
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		for k, c := range s.cells {
			results = append(results, t.compare(c, estimates[k], n))
		}
	}
	return results, nil
}

func (s scenario) simulate(n, threads int, seed uint64) ([]estimate, error) {
	trials, errs := make([][]float64, n), make([]error, n)
	parallel.Random(n, threads, seed, func(r *rand.Rand) func(int) {
		return func(i int) { trials[i], errs[i] = s.trial(r) }
	})
	outcomes := make([][]float64, len(trials[0]))
	for i, trial := range trials {
		if errs[i] != nil {
			return nil, fmt.Errorf("replication %d: %w", i, errs[i])
		}
		for k := range outcomes {
			outcomes[k] = append(outcomes[k], trial[k])
		}
	}
	var estimates []estimate
	if s.summarize != nil {
		estimates = s.summarize(outcomes)
	} else {
		for _, outcome := range outcomes {
			estimates = append(estimates, meanOf(outcome))
		}
	}
	if len(estimates) != len(s.cells) {
		return nil, fmt.Errorf("%d figures for %d cells", len(estimates), len(s.cells))
	}
	return estimates, nil
}

// tolerance is how many standard errors two figures may lie apart. Chance alone
// exceeds it in one cell of 370.
const tolerance = 3

// compare allows for the Monte Carlo error of both figures, and for the rounding
// of the published one.
func (t table) compare(c cell, ours estimate, n int) result {
	spread := ours.se * math.Sqrt(float64(n)) // of one replication
	if t.percent && !c.plain {
		// A share of 0 or 1 in a short run has no spread of its own.
		p := c.published / 100
		ours, spread = estimate{100 * ours.value, 100 * ours.se}, 100*max(spread, math.Sqrt(p*(1-p)))
	}
	share := 1 / float64(n)
	if t.theirs > 0 {
		share += 1 / float64(t.theirs)
	}
	allowed := tolerance*spread*math.Sqrt(share) + math.Pow10(-t.decimals)/2
	agrees := math.IsNaN(c.published) || math.Abs(ours.value-c.published) <= allowed
	return result{cell: c, estimate: ours, replications: n, differs: !agrees}
}
