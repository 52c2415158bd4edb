package track

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/foretrack/foretrack/bench"
	"github.com/foretrack/foretrack/bench/problem"
	"github.com/foretrack/foretrack/catalog"
	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/internal/job/objective"
	"github.com/foretrack/foretrack/internal/job/runs"
	"github.com/foretrack/foretrack/internal/optimizers"
	"github.com/foretrack/foretrack/models"
)

// A Run has the fields of foretrack.TrackRun, which documents them and converts from it.
type Run struct {
	Periods  bench.Run
	Status   dynopt.Status
	Baseline bench.Run
	Saved    []float64
}

// Run does every run and its baseline.
func (j Job) Run(ctx context.Context) ([]Run, error) {
	for _, note := range j.predictorNotes() {
		j.Note(note)
	}
	set := &runs.Set{Problem: j.Problem, Slots: j.slots(), Periods: j.Periods, Workers: j.Workers, Checkpoint: j.checkpoint, Progress: j.Progress, Note: j.Note}
	outcomes := make([]outcome, j.slots())
	usable, err := set.Do(ctx, func(ctx context.Context, slot int) (err error) {
		outcomes[slot], err = j.run(ctx, slot, func(run bench.Run) error {
			last := len(run) - 1
			return runs.Finished(set, slot, last, j.signed(run[last:])[0], j.OnPeriod)
		})
		return err
	})
	if !usable {
		return nil, err
	}
	var all []Run
	for pair := range slices.Chunk(outcomes, j.variants()) {
		run := Run{Periods: j.signed(pair[0].run), Status: pair[0].status}
		run.Status.Best.Value *= j.Problem.Sign()
		if j.WithBaseline {
			run.Baseline = j.signed(pair[1].run)
			run.Saved = savedEvaluations(pair[0], pair[1])
		}
		all = append(all, run)
	}
	return all, err
}

// An outcome is the record of one slot, with values that were minimized.
type outcome struct {
	run     bench.Run
	status  dynopt.Status
	spacing int // evaluations between two entries of a curve
}

// run does the run or baseline in one slot.
func (j Job) run(ctx context.Context, slot int, progress func(bench.Run) error) (_ outcome, failure error) {
	tracking := j.Tracking
	if slot%j.variants() == 1 {
		tracking = tracking.Baseline()
	}
	if j.checkpoint.IsLegacy() {
		tracking = withV1(tracking)
	}
	options := models.Options{Seed: j.Seed + uint64(slot/j.variants()), Workers: j.Workers, Backbone: j.Backbone}
	if j.Runs > 1 && !j.Problem.IsOwn() {
		options.Workers = 1 // the runs already use all workers
	}
	if j.Problem.IsOwn() {
		started, err := objective.Start(ctx, j.Problem)
		if err != nil {
			return outcome{}, err
		}
		defer started.Finish(&failure)
		return j.follow(ctx, slot, started, tracking, options, j.schedule(0, progress))
	}
	world := problem.Options{Periods: j.Periods, Seed: options.Seed, Path: j.Problem.Path, Bounds: j.Problem.Bounds}
	benchmark, err := problem.New(j.Problem.Benchmark, world)
	if err == nil && optimizers.NeedsTruth(tracking.Predictor) {
		options.Truth, err = problem.Path(j.Problem.Benchmark, world)
	}
	if err != nil {
		return outcome{}, err
	}
	return j.follow(ctx, slot, benchmark, tracking, options, j.schedule(benchmark.Evaluations(), progress))
}

// follow builds a tracker, restores it from the checkpoint, and runs it.
func (j Job) follow(
	ctx context.Context, slot int, p bench.Problem, tracking catalog.Tracking, options models.Options, schedule bench.Schedule,
) (outcome, error) {
	if !schedule.Open && !j.Detect && !j.checkpoint.IsLegacy() {
		tracking.Budget = schedule.Evaluations
	}
	tracker, err := tracking.New(p.Bounds(), options)
	if err != nil {
		return outcome{}, err
	}
	if schedule.Spacing == 0 {
		schedule.Spacing = tracker.Status().Generation
	}
	if j.Problem.Jobs > 1 && !j.hasGenerations() {
		domain, _ := j.Problem.Domain().Complete(p.Bounds()) // It has been checked.
		schedule.Extra = filler(tracker, domain, j.Problem.Jobs, options.Seed)
	}
	if slot == 0 && j.OnEvaluate != nil {
		schedule.OnEvaluate = func(period int, results []dynopt.Result) {
			for i := range results {
				results[i].Value *= j.Problem.Sign()
			}
			j.OnEvaluate(period, results)
		}
	}
	if slot == 0 && j.Problem.IsOwn() {
		schedule.OnEvaluate = j.passWarnings(tracker, schedule.OnEvaluate)
	}
	schedule, err = attach(j.checkpoint, slot, tracker, max(p.Bounds().Dim(), len(j.Problem.Space)), schedule)
	if err != nil {
		return outcome{}, err
	}
	run, err := bench.Track(ctx, p, tracker, schedule)
	return outcome{run, tracker.Status(), schedule.Spacing}, err
}

// passWarnings extends a hook for evaluations, which may be nil, by a note of each warning of the tracker, once.
func (j Job) passWarnings(tracker *dynopt.Tracker, hook func(int, []dynopt.Result)) func(int, []dynopt.Result) {
	noted := map[string]bool{"": true}
	return func(period int, results []dynopt.Result) {
		if warning := tracker.Status().Warning; !noted[warning] {
			noted[warning] = true
			j.Note(fmt.Sprintf("period %d: %s", period, warning))
		}
		if hook != nil {
			hook(period, results)
		}
	}
}

// signed gives the values of a run the sign that the objective gave them.
func (j Job) signed(run bench.Run) bench.Run {
	if !j.Problem.Maximize {
		return run
	}
	run = slices.Clone(run)
	for i := range run {
		period := &run[i]
		period.Curve = objective.Scaled(-1, period.Curve)
		period.Offline = -period.Offline
		period.Found.Value = -period.Found.Value
	}
	return run
}

// savedEvaluations computes Run.Saved.
func savedEvaluations(with, without outcome) []float64 {
	saved := make([]float64, min(len(with.run), len(without.run)))
	for i := range saved {
		own, rival := with.run[i].Curve, without.run[i].Curve
		if len(own) == 0 || len(rival) == 0 {
			saved[i] = math.NaN()
			continue
		}
		target := max(own[len(own)-1], rival[len(rival)-1])
		saved[i] = float64(without.needed(i, target) - with.needed(i, target))
	}
	return saved
}

// needed returns the evaluations after which a period's curve first reached a target.
func (o outcome) needed(period int, target float64) int {
	p := o.run[period]
	reached := slices.IndexFunc(p.Curve, func(v float64) bool { return v <= target })
	// A curve has no entries before the period's first valid value.
	omitted := (p.Evaluations+o.spacing-1)/o.spacing - len(p.Curve)
	return min((omitted+reached+1)*o.spacing, p.Evaluations)
}
