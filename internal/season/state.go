package season

import (
	"math"

	"github.com/snstream/snstream/internal/codec"
)

// AppendBinary appends all that the detector has learnt to b.
func (d *Detector) AppendBinary(b []byte) ([]byte, error) { return codec.Append(b, d.state) }

// UnmarshalBinary restores what AppendBinary saved from a detector of the same
// statistics and period. Every later result is then the same, bit for bit. After an
// error the detector is as it was.
func (d *Detector) UnmarshalBinary(data []byte) error {
	restored := Detector{config: d.config, given: d.given}
	restored.restartScan()
	if err := codec.Read(data, restored.state); err != nil {
		return err
	}
	*d = restored
	return nil
}

func (d *Detector) state(c *codec.Codec) {
	c.Nested(d.scan)
	c.Bool(&d.axis.timed)
	ints(c, &d.added, &d.axis.origin, &d.axis.cadence)
	c.Check(d.axis.cadence >= 0 && d.axis.cadence < farthest, "bad cadence")
	codec.Slice(c, &d.opening, func(o *opener) {
		ints(c, &o.Row, &o.Time)
		c.Float(&o.x)
	})
	if present(c, &d.search) {
		d.search.state(c)
	}
	if present(c, &d.model) {
		d.model.axis = d.axis
		d.model.state(c)
	}
}

func (s *search) state(c *codec.Codec) {
	ints(c, &s.width, &s.start)
	codec.Int(c, &s.n)
	codec.Int(c, &s.due)
	codec.Slice(c, &s.bins, c.Float)
	c.Check(s.width > 0 && s.width < farthest && max(s.start, -s.start) < 2*farthest && len(s.bins) <= maxBins, "bad record")
}

func (m *model) state(c *codec.Codec) {
	m.profile.state(c)
	r, v := &m.regime, &m.visit
	floats(c, &r.Intercept, &r.Slope, &r.prior, &r.firm, &r.n, &r.memory)
	for _, fit := range [...]*regression{&r.mean, &r.fit} {
		floats(c, &fit.weight, &fit.x, &fit.y, &fit.xx, &fit.xy, &fit.yy)
	}
	floats(c, &m.noise, &m.baseline, &m.grain.size, &m.grain.blips, &v.sum, &v.deviations, &v.usual, &v.residual, &v.crowd)
	ints(c, &m.summer, &m.judged, &m.taught, &m.half, &m.unplaced)
	codec.Int(c, &v.slot)
	codec.Int(c, &v.n)
	c.Check(v.slot >= 0 && v.slot < len(m.profile.slots), "bad slot")
	m.recent.State(c, func(s *sample) {
		ints(c, &s.position, &s.follows)
		floats(c, &s.exact, &s.x, &s.level, &s.lesson, &s.scanned, &s.madeUp)
		c.Check(s.follows >= 0 && s.follows < math.MaxInt64/recentLength, "bad sample")
	})
	c.Check(m.taught >= m.recent.Start() && m.taught <= m.recent.End() && m.recent.Len() <= recentLength, "bad samples")
	codec.Slice(c, &m.shifts, func(s *shift) {
		codec.Int(c, &s.position)
		floats(c, &s.level, &s.from.Intercept, &s.from.Slope, &s.before, &s.after, &s.drift)
	})
}

func (p *profile) state(c *codec.Codec) {
	ints(c, &p.period, &p.visits)
	c.Bool(&p.wide)
	floats(c, &p.spread.Intercept, &p.spread.Slope, &p.blur)
	codec.Slice(c, &p.slots, func(s *slot) {
		codec.Int(c, &s.cycles)
		c.Bool(&s.disputed)
		c.Bool(&s.known)
		c.Bool(&s.edge)
		floats(c, &s.weight, &s.mean, &s.deviation, &s.latest, &s.fitted)
	})
	c.Check(p.period > 0 && len(p.slots) >= 2 && len(p.slots) <= maxSlots, "bad profile")
}

// present moves whether there is a *v, makes one if need be, and reports that.
func present[T any](c *codec.Codec, v **T) bool {
	there := *v != nil
	if c.Bool(&there); there && *v == nil {
		*v = new(T)
	}
	return there
}

func ints(c *codec.Codec, fields ...*int64) {
	for _, field := range fields {
		codec.Int(c, field)
	}
}

func floats(c *codec.Codec, fields ...*float64) {
	for _, field := range fields {
		c.Float(field)
	}
}
