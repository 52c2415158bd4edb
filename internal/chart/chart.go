// Package chart draws figures of stacked line charts, as PNG or SVG.
package chart

import (
	"bytes"
	"image/color"
	"io"
	"math"
	"path/filepath"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/foretrack/foretrack/internal/parallel"
	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/internal/wire"
)

// A Panel is one chart.
type Panel struct {
	// Title, XLabel and YLabel may be empty. Long ones are shortened.
	Title, XLabel, YLabel string
	// Log makes the y axis logarithmic. It is ignored unless some value is positive.
	Log bool
	// Dates labels the x axis with dates. Its values are then seconds since 1970.
	Dates bool
	// Lines are drawn in order, each in its own colour. Once the colours repeat, lines are dashed.
	Lines []Line
	// Boxes, unless it is nil, is drawn in place of the lines.
	Boxes []Box
}

// A Line is a series of points.
type Line struct {
	// Name is the entry in the legend. A line without one has no entry.
	Name string
	// First is the x of the first point if X is nil. The others follow in steps of 1.
	First int
	// X and Y hold the coordinates. NaN leaves a point out.
	X, Y []float64
	// Lower and Upper hold the limits of a band around the line, or are nil.
	Lower, Upper []float64
	// Muted draws the line in grey, as suits data and baselines.
	Muted bool
}

const width, panelHeight, legendRow = 640, 200, 14

// palette stays distinct for colour-blind readers.
var palette = []color.NRGBA{
	{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255},
	{230, 159, 0, 255}, {86, 180, 233, 255}, {120, 94, 240, 255}, {140, 86, 75, 255},
}

var grey = color.NRGBA{95, 95, 95, 255}

// Check refuses a file name that Save would refuse.
func Check(path string) error {
	if ext := strings.ToLower(filepath.Ext(path)); ext != ".png" && ext != ".svg" {
		return spec.Errorf("the plot file %q must end in .png or .svg", path)
	}
	return nil
}

// Save draws the panels one below the other.
func Save(path string, panels ...Panel) error {
	if err := Check(path); err != nil {
		return err
	}
	data, err := render(strings.EqualFold(filepath.Ext(path), ".png"), panels)
	if err != nil {
		return err
	}
	return store.WriteFile(path, data)
}

// SVG returns what Save would write.
func SVG(panels ...Panel) ([]byte, error) { return render(false, panels) }

func render(png bool, panels []Panel) (_ []byte, err error) {
	defer parallel.Recover(&err)
	height := vg.Length(panelHeight*len(panels) + 40)
	var canvas interface {
		vg.CanvasSizer
		io.WriterTo
	} = vgsvg.New(width, height)
	if png {
		canvas = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(130))}
	}
	page := draw.New(canvas)
	page.FillPolygon(color.White, []vg.Point{{}, {X: width}, {X: width, Y: height}, {Y: height}})
	tiles := draw.Tiles{Rows: len(panels), Cols: 1, PadY: 12, PadTop: 8, PadBottom: 6, PadLeft: 6, PadRight: 10}
	for i, panel := range panels {
		if err := panel.draw(tiles.At(page, 0, i)); err != nil {
			return nil, err
		}
	}
	return encode(canvas, png)
}

// encode returns the file of a canvas. A control character in a label would make an SVG file malformed.
func encode(canvas io.WriterTo, png bool) ([]byte, error) {
	var data bytes.Buffer
	if _, err := canvas.WriteTo(&data); err != nil || png {
		return data.Bytes(), err
	}
	return bytes.Map(wire.Printable, data.Bytes()), nil
}

// draw keeps the legend beside the chart, where it hides nothing.
func (panel Panel) draw(c draw.Canvas) error {
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = shorten(panel.Title, 90), panel.XLabel, shorten(panel.YLabel, 30)
	legend := plot.NewLegend()
	legend.Top, legend.Left, legend.YOffs, legend.Padding = true, true, -legendRow, 2
	p.Title.TextStyle.Font.Variant, legend.TextStyle.Font.Variant, legend.TextStyle.Font.Size = "Sans", "Sans", 9
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font.Variant, axis.Tick.Label.Font.Variant = "Sans", "Sans"
		axis.Label.TextStyle.Font.Size, axis.Tick.Label.Font.Size, axis.Tick.Marker = 10, 9, roundTicks{}
	}
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = color.Gray{Y: 230}, color.Gray{Y: 230}
	p.Add(grid)
	if panel.Boxes != nil {
		err := panel.addBoxes(p)
		p.Draw(draw.Crop(c, 0, -10, 0, 0))
		return err
	}
	if panel.Dates {
		p.X.Tick.Marker = dateTicks{}
	}
	panel.Log = panel.Log && panel.positive()
	if panel.Log {
		p.Y.Tick.Marker = powerTicks{}
	}
	colored := 0
	for _, line := range panel.Lines {
		ink, dashed := grey, false
		if !line.Muted {
			ink, dashed = palette[colored%len(palette)], colored >= len(palette)
			colored++
		}
		thumbnails, err := panel.add(p, line, ink, dashed)
		if err != nil {
			return err
		}
		if line.Name != "" && len(thumbnails) > 0 {
			legend.Add(shorten(line.Name, 20), thumbnails...)
		}
	}
	const legendWidth = 125
	p.Draw(draw.Crop(c, 0, -legendWidth-8, 0, 0))
	legend.Draw(draw.Crop(c, c.Size().X-legendWidth, 0, 0, 0))
	return nil
}

func (panel Panel) positive() bool {
	for _, line := range panel.Lines {
		for _, y := range line.Y {
			if y > 0 {
				return true
			}
		}
	}
	return false
}

func (panel Panel) add(p *plot.Plot, line Line, ink color.NRGBA, dashed bool) ([]plot.Thumbnailer, error) {
	var thumbnails []plot.Thumbnailer
	outline, upper := panel.points(line, line.Lower), panel.points(line, line.Upper)
	if len(outline) > 0 {
		for i := range upper {
			outline = append(outline, upper[len(upper)-1-i])
		}
		band, err := plotter.NewPolygon(outline)
		if err != nil {
			return nil, err
		}
		band.Color, band.Width = color.NRGBA{ink.R, ink.G, ink.B, 60}, 0
		p.Add(band)
		thumbnails = append(thumbnails, band)
	}
	xys := panel.points(line, line.Y)
	if len(xys) == 0 {
		return thumbnails, nil
	}
	stroke, dots, err := plotter.NewLinePoints(xys)
	if err != nil {
		return nil, err
	}
	stroke.Color, stroke.Width, dots.Color, dots.Shape = ink, 1.1, ink, draw.CircleGlyph{}
	if dashed {
		stroke.Dashes = []vg.Length{4, 2}
	}
	p.Add(stroke)
	if len(xys) == 1 {
		p.Add(dots)
	}
	return append(thumbnails, stroke), nil
}

// points returns what can be drawn of ys, thinned to a number that a page can show.
func (panel Panel) points(line Line, ys []float64) plotter.XYs {
	const most = 5000
	var xys plotter.XYs
	for i := 0; i < len(ys); i += 1 + len(ys)/most {
		point := plotter.XY{X: float64(line.First + i), Y: ys[i]}
		if line.X != nil {
			point.X = line.X[i]
		}
		if panel.Log {
			point.Y = math.Log10(point.Y)
		}
		if plotter.CheckFloats(point.X, point.Y) == nil {
			xys = append(xys, point)
		}
	}
	return xys
}

func shorten(text string, length int) string {
	if runes := []rune(text); len(runes) > length {
		return string(runes[:length-1]) + "…"
	}
	return text
}
