package decode

import "github.com/snstream/snstream/internal/series"

// A namer is a series.Namer that knows how much text its labels hold.
type namer struct {
	series.Namer
	size int
}

func (n *namer) Reset() {
	n.Namer.Reset()
	n.size = 0
}

func (n *namer) Label(name, value []byte) {
	n.Namer.Label(name, value)
	n.size += len(name) + len(value)
}

// observe passes on o as a value of the series with this name and the labels
// that the namer holds. An empty name is the message's.
func (d *Decoder) observe(name []byte, o series.Observation) (err error) {
	if len(name) == 0 {
		name = d.suffixed(nil, "")
	}
	if d.spent.named += len(name) + d.namer.size; d.spent.named > maxNamedBytes {
		return errNamed
	}
	if o.Series, err = d.namer.Text(name); err != nil {
		return err
	}
	if o.Time == series.NoTime {
		o.Time = d.eventTime
	}
	d.to.Observe(o)
	return nil
}

// observeUnnamed passes on a bare number.
func (d *Decoder) observeUnnamed(x float64) error {
	if d.spent.named += len(d.name); d.spent.named > maxNamedBytes {
		return errNamed
	}
	if d.unnamed == nil {
		if d.bare = append(d.bare[:0], d.name...); !series.IsText(d.bare) {
			d.namer.Reset()
			text, err := d.namer.Text(d.bare)
			if err != nil {
				return err
			}
			d.bare = append(d.bare[:0], text...)
		}
		d.unnamed = d.bare
	}
	d.to.Observe(series.Observation{Series: d.unnamed, Time: d.eventTime, Value: x})
	return nil
}

// fieldName returns the name of a field's series: prefix.field, or the prefix
// alone for a field called "value". It is good until the next name is made.
func (d *Decoder) fieldName(prefix, field []byte) []byte {
	switch {
	case string(field) == "value":
		return prefix
	case len(prefix) == 0:
		return field
	}
	d.joined = append(append(append(d.joined[:0], clip(prefix)...), '.'), field...)
	return d.joined
}

// suffixed returns name, or the message's name if that is empty, with a suffix.
// It is good until the next name is made.
func (d *Decoder) suffixed(name []byte, suffix string) []byte {
	if d.joined = append(d.joined[:0], clip(name)...); len(name) == 0 {
		d.joined = append(d.joined, d.name...)
	}
	d.joined = append(d.joined, suffix...)
	return d.joined
}

// clip shortens a part of a name that is far over the limit to one that is still
// over it, so that refusing each of the values that share it stays cheap.
func clip(name []byte) []byte { return name[:min(len(name), series.MaxTextBytes+1)] }
