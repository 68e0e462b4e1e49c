package analyze

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/snstream/snstream/changepoint"
	"github.com/snstream/snstream/event"
	"github.com/snstream/snstream/infer"
	"github.com/snstream/snstream/internal/human"
	"github.com/snstream/snstream/internal/settings"
	"gonum.org/v1/gonum/floats"
)

// curveFlags say how a series is cut into curves.
type curveFlags struct {
	Period settings.Extent `envconfig:"SNSTREAM_PERIOD" default:"1d" arg:"EXTENT" desc:"length of one profile: a duration, or a count of rows"`
	Points int             `envconfig:"SNSTREAM_POINTS" default:"24" arg:"N" desc:"equal parts of a period, each of which is averaged"`
}

func (f *curveFlags) check() error { return within("--points", f.Points, 1, 1000) }

// A profile is one period of a series.
type profile struct {
	period int64 // its number, the same in every series
	index  int   // of its first value
	curve  []float64
}

// points returns how many parts a period has: no more than it holds values of any series.
func (f *curveFlags) points(all ...*column) int {
	points := int64(f.Points)
	for _, c := range all {
		if f.Period.Count > 0 {
			points = min(points, f.Period.Count)
		} else if step := c.step(); step > 0 {
			points = min(points, max(int64(f.Period.Duration/step), 1))
		}
	}
	return int(points)
}

// profiles returns the periods in which every part has a value, in order. Days
// begin at midnight UTC, and weeks on Monday.
func (f *curveFlags) profiles(c *column, points int) ([]profile, error) {
	if f.Period.Duration > 0 && !c.timed() {
		return nil, fmt.Errorf("--period %v is a duration, but not every value has a time; give a count of rows", f.Period)
	}
	first, parts := map[int64]int{}, map[int64]map[int][]float64{}
	for i, x := range c.values {
		var period, into, length int64
		if length = f.Period.Count; length > 0 {
			period, into = int64(c.rows[i])/length, int64(c.rows[i])%length
		} else {
			start := c.time(i).Truncate(f.Period.Duration)
			period, into, length = start.UnixNano(), int64(c.time(i).Sub(start)), int64(f.Period.Duration)
		}
		if parts[period] == nil {
			first[period], parts[period] = i, map[int][]float64{}
		}
		part := min(int((float64(into)+0.5)/float64(length)*float64(points)), points-1)
		parts[period][part] = append(parts[period][part], x)
	}
	var whole []profile
	for _, period := range slices.Sorted(maps.Keys(parts)) {
		if len(parts[period]) == points {
			curve := make([]float64, points)
			for part, values := range parts[period] {
				curve[part] = floats.Sum(values) / float64(len(values))
			}
			whole = append(whole, profile{period, first[period], curve})
		}
	}
	if len(whole) < 4 {
		return nil, fmt.Errorf("the test needs 4 periods of %s with a value in all %d parts, and finds %d of %d; shorten --period or lower --points",
			extentText(f.Period), points, len(whole), len(parts))
	}
	return whole, nil
}

func curvesOf(profiles []profile) [][]float64 {
	curves := make([][]float64, len(profiles))
	for i, p := range profiles {
		curves[i] = p.curve
	}
	return curves
}

func meanCurve(profiles []profile) []float64 {
	mean := make([]float64, len(profiles[0].curve))
	for _, p := range profiles {
		floats.AddScaled(mean, 1/float64(len(profiles)), p.curve)
	}
	return mean
}

// ifFew warns that a test of so few curves is far from its limit.
func ifFew(curves int) []string {
	if curves < 30 {
		return []string{fmt.Sprintf("%d profiles are few, so the p-value is rough", curves)}
	}
	return nil
}

type profileFlags struct {
	levelFlag
	curveFlags
	Components int `envconfig:"SNSTREAM_COMPONENTS" default:"0" arg:"N" desc:"principal components to test, at most 10; 0 takes those that hold 85% of the variance"`
}

func profileChange() analysis {
	var f profileFlags
	return analysis{
		name:  "profile",
		short: "Did the shape of a typical day, or week, change?",
		long: `Cut each series into one curve for each period, and test for one change in the
mean curve: Zhang, Shao, Hayhoe and Wuebbles's test on the leading principal
components. Days begin at midnight UTC and weeks on Monday. A period with an
empty part is left out. --json also gives the mean curves before and after.`,
		examples: []string{"traffic.csv", "traffic.csv --period 7d --points 28", "cycle.csv --period 288 --json"},
		flags:    []any{&f},
		check:    func() error { return errors.Join(f.check(), within("--components", f.Components, 0, maxChanging)) },
		each: func(c *column) ([]answer, error) {
			profiles, err := f.profiles(c, f.points(c))
			if err != nil {
				return nil, err
			}
			result, used, err := changepoint.TestCurves(curvesOf(profiles), f.Components)
			if err != nil {
				return nil, err
			}
			index := profiles[result.ChangeIndex].index
			return []answer{&profileAnswer{
				Source: c.Source, Period: f.Period.String(), Profiles: len(profiles), Components: used,
				verdict: changeVerdict(result), ChangeIndex: index, ChangeTime: c.time(index),
				Before: meanCurve(profiles[:result.ChangeIndex]), After: meanCurve(profiles[result.ChangeIndex:]),
				Warnings: ifFew(len(profiles)), flags: &f,
			}}, nil
		},
	}
}

