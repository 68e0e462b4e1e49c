// Package datafile reads observations from files as people save them: tables in
// any usual dialect, workbooks, the exports of monitoring systems, and captures
// of wire formats.
//
// A file passes through stages, each of which undoes one way of saving it:
//
//	source → gzip → text → table, export or wire format → chronology → Receiver
//
// What a file leaves open is settled from a sample of its start. A choice that
// could surprise is reported as a note, and one that cannot be made is an error
// that names the flag which makes it.
package datafile

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"strings"

	"github.com/snstream/snstream/internal/series"
)

// Read passes the observations in the file at path to a receiver, oldest first
// if the file is wholly in descending time and otherwise in the file's order.
// The path "-" is o.Stdin. Missing values are passed on as NaN.
//
// A bad row or cell is rejected and costs that alone. An error means that the
// file, or the rest of it, could not be read, or that it held no observation.
func Read(ctx context.Context, path string, o Options, to series.Receiver) error {
	if err := o.Validate(); err != nil {
		return err
	}
	f := &file{Options: o, name: path}
	if path == "-" {
		f.name = "stdin"
	}
	err := f.read(ctx, path, to)
	if err == nil {
		return nil
	}
	line := 0
	if e, ok := errors.AsType[*lineError](err); ok {
		line = e.line
	}
	if e, ok := errors.AsType[*fs.PathError](err); ok && e.Path == path {
		err = e.Err
	}
	return fmt.Errorf("%s: %w", place(f.name, line), err)
}

// A file is one call of Read.
type file struct {
	Options
	name string
	out  *chronology
}

func (f *file) read(ctx context.Context, path string, to series.Receiver) error {
	src, err := openSource(ctx, path, f.Options)
	if err != nil {
		return err
	}
	defer src.close()
	f.out = newChronology(to, f.notef)
	defer f.out.close()

	err = f.readContent(src)
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if err := errors.Join(err, f.out.flush(ctx)); err != nil {
		return err
	}
	return f.out.requireObservations()
}

// notef tells the user of a choice made for them at a line, or at 0 for the file.
func (f *file) notef(line int, format string, args ...any) {
	if f.Note != nil {
		f.Note(place(f.name, line) + ": " + fmt.Sprintf(format, args...))
	}
}

// stem is the name of a series that has no other: the file's, less its extension.
func (f *file) stem() string {
	name := filepath.Base(f.name)
	if strings.EqualFold(filepath.Ext(name), ".gz") {
		name = name[:len(name)-len(".gz")]
	}
	if stem := strings.TrimSuffix(name, filepath.Ext(name)); stem != "" {
		return stem
	}
	return name
}
