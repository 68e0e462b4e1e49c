package decode

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"regexp"

	"github.com/snstream/snstream/internal/decode/jsonscan"
	"github.com/snstream/snstream/internal/series"
)

// senmlAbsolute is where SenML's times stop being relative to the present: 2²⁸ s.
const senmlAbsolute = 1 << 28 * 1e9

var (
	senmlNumbers = []string{"bt", "bv", "bs", "bver", "v", "s", "t", "ut"}
	senmlBaseKey = regexp.MustCompile(`"b[ntuvs]"`)
	unitLabel    = []byte("unit")

	errLostBase = errors.New("SenML record rests on an earlier base field that could not be read")
)

// A senmlPack holds the base fields, which last from one record of an array to
// the next.
type senmlPack struct {
	open       bool // whether the array has shown itself to be SenML
	lost       bool // whether a base field could not be read
	name, unit []byte
	time       int64
	value, sum float64
	version    float64
}

func (p *senmlPack) reset() {
	if p.open || p.lost {
		*p = senmlPack{name: p.name[:0], unit: p.unit[:0]}
	}
}

// skip takes note of a malformed record. If it had a base field, those that follow
// would be given the wrong name, time or value.
func (p *senmlPack) skip(text []byte) { p.lost = p.lost || senmlBaseKey.Match(text) }

// isSenML reports whether v is a record of SenML. Its keys are so short that a
// flat object may have them too, as {"v": 230, "t": 21.5} does; so it takes a
// name, a unit or a believable time, and no number that SenML would ignore.
func isSenML(v jsonscan.Value) bool {
	for member := range v.Members() {
		if member.Kind() == jsonscan.Word && !isOneOf(member.Key(), senmlNumbers) {
			return false
		}
	}
	if firstOf(v, "bn", "bu").Kind() == jsonscan.String || v.Get("bver") != nil {
		return true
	}
	if base, _ := ParseEpoch(v.Get("bt").Text()); base >= senmlAbsolute {
		return true
	}
	at, _ := ParseEpoch(v.Get("t").Text())
	return firstOf(v, "v", "vb", "vs", "vd", "s") != nil && (firstOf(v, "n", "u").Kind() == jsonscan.String || at >= senmlAbsolute)
}

// senml decodes a record of RFC 8428. The unit becomes a label, since a device may
// send several quantities under one name.
func (d *Decoder) senml(v jsonscan.Value) error {
	p := &d.pack
	if err := p.rebase(v); err != nil {
		return err
	}
	at, err := p.resolveTime(v.Get("t"))
	if err != nil {
		return err
	}
	unit := p.unit
	if u := v.Get("u"); u.Scalar() {
		unit = u.Text()
	}
	if len(unit) > 0 {
		d.namer.Label(unitLabel, unit)
	}
	name, err := textOf(v.Get("n"))
	if err != nil {
		return err
	}
	d.stem = append(append(d.stem[:0], clip(p.name)...), name...)

	d.reject(d.observeBased(d.stem, v.Get("v"), p.value, series.Observation{Time: at}))
	d.reject(d.observeBased(d.stem, v.Get("vb"), 0, series.Observation{Time: at}))
	return d.observeBased(d.suffixed(d.stem, "_sum"), v.Get("s"), p.sum, series.Observation{Time: at, Counter: true})
}

// observeBased passes on o with the value base + v, unless v is absent.
func (d *Decoder) observeBased(name []byte, v jsonscan.Value, base float64, o series.Observation) error {
	if v == nil {
		return nil
	}
	x, ok := numberOf(v)
	if !ok {
		return notNumberField(v)
	}
	o.Value = base + x
	return d.observe(name, o)
}

// rebase takes the base fields of a record, and checks that it can be understood.
func (p *senmlPack) rebase(v jsonscan.Value) (err error) {
	if p.open = true; p.lost {
		return errLostBase
	}
	for member := range v.Members() {
		ok := true
		switch key := member.Key(); string(key) {
		case "bn":
			p.name = append(p.name[:0], member.Text()...)
		case "bu":
			p.unit = append(p.unit[:0], member.Text()...)
		case "bt":
			p.time, ok = ParseEpoch(member.Text())
		case "bv":
			p.value, ok = numberOf(member)
		case "bs":
			p.sum, ok = numberOf(member)
		case "bver":
			p.version, ok = numberOf(member)
		default:
			if bytes.HasSuffix(key, []byte("_")) {
				err = fmt.Errorf("SenML field %.40q must be understood, and is not known", key)
			}
		}
		if !ok {
			err, p.lost = notNumberField(member), true
		}
	}
	if p.version > 10 && p.version != 26 { // 26 only adds units
		return fmt.Errorf("SenML version %v is not known; send version 10", p.version)
	}
	return err
}

// resolveTime adds a record's time to the base time. A time relative to the
// present gives none, and so the time of arrival.
func (p *senmlPack) resolveTime(t jsonscan.Value) (int64, error) {
	at := p.time
	if t.Exists() {
		offset, ok := ParseEpoch(t.Text())
		if !ok {
			return 0, notNumberField(t)
		}
		if at += offset; offset > 0 && at < p.time {
			at = math.MaxInt64
		}
	}
	if at < senmlAbsolute {
		return series.NoTime, nil
	}
	return at, nil
}
