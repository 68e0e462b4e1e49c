package datafile

import (
	"fmt"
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
