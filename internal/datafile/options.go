package datafile

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/snstream/snstream/internal/decode"
)

// Options settle what a file does not say for itself. The zero value reads any
// file that is not ambiguous. Messages name the options by their flags.
//
// A column is given by its header, in any letter case, or its number from 1.
type Options struct {
	// Columns (--column) are the columns to read; by default, all numeric ones.
	Columns []string
	// Labels (--label-column) are the columns that tell series apart, or "none".
	Labels []string
	// TimeColumn (--time-column) is the column of times, or "none".
	TimeColumn string
	// DateOrder (--date-order) is "dmy", "mdy" or "ymd".
	DateOrder string
	// Decimal (--decimal) is "point" or "comma".
	Decimal string
	// Encoding (--encoding) is that of text with no byte-order mark.
	Encoding string
	// Sheet (--sheet) is the sheet of a workbook; by default, the first with data.
	Sheet string
	// Zone (--time-zone) is that of times which name none; nil is UTC.
	Zone *time.Location
	// Format (--format) forces a wire format, and Paths say where the parts of an
	// observation are in JSON of any shape. With either, the file is no table.
	Format decode.Format
	Paths  decode.Paths

	// Stdin is read for the path "-".
	Stdin io.Reader

	// The functions are optional, and are called on the goroutine of Read.

	// Progress is told the bytes read so far. The total is -1 if unknown.
	Progress func(done, total int64)
	// Note is told, in a line for the user, each choice that Read made for them,
	// such as a column left out or a unit converted.
	Note func(message string)
	// Idle is called when a pipe has run dry and Read is about to wait for it:
	// the moment to flush results.
	Idle func()
}

// none, given as a column, says that there is no such column.
const none = "none"

// Validate reports the first option that no file could make sense of.
func (o Options) Validate() error {
	if _, ok := dateOrders[o.DateOrder]; !ok {
		return fmt.Errorf("--date-order %q: want dmy, mdy or ymd", o.DateOrder)
	}
	if _, ok := decimalMarks[o.Decimal]; !ok {
		return fmt.Errorf("--decimal %q: want point or comma", o.Decimal)
	}
	if _, err := encodingNamed(o.Encoding); err != nil {
		return err
	}
	if len(o.Labels) > 1 && slices.Contains(o.Labels, none) {
		return fmt.Errorf("--label-column %s cannot be given with other columns", none)
	}
	_, err := o.newDecoder()
	return err
}

func (o Options) newDecoder() (*decode.Decoder, error) {
	return decode.New(decode.Options{Format: o.Format, Paths: o.Paths, Zone: o.Zone})
}

func (o Options) zone() *time.Location { return cmp.Or(o.Zone, time.UTC) }
