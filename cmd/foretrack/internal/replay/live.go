package replay

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"

	"github.com/foretrack/foretrack"
	"github.com/foretrack/foretrack/bench"
	"github.com/foretrack/foretrack/bench/problem"
	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/internal/ranking"
)

// WriteLive writes the page for the first run of a live job. It shows the first step of each period that was kept.
func WriteLive(ctx context.Context, w io.Writer, result foretrack.LiveResult, axes []int) error {
	p, steps := result.Problem, result.Runs[0].Steps
	last := steps[len(steps)-1]
	run := Run{
		Title:   fmt.Sprintf("%s, run live by %s with the predictor %s", cmp.Or(p.Command, p.Benchmark, "The objective"), result.Settings.Optimizer, result.Settings.Predictor),
		Measure: "Value that was read", Axes: axes, Variables: variablesOf(p.Space, liveBounds(result, len(last.X))),
		Timelines: []string{"Cost of probing"},
	}
	score := func(s bench.LiveStep) float64 { return s.Value }
	if last.Optimum != nil {
		run.Measure, score = "Regret", func(s bench.LiveStep) float64 { return s.Regret }
	}
	for k := range last.Margins {
		run.Timelines = append(run.Timelines, fmt.Sprint("Margin to limit ", k+1))
	}
	for i, s := range steps {
		if i > 0 && s.Period == steps[i-1].Period {
			continue
		}
		period := Period{
			Points: [][]float64{s.X}, Rejected: []bool{s.Violated || !ranking.Finite(s.Value)}, Evaluations: result.Settings.Evaluations,
			Found: s.SetPoint, Optimum: s.Optimum, Score: score(s), Baseline: math.NaN(), Values: append([]float64{s.ProbeCost}, s.Margins...),
		}
		if result.Baselines != nil && i < len(result.Baselines[0].Steps) {
			period.Baseline = score(result.Baselines[0].Steps[i])
		}
		run.Periods, run.Numbers = append(run.Periods, period), append(run.Numbers, s.Period)
	}
	return Write(ctx, w, run)
}

// CheckLiveAxes is [CheckAxes] for a live job.
func CheckLiveAxes(axes []int, p foretrack.Problem) error {
	if len(axes) == 0 || p.Command != "" {
		return checkAxes(axes, max(len(p.Space), p.Bounds.Dim()))
	}
	result, err := foretrack.TrackLive(context.Background(), p, foretrack.LiveSettings{Periods: 1})
	if err != nil {
		return err
	}
	return checkAxes(axes, len(result.Runs[0].Steps[0].X))
}

// liveBounds returns the box of the caller's objective, of a benchmark, or else of a built-in plant.
func liveBounds(result foretrack.LiveResult, dim int) dynopt.Bounds {
	p := result.Problem
	if p.Benchmark == "" {
		return p.Bounds
	}
	if benchmark, err := problem.New(p.Benchmark, problem.Options{Periods: result.Settings.Periods, Path: p.Path, Bounds: p.Bounds}); err == nil {
		return benchmark.Bounds()
	}
	return dynopt.Cube(dim, 0, 1)
}
