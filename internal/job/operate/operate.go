// Package operate runs the job that keeps a live plant at its optimum: its seeds, baselines and checkpoints.
package operate

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"slices"

	"github.com/foretrack/foretrack/bench"
	"github.com/foretrack/foretrack/catalog"
	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/dynopt/live"
	"github.com/foretrack/foretrack/internal/job/objective"
	"github.com/foretrack/foretrack/internal/job/runs"
	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/models"
)

const (
	// Format names a checkpoint of this job.
	Format = "live-track"
	// TrackerFormat names the file of a tracker with its settings.
	TrackerFormat = "live-tracker"
)

// A Job is a checked call of foretrack.TrackLive, whose settings document the fields.
type Job struct {
	catalog.Live
	Problem       objective.Problem
	Noise, Safety float64
	MinMove       []float64
	Context       [][]float64
	Past          []live.Reading

	Periods, Evaluations, Skip int
	// Stride is the number of steps between two that are kept.
	Stride        int
	Runs, Workers int
	WithBaseline  bool
	Seed          uint64
	Checkpoint    string

	OnStep   func(step bench.LiveStep) error
	Progress func(done, total int)
	Note     func(message string)
}

// Domain returns a problem's variables as a live tracker takes them: always with a Space, and with
// a Start only if one was given, since otherwise a log says where the plant runs.
func Domain(p objective.Problem) (dynopt.Domain, error) {
	if err := p.CheckDomain(); err != nil {
		return dynopt.Domain{}, err
	}
	domain, err := p.Domain().Complete(p.SearchBounds())
	domain.Start = p.Start
	return domain, err
}

// Signed returns a copy of readings with their values times a sign.
func Signed(sign float64, readings []live.Reading) []live.Reading {
	readings = slices.Clone(readings)
	for i := range readings {
		readings[i].Value *= sign
	}
	return readings
}

// description is what a checkpoint compares. It is part of the stored format.
func (j Job) description() string {
	return fmt.Sprintf(
		"problem=%s optimizer=%s predictor=%s periods=%d evaluations=%d skip=%d stride=%d maximize=%t seed=%d runs=%d baseline=%t context=%.6x past=%.6x",
		j.Problem.Name(), j.Optimizer, j.Predictor, j.Periods, j.Evaluations, j.Skip, j.Stride, j.Problem.Maximize, j.Seed, j.Runs, j.WithBaseline,
		sha256.Sum256(fmt.Append(nil, j.Context)), sha256.Sum256(fmt.Append(nil, j.Past)),
	) + j.Problem.Description("")
}

// Run does every run, and its baseline if there is one. Values have the objective's sign.
func (j Job) Run(ctx context.Context) (all, baselines []bench.LiveRun, err error) {
	if len(j.Context) > 0 && len(j.Context) < j.Periods {
		return nil, nil, spec.Errorf("the context has %d rows, but there are %d periods", len(j.Context), j.Periods)
	}
	slots := j.Runs
	if j.WithBaseline {
		slots *= 2
	}
	checkpoint, err := runs.OpenCheckpoint(Format, j.Checkpoint, j.description(), "", slots)
	if err != nil {
		return nil, nil, err
	}
	set := &runs.Set{Problem: j.Problem, Slots: slots, Periods: j.Periods, Workers: j.Workers, Checkpoint: checkpoint, Progress: j.Progress, Note: j.Note}
	all = make([]bench.LiveRun, slots)
	usable, err := set.Do(ctx, func(ctx context.Context, slot int) (err error) {
		all[slot], err = j.run(ctx, set, slot)
		return err
	})
	if !usable {
		return nil, nil, err
	}
	if j.WithBaseline {
		baselines = all[j.Runs:]
	}
	return all[:j.Runs:j.Runs], baselines, err
}

// An operator is one run.
type operator struct {
	Job
	world   world
	tracker *live.Tracker
	record  record
	dim     int
	// origin is the time of the first step, just after the newest reading of the past.
	origin float64
}

func (o *operator) sync(a *store.Archive) {
	a.Binary("tracker", o.tracker)
	o.record.sync(a.Sub("record"), o.dim)
}

