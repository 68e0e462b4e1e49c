package datafile

import (
	"context"
	"errors"
	"fmt"

	"github.com/snstream/snstream/internal/series"
)

// A chronology is a Receiver that turns round a file which is newest first.
//
// It holds observations back until some series moves forward in time, which in
// most files is at the second row, and from then on passes them straight through.
// If the file ends first, and some series moved back, they go out in reverse.
type chronology struct {
	to    series.Receiver
	notef func(line int, format string, args ...any)

	passing  bool
	ids      map[string]uint32
	series   []heldSeries
	held     pile
	moment   int   // counts runs of one time in which no series comes twice
	lastTime int64 // of that run
	descents int
	err      error

	observed  bool
	rejected  int
	firstFlaw lineError
}

type heldSeries struct {
	text   []byte
	time   int64 // of its last observation that had one
	moment int
}

func newChronology(to series.Receiver, notef func(int, string, ...any)) *chronology {
	return &chronology{to: to, notef: notef, ids: map[string]uint32{}}
}

func (c *chronology) Observe(o series.Observation) {
	if !c.passing && c.hold(o) {
		return
	}
	c.to.Observe(o)
}

// receiver returns c, or what is behind it once c has nothing more to do.
func (c *chronology) receiver() series.Receiver {
	if c.passing {
		return c.to
	}
	return c
}

func (c *chronology) Reject(line int, cause error) {
	if c.rejected++; c.rejected == 1 {
		c.firstFlaw = lineError{line, cause}
	}
	c.to.Reject(line, cause)
}

// hold keeps o, unless it shows that the file is not in descending time.
func (c *chronology) hold(o series.Observation) bool {
	c.observed = true
	id, ok := c.ids[string(o.Series)]
	if !ok {
		id = uint32(len(c.series))
		c.ids[string(o.Series)] = id
		c.series = append(c.series, heldSeries{text: append([]byte(nil), o.Series...), time: series.NoTime})
	}
	s := &c.series[id]
	switch {
	case o.Time == series.NoTime && c.descents == 0, s.time != series.NoTime && o.Time > s.time:
		if c.descents >= notableDescents {
			c.notef(0, "starts newest first but moves forward at %v, so it is read in the order written", series.Time(o.Time))
		}
		c.release(context.Background(), false)
		return false
	case o.Time != series.NoTime:
		if o.Time < s.time {
			c.descents++
		}
		s.time = o.Time
	}
	opens := o.Time != c.lastTime || s.moment == c.moment
	if opens {
		c.moment, c.lastTime = c.moment+1, o.Time
	}
	s.moment = c.moment
	if c.err == nil {
		c.err = c.held.push(entry{time: o.Time, value: o.Value, series: id, counter: o.Counter, opens: opens})
	}
	return true
}

// notableDescents is more steps back in time than late arrivals would explain.
const notableDescents = 10

func (c *chronology) release(ctx context.Context, reversed bool) {
	if c.err == nil {
		c.err = c.held.each(ctx, reversed, func(e entry) {
			c.to.Observe(series.Observation{Series: c.series[e.series].text, Time: e.time, Value: e.value, Counter: e.counter})
		})
	}
	c.passing, c.ids, c.series = true, nil, nil
	c.close()
}

// flush passes on what is still held at the end of the file.
func (c *chronology) flush(ctx context.Context) error {
	if !c.passing {
		if c.descents > 0 {
			c.notef(0, "newest first, so it is read in reverse")
		}
		c.release(ctx, c.descents > 0)
	}
	return c.err
}

func (c *chronology) close() { c.held.discard() }

func (c *chronology) requireObservations() error {
	switch {
	case c.observed:
		return nil
	case c.rejected > 0:
		return &lineError{c.firstFlaw.line, fmt.Errorf("no observations: %w", c.firstFlaw.err)}
	}
	return errors.New("no observations")
}
