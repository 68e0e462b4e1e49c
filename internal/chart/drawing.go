package chart

import (
	"cmp"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// An ink is a part of a chart. In a page it is a class, which the style sheet
// colors for light and dark; in a picture it is a color.
type ink string

const (
	gridInk     ink = "grid"
	labelInk    ink = "label"
	titleInk    ink = "title"
	valueInk    ink = "value"
	bandInk     ink = "band"
	estimateInk ink = "estimate"
	delayInk    ink = "delay"
	beganInk    ink = "began"
	raisedInk   ink = "raised"
	levelInk    ink = "level"
	noteInk     ink = "note"
)

var palette = map[ink]color.NRGBA{
	gridInk:     {0xe4, 0xe7, 0xec, 0xff},
	labelInk:    {0x5b, 0x65, 0x75, 0xff},
	titleInk:    {0x17, 0x1c, 0x26, 0xff},
	valueInk:    {0x98, 0xa2, 0xb3, 0xff},
	bandInk:     {0x25, 0x63, 0xeb, 0x40},
	estimateInk: {0x25, 0x63, 0xeb, 0xff},
	delayInk:    {0xd9, 0x48, 0x0f, 0x24},
	beganInk:    {0xd9, 0x48, 0x0f, 0xb0},
	raisedInk:   {0xd9, 0x48, 0x0f, 0xb0},
	levelInk:    {0xd9, 0x48, 0x0f, 0xff},
	noteInk:     {0xc2, 0x41, 0x0c, 0xff},
}

// RGBA implements color.Color.
func (i ink) RGBA() (r, g, b, a uint32) { return palette[i].RGBA() }

func (i ink) line() draw.LineStyle {
	style := draw.LineStyle{Color: i, Width: 1}
	switch i {
	case estimateInk:
		style.Width = 1.5
	case levelInk:
		style.Width = 2.5
	case beganInk:
		style.Dashes = []vg.Length{4, 3}
	}
	return style
}

func (i ink) text(size vg.Length, x text.XAlignment, y text.YAlignment) text.Style {
	return text.Style{
		Color: i, Font: font.Font{Typeface: "Liberation", Variant: "Sans", Size: size},
		XAlign: x, YAlign: y, Handler: plot.DefaultTextHandler,
	}
}

const (
	textSize = 12
	// noteRoom is kept above the values, for the figures of a change.
	noteRoom = 20
	// A level reaches at most this share of the width from its change, and two notes are at least this far apart.
	levelReach = 0.05
	noteGap    = 0.3
	// Beyond this many changes, the lines that date them would hide the values.
	crowd = 12
)

// A drawing is a chart laid out. It is a plot.Plotter.
type drawing struct {
	*Chart
	ruler   *ruler
	changes []Change
	spans   []span
}

func (c *Chart) layOut() *drawing {
	changes := c.visible()
	return &drawing{Chart: c, ruler: newRuler(&c.trace), changes: changes, spans: c.spans(changes)}
}

// plot returns the chart with its axes. The chart must have a value.
func (c *Chart) plot() *plot.Plot {
	d, p := c.layOut(), plot.New()
	p.BackgroundColor = nil
	p.Add(d)
	p.X.Tick.Marker, p.X.Tick.Label = d.ruler, labelInk.text(textSize, draw.XCenter, draw.YTop)
	p.Y.Tick.Marker, p.Y.Tick.Label = plot.TickerFunc(valueTicks), labelInk.text(textSize, draw.XRight, draw.YCenter)
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Width, axis.Tick.Width, axis.Tick.Length, axis.Padding = 0, 0, 0, 6
	}
	return p
}

// DataRange implements plot.DataRanger.
func (d *drawing) DataRange() (left, right, low, high float64) {
	left, right = d.ruler.xs[0], d.ruler.xs[len(d.ruler.xs)-1]
	if left == right {
		left, right = left-0.5, right+0.5
	}
	shown, _ := d.scale()
	shown = shown.padded()
	return left, right, shown.low, shown.high
}

// A pen draws in the coordinates of the data.
type pen struct {
	draw.Canvas
	x func(index int64) vg.Length
	y func(value float64) vg.Length
}

func (p *pen) upright(with ink, x vg.Length) { p.StrokeLine2(with.line(), x, p.Min.Y, x, p.Max.Y) }

