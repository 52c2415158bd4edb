package view

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/foretrack/foretrack"
	"github.com/foretrack/foretrack/bench"
	"github.com/foretrack/foretrack/dynopt/robust"
	"github.com/foretrack/foretrack/internal/wire"
)

// A decision says what to use in one period.
type decision struct {
	Period     int            `json:"period"`
	Action     string         `json:"action"` // keep, switch, or none while no point has had a value
	X          []any          `json:"x"`
	Value      wire.Number    `json:"value"`
	Acceptable bool           `json:"acceptable"`
	Named      map[string]any `json:"named,omitempty"`
}

func newDecision(problem foretrack.Problem, period int, p bench.RobustPeriod) decision {
	action := "keep"
	if p.Switched {
		action = "switch"
	} else if p.X == nil {
		action = "none"
	}
	return decision{period, action, append([]any{}, Point(problem.Space, p.X)...), wire.Number(p.Value), p.Acceptable, Named(problem.Space, p.X)}
}

// Decision reports the decision of one period, on one line.
func Decision(problem foretrack.Problem, period int, p bench.RobustPeriod) Report {
	d := newDecision(problem, period, p)
	text := fmt.Sprintf("keep, value %s", Figure(d.Value))
	switch d.Action {
	case "switch":
		text = fmt.Sprintf("switch to [%s], value %s", coordinates(problem.Space, p.X, sixDigits, ", "), Figure(d.Value))
	case "none":
		text = "no point has a value"
	}
	if p.Infeasible > 0 && math.IsInf(p.Value, 0) {
		text = "no feasible point was found"
	}
	if !d.Acceptable {
		text += "; nothing found is good enough"
	}
	return Report{JSON: d, Text: fmt.Sprintf("period %d: %s\n", period, text)}
}

// A robustSummary holds means over the runs.
type robustSummary struct {
	Survival       wire.Number `json:"survival"`
	SurvivalSE     wire.Number `json:"survival_se"`
	Fitness        wire.Number `json:"fitness"`
	SwitchingCost  wire.Number `json:"switching_cost"`
	RobustnessRate wire.Number `json:"robustness_rate"`
	AverageError   wire.Number `json:"average_error"`
	Evaluations    int         `json:"evaluations"`
	Invalid        int         `json:"invalid"`
	Periods        int         `json:"periods"`
	Runs           int         `json:"runs"`
	Decisions      []decision  `json:"decisions,omitempty"` // of the first run, on the user's program
}

// summarizeRobust scores only the longest runs, since solutions cannot last as long in one that was cut short.
func summarizeRobust(r foretrack.RobustResult) robustSummary {
	var s robustSummary
	for _, run := range r.Runs {
		s.Periods = max(s.Periods, len(run))
	}
	var scores []bench.RobustScores
	var survivals []float64
	for _, run := range r.Runs {
		if len(run) < s.Periods {
			continue
		}
		own := run[min(r.Skip, len(run)):].Scores()
		scores = append(scores, own)
		survivals = append(survivals, own.Survival)
		for _, p := range run {
			s.Evaluations += p.Evaluations
			s.Invalid += p.Invalid
		}
	}
	s.Runs = len(scores)
	s.Evaluations /= s.Runs
	s.Invalid /= s.Runs
	mean, deviation := stat.MeanStdDev(survivals, nil)
	s.Survival, s.SurvivalSE = wire.Number(mean), wire.Number(deviation/math.Sqrt(float64(s.Runs)))
	s.Fitness = meanOf(scores, func(s bench.RobustScores) float64 { return s.Fitness })
	s.SwitchingCost = meanOf(scores, func(s bench.RobustScores) float64 { return s.SwitchingCost })
	s.RobustnessRate = meanOf(scores, func(s bench.RobustScores) float64 { return s.RobustnessRate })
	s.AverageError = meanOf(scores, func(s bench.RobustScores) float64 { return s.AverageError })
	return s
}

// Robust reports a job that has finished at least one period.
func Robust(p foretrack.Problem, threshold float64, settings foretrack.RobustSettings, r foretrack.RobustResult) Report {
	s := summarizeRobust(r)
	strategy := cmp.Or(robust.Strategy(strings.ToLower(string(settings.Strategy))), robust.Survival)
	title := string(strategy)
	if strategy != robust.PV && strategy != robust.TFV && strategy != robust.Jin { // which have a swarm of their own
		title += " with " + settings.Optimizer
	}
	title += fmt.Sprintf(" on %s: threshold %v, %d periods, %d evaluations", problemName(p), threshold, s.Periods, s.Evaluations)
	survival := Figure(s.Survival)
	if s.Runs > 1 {
		title += fmt.Sprintf(", mean of %d runs", s.Runs)
		survival += " ± " + Figure(s.SurvivalSE)
	}
	if p.Command != "" {
		title = "\n" + title // it follows the decisions
		for period, record := range r.Runs[0] {
			s.Decisions = append(s.Decisions, newDecision(p, period, record))
		}
	}
	return Report{JSON: s, Title: title, Rows: [][]string{
		{"survival time", survival},
		{"average fitness", Figure(s.Fitness)},
		{"switching cost", Figure(s.SwitchingCost)},
		{"robustness rate", Figure(s.RobustnessRate)},
		{"average error", Figure(s.AverageError)},
	}}
}
