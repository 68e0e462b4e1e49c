package chart

import (
	"image/png"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/snstream/snstream/internal/process"
	"github.com/snstream/snstream/internal/series"
	"gonum.org/v1/plot"
)

var epoch = time.Date(2026, 1, 5, 10, 0, 0, 0, time.UTC).UnixNano()

func every(step time.Duration) func(int) int64 {
	return func(i int) int64 { return epoch + int64(i)*int64(step) }
}

func chartOf(xs []float64, when func(int) int64) *Chart {
	c := &Chart{Title: "m", Statistic: "mean", Level: 0.95}
	for i, x := range xs {
		c.AddValue(int64(i), when(i), x)
	}
	return c
}

func labels(ticks []plot.Tick) string {
	var all []string
	for _, tick := range ticks {
		all = append(all, tick.Label)
	}
	return strings.Join(all, "|")
}

func TestAMillionValuesKeepTheirSpikes(t *testing.T) {
	xs := process.Normal().Sample(1, 1_000_000)
	spikes := map[int]float64{1: 9, 123_457: 500, 123_458: -12, 999_998: 15}
	for i, x := range spikes {
		xs[i] = x
	}
	c := chartOf(xs, every(time.Second))
	outline := c.trace.outline()
	for i, x := range spikes {
		if !slices.Contains(outline, point{int64(i), every(time.Second)(i), x}) {
			t.Errorf("the spike at %d is lost", i)
		}
	}
	if size := len(c.Inline()); size > 64<<10 {
		t.Errorf("the chart takes %d bytes", size)
	}
	if got := c.Legend()[0].Label; !strings.HasSuffix(got, "to 500") {
		t.Errorf("the legend says %q of a spike that would flatten the rest", got)
	}
}

func TestTheHorizontalAxis(t *testing.T) {
	const byIndex = "0|20|40|60|80|100"
	for name, c := range map[string]struct {
		when func(int) int64
		want string
	}{
		"seconds":     {every(time.Second / 4), "10:00:00|10:00:05|10:00:10|10:00:15|10:00:20|10:00:25"},
		"hours":       {every(10 * time.Minute), "12:00|15:00|18:00|21:00|Jan 6"},
		"months":      {every(3 * day), "Mar 2026|May 2026|Jul 2026|Sep 2026|Nov 2026"},
		"years":       {every(100 * day), "2030|2035|2040|2045|2050"},
		"no times":    {func(int) int64 { return series.NoTime }, byIndex},
		"two batches": {func(i int) int64 { return epoch + int64(i/60) }, byIndex},
		"absurd time": {func(i int) int64 { return every(time.Second)(i) * int64(min(1, (i-50)*(i-50))) }, byIndex},
	} {
		d := chartOf(make([]float64, 101), c.when).layOut()
		left, right, _, _ := d.DataRange()
		if got := labels(d.ruler.Ticks(left, right)); got != c.want {
			t.Errorf("%s: got %s, want %s", name, got, c.want)
		}
	}
}

func TestNumbers(t *testing.T) {
	for _, c := range [][2]string{
		{labels(valueTicks(-0.11, 0.31)), "-0.1|0|0.1|0.2|0.3"},
		{labels(valueTicks(0, 2.5e6)), "0|0.5M|1.0M|1.5M|2.0M|2.5M"},
		{labels(valueTicks(1e9, 1e9+1)), "1000000000.0|1000000000.2|1000000000.4|1000000000.6|1000000000.8|1000000001.0"},
		{Number(12_006_966, 12e6), "12M"},
		{Number(743_849, 3e5), "744k"},
		{Number(1e9+2.5, 0.5), "1000000002.5"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %s, want %s", c[0], c[1])
		}
	}
}

func TestAnAlarmEndsTheBand(t *testing.T) {
	c := chartOf(make([]float64, 400), every(time.Second))
	c.Changes = []Change{{Statistic: "mean", Began: 220, Raised: 230}}
	for _, index := range []int64{99, 199, 299} {
		c.AddInterval(index, 0, -1, 1)
	}
	var got []int64
	for _, s := range c.layOut().spans {
		got = append(got, s.index, s.end)
	}
	if want := []int64{99, 199, 199, 230, 299, 399}; !slices.Equal(got, want) {
		t.Errorf("the band covers %v, want %v", got, want)
	}
}

func TestOddSeriesAreDrawn(t *testing.T) {
	var charts []*Chart
	for _, xs := range [][]float64{{0}, {7, 7, 7}, {-1e60, 1e60}, {1e-320, 2e-320}, {1e15, 1e15 + 0.125}, {-math.MaxFloat64, math.MaxFloat64}} {
		c := chartOf(xs, every(time.Nanosecond))
		c.Title = "<b>\x00" + strings.Repeat("long ", 500)
		c.AddInterval(0, xs[0], xs[0], math.Inf(1))
		if html := string(c.Inline()); !strings.Contains(html, `class="value"`) || strings.Contains(html, "NaN") || strings.Contains(html, "Inf") || strings.Contains(html, "<b>") {
			t.Errorf("%v gives %s", xs, html)
		}
		charts = append(charts, c)
	}
	name := filepath.Join(t.TempDir(), "odd.png")
	if err := File(name).Write(charts); err != nil {
		t.Fatal(err)
	}
	file, err := os.Open(name)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	if size, err := png.DecodeConfig(file); err != nil || size.Width != 1500 {
		t.Errorf("the picture is %+v, %v", size, err)
	}
}

func BenchmarkMillion(b *testing.B) {
	xs := process.Normal().Sample(1, 1_000_000)
	for _, name := range []string{"m.png", "m.svg"} {
		b.Run(name, func(b *testing.B) {
			to := File(filepath.Join(b.TempDir(), name))
			for b.Loop() {
				if err := to.Write([]*Chart{chartOf(xs, every(time.Second))}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
