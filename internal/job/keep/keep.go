// Package keep runs the robust job, which keeps a solution for as long as it is good enough.
package keep

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"time"

	"github.com/foretrack/foretrack/bench"
	"github.com/foretrack/foretrack/bench/problem"
	"github.com/foretrack/foretrack/catalog"
	"github.com/foretrack/foretrack/dynopt/robust"
	"github.com/foretrack/foretrack/internal/job/objective"
	"github.com/foretrack/foretrack/internal/job/runs"
	"github.com/foretrack/foretrack/internal/store"
)

// Settings has the fields of foretrack.RobustSettings, which documents them and converts to it.
type Settings struct {
	Optimizer   string
	Strategy    robust.Strategy
	Periods     int
	Evaluations int
	Runs        int
	Seed        uint64
	Workers     int
	OnPeriod    func(period int, record bench.RobustPeriod) error
	Progress    func(done, total int)
	Duration    time.Duration
	Checkpoint  string
	Note        func(message string)
}

// A Job is a call of foretrack.Robust, with the benchmark, periods and runs filled in.
type Job struct {
	Settings
	Problem   objective.Problem
	Threshold float64
}

// Run returns the decisions for each seed, or nil if none can be used.
func (j Job) Run(ctx context.Context) ([]bench.RobustRun, error) {
	checkpoint, err := runs.OpenCheckpoint(format, j.Checkpoint, j.description(), j.description(), j.Runs)
	if err != nil {
		return nil, err
	}
	set := &runs.Set{Problem: j.Problem, Slots: j.Runs, Periods: j.Periods, Workers: j.Workers, Checkpoint: checkpoint, Progress: j.Progress, Note: j.Note}
	decisions := make([]bench.RobustRun, j.Runs)
	usable, err := set.Do(ctx, func(ctx context.Context, slot int) error { return j.run(ctx, set, slot, &decisions[slot]) })
	if !usable {
		return nil, err
	}
	return decisions, err
}

// run does the run in one slot, and adds each decision to decisions, with the objective's sign.
func (j Job) run(ctx context.Context, set *runs.Set, slot int, decisions *bench.RobustRun) (failure error) {
	seed := j.Seed + uint64(slot)
	var target bench.Problem
	bounds, sign, budget := j.Problem.SearchBounds(), j.Problem.Sign(), j.Evaluations
	if j.Duration > 0 {
		budget = cmp.Or(budget, math.MaxInt)
	}
	config := robust.Config{Strategy: j.Strategy, Seed: seed, Domain: j.Problem.Domain()}
	if !j.Problem.IsOwn() {
		benchmark, err := newClairvoyant(j.Problem.Benchmark, problem.Options{Periods: j.Periods, Seed: seed, Path: j.Problem.Path, Bounds: bounds})
		if err != nil {
			return err
		}
		target, bounds, budget = benchmark, benchmark.Bounds(), cmp.Or(budget, benchmark.Evaluations())
		config.Truth = benchmark.valueAt
		if benchmark.Negated() {
			sign = -1
		}
	}
	config.Threshold = sign * j.Threshold
	keeper, err := catalog.Keeper(j.Optimizer, bounds, config)
	if err != nil {
		return err
	}
	if target == nil { // a program starts only once the settings have been accepted
		started, err := objective.Start(ctx, j.Problem)
		if err != nil {
			return err
		}
		defer started.Finish(&failure)
		target = started
	}
	schedule := bench.RobustSchedule{Periods: j.Periods, Evaluations: budget, Duration: j.Duration, Jobs: j.Problem.Jobs}
	dim := max(bounds.Dim(), len(j.Problem.Space))
	if err := set.Checkpoint.Restore(slot, syncRobust(keeper, &schedule.Resume, dim)); err != nil {
		return err
	}
	for _, period := range schedule.Resume {
		period.Value *= sign
		*decisions = append(*decisions, period)
	}
	schedule.Progress = func(run bench.RobustRun) error {
		period := run[len(run)-1]
		period.Value *= sign
		*decisions = append(*decisions, period)
		if err := runs.Finished(set, slot, len(run)-1, period, j.OnPeriod); err != nil {
			return err
		}
		return set.Checkpoint.Update(slot, len(run), len(run) == j.Periods, syncRobust(keeper, &run, dim))
	}
	_, err = bench.Robust(ctx, target, keeper, schedule)
	return err
}

const format = "robust"

// description is what a checkpoint compares. It is part of the stored format, so a new
// setting may add to it only where that setting is used.
func (j Job) description() string {
	return fmt.Sprintf(
		"problem=%s optimizer=%s strategy=%s threshold=%v periods=%d evaluations=%d duration=%v maximize=%t seed=%d runs=%d%s",
		j.Problem.Name(), j.Optimizer, j.Strategy, j.Threshold, j.Periods, j.Evaluations, j.Duration, j.Problem.Maximize, j.Seed, j.Runs,
		j.Problem.Description(""))
}

// syncRobust stores a keeper, and its periods as rows: their scalars, and then the solution.
func syncRobust(keeper *robust.Keeper, run *bench.RobustRun, dim int) func(*store.Archive) {
	const scalars = 8
	number := map[bool]float64{true: 1}
	return func(a *store.Archive) {
		a.Binary("keeper", keeper)
		var rows [][]float64
		for _, p := range *run {
			row := append(make([]float64, 0, scalars+dim), p.Value, p.Error, float64(p.Evaluations), float64(p.Invalid),
				float64(p.Infeasible), number[p.Switched], number[p.Acceptable], number[p.X != nil])
			rows = append(rows, append(row, p.X...)[:scalars+dim])
		}
		a.Rows("run", &rows, store.Any, scalars+dim)
		for i := 0; i < len(rows) && a.Reading() && a.OK(); i++ {
			row := rows[i]
			p := bench.RobustPeriod{Error: row[1], Evaluations: int(row[2]), Invalid: int(row[3]), Infeasible: int(row[4])}
			p.Value, p.Switched, p.Acceptable = row[0], row[5] == 1, row[6] == 1
			if row[7] == 1 {
				p.X = row[scalars:]
			}
			*run = append(*run, p)
		}
	}
}
