package report

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"errors"
	"html/template"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/snstream/snstream/internal/chart"
	"github.com/snstream/snstream/internal/page"
	"github.com/snstream/snstream/internal/rules"
)

// openRows is how many of a series' alarms are shown before the rest fold away.
const openRows = 8

//go:embed report.html
var files embed.FS

// A File is the name of a page. Its ending keeps a slip of the hand from overwriting data.
type File string

// UnmarshalText reads the name.
func (f *File) UnmarshalText(text []byte) error {
	if ending := strings.ToLower(filepath.Ext(string(text))); ending != ".html" && ending != ".htm" {
		return errors.New("name a file that ends in .html")
	}
	*f = File(text)
	return nil
}

// A section is a series on the page.
type section struct {
	File, Series string
	Chart        *chart.Chart
	Open, Folded []page.Alarm
	Unlisted     int
	Ruled        []page.Setting // where a rule departs from the flags
}

// Write writes the page.
func (r *Report) Write(to File) error {
	digest := sha256.Sum256([]byte(page.Style))
	data := struct {
		*Report
		Style                         template.CSS
		StyleHash                     string
		Files, Series, Values, Alarms int64
		Shifted                       int
		Sections                      []section
		Listed                        []page.Setting
	}{
		Report: r, Style: template.CSS(page.Style), StyleHash: base64.StdEncoding.EncodeToString(digest[:]),
		Files: r.files, Series: r.series, Values: r.values, Alarms: r.alarms, Listed: page.Settings(rules.Text(r.Settings)),
	}
	for _, rec := range r.records {
		if len(rec.alarms) > 0 {
			data.Shifted++
		}
	}
	for _, rec := range choose(r.records, maxSections) {
		data.Sections = append(data.Sections, rec.section(data.Listed))
	}
	var html bytes.Buffer
	if err := page.Parse(files, "report.html", nil).ExecuteTemplate(&html, "report.html", data); err != nil {
		return err
	}
	return os.WriteFile(string(to), html.Bytes(), 0o666)
}

func (rec *record) section(flags []page.Setting) section {
	rows := page.Alarms(rec.alarms, nil)
	open := min(len(rows), openRows)
	s := section{
		File: rec.file, Series: rec.series, Chart: &rec.chart,
		Open: rows[:open], Folded: rows[open:], Unlisted: len(rec.chart.Changes) - len(rows),
	}
	if rec.settings != nil {
		s.Ruled = slices.DeleteFunc(page.Settings(rules.Text(*rec.settings)), func(own page.Setting) bool { return slices.Contains(flags, own) })
	}
	return s
}
