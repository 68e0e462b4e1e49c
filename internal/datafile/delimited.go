package datafile

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
)

// readTable reads delimited text, of which sample is the start.
func (f *file) readTable(in *lines, sample []byte, separator byte) error {
	t, err := f.newTable(splitAll(sample, separator), separator)
	if err != nil {
		return err
	}
	return t.read(&splitter{in: in, separator: separator})
}

// splitAll returns the records of a sample that are not blank.
func splitAll(sample []byte, separator byte) []record {
	var records []record
	for s := (splitter{in: linesOf(sample), separator: separator}); ; {
		r, err := s.next()
		if err != nil {
			return records
		}
		if !r.blank() {
			records = append(records, r.clone())
		}
	}
}

var (
	sepLine      = regexp.MustCompile(`^(?i)"?sep=([\t -~])"?[\t,; ]*\n`)
	commaDecimal = regexp.MustCompile(`^[-+]?[\d.]+(,\d+)?$`)
)

// separator finds what divides the cells of a sample. The rarer a character is in
// text and numbers, the sooner it is tried.
func (f *file) separator(sample []byte) (byte, error) {
	if m := sepLine.FindSubmatch(sample); m != nil {
		return m[1][0], nil
	}
	if single, err := f.isOneColumn(splitAll(sample, noSeparator)); single || err != nil {
		return noSeparator, err
	}
	for _, separator := range []byte{'\t', ';', '|', ',', anySpace} {
		if bytes.IndexByte(sample, separator) >= 0 && divides(splitAll(sample, separator)) {
			return separator, nil
		}
	}
	// With no numbers to go by, the right message needs only the header.
	for _, separator := range []byte{'\t', ';', ','} {
		if 2*bytes.Count(sample, []byte{separator}) > countLines(sample) {
			return separator, nil
		}
	}
	return noSeparator, nil
}

// body returns the later half of a sample, which is clear of titles and headers.
func body(records []record) []record { return records[len(records)/2:] }

// divides reports whether most records have several cells, and some a number.
func divides(records []record) bool {
	divided, numbers := 0, 0
	for _, r := range body(records) {
		if len(r.cells) < 2 {
			continue
		}
		divided++
		if slices.ContainsFunc(r.cells, func(cell []byte) bool { return kindOf(cell) == numeric }) {
			numbers++
		}
	}
	return numbers > 0 && 2*divided >= len(body(records))
}

// isOneColumn reports whether lines are each one number, although the likes of
// "12,5" and "12 ms" could also be two cells.
func (f *file) isOneColumn(lines []record) (bool, error) {
	isNumber := func(r record) bool { return kindOf(r.cell(0)) == numeric }
	numbers := slices.DeleteFunc(slices.Clone(lines), func(r record) bool { return !isNumber(r) })
	if len(numbers) == 0 || 2*len(numbers) < len(lines) {
		return false, nil
	}
	commas := slices.DeleteFunc(slices.Clone(numbers), func(r record) bool { return !bytes.Contains(r.cell(0), []byte(",")) })
	if first := slices.IndexFunc(lines, isNumber); first > 0 && !isComment(lines[first-1]) {
		header := lines[first-1].cell(0)
		return len(commas) == 0 || !bytes.Contains(header, []byte(",")), nil
	}
	if len(commas) == 0 || 10*len(commas) < 9*len(numbers) || f.Decimal == "comma" {
		return true, nil
	}
	if f.Decimal == "point" || len(f.Columns) > 0 || f.TimeColumn != "" || startsWithEpoch(commas[0].cell(0)) {
		return false, nil
	}
	if slices.ContainsFunc(commas, func(r record) bool { return !commaDecimal.Match(r.cell(0)) }) {
		return false, nil
	}
	return false, &lineError{commas[0].line, fmt.Errorf(
		"%.40q could be one number or two columns; pass --decimal comma or point", commas[0].cell(0))}
}

func startsWithEpoch(line []byte) bool {
	digits, _ := cutDigits(line)
	return len(digits) >= 10
}
