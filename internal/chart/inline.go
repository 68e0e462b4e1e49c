package chart

import (
	"fmt"
	"html"
	"html/template"
	"image/color"
	"strconv"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/recorder"
)

const (
	inlineWidth  = 1100
	inlineHeight = 300
)

// Inline returns the chart as an element of a page, or nothing if it has no
// values. Its lines stretch to any width while its text keeps its size. It has
// classes in place of styles, which a strict content security policy forbids.
func (c *Chart) Inline() template.HTML {
	if c.Len() == 0 {
		return ""
	}
	p, m := c.plot(), new(markup)
	area := draw.Crop(draw.NewCanvas(m, inlineWidth, inlineHeight), 0, 0, 0, -noteRoom)
	data := p.DataCanvas(area)
	m.left, m.width = data.Min.X, data.Size().X
	p.Draw(area)
	return template.HTML(fmt.Sprintf(
		`<div class="chart" role="img" aria-label="%[1]s"><svg width="%.0[2]f" height="%[3]d">%[4]s</svg>`+
			`<svg class="data" height="%[3]d"><svg viewBox="0 0 %.1[5]f %[3]d" preserveAspectRatio="none">%[6]s</svg>%[7]s</svg></div>`,
		html.EscapeString(c.Title+": "+c.Extent()), gutter(m.left), inlineHeight, m.margin, m.width, m.paths, m.texts))
}

// gutter allows for a page's font being wider than the one that the chart was laid out with.
func gutter(left vg.Length) vg.Length { return 1.15 * left }

// markup is a vg.Canvas that writes the parts of an inline chart.
type markup struct {
	recorder.Canvas // takes the calls that the style sheet makes needless

	left, width          vg.Length // of the data
	ink                  ink
	margin, paths, texts []byte
}

func (m *markup) SetColor(c color.Color) { m.ink, _ = c.(ink) }
func (m *markup) Stroke(path vg.Path)    { m.path(path) }
func (m *markup) Fill(path vg.Path)      { m.path(path) }

func (m *markup) path(path vg.Path) {
	if m.ink == "" {
		return
	}
	b := fmt.Appendf(m.paths, `<path class="%s" d="M`, m.ink)
	for _, part := range path {
		if part.Type != vg.CloseComp {
			b = append(strconv.AppendFloat(b, float64(part.Pos.X-m.left), 'f', 1, 64), ',')
			b = append(strconv.AppendFloat(b, float64(inlineHeight-part.Pos.Y), 'f', 1, 64), ' ')
		}
	}
	m.paths = append(b, `"/>`...)
}

func (m *markup) FillString(face font.Face, at vg.Point, text string) {
	const element = `<text class="%s" x="%.2f%s" y="%.1f">%s</text>`
	width, y := face.Width(text), inlineHeight-at.Y
	if at.X+width < m.left {
		m.margin = fmt.Appendf(m.margin, element, m.ink, gutter(m.left)-8, "", y, html.EscapeString(text))
	} else {
		m.texts = fmt.Appendf(m.texts, element, m.ink, 100*(at.X+width/2-m.left)/m.width, "%", y, html.EscapeString(text))
	}
}
