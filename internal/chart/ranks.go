package chart

import (
	"fmt"
	"image/color"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/foretrack/foretrack/internal/parallel"
	"github.com/foretrack/foretrack/internal/ranking"
)

// Ranks is a critical-difference plot (Demšar 2006). It places methods on an axis by their
// mean ranks, and joins those that do not differ significantly with a bar.
type Ranks struct {
	// Title stands above the axis.
	Title string
	// Names and Means describe two or more methods.
	Names []string
	Means []float64
	// Critical is the critical difference, which is drawn to scale.
	Critical float64
	// Reach is the largest difference that a bar spans.
	Reach float64
}

// bars returns the lowest and highest mean rank of each group that is not part of a larger one.
func (r Ranks) bars() (all [][2]float64) {
	order, end := ranking.Order(r.Means), 0
	for first, i := range order {
		last := first
		for last+1 < len(order) && r.Means[order[last+1]]-r.Means[i] <= r.Reach {
			last++
		}
		if last > max(first, end) {
			all = append(all, [2]float64{r.Means[i], r.Means[order[last]]})
			end = last
		}
	}
	return all
}

// The names stand in the margins, and the head holds the title, the scale and the axis.
const rankMargin, rankHead, rankRow, barRow = 200, 74, 18, 7

// SVG draws the plot.
func (r Ranks) SVG() (_ []byte, err error) {
	defer parallel.Recover(&err)
	bars, count := r.bars(), len(r.Means)
	half := (count + 1) / 2
	axis := vg.Length(barRow*len(bars) + rankRow*half + 30)
	canvas := vgsvg.New(width, axis+rankHead)
	c := draw.New(canvas)
	at := func(rank float64) vg.Length {
		return rankMargin + (width-2*rankMargin)*vg.Length((rank-1)/float64(count-1))
	}
	thin, thick := draw.LineStyle{Color: grey, Width: 1}, draw.LineStyle{Color: palette[0], Width: 3.5}

	write(c, width/2, axis+62, draw.XCenter, 12, r.Title)
	scale := at(1 + r.Critical)
	if 1+r.Critical <= float64(count) {
		c.StrokeLines(thin, []vg.Point{{X: at(1), Y: axis + 33}, {X: at(1), Y: axis + 37}, {X: scale, Y: axis + 37}, {X: scale, Y: axis + 33}})
	}
	write(c, 8, axis+37, draw.XLeft, 10, fmt.Sprintf("critical difference %.2f", r.Critical))
	c.StrokeLine2(thin, at(1), axis, at(float64(count)), axis)
	for rank := 1; rank <= count; rank += 1 + count/14 {
		c.StrokeLine2(thin, at(float64(rank)), axis, at(float64(rank)), axis+5)
		write(c, at(float64(rank)), axis+14, draw.XCenter, 10, fmt.Sprint(rank))
	}
	for place, i := range ranking.Order(r.Means) {
		// Each name stands on its line, so that a browser's wider font cannot make them cross.
		row, edge, start := place, vg.Length(8), vg.Length(8)
		if place >= half {
			row, edge, start = count-1-place, width-8, width-rankMargin+8
		}
		x, y := at(r.Means[i]), vg.Length(rankRow*(half-row)+8)
		c.StrokeLines(thin, []vg.Point{{X: x, Y: axis}, {X: x, Y: y}, {X: edge, Y: y}})
		write(c, start, y+7, draw.XLeft, 10, fmt.Sprintf("%s (%.2f)", shorten(r.Names[i], 30), r.Means[i]))
	}
	for i, bar := range bars {
		y := axis - vg.Length(barRow*(i+1)+2)
		c.StrokeLine2(thick, at(bar[0])-3, y, at(bar[1])+3, y)
	}
	write(c, width/2, 10, draw.XCenter, 9, "A bar joins methods whose ranks do not differ significantly.")
	return encode(canvas, false)
}

func write(c draw.Canvas, x, y vg.Length, align draw.XAlignment, size vg.Length, text string) {
	face := font.From(plot.DefaultFont, size)
	face.Variant = "Sans"
	c.FillText(draw.TextStyle{Color: color.Black, Font: face, XAlign: align, YAlign: draw.YCenter, Handler: plot.DefaultTextHandler}, vg.Point{X: x, Y: y}, text)
}
