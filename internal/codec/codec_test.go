package codec

import (
	"bytes"
	"errors"
	"reflect"
	"testing"
)

type record struct {
	Count  int16
	On     bool
	Total  float64
	Name   string
	Scores []float64
}

func (r *record) state(c *Codec) {
	Int(c, &r.Count)
	c.Bool(&r.On)
	c.Float(&r.Total)
	c.String(&r.Name)
	Slice(c, &r.Scores, c.Float)
}

func (r *record) AppendBinary(b []byte) ([]byte, error) { return Append(b, r.state) }
func (r *record) UnmarshalBinary(b []byte) error        { return Read(b, r.state) }

func nested(r *record) func(*Codec) { return func(c *Codec) { c.Nested(r) } }

var (
	sample = record{-3, true, 1, "ab", []float64{2}}
	layout = []byte{22, 0, 0, 0, 5, 2, 0, 0, 0, 0, 0, 0, 0xf0, 0x3f, 4, 'a', 'b', 2, 0, 0, 0, 0, 0, 0, 0, 0x40}
)

func TestLayout(t *testing.T) {
	if got, err := Append(nil, nested(&sample)); err != nil || !bytes.Equal(got, layout) {
		t.Errorf("wrote %v, %v; want %v", got, err, layout)
	}
	var got record
	if err := Read(layout, nested(&got)); err != nil || !reflect.DeepEqual(got, sample) {
		t.Errorf("read %v, %v; want %v", got, err, sample)
	}
}

func TestDamageIsAnError(t *testing.T) {
	body := layout[4:]
	damaged := [][]byte{append(bytes.Clone(body), 0), append([]byte{0xfe, 0xff, 0x7f}, body[1:]...)}
	for size := range body {
		damaged = append(damaged, body[:size])
	}
	for _, data := range damaged {
		if err := new(record).UnmarshalBinary(data); !errors.Is(err, ErrDamaged) {
			t.Errorf("%v: got %v, want ErrDamaged", data, err)
		}
	}
}
