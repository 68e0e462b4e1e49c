package sink

import (
	"fmt"
	"io"
	"strconv"
	"strings"
	"sync"
	"time"
	"unicode/utf8"

	"github.com/snstream/snstream/event"
	"github.com/snstream/snstream/internal/human"
)

// Table returns a sink that writes a row to w for each event as it comes, under
// a heading. Columns widen as longer names appear. The layout is for people, and
// may change; programs should read [JSONLines].
func Table(w io.Writer) Sink { return &table{w: w, widths: [...]int{19, 7, 8, 24, 9}} }

// maxWidth keeps one long name from spreading out every later row.
const maxWidth = 60

type table struct {
	mu      sync.Mutex
	w       io.Writer
	widths  [5]int
	started bool
}

type row struct {
	cells  [5]string
	detail string
}

func (t *table) Send(e event.Event) error {
	r := describe(e)
	t.mu.Lock()
	defer t.mu.Unlock()
	for i, cell := range r.cells {
		t.widths[i] = max(t.widths[i], min(maxWidth, utf8.RuneCountInString(cell)))
	}
	text := t.format(r)
	if !t.started {
		t.started = true
		text = t.format(row{[...]string{"TIME (UTC)", "INDEX", "EVENT", "SERIES", "STATISTIC"}, "DETAIL"}) + text
	}
	_, err := io.WriteString(t.w, text)
	return err
}

func (t *table) format(r row) string {
	var line strings.Builder
	for i, cell := range r.cells {
		fmt.Fprintf(&line, "%-*s  ", t.widths[i], cell)
	}
	return human.Printable(line.String()+r.detail) + "\n"
}

func describe(e event.Event) row {
	name := e.From().Series
	if file := e.From().File; file != "" && file != "-" && !strings.Contains(file, name+".") {
		name = file + ": " + name
	}
	switch e := e.(type) {
	case *event.Interval:
		width := e.Upper - e.Lower
		details := []string{fmt.Sprintf("%s  [%s, %s]  %s, n=%d", human.Number(e.Estimate, width),
			human.Number(e.Lower, width), human.Number(e.Upper, width), human.Percent(e.Level), e.N)}
		for _, warning := range e.Warnings {
			gist, _, _ := strings.Cut(warning, ";") // the JSON also has what to use instead
			details = append(details, gist)
		}
		return row{[...]string{stamp(e.Time), strconv.FormatInt(e.Index, 10), "interval", name, e.Statistic}, strings.Join(details, "  ! ")}
	case *event.Alarm:
		shift := e.Shift.Estimate
		detail := fmt.Sprintf("%s from %s to %s since index %d", e.Direction,
			human.Number(e.Before, shift), human.Number(e.After, shift), e.ChangeIndex)
		if !e.ChangeTime.IsZero() {
			detail += " (" + stamp(e.ChangeTime) + ")"
		}
		detail += fmt.Sprintf(", shift [%s, %s]", human.Signed(e.Shift.Lower, 0), human.Signed(e.Shift.Upper, 0))
		if e.Recovers != "" {
			detail += ", a recovery"
		}
		return row{[...]string{stamp(e.Time), strconv.FormatInt(e.Index, 10), "ALARM", name, e.Statistic}, detail}
	case *event.Silence:
		return row{[...]string{stamp(e.Time), "-", e.State, name, "-"}, "no values after " + stamp(e.LastTime)}
	}
	return row{cells: [...]string{"-", "-", e.Type(), name, "-"}}
}

func stamp(t time.Time) string {
	if t.IsZero() {
		return "-"
	}
	return t.UTC().Format(time.DateTime)
}
