package main

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/foretrack/foretrack/internal/chart"
	"github.com/foretrack/foretrack/internal/job"
	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/table"
	"github.com/foretrack/foretrack/internal/wire"
)

type minimizeResult struct {
	X           []float64          `json:"x"`
	Value       float64            `json:"value"`
	Evaluations int                `json:"evaluations"`
	Weights     map[string]float64 `json:"weights"`
	Failed      int                `json:"failed"`
	Optimum     wire.Number        `json:"optimum"`
	Excluded    map[string]string  `json:"excluded,omitempty"`
}

func (a *app) printMinimize(f minimizeFlags, outcome job.Minimized) error {
	r := minimizeResult{
		outcome.Best.X, sense(f.objective.maximize, outcome.Best.Value), outcome.Evaluations,
		map[string]float64{}, outcome.Invalid, wire.Number(outcome.Optimum), map[string]string{},
	}
	var mixture, x []string
	for _, m := range outcome.Members {
		if r.Weights[m.Name] = m.Weight; m.Weight > 0 {
			mixture = append(mixture, fmt.Sprintf("%s %.0f%%", m.Name, 100*m.Weight))
		}
		if m.Failure != nil {
			r.Excluded[m.Name] = m.Failure.Error()
		}
	}
	if a.json {
		return a.printJSON(r)
	}
	for _, v := range r.X {
		x = append(x, table.Cell(v))
	}
	rows := [][]string{{"best value", fmt.Sprintf("%.7g", r.Value)}, {"at", strings.Join(x, ", ")}}
	if !math.IsNaN(outcome.Optimum) {
		rows = append(rows, []string{"known minimum", fmt.Sprintf("%.7g", outcome.Optimum)})
	}
	rows = append(rows, []string{"evaluations", fmt.Sprint(r.Evaluations)})
	if r.Failed > 0 {
		rows = append(rows, []string{"failed", fmt.Sprint(r.Failed)})
	}
	if mixture != nil {
		rows = append(rows, []string{"last weights", strings.Join(mixture, ", ")})
	}
	return a.printTable(f.Surrogate+" on "+f.Problem, rows)
}

// minimizePanels shows the best value, and the weights of the models that ever had any.
func minimizePanels(f minimizeFlags, outcome job.Minimized) []chart.Panel {
	curve := make([]float64, len(outcome.Curve))
	for i, v := range outcome.Curve {
		curve[i] = sense(f.objective.maximize, v)
	}
	start := curve[slices.IndexFunc(curve, points.Finite)]
	panels := []chart.Panel{{
		Title: f.Surrogate + " on " + f.Problem, XLabel: "evaluation", YLabel: "best value",
		Log:   !f.objective.maximize && outcome.Best.Value > 0 && start > 100*outcome.Best.Value,
		Lines: []chart.Line{{Name: "best so far", First: 1, Y: curve}},
	}}
	first := slices.IndexFunc(outcome.Weights, func(weights []float64) bool { return slices.Max(weights) > 0 })
	if first < 0 {
		return panels
	}
	const colours = 8
	weights := chart.Panel{XLabel: "evaluation", YLabel: "weight"}
	for i, m := range outcome.Members {
		if y := points.Column(outcome.Weights[first:], i); slices.Max(y) > 0 {
			weights.Lines = append(weights.Lines, chart.Line{Name: m.Name, First: first + 1, Y: y, Muted: len(weights.Lines) >= colours})
		}
	}
	return append(panels, weights)
}
