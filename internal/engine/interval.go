package engine

import (
	"slices"

	"github.com/snstream/snstream/event"
	"github.com/snstream/snstream/internal/method"
	"github.com/snstream/snstream/internal/series"
	"github.com/snstream/snstream/online"
)

// due reports whether it is time for intervals. By duration, that is at the
// first observation of each period, counted from the Unix epoch.
func (t *track) due() bool {
	every := t.settings.Every
	if every.Count > 0 {
		if t.accepted > t.dueAt { // which spares nearly every value a division
			t.dueAt = t.accepted + (every.Count-t.accepted%every.Count)%every.Count
		}
		return t.accepted == t.dueAt
	}
	before := t.period
	t.period = t.clock.Latest() / int64(every.Duration)
	return t.period != before
}

// published is an interval without the names of its series.
type published struct {
	statistic, method string
	at                mark
	level             float64
	online.Interval
	warnings []string
}

func (p *published) event(from *event.Source) event.Interval {
	return event.Interval{
		Source: *from, Statistic: p.statistic, Method: p.method, Time: series.Time(p.at.time), Index: p.at.index,
		N: p.N, Level: p.level, Estimate: p.Estimate, Lower: p.Lower, Upper: p.Upper, Warnings: p.warnings,
	}
}

// publish gives the intervals of a series' window. A statistic has none while the
// window is too short for its lag or its method.
func (e *Engine) publish(t *track, now mark) {
	s := t.settings
	older, newer := t.window.Values()
	judge := method.NewJudge(older, newer, t.accepted)
	for _, statistic := range s.Stats {
		how := s.MethodFor(statistic)
		p := published{statistic: e.name(statistic), method: how.String(), at: now, level: float64(s.Level)}
		if !method.Slides(how, statistic) {
			e.postpone(&Job{
				key: t.key, published: p, statistic: statistic, options: method.Options{Method: how, Block: s.Block},
				values: slices.Concat(older, newer),
			})
		} else if ci, err := method.Slide(t.window, how, statistic, p.level); err == nil {
			p.Interval, p.warnings = ci, judge.Warnings(how, statistic, ci.Estimate)
			e.announce(t, &p)
		}
	}
	e.rememberBand(t, now)
}

// announce emits an interval, and keeps it as the newest of its statistic.
func (e *Engine) announce(t *track, p *published) {
	if i := t.newest(p.statistic); i >= 0 {
		t.latest[i] = *p
	} else {
		t.latest = append(t.latest, *p)
	}
	e.interval = p.event(e.source(t))
	e.options.Emit(&e.interval)
}

// newest returns the place of a statistic in t.latest, or -1.
func (t *track) newest(statistic string) int {
	return slices.IndexFunc(t.latest, func(p published) bool { return p.statistic == statistic })
}

// name is s.String, which can allocate, remembered.
func (e *Engine) name(s online.Statistic) string {
	name, known := e.names[s]
	if !known {
		name = s.String()
		e.names[s] = name
	}
	return name
}

// A Job is an interval that is too costly to compute between two observations.
type Job struct {
	published
	key       string
	statistic online.Statistic
	options   method.Options
	values    []float64
	err       error
}

// Len returns the number of values that the job holds.
func (j *Job) Len() int { return len(j.values) }

// Run computes the interval, on any goroutine. It uses so many threads; 0 is all.
func (j *Job) Run(threads int) {
	j.options.Threads = threads
	if j.Interval, j.err = method.Interval(j.values, j.statistic, j.level, j.options); j.err == nil {
		j.warnings = method.Warnings(j.values, nil, j.options.Method, j.statistic, j.Estimate)
	}
}

func (e *Engine) postpone(j *Job) {
	if e.options.Postpone != nil {
		e.options.Postpone(j)
		return
	}
	j.Run(0)
	e.Complete(j)
}

// Complete publishes the interval of a job that has run, if its series is still
// there. No alarm depends on whether or when that happens.
func (e *Engine) Complete(j *Job) {
	if t := e.series[j.key]; t != nil && j.err == nil && slices.Contains(t.settings.Stats, j.statistic) {
		e.touch(t)
		e.announce(t, &j.published)
		e.rememberBand(t, j.at)
	}
}

// Values returns a copy of a series' window, oldest first, and the series' names.
// With no subject, it takes the first that has the series; the names are nil if none does.
func (e *Engine) Values(subject, text string) ([]float64, *event.Source) {
	tracks := e.named(subject, text)
	if len(tracks) == 0 {
		return nil, nil
	}
	if t := tracks[0]; t.window != nil {
		return slices.Concat(t.window.Values()), e.source(t)
	}
	return nil, e.source(tracks[0])
}
