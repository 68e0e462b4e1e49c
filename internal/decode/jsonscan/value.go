package jsonscan

import "iter"

// A Kind is the type of a JSON value.
type Kind uint8

// The kinds of value.
const (
	Absent Kind = iota // of the nil Value
	Null
	Bool
	// Word is a number, or any other text without quotes. Producers write NaN
	// and Infinity whatever the standard says, so judging it is the caller's job.
	Word
	String
	Array
	Object
)

// A Value is a JSON value, good until its Scanner moves on. The nil Value stands
// for one that is absent, and has every method.
type Value []node

// A node is followed by its descendants, in the order of the text.
type node struct {
	key, text []byte
	size      int32 // the node and its descendants
	kind      Kind
}

// Kind returns the type of v.
func (v Value) Kind() Kind {
	if v == nil {
		return Absent
	}
	return v[0].kind
}

// Key returns the name that v has in the object that holds it.
func (v Value) Key() []byte {
	if v == nil {
		return nil
	}
	return v[0].key
}

// Text returns a string's contents, unescaped, and any other value as written.
func (v Value) Text() []byte {
	if v == nil {
		return nil
	}
	return v[0].text
}

// Exists reports whether v is neither absent nor null.
func (v Value) Exists() bool { return v.Kind() > Null }

// Scalar reports whether v is a boolean, a word or a string.
func (v Value) Scalar() bool { return v.Exists() && v.Kind() < Array }

// Members yields the elements of an array or the members of an object.
func (v Value) Members() iter.Seq[Value] {
	return func(yield func(Value) bool) {
		for i := 1; i < len(v); i += int(v[i].size) {
			if !yield(v[i : i+int(v[i].size)]) {
				return
			}
		}
	}
}

// Only returns the member of an object that has this key and no other, or nil.
func (v Value) Only(key string) Value {
	if member := v.Get(key); member != nil && len(member) == len(v)-1 {
		return member
	}
	return nil
}

// Get returns the first member of an object that has this key, or nil.
func (v Value) Get(key string) Value {
	if v.Kind() != Object {
		return nil
	}
	for i := 1; i < len(v); i += int(v[i].size) {
		if string(v[i].key) == key {
			return v[i : i+int(v[i].size)]
		}
	}
	return nil
}