// Plot implements plot.Plotter.
func (d *drawing) Plot(c draw.Canvas, plt *plot.Plot) {
	x, y := plt.Transforms(&c)
	p := &pen{
		Canvas: c,
		x:      func(index int64) vg.Length { return x(d.ruler.x(index)) },
		y:      func(value float64) vg.Length { return y(min(max(value, plt.Y.Min), plt.Y.Max)) },
	}
	for _, tick := range valueTicks(plt.Y.Min, plt.Y.Max) {
		p.StrokeLine2(gridInk.line(), c.Min.X, y(tick.Value), c.Max.X, y(tick.Value))
	}
	d.drawDates(p)
	if d.showsValues() {
		d.drawValues(p)
	}
	d.drawBand(p)
	leveled := slices.DeleteFunc(slices.Clone(d.changes), func(change Change) bool { return !d.showsLevels(change) })
	if d.drawLevels(p, leveled); len(leveled) <= crowd {
		drawNotes(p, leveled)
	}
}

func (d *drawing) drawValues(p *pen) {
	line := make([]vg.Point, len(d.ruler.points))
	for i, at := range d.ruler.points {
		line[i] = vg.Point{X: p.x(at.index), Y: p.y(at.value)}
	}
	if len(line) == 1 {
		line = []vg.Point{{X: p.Min.X, Y: line[0].Y}, {X: p.Max.X, Y: line[0].Y}}
	}
	p.StrokeLines(valueInk.line(), line)
}

// drawBand draws each unbroken run of intervals as one shape.
func (d *drawing) drawBand(p *pen) {
	var upper, middle, lower []vg.Point
	for i, s := range d.spans {
		for _, x := range [...]vg.Length{p.x(s.index), p.x(s.end)} {
			upper = append(upper, vg.Point{X: x, Y: p.y(s.upper)})
			middle = append(middle, vg.Point{X: x, Y: p.y(s.estimate)})
			lower = append(lower, vg.Point{X: x, Y: p.y(s.lower)})
		}
		if i+1 == len(d.spans) || d.spans[i+1].index > s.end {
			slices.Reverse(lower)
			p.FillPolygon(bandInk, append(upper, lower...))
			p.StrokeLines(estimateInk.line(), middle)
			upper, middle, lower = nil, nil, nil
		}
	}
}

// drawDates shades each change from when it began to when its alarm was raised.
func (d *drawing) drawDates(p *pen) {
	for _, change := range d.changes {
		began, raised := p.x(change.Began), p.x(change.Raised)
		p.FillPolygon(delayInk, []vg.Point{{X: began, Y: p.Min.Y}, {X: began, Y: p.Max.Y}, {X: raised, Y: p.Max.Y}, {X: raised, Y: p.Min.Y}})
		top := *p
		if len(d.changes) > crowd {
			top.Min.Y = top.Max.Y - 8
		}
		if change.Began >= d.trace.first.index {
			top.upright(beganInk, began)
		}
		if change.Raised > change.Began {
			top.upright(raisedInk, raised)
		}
	}
}

// drawLevels draws each change as a step.
func (d *drawing) drawLevels(p *pen, changes []Change) {
	reach := p.Size().X
	if !d.Segmented {
		reach *= levelReach
	}
	for i, change := range changes {
		at := p.x(change.Began)
		from, to := max(p.Min.X, at-reach), min(p.Max.X, max(at+reach, p.x(change.Raised)))
		if i > 0 {
			from = max(from, (p.x(changes[i-1].Began)+at)/2)
		}
		if i+1 < len(changes) {
			to = min(to, (at+p.x(changes[i+1].Began))/2)
		}
		before, after := p.y(change.Before), p.y(change.After)
		p.StrokeLines(levelInk.line(), []vg.Point{{X: from, Y: before}, {X: at, Y: before}}, []vg.Point{{X: at, Y: after}, {X: to, Y: after}})
	}
}

// drawNotes writes the figures of changes above them, the largest first, where there is room.
func drawNotes(p *pen, changes []Change) {
	size := func(c Change) float64 { return math.Abs(c.After - c.Before) }
	slices.SortStableFunc(changes, func(a, b Change) int { return cmp.Compare(size(b), size(a)) })
	width := p.Size().X
	var taken []vg.Length
	for _, change := range changes {
		at := min(max(p.x(change.Began), p.Min.X+width/25), p.Max.X-width/20)
		if !slices.ContainsFunc(taken, func(other vg.Length) bool { return max(at-other, other-at) < noteGap*width }) {
			note := Number(change.Before, size(change)) + " → " + Number(change.After, size(change))
			p.FillText(noteInk.text(textSize, draw.XCenter, draw.YBottom), vg.Point{X: at, Y: p.Max.Y + 4}, note)
			taken = append(taken, at)
		}
	}
}
