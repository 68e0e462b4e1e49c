package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"github.com/snstream/snstream/infer"
	"github.com/snstream/snstream/internal/process"
	"github.com/snstream/snstream/resample"
)

var romanoWolfIntervals = [6]struct {
	name   string
	method resample.Method
	side   infer.Side
}{
	{"NT", resample.Kernel, infer.Both},
	{"NT-PW", resample.PrewhitenedKernel, infer.Both},
	{"BA-ET", resample.BasicBootstrap, infer.EqualTailed},
	{"BA-SYM", resample.BasicBootstrap, infer.Both},
	{"STUD-ET", resample.StudentizedBootstrap, infer.EqualTailed},
	{"STUD-SYM", resample.StudentizedBootstrap, infer.Both},
}

var (
	romanoWolfLevels     = [2]float64{0.95, 0.9}
	romanoWolfParameters = [3]float64{0.2, 0.5, 0.8}
)

// An andrewsDesign is a regression whose coefficients are all 0.
type andrewsDesign struct {
	model      string // AR(1)-HOMO, AR(1)-HET1 or MA(1)-HOMO
	parameter  float64
	n          int
	regressors int
}

func (d andrewsDesign) fit(r *rand.Rand) (*resample.Regression, error) {
	noise := process.AR(d.parameter)
	if d.model == "MA(1)-HOMO" {
		noise = filtered(process.Normal(), 0, d.parameter)
	}
	y, xs := drawn(noise, r, d.n), make([][]float64, d.regressors)
	for j := range xs {
		xs[j] = drawn(noise, r, d.n)
	}
	for t, x := range xs[0] {
		if d.model == "AR(1)-HET1" {
			y[t] *= math.Abs(x)
		}
	}
	return resample.Regress(y, xs...)
}

// slope returns the weights that pick the coefficient of one regressor, from 1.
func (d andrewsDesign) slope(j int) []float64 {
	weights := make([]float64, d.regressors+1)
	weights[j] = 1
	return weights
}

func romanoWolf() []table {
	var tables []table
	for i, panels := range romanoWolfFigures {
		d := andrewsDesign{model: []string{"AR(1)-HOMO", "AR(1)-HET1", "MA(1)-HOMO"}[i%3], n: 64, regressors: 4}
		blocks := []int{5, 12, 20}
		switch i / 3 {
		case 1:
			d.n, blocks = 128, []int{10, 25, 40}
		case 2:
			d.regressors = 1
		}
		t := table{
			paper: "romano-wolf", name: strconv.Itoa(i + 1), corner: "parameter, interval, level",
			title: fmt.Sprintf("Romano and Wolf, Table %d: %s, T = %d, p = %d", i+1, d.model, d.n, d.regressors+1),
			design: "Coverage of a slope, in percent, with 1,000 resamples. NT is normal theory, PW prewhitened, " +
				"BA the basic and STUD the studentized bootstrap, ET equal-tailed and SYM symmetric.",
			percent: true, decimals: 1, theirs: 2000,
		}
		for j, figures := range panels {
			d.parameter = romanoWolfParameters[j]
			t.scenarios = append(t.scenarios, d.fixedBlocks(blocks, figures))
			if d.regressors == 1 {
				t.scenarios = append(t.scenarios, d.chosenBlock(blocks, figures[5]))
			}
		}
		if i == 0 {
			t.scenarios[1].quick = 120
		}
		tables = append(tables, t)
	}
	tables = append(tables, wholeBlocks(), waldTable())
	for i := 6; i < len(tables); i++ {
		tables[i].page = "romano-wolf-continued"
	}
	return tables
}

func (d andrewsDesign) row(interval string, level float64) string {
	return fmt.Sprintf("%g, %s, %g%%", d.parameter, interval, 100*level)
}

func (d andrewsDesign) fixedBlocks(blocks []int, figures [6][]float64) scenario {
	s := scenario{replications: 1000}
	type source struct {
		method resample.Method
		block  int
	}
	type reading struct {
		source
		side  infer.Side
		level float64
	}
	var readings []reading
	for i, interval := range romanoWolfIntervals {
		sizes := blocks
		switch len(figures[i]) {
		case 0:
			continue
		case len(romanoWolfLevels):
			sizes = []int{0}
		}
		for l, level := range romanoWolfLevels {
			for b, block := range sizes {
				c := cell{row: d.row(interval.name, level), column: "no blocks", published: figures[i][l*len(figures[i])/2+b]}
				if block > 0 {
					c.column = fmt.Sprint("b = ", block)
				}
				c.reason = d.reason(interval.method, block, level)
				s.cells, readings = append(s.cells, c), append(readings, reading{source{interval.method, block}, interval.side, level})
			}
		}
	}
	s.trial = func(r *rand.Rand) ([]float64, error) {
		fit, err := d.fit(r)
		if err != nil {
			return nil, err
		}
		results, outcomes := map[source]resample.IntervalResult{}, make([]float64, len(readings))
		for k, at := range readings {
			if _, ok := results[at.source]; !ok {
				o := resample.Options{Block: at.block, Resamples: 1000, Seed: r.Uint64(), Threads: 1}
				if results[at.source], err = fit.Interval(d.slope(1), at.method, at.level, o); err != nil {
					return nil, err
				}
			}
			ci, err := results[at.source].At(at.level, at.side)
			if err != nil {
				return nil, err
			}
			outcomes[k] = holds(ci, 0)
		}
		return outcomes, nil
	}
	return s
}

