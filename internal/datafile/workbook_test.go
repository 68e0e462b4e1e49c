package datafile

import (
	"archive/zip"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"
)

// workbook returns an .xlsx file with these rows in Sheet1, after any edits.
func workbook(t testing.TB, rows [][]any, edits ...func(*excelize.File) error) string {
	t.Helper()
	book := excelize.NewFile()
	defer book.Close()
	for i, row := range rows {
		if err := book.SetSheetRow("Sheet1", fmt.Sprint("A", i+1), &row); err != nil {
			t.Fatal(err)
		}
	}
	for _, edit := range edits {
		if err := edit(book); err != nil {
			t.Fatal(err)
		}
	}
	b, err := book.WriteToBuffer()
	if err != nil {
		t.Fatal(err)
	}
	return b.String()
}

func shownAs(cell, format string) func(*excelize.File) error {
	return func(book *excelize.File) error {
		style, err := book.NewStyle(&excelize.Style{CustomNumFmt: &format})
		if err != nil {
			return err
		}
		return book.SetCellStyle("Sheet1", cell, cell, style)
	}
}

func TestWorkbook(t *testing.T) {
	day := time.Date(2026, time.January, 5, 0, 0, 0, 0, time.UTC)
	from1904 := func(book *excelize.File) error {
		return book.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: new(true)})
	}
	twoSheets := workbook(t, [][]any{{"Read me"}}, func(book *excelize.File) error {
		if _, err := book.NewSheet("Data"); err != nil {
			return err
		}
		return book.SetSheetCol("Data", "B2", &[]any{"v", 7})
	})
	check(t, []example{
		{
			name: "title, gaps and bad cells", want: "5: not a number | a" + minute0 + "1.234 | b" + minute0 + "NaN | b" + minute1 + "3 | a" + minute2 + "4 | b" + minute2 + "5",
			in: workbook(t, [][]any{
				{"Report"}, {}, {"when", "a", "b"}, {day, 1.234}, {day.Add(time.Minute), "x\n\"y", "3"}, {day.Add(2 * time.Minute), 4, 5},
			}),
		},
		{name: "remark beside the table", in: workbook(t, [][]any{{"v"}, {1}, {2, nil, "odd"}, {3}, {4}}), want: "v 1 | v 2 | v 3 | v 4"},
		{name: "stored, not shown", in: workbook(t, [][]any{{"v"}, {1234.5678}}, shownAs("A2", "#,##0.0")), want: "v 1234.5678"},
		{
			name: "date and time apart", want: "v 2026-01-05T12:00:00 1",
			in: workbook(t, [][]any{{"a", "b", "v"}, {46027, 0.5, 1}}, shownAs("A2", "dd/mm/yyyy"), shownAs("B2", "hh:mm")),
		},
		{name: "dates from 1904", in: workbook(t, [][]any{{"a", "v"}, {44565, 1}}, from1904, shownAs("A2", "yyyy-mm-dd")), want: "v" + minute0 + "1"},
		{name: "first sheet with data", in: twoSheets, want: "v 7", note: `only sheet "Data"`},
		{name: "sheet picked", in: twoSheets, options: Options{Sheet: "sheet1"}, err: "stdin:1: no column of numbers"},
		{name: "unknown sheet", in: twoSheets, options: Options{Sheet: "x"}, err: `stdin: --sheet "x": no such sheet among "Sheet1", "Data"`},
	})
}

// archive returns a zip with a first, empty part and then a sheet that claims a size.
func archive(t *testing.T, first, sheet string, size uint64) string {
	var b strings.Builder
	z := zip.NewWriter(&b)
	_, err := z.Create(first)
	if err != nil {
		t.Fatal(err)
	}
	w, err := z.CreateRaw(&zip.FileHeader{Name: "xl/worksheets/sheet1.xml", CompressedSize64: uint64(len(sheet)), UncompressedSize64: size})
	if err != nil {
		t.Fatal(err)
	}
	fmt.Fprint(w, sheet)
	z.Close()
	return b.String()
}

func TestBadArchives(t *testing.T) {
	const types, unreadable = "[Content_Types].xml", "stdin: not a readable .xlsx workbook: "
	check(t, []example{
		{name: "sheet cut short", in: archive(t, types, "<worksheet>", 11), err: unreadable + `"xl/worksheets/sheet1.xml": XML syntax error`},
		{name: "too large", in: archive(t, types, "", maxUnzippedBytes+1), err: unreadable + "unzipped, it is over the limit"},
		{name: "no workbook", in: archive(t, "a.csv", "", 0), err: unreadable + "it is some other zip archive"},
	})
}
