package foretrack

import (
	"cmp"
	"context"

	"github.com/foretrack/foretrack/bench"
	"github.com/foretrack/foretrack/catalog"
	"github.com/foretrack/foretrack/dynopt/live"
	"github.com/foretrack/foretrack/internal/job/objective"
	"github.com/foretrack/foretrack/internal/job/operate"
	"github.com/foretrack/foretrack/internal/job/runs"
	"github.com/foretrack/foretrack/internal/spec"
)

const defaultLivePeriods, defaultPlant, keptLiveSteps = 1000, "fibre", 2000

// LiveSettings are the settings of [TrackLive]. The zero value works.
type LiveSettings struct {
	LiveTrackerSettings
	// Context, unless it is nil, has a row for each period with what is known as it begins.
	Context [][]float64
	// Past holds earlier readings to start from. Their times count in steps, and the run begins one step after the newest.
	Past []live.Reading

	// Periods is the length of a run. The default is 1,000, or the rows of the problem's Path or of Context.
	Periods int
	// Evaluations is the number of readings in a period, by default 1.
	Evaluations int
	// Skip is the number of first periods that the scores leave out.
	Skip int
	// Runs is the number of runs, by default 1. Run i has the seed Seed + i.
	Runs int
	// Baseline repeats each run without a predictor.
	Baseline bool
	// Checkpoint names a file in which the progress is saved. If it exists, the job
	// resumes from it with the same bits, and requires the same settings.
	Checkpoint string

	// OnStep, unless it is nil, gets each step of the first run as it ends. It must not change
	// the step's slices. Its error ends the job.
	OnStep func(step bench.LiveStep) error
	// Progress, unless it is nil, gets the number of finished periods in all runs.
	Progress func(done, total int)
	// Note, unless it is nil, gets messages for the user, such as that the plant is unsafe.
	Note func(message string)
}

// LiveResult is the result of [TrackLive].
type LiveResult struct {
	// Problem and Settings are the ones that were given, with the defaults filled in.
	Problem  Problem
	Settings LiveSettings
	// Runs has one entry for each seed. It is nil if the settings were refused, or if the
	// answers of a program could not be matched to its requests.
	Runs []bench.LiveRun
	// Baselines holds the runs without a predictor, if there were any.
	Baselines []bench.LiveRun
}

// TrackLive keeps a live plant at its moving optimum. It evaluates one point at a time, and takes
// each for the point at which the plant runs; see package [live]. The problem's Benchmark may name a
// built-in plant, by default "fibre". Its MaxMove limits the step between two consecutive points.
func TrackLive(ctx context.Context, p Problem, s LiveSettings) (LiveResult, error) {
	problem := objective.Problem(p)
	if err := cmp.Or(problem.Check(), runs.Check(s.Runs, s.Periods)); err != nil {
		return LiveResult{}, err
	}
	used := catalog.Live{Optimizer: s.Optimizer, Predictor: s.Predictor}.WithDefaults()
	s.Optimizer, s.Predictor = used.Optimizer, used.Predictor
	s.Periods = cmp.Or(s.Periods, len(p.Path), len(s.Context), defaultLivePeriods)
	s.Evaluations, s.Runs = cmp.Or(s.Evaluations, 1), cmp.Or(s.Runs, 1)
	switch {
	case s.Evaluations < 0 || s.Evaluations > keptLiveSteps:
		return LiveResult{}, spec.Errorf("there are %d evaluations in a period, but the limit for a live plant is 1 to %d", s.Evaluations, keptLiveSteps)
	case s.Skip < 0 || s.Skip >= s.Periods:
		return LiveResult{}, spec.Errorf("skip is %d, but must be from 0 to below the %d periods", s.Skip, s.Periods)
	case p.Jobs > 1:
		return LiveResult{}, spec.Errorf("there are %d jobs, but a live plant runs at one point at a time", p.Jobs)
	}
	job := s.job(problem.OrBenchmark(defaultPlant))
	job.Stride = s.Evaluations * ((s.Periods-1)/keptLiveSteps + 1)
	all, baselines, err := job.Run(ctx)
	return LiveResult{Problem(job.Problem), s, all, baselines}, err
}

func (s LiveSettings) job(p objective.Problem) operate.Job {
	return operate.Job{
		Live: catalog.Live{Optimizer: s.Optimizer, Predictor: s.Predictor}, Problem: p,
		Noise: s.Noise, Safety: s.Safety, MinMove: s.MinMove, Context: s.Context, Past: s.Past,
		Periods: s.Periods, Evaluations: s.Evaluations, Skip: s.Skip, Stride: 1,
		Runs: s.Runs, WithBaseline: s.Baseline, Seed: s.Seed, Workers: s.Workers, Checkpoint: s.Checkpoint,
		OnStep: s.OnStep, Progress: s.Progress, Note: s.Note,
	}
}
