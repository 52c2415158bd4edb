package main

import (
	"fmt"
	"math"

	"github.com/foretrack/foretrack/bench"
	"github.com/foretrack/foretrack/bench/metric"
	"github.com/foretrack/foretrack/internal/chart"
	"github.com/foretrack/foretrack/internal/job"
)

// trackPanels shows the first run: its error beside the baseline's, and the path
// in the first dimensions.
func trackPanels(f trackFlags, outcomes [][]job.Tracked) []chart.Panel {
	run := outcomes[0][0].Run
	errors := chart.Panel{Title: f.Optimizer + " on " + f.Problem, XLabel: "period", YLabel: "mean error", Log: true}
	if run[0].Optimum == nil {
		errors.YLabel, errors.Log = "mean best value", false
	}
	for v, name := range []string{f.label(), "no prediction"}[:len(outcomes)] {
		line := over(outcomes[v][0].Run, func(p bench.Period) float64 { return metric.BOG([][]float64{p.Curve}) })
		errors.Lines = append(errors.Lines, chart.Line{Name: name, First: 1, Y: line, Muted: v > 0})
	}
	panels := []chart.Panel{errors}
	for j := range min(len(run[0].Found.X), 2) {
		at := func(x []float64) float64 {
			if x == nil {
				return math.NaN()
			}
			return x[j]
		}
		const z90 = 1.6449
		edge := func(z float64) []float64 {
			return over(run, func(p bench.Period) float64 { return at(p.Mean) + z*math.Sqrt(at(p.Variance)) })
		}
		panels = append(panels, chart.Panel{XLabel: "period", YLabel: fmt.Sprint("x", j+1), Lines: []chart.Line{
			{Name: "predicted, 90% band", First: 1, Y: edge(0), Lower: edge(-z90), Upper: edge(z90)},
			{Name: "found", First: 1, Y: over(run, func(p bench.Period) float64 { return at(p.Found.X) })},
			{Name: "true", First: 1, Y: over(run, func(p bench.Period) float64 { return at(p.Optimum) }), Muted: true},
		}})
	}
	return panels
}

func over(run bench.Run, value func(bench.Period) float64) []float64 {
	values := make([]float64, len(run))
	for c, p := range run {
		values[c] = value(p)
	}
	return values
}
