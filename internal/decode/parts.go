package decode

import "github.com/snstream/snstream/internal/decode/jsonscan"

// parts are the members of an object that mean the same in most of its shapes.
type parts struct {
	name, labels, time, value, counter part
	specVersion                        part // of a CloudEvent
}

// A part is the first member with the best key for it, or nil.
type part struct {
	jsonscan.Value
	rank int // of the key
}

// lookUp returns the part that a key gives, or nil, and the key's rank. The keys of
// the native JSON have rank 0. The others are what people write for them from
// habit; to ignore those would mix distinct series in silence.
func (p *parts) lookUp(key []byte) (_ *part, rank int) {
	switch string(key) {
	case "series":
		return &p.name, 0
	case "name":
		return &p.name, 1
	case "metric":
		return &p.name, 2
	case "labels":
		return &p.labels, 0
	case "tags":
		return &p.labels, 1
	case "time":
		return &p.time, 0
	case "timestamp":
		return &p.time, 1
	case "ts":
		return &p.time, 2
	case "@timestamp":
		return &p.time, 3
	case "value":
		return &p.value, 0
	case "counter":
		return &p.counter, 0
	case "specversion":
		return &p.specVersion, 0
	}
	return nil, 0
}

// find sets the parts that v has. The elements of an array have no keys, and so are none.
func (p *parts) find(v jsonscan.Value) {
	for member := range v.Members() {
		if part, rank := p.lookUp(member.Key()); part != nil && (part.Value == nil || rank < part.rank) {
			part.Value, part.rank = member, rank
		}
	}
}

// isNative reports whether the object has a "value" or a "series".
func (p *parts) isNative() bool {
	return p.value.Value != nil || p.name.Value != nil && p.name.rank == 0
}
