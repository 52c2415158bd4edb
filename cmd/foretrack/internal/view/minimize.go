package view

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/foretrack/foretrack"
	"github.com/foretrack/foretrack/internal/chart"
	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/ranking"
	"github.com/foretrack/foretrack/internal/table"
	"github.com/foretrack/foretrack/internal/wire"
)

type minimizeJSON struct {
	X           []any              `json:"x"`
	Value       float64            `json:"value"`
	Evaluations int                `json:"evaluations"`
	Weights     map[string]float64 `json:"weights"`
	Failed      int                `json:"failed"`
	Optimum     wire.Number        `json:"optimum"`
	Excluded    map[string]string  `json:"excluded,omitempty"`
	Named       map[string]any     `json:"named,omitempty"`
	Infeasible  int                `json:"infeasible,omitempty"`
}

// Minimize reports a job that has a best point.
func Minimize(title string, p foretrack.Problem, r foretrack.MinimizeResult) Report {
	result := minimizeJSON{
		X: Point(p.Space, r.Best.X), Value: r.Best.Value, Evaluations: r.Evaluations, Failed: r.Invalid, Optimum: wire.Number(r.Optimum),
		Weights: map[string]float64{}, Excluded: map[string]string{}, Named: Named(p.Space, r.Best.X), Infeasible: r.Infeasible,
	}
	var mixture []string
	for _, m := range r.Members {
		result.Weights[m.Name] = m.Weight
		if m.Weight > 0 {
			mixture = append(mixture, fmt.Sprintf("%s %.0f%%", m.Name, 100*m.Weight))
		}
		if m.Failure != nil {
			result.Excluded[m.Name] = m.Failure.Error()
		}
	}
	rows := [][]string{{"best value", fmt.Sprintf("%.7g", r.Best.Value)}, {"at", coordinates(p.Space, r.Best.X, table.Cell, ", ")}}
	if !math.IsNaN(r.Optimum) {
		rows = append(rows, []string{"known minimum", fmt.Sprintf("%.7g", r.Optimum)})
	}
	rows = append(rows, []string{"evaluations", fmt.Sprint(r.Evaluations)})
	if r.Invalid > 0 {
		rows = append(rows, []string{"failed", fmt.Sprint(r.Invalid)})
	}
	if r.Infeasible > 0 {
		rows = append(rows, []string{"infeasible", fmt.Sprint(r.Infeasible)})
	}
	if mixture != nil {
		rows = append(rows, []string{"last weights", strings.Join(mixture, ", ")})
	}
	return Report{JSON: result, Title: title, Rows: rows}
}

// MinimizePanels shows the best value, and the weights of the models that ever had any.
func MinimizePanels(title string, r foretrack.MinimizeResult) []chart.Panel {
	start := r.Curve[slices.IndexFunc(r.Curve, ranking.Finite)]
	panels := []chart.Panel{{
		Title: title, XLabel: "evaluation", YLabel: "best value",
		Log:   r.Best.Value > 0 && start > 100*r.Best.Value,
		Lines: []chart.Line{{Name: "best so far", First: 1, Y: r.Curve}},
	}}
	first := slices.IndexFunc(r.Weights, func(weights []float64) bool { return slices.Max(weights) > 0 })
	if first < 0 {
		return panels
	}
	const colours = 8
	weights := chart.Panel{XLabel: "evaluation", YLabel: "weight"}
	for i, m := range r.Members {
		if y := points.Column(r.Weights[first:], i); slices.Max(y) > 0 {
			weights.Lines = append(weights.Lines, chart.Line{Name: m.Name, First: first + 1, Y: y, Muted: len(weights.Lines) >= colours})
		}
	}
	return append(panels, weights)
}
