package serve

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/foretrack/foretrack"
	"github.com/foretrack/foretrack/bench"
	"github.com/foretrack/foretrack/cmd/foretrack/internal/replay"
	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/internal/job/objective"
	"github.com/foretrack/foretrack/internal/wire"
)

// jobSettings are the settings of a job beyond those of a tracker. They have the names of the command's flags.
type jobSettings struct {
	Jobs    int
	Seconds float64

	Problem    string
	Periods    int
	Changes    foretrack.Changes
	Baseline   bool
	Checkpoint string
	Context    [][]wire.Number
	Report     bool
	ReportAxes []int `json:"report_axes"`

	Surrogate string
	Design    int
	Log       string
	Past      []evaluationJSON[[]wire.Coordinate]
}

func (s jobSettings) duration() time.Duration { return time.Duration(s.Seconds * float64(time.Second)) }

type evaluationJSON[P any] struct {
	X           P             `json:"x"`
	Value       wire.Number   `json:"value"`
	Constraints []wire.Number `json:"constraints,omitempty"`
}

type periodJSON struct {
	Period      int           `json:"period"`
	X           []any         `json:"x"`
	Value       wire.Number   `json:"value"`
	Evaluations int           `json:"evaluations"`
	Invalid     int           `json:"invalid"`
	Infeasible  int           `json:"infeasible"`
	Guided      bool          `json:"guided"`
	Mean        []wire.Number `json:"mean,omitempty"`
	Lower       []wire.Number `json:"lower,omitempty"`
	Upper       []wire.Number `json:"upper,omitempty"`
	Optimum     []float64     `json:"optimum,omitempty"`
	Error       *wire.Number  `json:"error,omitempty"`
}

func newPeriodJSON(space dynopt.Space, indices bool, period int, p bench.Period) periodJSON {
	lower, upper := replay.Interval(space, p)
	out := periodJSON{
		Period: period, X: shown(space, indices).Point(p.Found.X), Value: wire.Number(p.Found.Value), Optimum: p.Optimum,
		Evaluations: p.Evaluations, Invalid: p.Invalid, Infeasible: p.Infeasible, Guided: p.Guided,
		Mean: wire.Convert[wire.Number](p.Mean), Lower: wire.Convert[wire.Number](lower), Upper: wire.Convert[wire.Number](upper),
	}
	if p.Optimum != nil {
		out.Error = new(wire.Number(p.FoundError))
	}
	return out
}

func periodsJSON(space dynopt.Space, indices bool, run bench.Run) []periodJSON {
	all := make([]periodJSON, len(run))
	for i, p := range run {
		all[i] = newPeriodJSON(space, indices, i, p)
	}
	return all
}

