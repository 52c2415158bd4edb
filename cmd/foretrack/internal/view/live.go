package view

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/foretrack/foretrack"
	"github.com/foretrack/foretrack/bench"
	"github.com/foretrack/foretrack/catalog"
	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/internal/chart"
	"github.com/foretrack/foretrack/internal/wire"
)

// Predicts reports whether a live job has a predictor.
func Predicts(s foretrack.LiveSettings) bool {
	return catalog.Live{Optimizer: s.Optimizer, Predictor: s.Predictor}.WithDefaults().Predictor != catalog.None
}

// A liveStep has the fields of a period's line: x is the recommendation. The plant ran at probe, and value was read there.
type liveStep struct {
	Period    int            `json:"period"`
	X         []float64      `json:"x"`
	Named     map[string]any `json:"named,omitempty"`
	Probe     []float64      `json:"probe"`
	Value     wire.Number    `json:"value"`
	Regret    wire.Number    `json:"regret"`
	ProbeCost wire.Number    `json:"probe_cost"`
	Margins   []wire.Number  `json:"margins,omitempty"`
	Unsafe    bool           `json:"unsafe,omitempty"`
}

func newLiveStep(p foretrack.Problem, s bench.LiveStep) liveStep {
	return liveStep{
		s.Period, s.SetPoint, Named(p.Space, s.SetPoint), s.X,
		wire.Number(s.Value), wire.Number(s.Regret), wire.Number(s.ProbeCost), wire.Convert[wire.Number](s.Margins), s.Unsafe,
	}
}

// LiveStep is the line that --stream prints after each reading.
func LiveStep(p foretrack.Problem, step bench.LiveStep) Report {
	return Report{JSON: newLiveStep(p, step)}
}

// A liveSummary holds means over the runs.
type liveSummary struct {
	Regret       wire.Number   `json:"regret"`
	Value        wire.Number   `json:"value"`
	ProbeCost    wire.Number   `json:"probe_cost"`
	Violated     wire.Number   `json:"violated"`
	Margins      []wire.Number `json:"margins,omitempty"`
	LeastMargins []wire.Number `json:"least_margins,omitempty"`
	Unsafe       wire.Number   `json:"unsafe"`
	Invalid      wire.Number   `json:"invalid"`
	Noise        wire.Number   `json:"noise"`
}

type liveJSON struct {
	Problem     string `json:"problem"`
	Optimizer   string `json:"optimizer"`
	Predictor   string `json:"predictor"`
	Periods     int    `json:"periods"`
	Evaluations int    `json:"evaluations"`
	Runs        int    `json:"runs"`
	liveSummary
	Best     liveStep     `json:"best"` // the first run's last step
	Baseline *liveSummary `json:"baseline,omitempty"`
}

func summarizeLive(runs []bench.LiveRun) liveSummary {
	runs = slices.DeleteFunc(slices.Clone(runs), func(r bench.LiveRun) bool { return len(r.Steps) == 0 })
	s := liveSummary{
		Regret:    meanOf(runs, func(r bench.LiveRun) float64 { return r.Scores.Regret }),
		Value:     meanOf(runs, func(r bench.LiveRun) float64 { return r.Scores.Value }),
		ProbeCost: meanOf(runs, func(r bench.LiveRun) float64 { return cmp.Or(r.Scores.ProbeCost, math.NaN()) }),
		Violated:  meanOf(runs, func(r bench.LiveRun) float64 { return r.Scores.Violated }),
		Unsafe:    meanOf(runs, func(r bench.LiveRun) float64 { return float64(r.Status.Unsafe) }),
		Invalid:   meanOf(runs, func(r bench.LiveRun) float64 { return float64(r.Status.Invalid) }),
		Noise:     meanOf(runs, func(r bench.LiveRun) float64 { return cmp.Or(r.Status.Noise, math.NaN()) }),
	}
	for k := 0; len(runs) > 0 && k < len(runs[0].Scores.Margins); k++ {
		s.Margins = append(s.Margins, meanOf(runs, func(r bench.LiveRun) float64 { return entry(r.Scores.Margins, k) }))
		s.LeastMargins = append(s.LeastMargins, meanOf(runs, func(r bench.LiveRun) float64 { return entry(r.Scores.LeastMargins, k) }))
	}
	return s
}

// entry returns NaN for an index beyond the list.
func entry(list []float64, i int) float64 {
	if i >= len(list) {
		return math.NaN()
	}
	return list[i]
}

