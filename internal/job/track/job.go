// Package track runs the job that follows a moving optimum: its seeds, baselines and checkpoints.
package track

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"time"

	"github.com/foretrack/foretrack/bench"
	"github.com/foretrack/foretrack/catalog"
	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/internal/job/objective"
	"github.com/foretrack/foretrack/internal/job/runs"
	"github.com/foretrack/foretrack/internal/limit"
	"github.com/foretrack/foretrack/internal/optimizers"
	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/models"
	"github.com/foretrack/foretrack/nn"
)

const (
	// ClassicOptimizer is the default of the papers, and of files that name no optimizer.
	ClassicOptimizer = "es"
	classicBenchmark = "dsb"
	// An optimizer without generations gets the default budget of the evolution strategy.
	defaultGenerations, evaluationsPerGeneration = 30, 100
	// openSpacing is its spacing of the curves in periods of unknown length.
	openSpacing = 10
)

// A Job is a checked call of foretrack.Track, whose settings document the fields.
type Job struct {
	catalog.Tracking
	Problem                           objective.Problem
	Context                           [][]float64
	Periods, Evaluations, Generations int
	Duration                          time.Duration
	// Changes is the checkpoint's name for how periods end. Announced is set if only the objective ends them.
	Changes   string
	Announced bool

	Runs, Workers int
	WithBaseline  bool
	Seed          uint64
	Backbone      nn.Backbone

	OnPeriod   func(period int, record bench.Period) error
	OnEvaluate func(period int, results []dynopt.Result)
	Progress   func(done, total int)
	Note       func(message string)

	checkpoint *runs.Checkpoint // nil if there is none
}

// Open fills in the optimizer and the benchmark, and reads the checkpoint, unless its path is empty.
func (j Job) Open(checkpoint string) (opened Job, err error) {
	j.Domain = new(j.Problem.Domain())
	opened, classic := j.withDefaults(), j.withClassicDefaults()
	file, err := runs.OpenCheckpoint(format, checkpoint, opened.description(), classic.description(), j.slots())
	if file.IsLegacy() {
		opened = classic
	}
	opened.checkpoint = file
	return opened, err
}

// hasGenerations reports whether the optimizer asks for whole populations.
func (j Job) hasGenerations() bool { return optimizers.TraitsOf(j.Optimizer).Generations }

// withDefaults fills in the optimizer and the benchmark. Settings that mean something
// only for the optimizers or the benchmark of the papers choose those.
func (j Job) withDefaults() Job {
	if j.Generations > 0 {
		return j.withClassicDefaults()
	}
	j.Optimizer = j.WithDefaults().Optimizer
	isModelFile := j.Predictor != "" && j.Predictor != catalog.None && catalog.IsModelFile(j.Predictor)
	if j.hasGenerations() || isModelFile {
		return j.withClassicDefaults()
	}
	j.Problem = j.Problem.OrBenchmark("arm")
	return j
}

func (j Job) withClassicDefaults() Job {
	j.Optimizer = cmp.Or(j.Optimizer, ClassicOptimizer)
	j.Problem = j.Problem.OrBenchmark(classicBenchmark)
	return j
}

// withV1 gives the optimizer and the predictor the defaults of format version 1, so that a run
// which had not started in a checkpoint of that version is comparable with those that had.
func withV1(t catalog.Tracking) catalog.Tracking {
	if predictor := t.WithDefaults().Predictor; predictor != catalog.None && !catalog.IsModelFile(predictor) {
		t.Predictor = spec.WithV1(predictor)
	}
	t.Optimizer = spec.OptimizerWithV1(t.Optimizer)
	return t
}

// predictorNotes returns what the predictor's settings alone give it to say.
func (j Job) predictorNotes() []string {
	if j.Note == nil || j.Predictor == "" {
		return nil
	}
	model, _ := models.New(j.Predictor, models.Options{}) // A file, or a wrong spec, gives a nil model without notes.
	return model.Info().Notes
}

// variants is the number of runs on each seed.
func (j Job) variants() int {
	if j.WithBaseline {
		return 2
	}
	return 1
}

func (j Job) slots() int { return j.variants() * j.Runs }

// schedule returns the schedule of one run, on a problem that prescribes a budget or 0.
func (j Job) schedule(prescribed int, progress func(bench.Run) error) bench.Schedule {
	s := bench.Schedule{
		Periods: j.Periods, Generations: j.Generations, Evaluations: j.Evaluations,
		Context: j.Context, Duration: j.Duration, Jobs: j.Problem.Jobs, Progress: progress,
	}
	hasBudget := j.Evaluations > 0 || j.Generations > 0
	s.Open = j.Announced || !hasBudget && (j.Detect || j.Duration > 0)
	if s.Generations == 0 {
		s.Evaluations = cmp.Or(s.Evaluations, prescribed)
	}
	switch {
	case j.hasGenerations():
	case s.Open:
		s.Spacing = openSpacing
	default:
		generations := min(cmp.Or(s.Generations, defaultGenerations), limit.MaxCells)
		s.Evaluations = cmp.Or(s.Evaluations, generations*evaluationsPerGeneration)
		// A curve gets as many entries as the evolution strategy's, or fewer in a very long run.
		entries := max(min(generations, limit.MaxCells/s.Periods-1), 1)
		s.Generations, s.Spacing = 0, (s.Evaluations-1)/entries+1
	}
	return s
}

// description is what a checkpoint compares. It is part of the stored format, so a new
// setting may add to it only where that setting is used.
func (j Job) description() string {
	text := fmt.Sprintf(
		"problem=%s optimizer=%s predictor=%s reinit=%s periods=%d generations=%d evaluations=%d changes=%s maximize=%t seed=%d runs=%d baseline=%t",
		j.Problem.Name(), j.Optimizer, j.Predictor, j.Reinit, j.Periods, j.Generations, j.Evaluations,
		j.Changes, j.Problem.Maximize, j.Seed, j.Runs, j.WithBaseline)
	later := ""
	if len(j.Context) > 0 {
		later += fmt.Sprintf(" context=%.6x", sha256.Sum256(fmt.Append(nil, j.Context)))
	}
	if j.Duration != 0 {
		later += fmt.Sprint(" duration=", j.Duration)
	}
	return text + j.Problem.Description(later)
}