func (j *job) track(ctx context.Context, r *request, workers int) (reply, error) {
	p, err := j.problem(r)
	if r.Job.Problem != "" && r.Lower == nil {
		p.Benchmark, p.Bounds, p.Batch, p.Constraints, err = r.Job.Problem, dynopt.Bounds{}, nil, nil, nil
	} else if r.Job.Problem != "" {
		err = errors.New("a built-in problem has its own bounds")
	}
	if err != nil {
		return nil, err
	}
	settings := foretrack.TrackSettings{
		Optimizer: r.Optimizer, Predictor: r.Predictor, Reinit: r.Reinit, Evaluations: r.Evaluations, Tolerance: r.Tolerance,
		Periods: r.Job.Periods, Changes: r.Job.Changes, Duration: r.Job.duration(), Baseline: r.Job.Baseline, Checkpoint: r.Job.Checkpoint,
		Seed: *r.Seed, Workers: workers, Progress: j.progress, Note: j.note,
		OnPeriod: func(period int, record bench.Period) error {
			j.report(func(n *news) { n.finished = append(n.finished, newPeriodJSON(p.Space, r.Indices, period, record)) })
			return nil
		},
	}
	if r.Job.Context != nil {
		settings.Context = convertRows(r.Job.Context)
	}
	if r.Detect {
		settings.Changes = cmp.Or(settings.Changes, foretrack.Detected)
	}
	if err := replay.CheckAxes(r.Job.ReportAxes, p, settings); err != nil {
		return nil, err
	}
	var recorder replay.Recorder
	if r.Job.Report {
		settings.OnEvaluate = recorder.Add
	}
	result, err := foretrack.Track(ctx, p, settings)
	if result.Runs == nil {
		return nil, err
	}
	run := result.Runs[0]
	if run.Status.Failures > 0 {
		j.note(fmt.Sprintf("the predictor failed in %d periods, which went without a forecast; the last time: %v", run.Status.Failures, run.Status.Failure))
	}
	if n := len(slices.DeleteFunc(slices.Clone(run.Periods), func(p bench.Period) bool { return p.Found.X != nil || p.Infeasible == 0 })); n > 0 {
		j.note(fmt.Sprintf("no feasible point was found in %d of %d periods", n, len(run.Periods)))
	}
	out := reply{
		"periods": periodsJSON(p.Space, r.Indices, run.Periods), "baseline": periodsJSON(p.Space, r.Indices, run.Baseline),
		"optimizer": result.Settings.Optimizer, "predictor": result.Settings.Predictor, "method": run.Status.Method,
	}
	if r.Job.Report && len(run.Periods) > 0 {
		var page strings.Builder
		failure := recorder.Write(context.WithoutCancel(ctx), &page, result, r.Job.ReportAxes)
		out["report"], err = page.String(), cmp.Or(err, failure)
	}
	return out, err
}

// minimizeBudget divides a number of evaluations, past ones included, between the design and the steps.
func minimizeBudget(s *foretrack.MinimizeSettings, evaluations, dim int) error {
	if evaluations == 0 {
		return nil
	}
	const designPerDimension = 5
	s.Design = cmp.Or(s.Design, max(min(designPerDimension*dim, evaluations/2), 1))
	s.Steps = evaluations - max(s.Design, len(s.Past))
	if s.Steps < 0 {
		return fmt.Errorf("evaluations is %d, but must cover the design of %d and the %d past ones", evaluations, s.Design, len(s.Past))
	}
	s.Steps = cmp.Or(s.Steps, -1) // In the settings, 0 would be the default.
	return nil
}

func (j *job) minimize(ctx context.Context, r *request, workers int) (reply, error) {
	p, err := j.problem(r)
	settings := foretrack.MinimizeSettings{
		Surrogate: r.Job.Surrogate, Design: r.Job.Design, Log: r.Job.Log, Duration: r.Job.duration(),
		Seed: *r.Seed, Workers: workers, Progress: j.progress, Note: j.note,
	}
	for _, e := range r.Job.Past {
		x, invalid := objective.Categories(p.Space).Indices(e.X)
		err = cmp.Or(err, invalid)
		settings.Past = append(settings.Past, dynopt.Solution{X: x, Value: float64(e.Value)})
		settings.PastConstraints = append(settings.PastConstraints, wire.Convert[float64](e.Constraints))
	}
	if err := cmp.Or(err, minimizeBudget(&settings, r.Evaluations, len(r.Lower))); err != nil {
		return nil, err
	}
	result, err := foretrack.Minimize(ctx, p, settings)
	if result.History == nil && !errors.Is(err, context.Canceled) {
		return nil, err
	}
	names := shown(p.Space, r.Indices)
	history := make([]evaluationJSON[[]any], len(result.History))
	for i, e := range result.History {
		history[i] = evaluationJSON[[]any]{names.Point(e.X), wire.Number(e.Value), wire.Convert[wire.Number](result.Constraints[i])}
	}
	weights := map[string]float64{}
	for _, m := range result.Members {
		weights[m.Name] = m.Weight
		if m.Failure != nil {
			j.note(fmt.Sprintf("the base model %s was excluded: %v", m.Name, m.Failure))
		}
	}
	return reply{
		"x": names.Point(result.Best.X), "value": wire.Number(result.Best.Value), "history": history,
		"curve": wire.Convert[wire.Number](result.Curve), "weights": weights,
	}, err
}