// Live reports a live job that has finished at least one step.
func Live(r foretrack.LiveResult) Report {
	first, p := r.Runs[0], r.Problem
	last := first.Steps[len(first.Steps)-1]
	s := liveJSON{
		Problem: problemName(p), Optimizer: r.Settings.Optimizer, Predictor: r.Settings.Predictor,
		Periods: last.Period + 1, Evaluations: first.Status.Asked, Runs: len(r.Runs),
		liveSummary: summarizeLive(r.Runs), Best: newLiveStep(p, last),
	}
	title := fmt.Sprintf("%s on %s, live: %d steps", s.Optimizer, s.Problem, s.Evaluations)
	if r.Settings.Skip > 0 {
		title += fmt.Sprintf(", scored from period %d", r.Settings.Skip)
	}
	if s.Runs > 1 {
		title += fmt.Sprintf(", mean of %d runs", s.Runs)
	}
	var rows [][]string
	if last.Optimum != nil {
		rows = append(rows, []string{"regret", Figure(s.Regret)})
	}
	if r.Baselines != nil {
		s.Baseline = new(summarizeLive(r.Baselines))
		rows = append(rows, []string{"regret without prediction", Figure(s.Baseline.Regret)})
	}
	rows = append(rows, []string{"mean value", Figure(s.Value)}, []string{"cost of probing", Figure(s.ProbeCost)}, []string{"noise", Figure(s.Noise)})
	for k, margin := range s.Margins {
		rows = append(rows, []string{fmt.Sprint("margin to limit ", k+1), fmt.Sprintf("%s, at least %s", Figure(margin), Figure(s.LeastMargins[k]))})
	}
	if s.Margins != nil {
		rows = append(rows, []string{"steps that broke a limit", fmt.Sprintf("%.3g%%", 100*s.Violated)}, []string{"steps spent heading back", Figure(s.Unsafe)})
	}
	if s.Invalid > 0 {
		rows = append(rows, []string{"failed readings", Figure(s.Invalid)})
	}
	text := fmt.Sprintf("The last set point is [%s].\n", coordinates(p.Space, last.SetPoint, sixDigits, ", "))
	if last.Unsafe {
		text += "It is not safe enough: no point within reach is.\n"
	}
	if first.Status.Searching {
		text += "The readings show no signal there, and the tracker is still searching.\n"
	}
	return Report{JSON: s, Title: title, Rows: rows, Text: text}
}

// LivePanels shows the first run: its regret and the cost of probing, the margins, and the path
// of the first two variables that are not fixed.
func LivePanels(r foretrack.LiveResult) []chart.Panel {
	steps := r.Runs[0].Steps
	last := steps[len(steps)-1]
	line := func(name string, muted bool, value func(bench.LiveStep) float64) (l chart.Line) {
		for _, step := range steps {
			l.X, l.Y = append(l.X, float64(step.Period)), append(l.Y, value(step))
		}
		l.Name, l.Muted = name, muted
		return l
	}
	costs := chart.Panel{Title: r.Settings.Optimizer + " on " + problemName(r.Problem), XLabel: "period", YLabel: "cost", Log: true}
	costs.Lines = []chart.Line{line("cost of probing", true, func(s bench.LiveStep) float64 { return cmp.Or(s.ProbeCost, math.NaN()) })}
	if last.Optimum != nil {
		costs.Lines = append(costs.Lines, line("regret", false, func(s bench.LiveStep) float64 { return cmp.Or(s.Regret, math.NaN()) }))
	}
	panels := []chart.Panel{costs}
	if last.Margins != nil {
		margins := chart.Panel{XLabel: "period", YLabel: "margin"}
		for k := range last.Margins {
			margins.Lines = append(margins.Lines, line(fmt.Sprint("limit ", k+1), false, func(s bench.LiveStep) float64 { return entry(s.Margins, k) }))
		}
		panels = append(panels, margins)
	}
	for j, most := 0, len(panels)+2; j < len(last.X) && len(panels) < most; j++ {
		v := dynopt.Variable{Upper: 1}
		if r.Problem.Space != nil {
			v = r.Problem.Space[j]
		}
		if v.Lower == v.Upper {
			continue
		}
		panels = append(panels, chart.Panel{XLabel: "period", YLabel: cmp.Or(v.Name, fmt.Sprint("x", j+1)), Log: v.Kind == dynopt.Logarithmic, Lines: []chart.Line{
			line("probe", true, func(s bench.LiveStep) float64 { return s.X[j] }),
			line("set point", false, func(s bench.LiveStep) float64 { return s.SetPoint[j] }),
			line("true", false, func(s bench.LiveStep) float64 { return entry(s.Optimum, j) }),
		}})
	}
	return panels
}
