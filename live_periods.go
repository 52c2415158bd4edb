package foretrack

import (
	"context"
	"fmt"
	"slices"

	"github.com/foretrack/foretrack/bench"
	"github.com/foretrack/foretrack/catalog"
	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/internal/job/objective"
	"github.com/foretrack/foretrack/internal/job/operate"
)

// isLive reports whether a period's budget is too small for its model, and the live tracker can do the job as it is set.
func (s TrackSettings) isLive(p objective.Problem) bool {
	isDefault := s.Reinit == "" && (s.Optimizer == "" || s.Optimizer == catalog.Live{}.WithDefaults().Optimizer)
	isPlain := s.Changes == Scheduled && s.Duration == 0 && p.Jobs <= 1
	return s.Evaluations > 0 && isDefault && isPlain && s.asLive(p).Suits()
}

func (s TrackSettings) asLive(p objective.Problem) operate.Job {
	used := catalog.Live{Predictor: s.Predictor}.WithDefaults()
	return LiveSettings{
		LiveTrackerSettings: LiveTrackerSettings{Optimizer: used.Optimizer, Predictor: used.Predictor, Seed: s.Seed, Workers: s.Workers},
		Context:             s.Context, Periods: s.Periods, Evaluations: s.Evaluations, Runs: s.Runs, Baseline: s.Baseline,
		Checkpoint: s.Checkpoint, Progress: s.Progress, Note: s.Note,
	}.job(p.OrBenchmark("arm"))
}

// trackLive does the job of [Track] with the live tracker.
func (s TrackSettings) trackLive(ctx context.Context, p Problem) (TrackResult, error) {
	job := s.asLive(objective.Problem(p))
	if s.Note != nil {
		s.Note(fmt.Sprintf("a budget of %d is too small for a period's model, so the live tracker takes over (--live)", s.Evaluations))
	}
	var steps []bench.LiveStep
	job.OnStep = func(step bench.LiveStep) error {
		if s.OnEvaluate != nil {
			s.OnEvaluate(step.Period, []dynopt.Result{{X: step.X, Value: step.Value, Constraints: step.Constraints}})
		}
		steps = append(steps[:len(steps)%s.Evaluations], step)
		if len(steps) < s.Evaluations || s.OnPeriod == nil {
			return nil
		}
		return s.OnPeriod(step.Period, job.Period(steps))
	}
	all, baselines, err := job.Run(ctx)
	used := catalog.Tracking{Predictor: s.Predictor}.WithDefaults()
	s.Optimizer, s.Predictor, s.Reinit = used.Optimizer, used.Predictor, used.Reinit
	result := TrackResult{Problem: Problem(job.Problem), Settings: s}
	periods := func(run bench.LiveRun) (periods bench.Run) {
		for steps := range slices.Chunk(run.Steps[:len(run.Steps)/s.Evaluations*s.Evaluations], s.Evaluations) {
			periods = append(periods, job.Period(steps))
		}
		return periods
	}
	for i, run := range all {
		own := TrackRun{Periods: periods(run), Status: dynopt.Status{
			Generation: 1, Evaluations: run.Status.Asked, Invalid: run.Status.Invalid, Infeasible: run.Status.Violated,
			Method: "live", Failures: run.Status.Failures, Failure: run.Status.Failure,
		}}
		if n := len(own.Periods); n > 0 {
			own.Status.Period, own.Status.Best = n-1, own.Periods[n-1].Found
		}
		if baselines != nil {
			own.Baseline = periods(baselines[i])
			own.Saved = make([]float64, min(len(own.Periods), len(own.Baseline)))
		}
		result.Runs = append(result.Runs, own)
	}
	return result, err
}