// run does the run or baseline in one slot. The baselines follow the runs.
func (j Job) run(ctx context.Context, set *runs.Set, slot int) (_ bench.LiveRun, failure error) {
	options := models.Options{Seed: j.Seed + uint64(slot%j.Runs), Workers: j.Workers}
	if set.Slots > 1 && !j.Problem.IsOwn() {
		options.Workers = 1 // The runs already use all workers.
	}
	if slot >= j.Runs {
		j.Predictor = catalog.None
	}
	if slot > 0 {
		j.OnStep, j.Note = nil, nil
	}
	world, problem, finish, err := j.open(ctx, options.Seed)
	if err != nil {
		return bench.LiveRun{}, err
	}
	defer finish(&failure)
	domain, err := Domain(problem)
	if err != nil {
		return bench.LiveRun{}, err
	}
	o := &operator{Job: j, world: world, dim: len(domain.Space)}
	config := live.Config{Domain: domain, Noise: j.Noise, Safety: j.Safety, MinMove: j.MinMove}
	if o.tracker, err = j.New(config, options); err != nil {
		return bench.LiveRun{}, err
	}
	err = o.operate(ctx, set, slot)
	return bench.LiveRun{Steps: o.record.steps, Scores: o.record.scores(), Status: o.tracker.Status()}, err
}

func (o *operator) operate(ctx context.Context, set *runs.Set, slot int) error {
	if err := set.Checkpoint.Restore(slot, o.sync); err != nil {
		return err
	}
	if err := o.recall(ctx); err != nil {
		return err
	}
	done := o.record.count / o.Evaluations
	for period := range o.Periods {
		if period > 0 {
			if err := o.world.advance(); err != nil {
				return err
			}
		}
		if period < done {
			continue
		}
		for range o.Evaluations {
			if err := o.step(ctx, period); err != nil {
				return err
			}
		}
		err := set.Checkpoint.Update(slot, period+1, period+1 == o.Periods, o.sync)
		if err := cmp.Or(err, runs.Finished[struct{}](set, slot, period, struct{}{}, nil)); err != nil {
			return err
		}
	}
	return nil
}

// recall tells the tracker the past, unless a checkpoint has it already.
func (o *operator) recall(ctx context.Context) error {
	if len(o.Past) == 0 {
		return nil
	}
	o.origin = 1 + slices.MaxFunc(o.Past, byTime).Time
	if o.record.count > 0 {
		return nil
	}
	past := Signed(o.Problem.Sign(), o.Past)
	slices.SortStableFunc(past, byTime)
	for _, reading := range past { // One at a time, so that a long log can be interrupted.
		if err := o.tracker.Tell(ctx, reading); err != nil {
			return cmp.Or(ctx.Err(), fmt.Errorf("the past reading at step %v: %w", reading.Time, err))
		}
	}
	return nil
}

func byTime(a, b live.Reading) int { return cmp.Compare(a.Time, b.Time) }

func (o *operator) step(ctx context.Context, period int) (err error) {
	if err := ctx.Err(); err != nil {
		return err
	}
	reading := live.Reading{Time: o.origin + float64(o.record.count), Context: o.world.context()}
	if len(o.Context) > 0 {
		reading.Context = o.Context[period]
	}
	step := bench.LiveStep{Period: period}
	if step.Offer, err = o.tracker.Ask(reading.Time, reading.Context); err != nil {
		return fmt.Errorf("period %d: %w", period, err)
	}
	if err := o.world.read(&step, o.record.count); err != nil {
		return err
	}
	reading.X, reading.Value, reading.Constraints = step.X, step.Value, step.Constraints
	if err := o.tracker.Tell(ctx, reading); err != nil {
		return fmt.Errorf("period %d: %w", period, err)
	}
	step.Value *= o.Problem.Sign()
	if step.Unsafe && o.tracker.Status().Unsafe == 1 && o.Note != nil {
		o.Note(fmt.Sprintf("period %d: no point within reach is safe enough, so the tracker heads back", period))
	}
	o.record.add(step, o.Stride, period >= o.Skip)
	if o.OnStep == nil {
		return nil
	}
	return o.OnStep(step)
}
