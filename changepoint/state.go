package changepoint

import (
	"math"
	"slices"

	"github.com/snstream/snstream/internal/codec"
)

// stateVersion changes whenever saved state would be read differently.
const stateVersion = 1

// AppendBinary appends all that the detector has learnt to b. Its budget and
// confidence level are settings, and are not saved.
func (d *Detector) AppendBinary(b []byte) ([]byte, error) { return codec.Append(b, d.state) }

// UnmarshalBinary restores what AppendBinary saved from a detector of the same
// statistics. Given the same settings, every later result is then the same, bit
// for bit. After an error the detector is as it was.
func (d *Detector) UnmarshalBinary(data []byte) error {
	restored := *d
	restored.history, restored.views = history{capacity: d.history.capacity}, nil
	if err := codec.Read(data, restored.state); err != nil {
		return err
	}
	if restored.views != nil {
		restored.views.setBudget(d.falseAlarmEvery)
	}
	*d = restored
	return nil
}

func (d *Detector) state(c *codec.Codec) {
	expect(c, stateVersion, "unknown version")
	const other = "saved for other statistics"
	expect(c, int64(len(d.statistics)), other)
	for _, s := range d.statistics {
		expect(c, int64(s.Kind), other)
		expect(c, int64(math.Float64bits(s.P)), other)
		expect(c, int64(s.Lag), other)
	}
	d.history.state(c, 0, largestValue)
	if d.history.end < warmUp {
		return
	}
	if c.Reading() {
		d.views = newViews(d.statistics, d.falseAlarmEvery)
	}
	d.views.state(c, d.history.end)
}

// expect moves a number that the reader already knows.
func expect(c *codec.Codec, want int64, cause string) {
	got := want
	codec.Int(c, &got)
	c.Check(got == want, cause)
}

// bounded moves an integer that must lie in [low, high].
func bounded[T int | int32 | int64](c *codec.Codec, v *T, low, high T) {
	codec.Int(c, v)
	c.Check(low <= *v && *v <= high, "number out of range")
}

// finite moves numbers that can be neither NaN nor infinite.
func finite(c *codec.Codec, values ...*float64) {
	for _, v := range values {
		c.Float(v)
		c.Check(math.Abs(*v) <= math.MaxFloat64, "number not finite")
	}
}

// inPlace moves a list, and reads it into the memory that it has, if that is enough.
func inPlace[T any](c *codec.Codec, list *[]T, item func(*T)) {
	memory := *list
	if codec.Slice(c, list, item); c.Reading() {
		*list = append(memory[:0], *list...)
	}
}

// state moves a history that began at index first.
func (h *history) state(c *codec.Codec, first int64, largest float64) {
	bounded(c, &h.end, first, math.MaxInt64/2)
	n := c.Len(int(h.end - h.oldest()))
	c.Check(int64(n) == min(h.end-first, int64(h.capacity)), "bad history")
	if c.Reading() {
		h.values, h.next = make([]float64, n), n
	}
	newer := h.values[max(h.next-n, 0):h.next]
	for _, part := range [...][]float64{h.values[len(h.values)-(n-len(newer)):], newer} {
		c.Floats(part)
		c.Check(!c.Reading() || !slices.ContainsFunc(part, func(x float64) bool { return !(math.Abs(x) <= largest) }), "value out of range")
	}
}

func (v *views) state(c *codec.Codec, end int64) {
	v.level.state(c, end)
	age := end - v.level.start
	c.Check(age > 0, "empty regime")
	v.step.state(c, age)
	for i := range v.tails {
		t := &v.tails[i]
		c.Bool(&t.armed)
		t.scan.state(c, age)
		if t.p != 0 {
			followerState(c, &t.sample, age)
		}
	}
	for i := range v.moments {
		m := &v.moments[i]
		m.ranks.state(c, end)
		c.Check(m.ranks.start >= m.lag() && m.ranks.start <= v.level.start+m.lag(), "bad regime")
		m.terms.state(c, m.ranks.start, math.MaxFloat64)
		c.Check(m.terms.end == max(end, m.ranks.start), "bad history")
	}
	v.habit.state(c)
}

func (v *rankView) state(c *codec.Codec, end int64) {
	bounded(c, &v.start, 0, math.MaxInt64/2)
	age := max(end-v.start, 0)
	followerState(c, &v.reference, age)
	v.setQuartiles()
	v.scan.state(c, age)
	finite(c, &v.last)
	for i := range v.roughness {
		bounded(c, &v.roughness[i].count, 0, age)
		finite(c, &v.roughness[i].mean)
	}
}

func (r *reservoir[T]) state(c *codec.Codec, item func(*T)) {
	bounded(c, &r.seen, 0, math.MaxInt64/2)
	inPlace(c, &r.sorted, item)
	c.Check(int64(len(r.sorted)) == min(r.seen, int64(r.size)) && slices.IsSorted(r.sorted), "bad sample")
}

// followerState moves a reservoir that follows a regime of the given age.
func followerState(c *codec.Codec, r *reservoir[float64], age int64) {
	r.state(c, func(x *float64) { finite(c, x) })
	c.Check(r.seen == admitted(age, r.size), "bad sample")
}

func (s *sizes) state(c *codec.Codec) {
	s.reservoir.state(c, func(x *uint32) { codec.Int(c, x) })
}

func (s *scan) state(c *codec.Codec, age int64) {
	s.count = age
	expect(c, age, "bad scale")
	finite(c, &s.pending, &s.pendingSquare, &s.mean, &s.square)
	units := s.units(0)
	inPlace(c, &s.levels, func(l *level) {
		window := l.window(units)
		l.total = 0
		for i := range window {
			unit := int16(window[i] - bias)
			codec.Int(c, &unit)
			window[i] = uint16(unit) + bias
			l.total += int32(window[i])
		}
		units /= 2
		expect(c, int64(l.total)-windowUnits*bias, "bad scale")
		bounded(c, &l.blocks, 0, maxBlocks)
		finite(c, &l.pooled, &l.normalizer, &l.part)
	})
	if !c.Check(len(s.levels) <= scales-s.finest, "too many scales") {
		return
	}
	for i, l := range s.levels {
		c.Check((l.blocks > 0) == (s.units(i) >= minBlock+maxRecent) && l.part >= 0, "bad scale")
	}
}

func (v *stepView) state(c *codec.Codec, age int64) {
	v.jumps.state(c)
	finite(c, &v.origin)
	c.Bool(&v.displaced)
	for i, width := range stepWidths {
		w := &v.widths[i]
		filled, blocks := age%int64(width), int(min(age/int64(width), int64(len(w.medians))))
		expect(c, filled, "bad block")
		w.due = age - filled + int64(width)
		bounded(c, &w.blocks, blocks, blocks)
		finite(c, &w.medians[0], &w.medians[1], &w.medians[2], &w.yardstick)
		w.moves.state(c)
	}
}

func (h *habit) state(c *codec.Codec) {
	c.Bool(&h.flapping)
	codec.Slice(c, &h.changes, func(p *pastChange) {
		codec.Int(c, &p.index)
		codec.Int(c, &p.kind)
		finite(c, &p.after, &p.shift, &p.margin)
	})
	finite(c, &h.told)
	codec.Int(c, &h.overAt)
	n := len(h.changes)
	c.Check(n <= habitLength, "too many changes")
	c.Check(h.overAt == 0 || n > 0 && h.changes[n-1].index > 0 &&
		h.changes[n-1].index < h.overAt && h.overAt-h.changes[n-1].index <= Reach, "bad habit")
}
