package datafile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"
)

// readWorkbook reads the table in one sheet of an .xlsx file.
func (f *file) readWorkbook(r io.Reader, src *source) error {
	book, err := openWorkbook(src.ctx, r)
	if err != nil {
		return err
	}
	defer book.Close()

	sheets := book.GetSheetList()
	if f.Sheet != "" {
		i := slices.IndexFunc(sheets, func(name string) bool { return strings.EqualFold(name, f.Sheet) })
		if i < 0 {
			return fmt.Errorf("--sheet %q: no such sheet among %s", f.Sheet, quoteAll(sheets))
		}
		return f.readSheet(book, sheets[i], src)
	}
	var first error
	for _, name := range sheets {
		if visible, _ := book.GetSheetVisible(name); !visible {
			continue
		}
		err := f.readSheet(book, name, src)
		if !errors.Is(err, errNoNumbers) {
			if len(sheets) > 1 {
				f.notef(0, "only sheet %q of %s is read; pass --sheet for another", name, quoteAll(sheets))
			}
			return err
		}
		if first == nil {
			first = err
		}
	}
	if first == nil {
		return errors.New("the workbook has no visible sheet; pass --sheet for a hidden one")
	}
	return first
}

func (f *file) readSheet(book *excelize.File, name string, src *source) error {
	properties, err := book.GetWorkbookProps()
	if err != nil {
		return err
	}
	s := &sheet{src: src, from1904: properties.Date1904 != nil && *properties.Date1904}
	if s.dates, err = dateColumns(book, name); err != nil {
		return err
	}
	if s.rows, err = book.Rows(name); err != nil {
		return err
	}
	defer s.rows.Close()
	in := newLines(s, src)
	sample, _ := in.sample()
	return f.readTable(in, sample, sheetSeparator)
}

// dateColumns finds the columns whose numbers are shown as dates or times of day.
// Nothing else tells them from any other number.
func dateColumns(book *excelize.File, name string) (map[int]bool, error) {
	rows, err := book.Rows(name)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	lead := map[int]int{} // of dates over other numbers
	for i := 0; i < sampleLines && rows.Next(); i++ {
		shown, err := rows.Columns()
		if err != nil {
			return nil, err
		}
		for column, cell := range shown {
			switch kindOf(trim([]byte(cell))) {
			case dated, timeOfDay:
				lead[column]++
			case numeric:
				lead[column]--
			}
		}
	}
	dates := map[int]bool{}
	for column, n := range lead {
		dates[column] = n > 0
	}
	return dates, nil
}

// A sheet reads as delimited text, a line a row, with numbers as they are
// stored rather than as they are shown.
type sheet struct {
	src      *source
	rows     *excelize.Rows
	dates    map[int]bool
	from1904 bool
	text     bytes.Buffer
}

func (s *sheet) Read(p []byte) (int, error) {
	if err := s.src.ctx.Err(); err != nil {
		return 0, err
	}
	for s.text.Len() < len(p) && s.rows.Next() {
		cells, err := s.rows.Columns(excelize.Options{RawCellValue: true})
		if err != nil {
			return 0, err
		}
		for i, cell := range cells {
			if i > 0 {
				s.text.WriteByte(sheetSeparator)
			}
			s.text.WriteString(`"` + cellEscaper.Replace(s.spell(i, cell)) + `"`)
		}
		s.text.WriteByte('\n')
	}
	if err := s.rows.Error(); err != nil {
		return 0, err
	}
	return s.text.Read(p)
}

var cellEscaper = strings.NewReplacer(`"`, `""`, "\n", " ", "\r", " ")

// spell writes out the date or time of day that a cell's number stands for.
func (s *sheet) spell(column int, cell string) string {
	if !s.dates[column] {
		return cell
	}
	days, err := strconv.ParseFloat(cell, 64)
	if err != nil || !isSerial(days) {
		return cell
	}
	t := serialTime(days, time.UTC)
	if s.from1904 {
		t = t.AddDate(0, 0, 1462) // from the end of 1899 to the start of 1904
	}
	switch {
	case days < 1:
		return t.Format("15:04:05.999")
	case days == float64(int(days)):
		return t.Format(time.DateOnly)
	}
	return t.Format("2006-01-02 15:04:05.999")
}
