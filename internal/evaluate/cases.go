package main

import (
	"fmt"
	"math"

	"github.com/snstream/snstream/internal/process"
	"github.com/snstream/snstream/online"
)

var (
	normal    = process.Normal()
	lognormal = process.AR(0.7).Map(math.Exp)
	spiky     = normal.Add(process.Spikes(0.01, 50))
)

type steadyCase struct {
	name   string
	series process.Process
}

// In steadyCases nothing changes, so every alarm is false.
var steadyCases = []steadyCase{
	{"normal", normal},
	{"AR(0.5)", process.AR(0.5)},
	{"AR(0.9)", process.AR(0.9)},
	{"AR(0.99)", process.AR(0.99)},
	{"differenced noise", normal.Differences()},
	{"random walk", normal.Total()},
	{"slow walk under noise", normal.Total().Times(0.1).Add(normal)},
	{"Student, 3 degrees", process.Student(3)},
	{"Cauchy", process.Student(1)},
	{"Pareto(1.2)", process.Pareto(1.2)},
	{"lognormal AR(0.7)", lognormal},
	{"lognormal AR(0.9)", process.AR(0.9).Map(math.Exp)},
	{"volatility clusters", process.GARCH(0.1, 0.85)},
	{"1% spikes", spiky},
	{"two modes, 70:30", normal.Add(process.Bernoulli(0.3).Times(20))},
	{"queue, 50% load", process.Queue(0.5)},
	{"queue, 80% load", process.Queue(0.8)},
	{"queue, 95% load", process.Queue(0.95)},
	{"2% errors", process.Bernoulli(0.02)},
	{"0.1% errors", process.Bernoulli(0.001)},
	{"Poisson(0.5)", process.Poisson(0.5)},
	{"rounded AR(0.95)", process.AR(0.95).Map(math.Round)},
	{"AR(0.9), top 30% clipped", process.AR(0.9).Clip(math.Inf(-1), 0.5)},
	{"AR(0.9), bottom 84% clipped", process.AR(0.9).Clip(1, math.Inf(1))},
	{"each reading held for 12", normal.Hold(12)},
	{"cycle of 288", process.AR(0.5).Add(process.Sine(288).Times(3))},
	{"cycle of 1,440", process.AR(0.5).Add(process.Sine(1440).Times(3))},
}

// In restlessCases the level keeps changing in one way, which should stop being news.
var restlessCases = []steadyCase{
	{"ramp from 2,000 on", normal.Add(process.Constant(0).Then(changeAt, process.Ramp(0.02)))},
	{"square wave of 100, 10σ", normal.Add(process.Square(100).Times(10))},
	{"square wave of 600, 2σ", normal.Add(process.Square(600).Times(2))},
	{"sawtooth of 500", normal.Add(process.Sawtooth(500).Times(30))},
	{"bursts, 20 on and 100 off", normal.Add(process.Bursts(20, 100).Times(20))},
	{"rare bursts from zero", process.Bursts(10, 300).Mul(process.Exponential())},
	{"each reading held for 60", normal.Hold(60)},
}

// In a shiftCase the statistic moves by size at changeAt, or at index early if
// that is set.
type shiftCase struct {
	name      string
	series    process.Process
	statistic online.Statistic
	size      float64
	early     int
}

func step(name string, noise process.Process, size float64) shiftCase {
	return shiftCase{name: name, series: noise.Step(changeAt, size), size: size}
}

func youngStep(name string, noise process.Process, size float64, at int) shiftCase {
	return shiftCase{name: fmt.Sprint(name, " after ", at), series: noise.Step(at, size), size: size, early: at}
}

var shiftCases = []shiftCase{
	step("normal, +0.5σ", normal, 0.5),
	step("normal, +1σ", normal, 1),
	step("normal, −2σ", normal, -2),
	step("normal, +5σ", normal, 5),
	step("normal, +20σ", normal, 20),
	step("AR(0.5), +1σ", process.AR(0.5), 1),
	step("AR(0.9), +3σ", process.AR(0.9), 3),
	step("AR(0.9), +10σ", process.AR(0.9), 10),
	step("Student, +1σ", process.Student(3), math.Sqrt(3)),
	step("1% spikes, +2", spiky, 2),
	step("constant, +1", process.Constant(0), 1),
	{name: "lognormal AR(0.7), ×10", series: lognormal.Then(changeAt, lognormal.Times(10)), size: 9 * math.Exp(0.5)},
	{name: "errors, 2% to 20%", series: process.Bernoulli(0.02).Then(changeAt, process.Bernoulli(0.2)), size: 0.18},
	{name: "5% spikes appear", series: normal.Then(changeAt, normal.Add(process.Spikes(0.05, 50))), size: 2.5},
	youngStep("normal, +10σ", normal, 10, 50),
	youngStep("normal, +5σ", normal, 5, 100),
	youngStep("normal, +3σ", normal, 3, 200),
	youngStep("normal, +2σ", normal, 2, 300),
	youngStep("AR(0.5), +10σ", process.AR(0.5), 10, 50),
	youngStep("AR(0.5), +5σ", process.AR(0.5), 5, 100),
	youngStep("AR(0.5), +3σ", process.AR(0.5), 3, 200),
	youngStep("AR(0.5), +2σ", process.AR(0.5), 2, 300),
}

var (
	variance        = online.Statistic{Kind: online.KindVariance}
	p99             = online.Statistic{Kind: online.KindPercentile, P: 0.99}
	autocorrelation = online.Statistic{Kind: online.KindAutocorrelation, Lag: 1}
	fourStatistics  = []online.Statistic{{Kind: online.KindMean}, variance, p99, autocorrelation}

	// slowFew has a mean of 0 and a p99 of 10 − 0.3 + 0.431, against 2.326 for normal.
	slowFew = normal.Add(process.Bernoulli(0.03).Times(10)).Plus(-0.3)
)

var statisticCases = []shiftCase{
	step("level, +1σ", normal, 1),
	{name: "σ doubles", series: normal.Then(changeAt, normal.Times(2)), statistic: variance, size: 3},
	{name: "σ ×10", series: normal.Then(changeAt, normal.Times(10)), statistic: variance, size: 99},
	{name: "σ halves", series: normal.Then(changeAt, normal.Times(0.5)), statistic: variance, size: -0.75},
	{name: "3% of values +10σ, same mean", series: normal.Then(changeAt, slowFew), statistic: p99, size: 7.805},
	{name: "autocorrelation 0 to 0.8", series: normal.Then(changeAt, process.AR(0.8)), statistic: autocorrelation, size: 0.8},
	{name: "autocorrelation 0.8 to 0", series: process.AR(0.8).Then(changeAt, normal), statistic: autocorrelation, size: -0.8},
	{name: "autocorrelation 0 to 0.5", series: normal.Then(changeAt, process.AR(0.5)), statistic: autocorrelation, size: 0.5},
}