// reason says why a figure may differ from the paper's.
func (d andrewsDesign) reason(m resample.Method, block int, level float64) string {
	repeated := d.regressors == 1 && d.parameter == 0.8 && (d.model == "AR(1)-HOMO" || d.model == "AR(1)-HET1" && level == 0.95)
	switch {
	case m == resample.StudentizedBootstrap && repeated:
		return "The printed figures repeat those of the panel for 0.5, all but digit for digit, and look like a copying error."
	case m == resample.PrewhitenedKernel && d.parameter >= 0.5:
		return "Unexplained. The paper's prewhitened interval covers more often as the dependence grows, where ours, which " +
			"finds a known variance correctly, covers less. Lifting the cap on the fitted autoregression changes nothing."
	case m <= resample.BasicBootstrap && block > d.n/6:
		return "The block does not divide T. We fill a resample with part of one more block, as the paper's text says; its " +
			"figures are those of whole blocks alone, as the table of whole blocks shows."
	}
	return ""
}

// wholeBlocks shortens the series of Table 1 until the blocks divide it.
func wholeBlocks() table {
	t := table{
		paper: "romano-wolf", name: "whole-blocks", title: "Romano and Wolf, Table 1 again, with whole blocks",
		design: "The paper's figures for T = 64 against ours for T = 60, where a resample is exactly five or three blocks.",
		corner: "parameter, interval, level", percent: true, decimals: 1, theirs: 2000,
	}
	for j, figures := range romanoWolfFigures[0] {
		var long [6][]float64
		for i := 4; i < 6; i++ {
			long[i] = slices.Concat(figures[i][1:3], figures[i][4:6])
		}
		s := andrewsDesign{"AR(1)-HOMO", romanoWolfParameters[j], 60, 4}.fixedBlocks([]int{12, 20}, long)
		for k := range s.cells {
			s.cells[k].reason = ""
		}
		t.scenarios = append(t.scenarios, s)
	}
	return t
}

func (d andrewsDesign) chosenBlock(blocks []int, figures []float64) scenario {
	s := scenario{replications: 200}
	for l, level := range romanoWolfLevels {
		s.cells = append(s.cells, cell{row: d.row("STUD-SYM", level), column: "b from the data", published: figures[4*l+3]})
	}
	s.trial = func(r *rand.Rand) ([]float64, error) {
		fit, err := d.fit(r)
		if err != nil {
			return nil, err
		}
		var outcomes []float64
		for _, level := range romanoWolfLevels {
			o := resample.Options{Candidates: blocks, Trials: 100, Resamples: 1000, Seed: r.Uint64(), Threads: 1}
			result, err := fit.Interval(d.slope(1), resample.StudentizedBootstrap, level, o)
			if err != nil {
				return nil, err
			}
			outcomes = append(outcomes, holds(result.Interval, 0))
		}
		return outcomes, nil
	}
	return s
}

func waldTable() table {
	t := table{
		paper: "romano-wolf", name: "wald", title: "Romano and Wolf's bootstrap Wald test (no table in the paper)",
		design: "Rejections at 5%, in percent, of the hypothesis that two slopes are both d when they are 0. " +
			"AR(1)-HOMO with T = 128 and p = 3, and the block chosen from the data.",
		corner: "ρ", percent: true, decimals: 1,
	}
	for _, rho := range romanoWolfParameters {
		d, s := andrewsDesign{"AR(1)-HOMO", rho, 128, 2}, scenario{replications: 300}
		shifts := []float64{0, 0.2, 0.4}
		for _, shift := range shifts {
			s.cells = append(s.cells, cell{row: fmt.Sprint(rho), column: fmt.Sprint("d = ", shift), published: unpublished})
		}
		s.trial = func(r *rand.Rand) ([]float64, error) {
			fit, err := d.fit(r)
			if err != nil {
				return nil, err
			}
			o, outcomes := resample.Options{Trials: 60, Resamples: 499, Seed: r.Uint64(), Threads: 1}, []float64(nil)
			for _, shift := range shifts {
				wald, err := fit.Test([]resample.Restriction{{Weights: d.slope(1), Value: shift}, {Weights: d.slope(2), Value: shift}}, 0.95, o)
				if err != nil {
					return nil, err
				}
				o.Block, outcomes = wald.Block, append(outcomes, hit(wald.PValue <= 0.05))
			}
			return outcomes, nil
		}
		t.scenarios = append(t.scenarios, s)
	}
	return t
}
