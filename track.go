package foretrack

import (
	"cmp"
	"context"
	"math"
	"time"

	"github.com/foretrack/foretrack/bench"
	"github.com/foretrack/foretrack/catalog"
	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/internal/job/objective"
	"github.com/foretrack/foretrack/internal/job/runs"
	"github.com/foretrack/foretrack/internal/job/track"
	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/nn"
)

const defaultTrackPeriods = 200

// Changes says how the periods of an objective end.
type Changes string

const (
	// Scheduled ends a period when its evaluations are spent, or when the objective announces a change.
	Scheduled Changes = "scheduled"
	// Announced ends a period only when the objective announces a change.
	Announced Changes = "announced"
	// Detected also ends it when the values of a few known points change.
	Detected Changes = "detected"
)

// TrackSettings are the settings of [Track]. The zero value works.
type TrackSettings struct {
	// Optimizer is the optimizer's spec. The default is "auto", or "es" if
	// Generations or Reinit is set.
	Optimizer string
	// Predictor is the predictor's spec, a model file, or "none". The default is "auto",
	// or for some optimizers a Kalman filter.
	Predictor string
	// Backbone is as in [ForecastSettings].
	Backbone nn.Backbone `json:"-"`
	// Reinit says where a population gets new points after a change. The default
	// is [dynopt.PUNC], or [dynopt.NRND] without a predictor.
	Reinit dynopt.Reinit

	// Context, unless it is nil, has a row for each period with what is known as it begins, such
	// as the weather or the demand. The predictor learns how the optimum depends on it.
	Context [][]float64

	// Periods is the length of a run. The default is 200, or the rows of the problem's Path or of Context.
	Periods int
	// Evaluations is the budget of one period. The default is the benchmark's, if it
	// prescribes one, and otherwise 30 generations. A period's model takes two more than there
	// are variables. With fewer, the default optimizer then goes on as [TrackLive] does, and says so.
	Evaluations int
	// Generations gives that budget in generations of the optimizer, in place of
	// Evaluations. For "auto" and "quadratic", which have none, each counts as 100 evaluations.
	Generations int
	// Changes is Scheduled by default. With Announced, a period has no budget. With Detected,
	// it has one only if Evaluations or Generations is set.
	Changes Changes
	// Duration, unless it is 0, ends a period by the clock. The period then has a budget only
	// if Evaluations or Generations is set. Such a run cannot be repeated with the same bits.
	Duration time.Duration
	// Tolerance is the largest difference in a value that Detected takes for noise.
	Tolerance float64

	// Runs is the number of runs, by default 1. Run i has the seed Seed + i.
	Runs int
	// Baseline repeats each run with the same optimizer and no predictor.
	Baseline bool
	// Seed determines all random draws, those of a benchmark included.
	Seed uint64
	// Workers is the number of threads. 0 is one for each core.
	Workers int
	// Checkpoint names a file in which the progress is saved. If it exists, the job
	// resumes from it with the same bits, and requires the same settings.
	Checkpoint string

	// OnPeriod, unless it is nil, gets each period of the first run as it ends. Its
	// error ends the job.
	OnPeriod func(period int, record bench.Period) error
	// Progress, unless it is nil, gets the number of finished periods in all runs.
	Progress func(done, total int)
	// Note, unless it is nil, gets messages for the user, such as that the job resumes.
	Note func(message string)
	// OnEvaluate, unless it is nil, gets the evaluations of the first run, batch by batch. It
	// must not change their points or constraints.
	OnEvaluate func(period int, results []dynopt.Result)
}

// TrackResult is the result of [Track].
type TrackResult struct {
	// Problem is the one that was given, with the default benchmark filled in.
	Problem Problem
	// Settings are the ones that were given, with the default optimizer, predictor,
	// re-initialization, periods, changes and runs filled in.
	Settings TrackSettings
	// Runs has one entry for each seed. It is nil if the settings were refused, or if the
	// answers of a program could not be matched to its requests.
	Runs []TrackRun
}

