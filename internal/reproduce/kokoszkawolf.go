package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"github.com/snstream/snstream/infer"
	"github.com/snstream/snstream/internal/process"
	"github.com/snstream/snstream/online"
	"github.com/snstream/snstream/resample"
)

// A heavyPanel is one model of Kokoszka and Wolf's tables. Its figures have a row
// for each of heavyIntervals, and a column for each block and then the chosen one.
type heavyPanel struct {
	heavyModel
	blocks  []int
	figures [4][4]float64
}

type heavyModel struct {
	name    string
	process process.Process
	fitted  resample.Model
}

var heavyIntervals = [4]struct {
	name  string
	side  infer.Side
	level float64
}{
	{"ET, 90%", infer.EqualTailed, 0.9}, {"SYM, 90%", infer.Both, 0.9},
	{"ET, 95%", infer.EqualTailed, 0.95}, {"SYM, 95%", infer.Both, 0.95},
}

func stableAR(index float64) heavyModel {
	return heavyModel{fmt.Sprint("κ = ", index), filtered(stable(index, 0), 0.5, 0), resample.Model{AR: 1}}
}

func heavyGARCH(alpha, beta float64) heavyModel {
	return heavyModel{fmt.Sprintf("α = %g, β = %g", alpha, beta), settled(func(r *rand.Rand) func() float64 {
		variance := 1.0
		return func() float64 {
			y := math.Sqrt(variance) * r.NormFloat64()
			variance = 1 + alpha*y*y + beta*variance
			return y
		}
	}), resample.Model{GARCH: true}}
}

func kokoszkaWolf() []table {
	var tables []table
	for i, panels := range kokoszkaWolfPanels {
		n := []int{200, 500}[i%2]
		t := table{
			paper: "kokoszka-wolf", name: strconv.Itoa(i + 1), corner: "model, blocks, interval",
			title: fmt.Sprintf("Kokoszka and Wolf, Table %d: %s, n = %d", i+1,
				[]string{"AR(1) with symmetric stable noise", "GARCH(1,1)", "integrated GARCH(1,1)"}[i/2], n),
			design: "Coverage of the mean, in percent. ET is equal-tailed and SYM symmetric. " +
				"The data choose among the three blocks, on 300 series from the fitted model.",
			percent: true, theirs: 2000,
		}
		for _, p := range panels {
			t.scenarios = append(t.scenarios, p.intervals(n, []int{0, 1, 2, 3}, holdsZero), p.chosenBlock(n))
		}
		tables = append(tables, t)
	}
	tables[0].scenarios[2].quick, tables[2].scenarios[5].quick = 1000, 20
	return append(tables, mirrored())
}

// mirrored tries another reading of the paper's equal-tailed interval.
func mirrored() table {
	t := table{
		paper: "kokoszka-wolf", name: "mirrored", title: "Kokoszka and Wolf's equal-tailed figures, read another way",
		design: "The ET figures of Tables 1 and 3 against an interval that is not the paper's formula: it takes the upper " +
			"critical value, c(1 − α/2), for both sides. The last rows are Table 6's b = 200 against b = 120, by the true formula.",
		corner: "model, blocks, interval", percent: true, theirs: 2000,
	}
	for _, p := range slices.Concat(kokoszkaWolfPanels[0][:], kokoszkaWolfPanels[2][:]) {
		t.scenarios = append(t.scenarios, p.intervals(200, []int{0, 2}, func(ci online.Interval) float64 {
			return hit(math.Abs(ci.Estimate) <= ci.Estimate-ci.Lower)
		}))
	}
	p := kokoszkaWolfPanels[5][1]
	p.blocks = []int{20, 70, 120}
	t.scenarios = append(t.scenarios, p.intervals(500, []int{1, 3}, holdsZero))
	for _, s := range t.scenarios[:6] {
		for k := range s.cells {
			s.cells[k].reason = "This reading is much nearer than the formula, but a little high here, so it may not be all that differs."
		}
	}
	return t
}

func (p heavyPanel) cell(interval, column int) cell {
	c := cell{
		row:       fmt.Sprintf("%s, b = %d/%d/%d, %s", p.name, p.blocks[0], p.blocks[1], p.blocks[2], heavyIntervals[interval].name),
		column:    []string{"short", "middle", "long", "from the data"}[column],
		published: p.figures[interval][column],
	}
	if column == 2 && p.blocks[2] == 200 {
		c.reason = "The heading b = 200 breaks the table's pattern and seems to be a misprint: b = 120 gives the printed " +
			"symmetric figures, as the table that reads them another way shows."
	} else if heavyIntervals[interval].side == infer.EqualTailed {
		c.reason = "The paper's equal-tailed figures are not those of its formula, though its symmetric ones are. One huge value " +
			"pulls the mean to one side and the roots of all the quiet blocks to the other, so the true equal-tailed interval " +
			"reaches the wrong way. The printed figures are close to those of one critical value used for both sides: see the " +
			"table that reads them another way."
	}
	return c
}

func holdsZero(ci online.Interval) float64 { return holds(ci, 0) }

// intervals judges some of heavyIntervals at each fixed block size.
func (p heavyPanel) intervals(n int, rows []int, judge func(online.Interval) float64) scenario {
	s := scenario{replications: 2000}
	for b := range p.blocks {
		for _, i := range rows {
			s.cells = append(s.cells, p.cell(i, b))
		}
	}
	s.trial = func(r *rand.Rand) ([]float64, error) {
		xs, outcomes := drawn(p.process, r, n), []float64(nil)
		for _, block := range p.blocks {
			result, err := resample.Interval(xs, online.Statistic{}, resample.HeavyTail, 0.9, resample.Options{Block: block})
			if err != nil {
				return nil, err
			}
			for _, i := range rows {
				ci, err := result.At(heavyIntervals[i].level, heavyIntervals[i].side)
				if err != nil {
					return nil, err
				}
				outcomes = append(outcomes, judge(ci))
			}
		}
		return outcomes, nil
	}
	return s
}

func (p heavyPanel) chosenBlock(n int) scenario {
	s := scenario{replications: 200}
	for i := range heavyIntervals {
		s.cells = append(s.cells, p.cell(i, len(p.blocks)))
	}
	s.trial = func(r *rand.Rand) ([]float64, error) {
		xs, outcomes := drawn(p.process, r, n), []float64(nil)
		for _, interval := range heavyIntervals {
			o := resample.Options{Side: interval.side, Candidates: p.blocks, Trials: 300, Model: p.fitted, Seed: r.Uint64(), Threads: 1}
			result, err := resample.Interval(xs, online.Statistic{}, resample.HeavyTail, interval.level, o)
			if err != nil {
				return nil, err
			}
			outcomes = append(outcomes, holds(result.Interval, 0))
		}
		return outcomes, nil
	}
	return s
}
