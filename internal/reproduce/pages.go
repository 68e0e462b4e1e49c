package main

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// pageTitles heads the pages under docs/tables, by their names.
var pageTitles = map[string]string{
	"shao-2010":             "Shao (2010), re-run",
	"shao-2015":             "Shao (2015), re-run, and its methods that have no table",
	"romano-wolf":           "Romano and Wolf, re-run: Tables 1 to 6",
	"romano-wolf-continued": "Romano and Wolf, re-run: Tables 7 to 9, whole blocks and the Wald test",
	"shao-politis":          "Shao and Politis, re-run",
	"kokoszka-wolf":         "Kokoszka and Wolf, re-run",
	"snstream":              "Coverage of snstream's intervals",
}

const preface = "Written by `go run ./internal/reproduce -write docs/tables`. [The summary](../tables.md) says how to read a cell.\n\n"

// A section of a page runs from its marker to the next.
const markerStart, markerEnd = "<!-- table ", " -->\n"

func (t table) pageName() string { return cmp.Or(t.page, t.paper) }

// readSections returns the reports on a page by their tables' keys, or none if there is no page.
func readSections(path string) (map[string]string, error) {
	page, err := os.ReadFile(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	sections := map[string]string{}
	for _, section := range strings.Split(string(page), markerStart)[1:] {
		key, text, _ := strings.Cut(section, markerEnd)
		sections[key] = text
	}
	return sections, nil
}

// replaceSection puts the report of t on its page in folder, and keeps the
// sections of the other tables as they are.
func replaceSection(folder string, tables []table, t table, report string) error {
	path := filepath.Join(folder, t.pageName()+".md")
	sections, err := readSections(path)
	if err != nil {
		return err
	}
	sections[t.key()] = report
	var parts []string
	for _, other := range tables {
		if text, ok := sections[other.key()]; ok {
			parts = append(parts, markerStart+other.key()+markerEnd+strings.TrimSpace(text)+"\n")
		}
	}
	heading := "# " + cmp.Or(pageTitles[t.pageName()], t.pageName()) + "\n\n"
	return os.WriteFile(path, []byte(heading+preface+strings.Join(parts, "\n")), 0o644)
}
