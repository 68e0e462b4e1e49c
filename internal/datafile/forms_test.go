package datafile

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode/utf16"

	"github.com/snstream/snstream/internal/series"
)

// A reading is one value of the metric that TestEveryFormAgrees saves.
type reading struct {
	at    time.Time
	value float64
}

// metric starts on 11 May, so that two days of its dates could be in November, and
// crosses 1000 at its shift.
func metric() []reading {
	random := rand.New(rand.NewPCG(4, 2))
	readings := make([]reading, 1500)
	for i := range readings {
		level := 900.0
		if i >= 1200 {
			level = 1100
		}
		at := time.Date(2026, time.May, 11, 0, 2*i, 0, 0, time.UTC)
		readings[i] = reading{at, math.Round(4*(level+20*random.NormFloat64())) / 4}
	}
	return readings
}

func utf16LE(text string) string {
	var b []byte
	for _, unit := range utf16.Encode([]rune("\uFEFF" + text)) {
		b = append(b, byte(unit), byte(unit>>8))
	}
	return string(b)
}

// grouped writes x with a thousands separator and a decimal mark.
func grouped(x float64, separator, mark string) string {
	text := strings.Replace(fmt.Sprintf("%.2f", x), ".", mark, 1)
	if x >= 1000 {
		return text[:1] + separator + text[1:]
	}
	return text
}

// forms returns the metric "load" saved in every way, by the name of the file.
func forms(t testing.TB, readings []reading) map[string]string {
	reversed := slices.Clone(readings)
	slices.Reverse(reversed)
	join := func(rs []reading, separator string, write func(reading) string) string {
		parts := make([]string, len(rs))
		for i, r := range rs {
			parts[i] = write(r)
		}
		return strings.Join(parts, separator)
	}
	// spell puts a time in a layout and a value into a format; stamp, Unix time.
	spell := func(format, layout string) func(reading) string {
		return func(r reading) string { return fmt.Sprintf(format, r.at.Format(layout), r.value) }
	}
	stamp := func(format string, perSecond int64) func(reading) string {
		return func(r reading) string { return fmt.Sprintf(format, r.at.Unix()*perSecond, r.value) }
	}
	lines := func(write func(reading) string) string { return join(readings, "\n", write) + "\n" }
	clean := "time,load\n" + lines(spell("%s,%v", time.RFC3339))
	newestFirst := "time,load\n" + join(reversed, "\n", spell("%s,%v", time.RFC3339))
	native := spell(`{"series":"load","time":%q,"value":%v}`, time.RFC3339)
	cells := [][]any{{"Time", "load"}}
	for _, r := range readings {
		cells = append(cells, []any{r.at, r.value})
	}
	return map[string]string{
		"clean.csv":      clean,
		"marked.csv":     "\uFEFF" + clean,
		"windows.csv":    strings.ReplaceAll(clean, "\n", "\r\n"),
		"unicode.txt":    utf16LE(strings.NewReplacer(",", "\t", "\n", "\r\n").Replace(clean)),
		"legacy.csv":     "Relev\xE9 de mai\n\n" + clean,
		"gaps.csv":       strings.ReplaceAll(clean, "\n", ",\n,,\n\n"),
		"zipped.csv.gz":  gzipped(clean),
		"descending.csv": newestFirst,
		"descending.gz":  gzipped(newestFirst),
		"load.CSV.GZ":    gzipped("TIMESTAMP,VALUE\n" + lines(stamp("%d,%v", 1e3))),
		"load.dat":       lines(stamp("%d   %v", 1)),
		"long.csv":       "Series;Time;Value\n" + lines(spell("load;%s;%v", time.RFC3339)),
		"british.csv":    "date,time,load\n" + lines(spell("%s,%v", "02/01/2006,15:04")),
		"american.csv": "time,load\n" + lines(func(r reading) string {
			return fmt.Sprintf("%s,%q", r.at.Format("1/2/06 3:04 PM"), grouped(r.value, ",", "."))
		}),
		"german.csv":       "Zeit;load\n" + lines(func(r reading) string { return r.at.Format("02.01.2006 15:04;") + grouped(r.value, ".", ",") }),
		"grafana.csv":      "\uFEFFsep=,\r\n\"Time\",\"load\"\r\n" + lines(grafanaRow),
		"workbook.xlsx":    workbook(t, cells),
		"prometheus.json":  `{"status":"success","data":{"resultType":"matrix","result":[{"metric":{"__name__":"load"},"values":[` + join(readings, ",", stamp(`[%d,"%v"]`, 1)) + "]}]}}",
		"cloudwatch.json":  utf16LE(`{"MetricDataResults":[{"Id":"m1","Label":"load","Timestamps":[` + join(reversed, ",\n", spell("%[1]q", time.RFC3339)) + `],"Values":[` + join(reversed, ",\n", stamp("%[2]v", 1)) + "]}]}"),
		"lines.jsonl":      lines(native),
		"array.json":       "[\n" + join(readings, ",\n", native) + "\n]",
		"descending.json":  "[" + join(reversed, ",", native) + "]",
		"graphite.txt":     lines(stamp("load %[2]v %[1]d", 1)),
		"exposition.prom":  "# TYPE load gauge\n" + lines(stamp("load %[2]v %[1]d", 1e3)),
		"protocol.lp.gz":   gzipped(lines(stamp("load value=%[2]v %[1]d", 1e9))),
		"measurement.json": "[" + join(readings, ",", stamp(`{"n":"load","t":%d,"v":%v}`, 1)) + "]",
		"telegraf.json":    lines(stamp(`{"fields":{"value":%[2]v},"name":"load","tags":{},"timestamp":%[1]d}`, 1)),
		"vector.json":      lines(spell(`{"name":"load","timestamp":%q,"kind":"absolute","gauge":{"value":%v}}`, time.RFC3339)),
	}
}

func grafanaRow(r reading) string {
	if r.value >= 1000 {
		return fmt.Sprintf("%s,%.5f s", r.at.Format(time.DateTime), r.value/1000)
	}
	return fmt.Sprintf("%s,%v ms", r.at.Format(time.DateTime), r.value)
}

// A comparison is a Receiver that expects given readings of "load".
type comparison struct {
	*testing.T
	want []reading
}

func (c *comparison) Observe(o series.Observation) {
	if len(c.want) == 0 {
		c.Fatalf("one observation too many: %v", o.Value)
	}
	want := c.want[0]
	if string(o.Series) != "load" || !series.Time(o.Time).Equal(want.at) || !(math.Abs(o.Value-want.value) < 1e-12) {
		c.Fatalf("got %s at %v = %v, want load at %v = %v", o.Series, series.Time(o.Time), o.Value, want.at, want.value)
	}
	c.want = c.want[1:]
}

func (c *comparison) Reject(line int, cause error) { c.Fatalf("line %d: %v", line, cause) }

func TestEveryFormAgrees(t *testing.T) {
	readings := metric()
	for name, content := range forms(t, readings) {
		t.Run(name, func(t *testing.T) {
			c := &comparison{t, readings}
			if err := Read(t.Context(), writeFile(t, name, content), Options{}, c); err != nil || len(c.want) > 0 {
				t.Errorf("%d readings are left, and the error is %v", len(c.want), err)
			}
		})
	}
}
