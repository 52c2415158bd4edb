package view

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/foretrack/foretrack"
	"github.com/foretrack/foretrack/bench"
	"github.com/foretrack/foretrack/bench/metric"
	"github.com/foretrack/foretrack/catalog"
	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/internal/kernel"
	"github.com/foretrack/foretrack/internal/wire"
)

// A trackSummary holds means over the runs.
type trackSummary struct {
	BOG          wire.Number   `json:"bog"`
	BEBC         wire.Number   `json:"bebc"`
	ARR          wire.Number   `json:"arr"`
	RCS          wire.Number   `json:"rcs"`
	OfflineError wire.Number   `json:"offline_error"`
	PE           wire.Number   `json:"pe"`
	Evaluations  int           `json:"evaluations"`
	Invalid      int           `json:"invalid"`
	Periods      int           `json:"periods"`
	Guided       int           `json:"guided"`
	Best         *found        `json:"best,omitempty"` // of the first run's last period
	FoundError   wire.Number   `json:"found_error"`
	FoundValue   wire.Number   `json:"found_value"`
	Baseline     *trackSummary `json:"baseline,omitempty"`
	Infeasible   int           `json:"infeasible,omitempty"`
	NoneFeasible int           `json:"periods_without_feasible,omitempty"`
}

// trackJSON adds what only the whole job has.
type trackJSON struct {
	trackSummary
	Problem     string      `json:"problem"`
	Optimizer   string      `json:"optimizer"`
	Method      string      `json:"method,omitempty"` // that the optimizer had chosen at the end of the first run
	AfterWarmup afterWarmup `json:"after_warmup"`
}

// afterWarmup holds the figures of the summary in words. They leave out the first Skip periods.
type afterWarmup struct {
	Skip int `json:"skip"`
	recommendations
	Without *recommendations `json:"without_prediction,omitempty"`
	Saved   wire.Number      `json:"saved_evaluations"`
}

type recommendations struct {
	Error wire.Number `json:"found_error"`
	Value wire.Number `json:"found_value"`
}

// found is the recommended point of a period.
type found struct {
	Period int            `json:"period"` // from 0, as the objective is told
	X      []any          `json:"x"`
	Value  wire.Number    `json:"value"`
	Named  map[string]any `json:"named,omitempty"`
	// Feasible is false if the period found no feasible point, and is otherwise left out.
	Feasible *bool `json:"feasible,omitempty"`

	x []float64
}

// Found is the line that --stream prints at the end of a period.
func Found(p foretrack.Problem, period int, record bench.Period) Report {
	f := newFound(period, record)
	f.name(p.Space)
	return Report{JSON: f}
}

func (f *found) name(space dynopt.Space) { f.X, f.Named = Point(space, f.x), Named(space, f.x) }

func noneFeasible(p bench.Period) bool { return p.Found.X == nil && p.Infeasible > 0 }

func newFound(period int, record bench.Period) *found {
	f := &found{Period: period, x: record.Found.X, X: Point(nil, record.Found.X), Value: wire.Number(record.Found.Value)}
	if noneFeasible(record) {
		f.Feasible = new(false)
	}
	return f
}

// A pair is a run with its rival on the same seed, which may be nil.
type pair struct{ own, rival bench.Run }

// summarize scores each run from period skip on. After an interruption, only the
// periods that its rival also finished count.
func summarize(all []pair, skip int) trackSummary {
	var s trackSummary
	var scored []pair
	var scores []bench.Scores
	for _, p := range all {
		periods := min(len(p.own), cmp.Or(len(p.rival), len(p.own)))
		if periods == 0 {
			continue
		}
		cut := func(run bench.Run) bench.Run { return run[min(skip, periods, len(run)):min(periods, len(run))] }
		scored = append(scored, pair{cut(p.own), cut(p.rival)})
		scores = append(scores, cut(p.own).Scores())
		s.count(p.own[:periods])
	}
	for _, total := range []*int{&s.Evaluations, &s.Invalid, &s.Periods, &s.Guided, &s.Infeasible} {
		*total /= max(len(scored), 1)
	}
	if first := all[0].own; len(first) > 0 {
		s.Best = newFound(len(first)-1, first[len(first)-1])
	}
	s.BOG = meanOf(scores, func(s bench.Scores) float64 { return s.BOG })
	s.BEBC = meanOf(scores, func(s bench.Scores) float64 { return s.BEBC })
	s.ARR = meanOf(scores, func(s bench.Scores) float64 { return s.ARR })
	s.OfflineError = meanOf(scores, func(s bench.Scores) float64 { return s.OfflineError })
	s.PE = meanOf(scores, func(s bench.Scores) float64 { return s.PE })
	s.FoundError = meanOf(scores, func(s bench.Scores) float64 { return s.FoundError })
	s.FoundValue = meanOf(scored, func(p pair) float64 { return float64(meanOf(p.own, foundValue)) })
	s.RCS = meanOf(scored, func(p pair) float64 {
		if len(p.rival) == 0 || p.rival[0].Optimum == nil {
			return math.NaN()
		}
		return metric.RCS(p.own.Curves(), p.rival.Curves())[0]
	})
	return s
}

