package foretrack

import (
	"cmp"
	"context"
	"strings"
	"time"

	"github.com/foretrack/foretrack/bench"
	"github.com/foretrack/foretrack/dynopt/robust"
	"github.com/foretrack/foretrack/internal/job/keep"
	"github.com/foretrack/foretrack/internal/job/objective"
	"github.com/foretrack/foretrack/internal/job/runs"
)

const (
	defaultRobustPeriods   = 100
	defaultRobustBenchmark = "mmpbr"
	// pvWarmup is the number of past periods from which ROOT-PV predicts.
	pvWarmup = 14
)

// RobustSettings are the settings of [Robust]. The zero value works.
type RobustSettings struct {
	// Optimizer is the spec of a multi-swarm, by default "ftmpso". The strategies
	// [robust.PV], [robust.TFV] and [robust.Jin] have a swarm of their own.
	Optimizer string
	// Strategy says how the next solution is chosen. The default is [robust.Survival].
	Strategy robust.Strategy
	// Periods is the length of a run, by default 100, or the rows of the problem's Path.
	Periods int
	// Evaluations is the budget of one period. The default is the benchmark's, or 2,500.
	Evaluations int
	// Runs is the number of runs, by default 1. Run i has the seed Seed + i.
	Runs int
	// Seed determines all random draws, those of a benchmark included.
	Seed uint64
	// Workers is the number of threads. 0 is one for each core.
	Workers int

	// OnPeriod, unless it is nil, gets each decision of the first run as it is made.
	// Its error ends the job.
	OnPeriod func(period int, record bench.RobustPeriod) error
	// Progress, unless it is nil, gets the number of finished periods in all runs.
	Progress func(done, total int)

	// Duration, unless it is 0, ends a period by the clock. The period then has a budget only if Evaluations is set.
	Duration time.Duration
	// Checkpoint names a file in which the progress is saved. If it exists, the job
	// resumes from it with the same bits, and requires the same settings.
	Checkpoint string
	// Note, unless it is nil, gets messages for the user, such as that the job resumes.
	Note func(message string)
}

// RobustResult is the result of [Robust].
type RobustResult struct {
	// Runs holds the decisions for each seed. The method Scores of a run measures it.
	Runs []bench.RobustRun
	// Skip is the number of first periods that scores should leave out. It is 0, except
	// for [robust.PV], which lacks a full history in them.
	Skip int
}

// Robust keeps one solution for as long as it is good enough, and then switches to one
// that is likely to last. The default benchmark is "mmpbr".
//
// The threshold is the value that is just good enough. It is the lowest acceptable value
// if the problem is maximized or is a benchmark of peaks, whose values are then reported
// as heights. Otherwise it is the highest.
func Robust(ctx context.Context, p Problem, threshold float64, settings RobustSettings) (RobustResult, error) {
	j := keep.Job{Settings: keep.Settings(settings), Problem: objective.Problem(p), Threshold: threshold}
	if err := cmp.Or(j.Problem.Check(), runs.Check(j.Runs, j.Periods)); err != nil {
		return RobustResult{}, err
	}
	j.Problem = j.Problem.OrBenchmark(defaultRobustBenchmark)
	j.Runs = cmp.Or(j.Runs, 1)
	j.Periods = cmp.Or(j.Periods, len(p.Path), defaultRobustPeriods)
	decisions, err := j.Run(ctx)
	result := RobustResult{Runs: decisions}
	if decisions != nil && strings.EqualFold(string(j.Strategy), string(robust.PV)) && j.Periods > pvWarmup {
		result.Skip = pvWarmup
	}
	return result, err
}
