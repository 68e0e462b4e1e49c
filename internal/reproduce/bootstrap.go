package main

import (
	"fmt"
	"math/rand/v2"

	"github.com/snstream/snstream/internal/method"
	"github.com/snstream/snstream/internal/process"
	"github.com/snstream/snstream/online"
)

// bootstrappedNormalizer is section 4.3 of Shao (2010).
func bootstrappedNormalizer() []table {
	t := table{
		paper: "shao-2010", name: "bootstrap", title: "Shao (2010), Figures 1 to 3: the block bootstrap beside self-normalization",
		design: "Coverage of 95% intervals from 50 values of a normal AR(ρ), in percent, with 399 resamples. The paper plots " +
			"these and prints no figures. It finds that the bootstrap of the self-normalized statistic covers best under strong " +
			"dependence, and is the widest. The autocorrelation is resampled here in pairs of values.",
		corner: "statistic, ρ, block", percent: true, decimals: 1,
	}
	names := []method.Name{method.MovingBlock, method.BootstrapNormal, method.SNBootstrap, method.SN}
	for _, statistic := range []online.Statistic{{}, percentileOf(0.5), {Kind: online.KindAutocorrelation, Lag: 1}} {
		for _, rho := range []float64{0, 0.5, 0.8} {
			m := metric{process: process.AR(rho), statistic: statistic, truth: rho * float64(statistic.Lag)}
			for _, block := range []int{3, 10} {
				cells := ours(fmt.Sprintf("%v, %g, %d", statistic, rho, block), "moving-block", "bootstrap-normal", "sn-bootstrap", "sn", "width of sn-bootstrap over sn")
				cells[4].plain = true
				t.scenarios = append(t.scenarios, scenario{
					cells: cells, replications: 1000,
					trial: func(r *rand.Rand) (outcomes []float64, _ error) {
						xs := drawn(m.process, r, 50)
						for _, name := range names {
							covered, width, err := m.attempt(xs, method.Options{Method: name, Block: block, Resamples: 399, EqualTailed: name == method.MovingBlock}, r)
							if err != nil {
								return nil, err
							}
							outcomes = append(outcomes, covered, width)
						}
						return outcomes, nil
					},
					summarize: func(o [][]float64) []estimate {
						return []estimate{meanOf(o[0]), meanOf(o[2]), meanOf(o[4]), meanOf(o[6]), ratioOf(o[5], o[7])}
					},
				})
			}
		}
	}
	return []table{t}
}