// A TrackRun is the record of one seed.
type TrackRun struct {
	// Periods holds the finished periods. Its method Scores measures them.
	Periods bench.Run
	// Status describes the tracker at the end.
	Status dynopt.Status
	// Baseline holds the periods of the run without a predictor, if there was one.
	Baseline bench.Run
	// Saved has an entry for each period that both finished: how many evaluations sooner
	// than the baseline the run reached the worse of their two final values. It is negative
	// if the baseline was sooner, and NaN if either had no valid value.
	Saved []float64
}

// Best returns the recommended point of the first run's last period, and its value.
// X is nil if there is none.
func (r TrackResult) Best() dynopt.Solution {
	if len(r.Runs) == 0 || len(r.Runs[0].Periods) == 0 {
		return dynopt.Solution{Value: math.NaN()}
	}
	periods := r.Runs[0].Periods
	return periods[len(periods)-1].Found
}

// Track follows the optimum of a problem that changes. In each period, an optimizer
// spends its budget near the point that a predictor forecasts from the earlier optima.
//
// The default benchmark is "arm". It is "dsb", the benchmark of the papers, if the
// settings have Generations, a model file, or an optimizer other than "auto" and "quadratic".
func Track(ctx context.Context, p Problem, settings TrackSettings) (TrackResult, error) {
	s, err := settings.complete(objective.Problem(p))
	if err != nil {
		return TrackResult{}, err
	}
	if s.isLive(objective.Problem(p)) {
		return s.trackLive(ctx, p)
	}
	job, err := track.Job{
		Tracking: catalog.Tracking{Optimizer: s.Optimizer, Predictor: s.Predictor, Reinit: s.Reinit, Detect: s.Changes == Detected, Tolerance: s.Tolerance},
		Problem:  objective.Problem(p), Context: s.Context, Changes: string(s.Changes), Announced: s.Changes == Announced,
		Periods: s.Periods, Evaluations: s.Evaluations, Generations: s.Generations, Duration: s.Duration,
		Runs: s.Runs, WithBaseline: s.Baseline, Seed: s.Seed, Workers: s.Workers, Backbone: s.Backbone,
		OnPeriod: s.OnPeriod, OnEvaluate: s.OnEvaluate, Progress: s.Progress, Note: s.Note,
	}.Open(s.Checkpoint)
	if err != nil {
		return TrackResult{}, err
	}
	used := job.WithDefaults()
	s.Optimizer, s.Predictor, s.Reinit = used.Optimizer, used.Predictor, used.Reinit
	result := TrackResult{Problem: Problem(job.Problem), Settings: s}
	all, err := job.Run(ctx)
	for _, run := range all {
		result.Runs = append(result.Runs, TrackRun(run))
	}
	return result, err
}

// complete checks the settings, and fills in the changes, runs and periods.
func (s TrackSettings) complete(p objective.Problem) (TrackSettings, error) {
	changes, err := spec.Choose("changes", string(cmp.Or(s.Changes, Scheduled)), []string{string(Scheduled), string(Announced), string(Detected)})
	if err := cmp.Or(p.Check(), runs.Check(s.Runs, s.Periods), err); err != nil {
		return s, err
	}
	s.Changes = Changes(changes)
	s.Predictor = predictorOf(s.Predictor, s.Backbone)
	s.Runs = cmp.Or(s.Runs, 1)
	s.Periods = cmp.Or(s.Periods, len(p.Path), len(s.Context), defaultTrackPeriods)
	switch {
	case s.Generations < 0 || s.Evaluations < 0:
		return s, spec.Errorf("generations %d and evaluations %d must not be negative", s.Generations, s.Evaluations)
	case s.Generations > 0 && s.Evaluations > 0:
		return s, spec.Errorf("set generations or evaluations, not both")
	case s.Changes != Scheduled && !p.IsOwn():
		return s, spec.Errorf("changes is %s, but a built-in problem changes on schedule", s.Changes)
	case s.Changes == Announced && p.Command != "" && p.Jobs > 1:
		return s, spec.Errorf("changes is announced, but each of the %d jobs would announce the same change: use one job", p.Jobs)
	case s.Changes == Announced && p.Func != nil:
		return s, spec.Errorf("changes is announced, but Func cannot announce one: use Batch")
	}
	return s, nil
}
