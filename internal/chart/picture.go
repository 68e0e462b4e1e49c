package chart

import (
	"bytes"
	"errors"
	"image/color"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/snstream/snstream/internal/human"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"
)

// MaxPanels is how many charts a picture has room for.
const MaxPanels = 12

const (
	pictureWidth = 1000
	panelHeight  = 320
	padding      = 20
	headerHeight = 36
	// pictureDPI gives a PNG one and a half pixels to the point.
	pictureDPI = 108
)

// A File is the name of a picture. It ends in .png or .svg.
type File string

// UnmarshalText reads the name.
func (f *File) UnmarshalText(text []byte) error {
	if *f = File(text); f.format() != ".png" && f.format() != ".svg" {
		return errors.New("name a file that ends in .png or .svg")
	}
	return nil
}

func (f File) format() string { return strings.ToLower(filepath.Ext(string(f))) }

// Write draws charts, one below the other. Each must have a value.
func (f File) Write(charts []*Chart) error {
	if len(charts) == 0 {
		return errors.New("there are no values to plot")
	}
	height := vg.Length(len(charts))*panelHeight + padding
	var surface vg.CanvasWriterTo = vgsvg.New(pictureWidth, height)
	if f.format() == ".png" {
		surface = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(pictureWidth, height), vgimg.UseDPI(pictureDPI))}
	}
	whole := draw.New(plain{surface})
	whole.SetColor(color.White)
	whole.Fill(whole.Path())
	for i, c := range charts {
		top := vg.Length(i)*panelHeight + padding
		panel := draw.Crop(whole, padding, -padding, height-top-panelHeight+padding, -top)
		c.drawHeader(panel)
		c.plot().Draw(draw.Crop(panel, 0, 0, 0, -headerHeight-noteRoom))
	}
	var picture bytes.Buffer
	if _, err := surface.WriteTo(&picture); err != nil {
		return err
	}
	return os.WriteFile(string(f), picture.Bytes(), 0o666)
}

// plain is a canvas that is given inks as ordinary colors.
type plain struct{ vg.CanvasSizer }

func (p plain) SetColor(c color.Color) {
	if i, ok := c.(ink); ok {
		c = palette[i]
	}
	p.CanvasSizer.SetColor(c)
}

// Stroke draws a line in short pieces. The rasterizer's time grows with the
// square of how often one path crosses a row of pixels, which noise does all the time.
func (p plain) Stroke(line vg.Path) {
	const piece = 32
	for from := 0; from+1 < len(line); from += piece {
		var part vg.Path
		part.Move(line[from].Pos)
		p.CanvasSizer.Stroke(append(part, line[from+1:min(from+1+piece, len(line))]...))
	}
}

func (c *Chart) drawHeader(panel draw.Canvas) {
	at := vg.Point{X: panel.Min.X, Y: panel.Max.Y}
	title, style := []rune(human.Printable(c.Title)), titleInk.text(15, draw.XLeft, draw.YTop)
	for style.Width(string(title)) > panel.Size().X {
		title = append(title[:len(title)*9/10], '…')
	}
	panel.FillText(style, at, string(title))
	at.Y -= 28
	panel.FillText(labelInk.text(11, draw.XLeft, draw.YCenter), at, c.Extent())

	keys, style := c.Legend(), labelInk.text(11, draw.XRight, draw.YCenter)
	at.X = panel.Max.X
	for i := range keys {
		key := keys[len(keys)-1-i]
		panel.FillText(style, at, key.Label)
		at.X -= style.Width(key.Label) + 5
		line := ink(key.Ink).line()
		switch ink(key.Ink) {
		case beganInk, raisedInk:
			panel.StrokeLine2(line, at.X, at.Y-4, at.X, at.Y+7)
			at.X -= 14
			continue
		case bandInk:
			line.Width = 8
			panel.StrokeLine2(line, at.X-16, at.Y+1, at.X, at.Y+1)
			line = estimateInk.line()
		}
		panel.StrokeLine2(line, at.X-16, at.Y+1, at.X, at.Y+1)
		at.X -= 30
	}
}

// Outcome tells the user that the picture was written, and of the series that it had no room for.
func (f File) Outcome(omitted int64) string {
	text := "wrote " + human.Printable(string(f))
	if omitted > 0 {
		text += "; it leaves out " + human.Count(omitted, "series") + ", since a picture holds " + strconv.Itoa(MaxPanels)
	}
	return text
}