type profileAnswer struct {
	event.Source
	Period     string `json:"period"`
	Profiles   int    `json:"profiles"`
	Components int    `json:"components"`
	verdict
	ChangeIndex int       `json:"change_index"` // of the first value in the first changed period
	ChangeTime  time.Time `json:"change_time,omitzero"`
	Before      []float64 `json:"before"`
	After       []float64 `json:"after"`
	Warnings    []string  `json:"warnings,omitempty"`

	flags *profileFlags
}

func (a *profileAnswer) lines() []string {
	period := a.flags.Period
	lines := []string{
		a.either(a.flags.level(), "the profile changed at "+place(a.ChangeIndex, a.ChangeTime), "no evidence of a change in the profile"),
		fmt.Sprintf("%s of %s, in %s; %s", human.Count(int64(a.Profiles), "period"), extentText(period),
			human.Count(int64(len(a.After)), "part"), human.Count(int64(a.Components), "component")),
	}
	if a.rejects(a.flags.level()) {
		moves := floats.SubTo(make([]float64, len(a.After)), a.After, a.Before)
		most := floats.MaxIdx(floats.MulTo(make([]float64, len(moves)), moves, moves))
		where := fmt.Sprintf("in part %d", most+1)
		if period.Duration > 0 {
			where = human.Duration(period.Duration/time.Duration(len(moves))*time.Duration(most)) + " into the period"
		}
		lines = append(lines, fmt.Sprintf("it moved most %s, from %s to %s", where, human.Number(a.Before[most], moves[most]), human.Number(a.After[most], moves[most])))
	}
	return append(lines, cautions(a.Warnings)...)
}

type compareProfilesFlags struct {
	intervalsFlags
	curveFlags
	baselineFlags
	Components int `envconfig:"SNSTREAM_COMPONENTS" default:"2" arg:"N" desc:"largest eigenvalues to compare, at most 10"`
}

func compareProfiles() analysis {
	var f compareProfilesFlags
	return analysis{
		name:  "compare-profiles",
		short: "Do two series vary as much from day to day?",
		long: `Cut each series into one curve for each period, as analyze profile does, and test
that its curves vary as much as the baseline's: Zhang and Shao's test of the
largest eigenvalues of their covariances. An eigenvalue is the variance, from
period to period, of one principal component. The periods are paired unless the
series are --independent.`,
		examples: []string{"traffic.csv --baseline east", "traffic.csv --period 288 --components 1 --independent --json"},
		flags:    []any{&f},
		check:    func() error { return errors.Join(f.check(), within("--components", f.Components, 1, 10)) },
		together: func(all columns) ([]answer, error) { return f.against(all, f.answer) },
	}
}

func (f *compareProfilesFlags) answer(c, baseline *column) ([]answer, error) {
	points := f.points(c, baseline)
	if f.Components > points {
		return nil, fmt.Errorf("profiles in %s cannot have %d components; lower --components", human.Count(int64(points), "part"), f.Components)
	}
	xs, err := f.profiles(c, points)
	ys, failure := f.profiles(baseline, points)
	if err := cmp.Or(err, failure); err != nil {
		return nil, err
	}
	if !f.Independent {
		xs = sharedWith(xs, ys)
		if ys = sharedWith(ys, xs); len(ys) < 4 {
			return nil, errors.New("they have too few periods in common to be paired; " + askIndependent)
		}
	}
	fit, err := infer.CompareCurves(curvesOf(xs), curvesOf(ys), f.Components, f.pairing())
	if err != nil {
		return nil, err
	}
	names := make([]string, f.Components)
	for j := range names {
		names[j] = fmt.Sprint("difference in eigenvalue ", j+1)
	}
	terms, err := f.terms(fit, names...)
	test, failure := fit.Test()
	if err := cmp.Or(err, failure); err != nil {
		return nil, err
	}
	a := &compareProfilesAnswer{Baseline: baseline.Series, Profiles: len(xs), BaselineProfiles: len(ys), verdict: verdictOf(test)}
	a.termsAnswer = f.table(c, a.either(f.level(),
		"the profiles vary differently from those of "+baseline.Series, "no evidence that the profiles vary differently from those of "+baseline.Series), terms)
	a.Warnings = ifFew(min(len(xs), len(ys)))
	return []answer{a}, nil
}

// sharedWith returns the profiles whose period is also among the others.
func sharedWith(profiles, others []profile) []profile {
	return slices.DeleteFunc(slices.Clone(profiles), func(p profile) bool {
		_, found := slices.BinarySearchFunc(others, p.period, func(o profile, period int64) int { return cmp.Compare(o.period, period) })
		return !found
	})
}

type compareProfilesAnswer struct {
	*termsAnswer
	Baseline         string `json:"baseline"`
	Profiles         int    `json:"profiles"`
	BaselineProfiles int    `json:"baseline_profiles"`
	verdict
}
