// Package replay writes a run of a tracker as one HTML page, which needs no network.
//
// A page stays under 5 MB, whatever the run. To that end it leaves out evaluated points,
// variables and, beyond 2,000, periods, and says so.
package replay

import (
	"context"
	_ "embed"
	"errors"
	"fmt"
	"html/template"
	"io"
	"math"
	"slices"

	"github.com/foretrack/foretrack/internal/spec"
)

// A Run is what a page shows. All coordinates are in the user's units.
type Run struct {
	// Title heads the page.
	Title string
	// Variables has an entry for each dimension.
	Variables []Variable
	// Measure names the scores of the periods, such as "error".
	Measure string
	// Periods holds the finished periods, from period 0 on.
	Periods []Period
	// Numbers, unless it is nil, says which periods those are, if some have been left out.
	Numbers []int
	// Timelines names further measures, each of which is drawn over the periods.
	Timelines []string
	// Axes holds the two dimensions that are shown at first, counted from 0. The default is the first two that are not fixed.
	Axes []int
	// Landscape is nil unless the objective can be evaluated for free.
	Landscape Landscape
}

// A Variable describes one dimension.
type Variable struct {
	// Name labels the axis.
	Name string `json:"name"`
	// Lower and Upper are the bounds.
	Lower float64 `json:"lower"`
	Upper float64 `json:"upper"`
	// Log asks for a logarithmic axis.
	Log bool `json:"log"`
}

// A Period is one position of the slider. A point that is not known is nil.
type Period struct {
	// Points holds the evaluated points, or some of them, in order.
	Points [][]float64
	// Rejected tells for each of them whether it failed or was not feasible.
	Rejected []bool
	// Evaluations counts all evaluations of the period.
	Evaluations int
	// Found is the recommended point, and Optimum the true one.
	Found, Optimum []float64
	// Mean, Lower and Upper are the forecast and its 90% interval.
	Mean, Lower, Upper []float64
	// Score is the measure of Found, and Baseline that of the run without prediction. Either may be NaN.
	Score, Baseline float64
	// Values has an entry for each of the run's Timelines, or for the first few.
	Values []float64
}

// A Landscape returns the objective of a period. The periods are asked for in rising order.
type Landscape func(period int) (func(x []float64) float64, error)

var (
	//go:embed page.html
	pageHTML string
	//go:embed plots.js
	plotsScript string
	//go:embed page.js
	pageScript string
)

// Write writes the page.
func Write(ctx context.Context, w io.Writer, run Run) error {
	if err := run.check(); err != nil {
		return err
	}
	data, err := pack(ctx, run)
	if err != nil {
		return err
	}
	page, err := template.New("page").Parse(pageHTML)
	if err != nil {
		return err
	}
	return page.Execute(w, map[string]any{"Title": shorten(run.Title, 300), "Data": data, "Script": template.JS(plotsScript + pageScript)})
}

func checkAxes(axes []int, dim int) error {
	if len(axes) > 0 && (len(axes) != 2 || axes[0] == axes[1] || slices.Min(axes) < 0 || slices.Max(axes) >= dim) {
		return spec.Errorf("the axes of a replay must be two different ones of the %d variables", dim)
	}
	return nil
}

func (r Run) check() error {
	dim := len(r.Variables)
	if dim == 0 || len(r.Periods) == 0 {
		return errors.New("a replay needs a variable and a finished period")
	}
	for _, v := range r.Variables {
		if !(v.Lower <= v.Upper) || math.IsInf(v.Upper-v.Lower, 0) || v.Log && v.Lower <= 0 {
			return fmt.Errorf("the bounds of %q are %v and %v, which cannot be drawn", v.Name, v.Lower, v.Upper)
		}
	}
	for i, p := range r.Periods {
		if len(p.Rejected) != len(p.Points) {
			return fmt.Errorf("period %d has %d points, but tells for %d whether they were rejected", i, len(p.Points), len(p.Rejected))
		}
		known := slices.DeleteFunc(p.marks(), func(x []float64) bool { return x == nil })
		for _, x := range append(known, p.Points...) {
			if len(x) != dim {
				return fmt.Errorf("period %d has a point with %d coordinates, but there are %d variables", i, len(x), dim)
			}
		}
	}
	return checkAxes(r.Axes, dim)
}

// marks lists the special points in the order in which the page reads them.
func (p Period) marks() [][]float64 {
	return [][]float64{p.Found, p.Optimum, p.Mean, p.Lower, p.Upper}
}

func shorten(text string, most int) string {
	if letters := []rune(text); len(letters) > most {
		return string(letters[:most]) + "…"
	}
	return text
}