func foundValue(p bench.Period) float64 {
	if p.Found.X == nil {
		return math.NaN()
	}
	return p.Found.Value
}

func (s *trackSummary) count(run bench.Run) {
	for _, p := range run {
		s.Periods++
		s.Evaluations += p.Evaluations
		s.Invalid += p.Invalid
		s.Infeasible += p.Infeasible
		if noneFeasible(p) {
			s.NoneFeasible++
		}
		if p.Guided {
			s.Guided++
		}
	}
}

// summarizeWithBaseline scores the runs, and their baselines if the job has them.
func summarizeWithBaseline(r foretrack.TrackResult, skip int) trackSummary {
	var runs, baselines []pair
	for _, run := range r.Runs {
		runs = append(runs, pair{run.Periods, run.Baseline})
		baselines = append(baselines, pair{run.Baseline, run.Periods})
	}
	s := summarize(runs, skip)
	if r.Settings.Baseline {
		s.Baseline = new(summarize(baselines, skip))
	}
	return s
}

// Track reports a job that has finished at least one period. The scores leave out the first
// skip periods. The table of the papers' measures is printed only if measures is set.
func Track(r foretrack.TrackResult, skip int, measures bool) Report {
	all := summarizeWithBaseline(r, skip)
	if all.Best != nil {
		all.Best.name(r.Problem.Space)
	}
	if all.Baseline != nil && all.Baseline.Best != nil {
		all.Baseline.Best.name(r.Problem.Space)
	}
	// The first periods, before anything is learned, would outweigh all others in a mean.
	warmup := cmp.Or(skip, all.Periods/2)
	late := summarizeWithBaseline(r, warmup)
	result := trackJSON{
		trackSummary: all, Problem: problemName(r.Problem), Optimizer: r.Settings.Optimizer, Method: r.Runs[0].Status.Method,
		AfterWarmup: afterWarmup{Skip: warmup, recommendations: recommendations{late.FoundError, late.FoundValue}},
	}
	if late.Baseline != nil {
		result.AfterWarmup.Without = &recommendations{late.Baseline.FoundError, late.Baseline.FoundValue}
	}
	result.AfterWarmup.Saved = meanOf(r.Runs, func(run foretrack.TrackRun) float64 {
		return float64(meanOf(run.Saved[min(warmup, len(run.Saved)):], func(saved float64) float64 { return saved }))
	})
	if !measures {
		return Report{JSON: result, Title: introduction(r, result), Text: conclusion(r, result)}
	}
	rows := measureRows(r, all)
	if skip == 0 && warmup > 0 {
		rows = slices.Insert(rows, 2, measureRow(fmt.Sprintf("  after period %d", warmup), late, true, bog))
	}
	return Report{JSON: result, Title: trackTitle(r, result, skip), Rows: rows, Text: conclusion(r, result)}
}

func problemName(p foretrack.Problem) string { return cmp.Or(p.Command, p.Benchmark) }

func trackTitle(r foretrack.TrackResult, result trackJSON, skip int) string {
	title := fmt.Sprintf("%s on %s: %d periods, %d evaluations, %s kernels", result.Optimizer, result.Problem, result.Periods, result.Evaluations, kernel.Active())
	if skip > 0 {
		title += fmt.Sprintf(", scored after period %d", skip)
	}
	if len(r.Runs) > 1 {
		title += fmt.Sprintf(", mean of %d runs", len(r.Runs))
	}
	if r.Problem.Command != "" && result.Best.Feasible == nil {
		point := coordinates(r.Problem.Space, result.Best.x, sixDigits, " ")
		title += fmt.Sprintf("\nlast best point [%s], with the value %s", point, Figure(result.Best.Value))
	}
	return title
}

func bog(s trackSummary) wire.Number { return s.BOG }

func measureRows(r foretrack.TrackResult, s trackSummary) [][]string {
	header := []string{"", label(r.Settings)}
	if s.Baseline != nil {
		header = append(header, "no prediction", "ratio")
	}
	return [][]string{
		header,
		measureRow("best of generation (BOG)", s, true, bog),
		measureRow("best before change (BEBC)", s, true, func(s trackSummary) wire.Number { return s.BEBC }),
		measureRow("offline error", s, true, func(s trackSummary) wire.Number { return s.OfflineError }),
		measureRow("recovery rate (ARR)", s, false, func(s trackSummary) wire.Number { return s.ARR }),
		measureRow("prediction error (PE)", s, false, func(s trackSummary) wire.Number { return s.PE }),
	}
}

func measureRow(name string, s trackSummary, withRatio bool, measure func(trackSummary) wire.Number) []string {
	own := measure(s)
	if s.Baseline == nil {
		return []string{name, Figure(own)}
	}
	baseline := measure(*s.Baseline)
	row := []string{name, Figure(own), Figure(baseline)}
	if withRatio && own >= 0 && baseline > 0 {
		row = append(row, Figure(own/baseline))
	}
	return row
}

// label names the predictor and the re-initialization.
func label(s foretrack.TrackSettings) string {
	if s.Predictor == catalog.None {
		return string(s.Reinit)
	}
	return s.Predictor + " + " + string(s.Reinit)
}
