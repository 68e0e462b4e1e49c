package intake

import (
	"fmt"
	"math"

	"google.golang.org/protobuf/encoding/protowire"
)

// A field is one field of a protocol buffer.
type field struct {
	tag
	bits  uint64 // of a varint or a fixed64
	bytes []byte // of a string or a message
}

// A tag is a field's number and wire type. As in generated code, a field of an
// unexpected type is then simply an unknown one.
type tag struct {
	number protowire.Number
	wire   protowire.Type
}

func (f field) double() float64 { return math.Float64frombits(f.bits) }

// eachField calls visit for the fields of a message, until either is at fault.
func eachField(message []byte, visit func(field) error) error {
	for len(message) > 0 {
		var f field
		var n int
		if f.number, f.wire, n = protowire.ConsumeTag(message); n < 0 {
			return malformed(n)
		}
		switch message = message[n:]; f.wire {
		case protowire.VarintType:
			f.bits, n = protowire.ConsumeVarint(message)
		case protowire.Fixed64Type:
			f.bits, n = protowire.ConsumeFixed64(message)
		case protowire.BytesType:
			f.bytes, n = protowire.ConsumeBytes(message)
		default:
			n = protowire.ConsumeFieldValue(f.number, f.wire, message)
		}
		if n < 0 {
			return malformed(n)
		}
		if err := visit(f); err != nil {
			return err
		}
		message = message[n:]
	}
	return nil
}

func malformed(code int) error {
	return fmt.Errorf("body is not a protocol buffer: %w", protowire.ParseError(code))
}
