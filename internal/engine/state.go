package engine

import (
	"fmt"
	"slices"

	"github.com/snstream/snstream/internal/codec"
	"github.com/snstream/snstream/internal/settings"
	"github.com/snstream/snstream/online"
)

func (w *watch) state(c *codec.Codec) {
	codec.Int(c, &w.ticked)
	codec.Int(c, &w.since)
}

// state saves or restores a series, and returns the parts that it could not restore.
func (t *track) state(c *codec.Codec) (reset []string) {
	for _, field := range [...]*int64{&t.rows, &t.accepted, &t.first, &t.last, &t.period} {
		codec.Int(c, field)
	}
	t.clock.State(c)
	t.presence.state(c)
	t.counter.state(c)
	codec.Slice(c, &t.held, func(h *held) {
		codec.Int(c, &h.time)
		c.Float(&h.value)
		codec.Int(c, &h.member)
		c.Bool(&h.total)
		c.Bool(&h.dated)
		codec.Int(c, &h.arrival)
	})
	codec.Slice(c, &t.latest, func(p *published) {
		c.String(&p.statistic)
		c.String(&p.method)
		codec.Slice(c, &p.warnings, c.String)
		p.at.state(c)
		codec.Int(c, &p.N)
		for _, field := range [...]*float64{&p.level, &p.Estimate, &p.Lower, &p.Upper} {
			c.Float(field)
		}
	})
	codec.Slice(c, &t.open, func(o *openAlarm) {
		c.String(&o.id)
		c.String(&o.statistic)
		c.Float(&o.before)
		c.Float(&o.after)
	})

	s := t.settings
	values := fmt.Sprintf("counter=%t merge=%s", s.Counter, s.Merge)
	if !part(c, t.merge != nil, values, t.merge) {
		reset = append(reset, "merge")
	}
	if !part(c, t.window != nil, values+" window="+windowShape(s), t.window) {
		reset, t.latest = append(reset, "window"), nil
	}
	if !part(c, t.detector != nil, fmt.Sprintf("%s detect=%v season=%v", values, s.Detect, s.Season), t.detector) {
		reset, t.open = append(reset, "detector"), nil
	}
	if c.Reading() {
		t.shareValues()
		t.latest = slices.DeleteFunc(t.latest, func(p published) bool {
			return !slices.ContainsFunc(s.Stats, func(wanted online.Statistic) bool { return wanted.String() == p.statistic })
		})
	}
	t.recentState(c)
	return reset
}

// windowShape is what must stay the same for a window to be restored. Its length may change.
func windowShape(s *settings.Series) string {
	switch {
	case s.Window.Count > 0:
		return "count"
	case s.Window.Duration > 0:
		return "duration"
	}
	return "all:" + s.Stats.String()
}

// part saves a stage, if it is present, behind the settings that give it its
// shape. It restores the stage if those are still the same, and otherwise
// reports that what was saved is lost.
func part(c *codec.Codec, present bool, shape string, stage codec.Saver) (kept bool) {
	if !present {
		shape = ""
	}
	saved := shape
	c.String(&saved)
	switch saved {
	case "":
		return true
	case shape:
		c.Nested(stage)
		return true
	}
	c.Nested(discard{})
	return false
}

type discard struct{}

func (discard) AppendBinary(b []byte) ([]byte, error) { return b, nil }
func (discard) UnmarshalBinary([]byte) error          { return nil }
