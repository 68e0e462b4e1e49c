package cli

import (
	"crypto/sha256"
	"encoding/base64"
	"encoding/xml"
	"fmt"
	"html"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/snstream/snstream/internal/process"
)

// drawn runs a command in a new folder on a table of two series, of which "<b>"
// rises from 10 to 40. It returns what was printed, and the file that was written.
func drawn(t *testing.T, command, written string, status int) (stdout, file string) {
	t.Helper()
	t.Chdir(t.TempDir())
	var table, out, log strings.Builder
	table.WriteString("<b>,steady\n")
	for i, x := range process.Normal().Times(0.01).Sample(1, 700) {
		fmt.Fprintf(&table, "%g,%g\n", x+10+30*float64(i/400), x)
	}
	if got := Main(t.Context(), strings.Fields(command), strings.NewReader(table.String()), &out, &log); got != status {
		t.Fatalf("%s: status %d, want %d: %s", command, got, status, &log)
	}
	content, _ := os.ReadFile(written)
	return out.String(), string(content)
}

func TestAReportStandsAlone(t *testing.T) {
	plain, _ := drawn(t, "replay --json --min-shift 5 -", "", 0)
	stdout, page := drawn(t, "replay --json --min-shift 5 --report r.html - absent.csv", "r.html", statusFailed)
	if stdout != plain || plain == "" {
		t.Errorf("with a report it prints\n%s\nand without\n%s", stdout, plain)
	}
	for part, want := range map[string]int{
		`class="chart"`: 2, `<path class="band"`: 3, `<path class="began"`: 1, "10 → 40": 2, "<dt>--min-shift</dt><dd>5</dd>": 1,
		`class="notice"`: 1, `class="name"><b>`: 0, "<script": 0, "src=": 0, "http:": 0, "https:": 0, "style=": 0,
	} {
		if got := strings.Count(page, part); got != want {
			t.Errorf("the page has %q %d times, want %d", part, got, want)
		}
	}
	digest := sha256.Sum256([]byte(regexp.MustCompile(`(?s)<style>(.*)</style>`).FindStringSubmatch(page)[1]))
	if !strings.Contains(html.UnescapeString(page), "'sha256-"+base64.StdEncoding.EncodeToString(digest[:])+"'") {
		t.Error("the page's policy does not admit its own style sheet")
	}
}

func TestPlots(t *testing.T) {
	for command, want := range map[string]string{
		"replay":           "10 → 40",
		"analyze change":   "10 → 40",
		"analyze segments": "10 → 40",
		"analyze interval": "mean with its 95% interval",
	} {
		_, picture := drawn(t, command+" --plot p.svg -", "p.svg", 0)
		if err := xml.Unmarshal([]byte(picture), new(struct{})); err != nil || !strings.Contains(picture, want) || !strings.Contains(picture, "&lt;b&gt;") {
			t.Errorf("%s: the picture lacks %q or its title, or is malformed: %v", command, want, err)
		}
	}
	for _, flags := range []string{"--plot data.csv", "--report data.csv", "--report absent/r.html"} {
		drawn(t, "replay "+flags+" -", "", statusUsage)
	}
}
