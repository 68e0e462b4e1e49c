package datafile

import (
	"archive/zip"
	"bytes"
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/snstream/snstream/internal/series"
)

// A workbook is a zip archive, whose index is at its end, so it is read whole.
const (
	maxWorkbookBytes = 256 << 20
	maxUnzippedBytes = 1 << 30
)

func openWorkbook(ctx context.Context, r io.Reader) (book *excelize.File, err error) {
	archive, err := io.ReadAll(io.LimitReader(r, maxWorkbookBytes+1))
	if err != nil {
		return nil, err
	}
	if len(archive) > maxWorkbookBytes {
		return nil, fmt.Errorf("the workbook is %w of %d MiB; save it as CSV", series.ErrLimit, maxWorkbookBytes>>20)
	}
	if err = checkArchive(ctx, archive); err == nil {
		book, err = excelize.OpenReader(bytes.NewReader(archive))
	}
	if err != nil {
		return nil, fmt.Errorf("not a readable .xlsx workbook: %w", err)
	}
	return book, nil
}

// checkArchive finds damage ahead of excelize, which would take it for the end of
// a sheet and drop the remaining rows without a word.
func checkArchive(ctx context.Context, archive []byte) error {
	z, err := zip.NewReader(bytes.NewReader(archive), int64(len(archive)))
	if err != nil {
		return err
	}
	if !slices.ContainsFunc(z.File, func(part *zip.File) bool { return strings.EqualFold(part.Name, "[Content_Types].xml") }) {
		return errors.New("it is some other zip archive; unpack it, or save it as .xlsx or CSV")
	}
	room := uint64(maxUnzippedBytes)
	for _, part := range z.File {
		if part.UncompressedSize64 > room {
			return fmt.Errorf("unzipped, it is %w of %d MiB", series.ErrLimit, maxUnzippedBytes>>20)
		}
		room -= part.UncompressedSize64
	}
	for _, part := range z.File {
		if path.Dir(part.Name) != "xl/worksheets" || path.Ext(part.Name) != ".xml" {
			continue
		}
		if err := checkXML(ctx, part); err != nil {
			return fmt.Errorf("%.80q: %w", part.Name, err)
		}
	}
	return nil
}

func checkXML(ctx context.Context, part *zip.File) error {
	r, err := part.Open()
	if err != nil {
		return err
	}
	defer r.Close()
	for d := xml.NewDecoder(r); err == nil; {
		if _, err = d.Token(); err == nil {
			err = ctx.Err()
		}
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}
