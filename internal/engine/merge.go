package engine

import (
	"math"
	"slices"

	"github.com/snstream/snstream/internal/clock"
	"github.com/snstream/snstream/internal/codec"
	"github.com/snstream/snstream/internal/settings"
)

const (
	// A member that misses this many rounds has left.
	maxMissedRounds = 10
	// A round also ends when this many new members have reported in it, which
	// bounds the memory of a merge over ever-new labels.
	maxNewMembers = 10_000
)

// A merge makes one series of several. Its members report in rounds, and a round
// ends when one of them reports again; no clock is needed to line them up.
type merge struct {
	using   settings.Merge
	members []member
	places  map[uint64]int // of members, by id
	joined  int            // in this round
	time    int64          // of the last report
}

type member struct {
	id      uint64
	counter counter // totals are differenced before they are merged
	value   float64 // NaN until there is one
	missed  int     // rounds that have ended since its report
}

// combines reports whether there is a merge that gives one value a round.
func (m *merge) combines() bool { return m != nil && m.using != settings.Pool }

// add takes a member's reading, and returns the merged series' next one if there is one.
func (m *merge) add(r reading, times *clock.Clock) (merged reading, ok bool) {
	if i, known := m.places[r.member]; known && m.members[i].missed == 0 || m.joined == maxNewMembers {
		merged, ok = m.endRound(), true
	}
	i, known := m.places[r.member]
	if !known {
		if m.places == nil {
			m.places = map[uint64]int{}
		}
		i = len(m.members)
		m.places[r.member], m.members = i, append(m.members, member{id: r.member, value: math.NaN()})
		m.joined++
	}
	who := &m.members[i]
	if r.total {
		r.value = who.counter.increase(r, times)
	}
	if !math.IsNaN(r.value) {
		who.value = r.value
	}
	who.missed, m.time = 0, r.time
	if !m.combines() {
		return r, true
	}
	return merged, ok
}

// endRound combines the newest value of each member.
func (m *merge) endRound() reading {
	sum, low, high, n := 0.0, math.Inf(1), math.Inf(-1), 0.0
	for i := range m.members {
		m.members[i].missed++
		if x := m.members[i].value; !math.IsNaN(x) {
			sum, low, high, n = sum+x, min(low, x), max(high, x), n+1
		}
	}
	before := len(m.members)
	if m.members = slices.DeleteFunc(m.members, func(who member) bool { return who.missed > maxMissedRounds }); len(m.members) < before {
		m.index()
	}
	m.joined = 0

	r := reading{time: m.time, value: sum}
	switch {
	case n == 0:
		r.value = math.NaN()
	case m.using == settings.Mean:
		r.value = sum / n
	case m.using == settings.Min:
		r.value = low
	case m.using == settings.Max:
		r.value = high
	}
	return r
}

func (m *merge) index() {
	m.places = make(map[uint64]int, len(m.members))
	for i, who := range m.members {
		m.places[who.id] = i
	}
}

func (m *merge) AppendBinary(b []byte) ([]byte, error) { return codec.Append(b, m.state) }
func (m *merge) UnmarshalBinary(data []byte) error     { return codec.Read(data, m.state) }

func (m *merge) state(c *codec.Codec) {
	codec.Slice(c, &m.members, func(who *member) {
		codec.Int(c, &who.id)
		who.counter.state(c)
		c.Float(&who.value)
		codec.Int(c, &who.missed)
	})
	codec.Int(c, &m.joined)
	codec.Int(c, &m.time)
	if c.Reading() {
		m.index()
	}
}
