// Package bench runs trackers on problems and predictors on series, and scores them.
package bench

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/internal/limit"
	"github.com/foretrack/foretrack/internal/spec"
)

// A Problem is an objective to minimize, which changes between periods.
//
// If it also has the method Optimum() (x []float64, value float64), runs on it
// are scored by their error. Otherwise they are scored by their values.
//
// A problem with noise can keep lucky draws from counting as progress, with two more methods.
// Noise() []float64 returns what was added to each of the latest values. Noiseless(x []float64)
// float64 returns the true value of a point, and is not counted as an evaluation.
//
// A problem with constraints has the method Constraints() [][]float64. It returns a list for each of
// the latest points, or nil. A point with a positive number in its list never counts as progress.
//
// A problem that returns [ErrChanged] may give the next period's context, or nil, with the method Context() []float64.
type Problem interface {
	Bounds() dynopt.Bounds
	// Evaluate returns a value for each point, or [ErrChanged].
	Evaluate(points [][]float64) ([]float64, error)
	// Advance moves on to the next period.
	Advance() error
}

// ErrChanged is how a [Problem] ends a period by itself. The batch is dropped.
var ErrChanged = errors.New("the objective announced a change")

// The optional methods of a Problem.
type (
	noisy       interface{ Noise() []float64 }
	noiseless   interface{ Noiseless(x []float64) float64 }
	constrained interface{ Constraints() [][]float64 }
	solved      interface {
		Optimum() (x []float64, value float64)
	}
)

const defaultPeriods, defaultGenerations = 200, 30

// Schedule sets the length of a run. The zero value works.
//
// A period is a budget of evaluations, so that all optimizers get the same. Of the batch
// that crosses the end of a period, only the first points are evaluated.
type Schedule struct {
	// Periods is the length of the run, by default 200.
	Periods int
	// Generations is the length of a period, by default 30. A generation is as many
	// evaluations as the optimizer's first batch has points. For an optimizer whose
	// batches vary, such as "auto", set Evaluations and Spacing.
	Generations int
	// Evaluations is the length of a period, in place of Generations.
	Evaluations int
	// Open lifts the budget: a period lasts until the problem announces a change,
	// or the tracker detects one.
	Open bool
	// Resume holds the periods that a restored tracker has finished. The problem
	// must be new, and is advanced past them.
	Resume Run
	// Progress is called after every period. An error ends the run.
	Progress func(Run) error
	// Spacing is the number of evaluations between two entries of a period's curve.
	// The default is one generation.
	Spacing int
	// Duration, unless it is 0, also ends a period by the clock. Evaluations that have begun are finished.
	Duration time.Duration
	// Jobs is the number of points that the problem evaluates at once, by default 1. With a
	// Duration, it is given that many at a time.
	Jobs int
	// Extra, unless it is nil, returns further points to evaluate with a batch of the tracker.
	Extra func(batch [][]float64) [][]float64
	// OnEvaluate, unless it is nil, gets the evaluations that count in a period, batch by batch.
	// It must not change their points or constraints.
	OnEvaluate func(period int, results []dynopt.Result)
	// Context, unless it is empty, has a row for each period; see [dynopt.Tracker.SetContext].
	Context [][]float64
}

// Track lets a tracker follow a problem. After an error, which includes
// cancellation, it also returns the periods that were finished.
func Track(ctx context.Context, problem Problem, tracker *dynopt.Tracker, schedule Schedule) (Run, error) {
	s, err := schedule.complete(tracker.Status().Generation)
	if err != nil {
		return nil, err
	}
	run := slices.Clone(s.Resume)
	if err := catchUp(problem, run); err != nil {
		return run, err
	}
	for len(run) < s.Periods {
		if err := s.setContext(tracker, len(run)); err != nil {
			return run, err
		}
		if len(run) > 0 {
			if err := change(ctx, problem, tracker, run[len(run)-1]); err != nil {
				return run, err
			}
		}
		period, err := spend(ctx, problem, tracker, s)
		if err != nil {
			return run, err
		}
		run = append(run, period)
		if s.Progress != nil {
			if err := s.Progress(run); err != nil {
				return run, err
			}
		}
	}
	return run, nil
}

// complete checks the schedule, and fills in Periods, Evaluations and Spacing.
func (s Schedule) complete(generation int) (Schedule, error) {
	if s.Periods < 0 || s.Generations < 0 || s.Evaluations < 0 {
		return s, spec.Errorf("periods %d, generations %d and evaluations %d must not be negative", s.Periods, s.Generations, s.Evaluations)
	}
	if s.Spacing < 0 {
		return s, spec.Errorf("the spacing is %d, but must not be negative", s.Spacing)
	}
	if s.Duration < 0 {
		return s, spec.Errorf("the duration is %v, but must not be negative", s.Duration)
	}
	s.Periods = cmp.Or(s.Periods, defaultPeriods)
	if err := s.checkContext(); err != nil {
		return s, err
	}
	s.Spacing = cmp.Or(s.Spacing, generation)
	entries := s.Evaluations/s.Spacing + 1
	if s.Evaluations == 0 {
		generations := cmp.Or(s.Generations, defaultGenerations)
		s.Evaluations = min(generations, math.MaxInt/generation) * generation
		entries = (s.Evaluations-1)/s.Spacing + 1
	}
	if err := limit.Cells(s.Periods, entries); err != nil {
		return s, fmt.Errorf("too many periods and generations to record: %w", err)
	}
	if s.Open {
		s.Evaluations = math.MaxInt
	}
	return s, nil
}

// catchUp advances a new problem to the last period of a resumed run. On the way it
// computes each FoundError, so that checkpoints need not store it.
func catchUp(problem Problem, run Run) error {
	known, isKnown := problem.(solved)
	for i := range run {
		if i > 0 {
			if err := problem.Advance(); err != nil {
				return err
			}
		}
		if isKnown {
			_, least := known.Optimum()
			run[i].FoundError = trueValue(problem, run[i].Found) - least
		}
	}
	return nil
}

// trueValue returns the value of a solution without noise, or NaN if that cannot be known.
func trueValue(problem Problem, found dynopt.Solution) float64 {
	if found.X == nil {
		return math.NaN()
	}
	switch p := problem.(type) {
	case noiseless:
		return p.Noiseless(slices.Clone(found.X))
	case noisy:
		return math.NaN()
	}
	return found.Value
}

func change(ctx context.Context, problem Problem, tracker *dynopt.Tracker, ended Period) error {
	if err := problem.Advance(); err != nil || ended.Detected {
		return err
	}
	return tracker.Change(ctx)
}

// spend runs one period of a completed schedule.
func spend(ctx context.Context, problem Problem, tracker *dynopt.Tracker, s Schedule) (Period, error) {
	record := recorder{spacing: s.Spacing, lowest: math.Inf(1)}
	known, isKnown := problem.(solved)
	if isKnown {
		record.Optimum, record.least = known.Optimum()
	}
	status := tracker.Status()
	clock := startClock(s.Duration, s.Jobs)
	for record.Evaluations < s.Evaluations && (record.Evaluations == 0 || !clock.isOver()) {
		if err := ctx.Err(); err != nil {
			return Period{}, err
		}
		batch := tracker.Ask()
		asked := len(batch)
		if s.Extra != nil {
			batch = slices.Concat(batch, s.Extra(batch))
		}
		count := min(len(batch), s.Evaluations-record.Evaluations)
		readings, err := evaluate(problem, batch[:count], clock)
		if errors.Is(err, ErrChanged) {
			record.dropped = count
			if err := s.passContext(problem, tracker); err != nil {
				return Period{}, err
			}
			break
		}
		if err != nil {
			return Period{}, err
		}
		if err := s.tell(tracker, batch[:asked], readings); err != nil {
			return Period{}, err
		}
		now := tracker.Status()
		if now.Period != status.Period {
			record.dropped, record.Detected = len(readings), true
			break
		}
		if record.Evaluations == 0 { // From now on the tracker may detect the change by itself.
			if err := s.setContext(tracker, status.Period+1); err != nil {
				return Period{}, err
			}
		}
		record.add(readings)
		if s.OnEvaluate != nil {
			s.OnEvaluate(status.Period, resultsOf(readings))
		}
		status = now
	}
	period := record.finish(status)
	if isKnown {
		period.FoundError = trueValue(problem, period.Found) - record.least
	}
	return period, nil
}

// tell gives the tracker the readings of the asked points, and of any extra ones after them.
//
// If the period ended within the batch, the rest is told as NaN, so that a population still learns
// from its part. The exception is a [dynopt.Modeler], in a run where batches are often cut:
// it would take those points for a region of failure.
func (s Schedule) tell(tracker *dynopt.Tracker, asked [][]float64, readings []reading) error {
	leavesOpen := (s.Extra != nil || s.Duration > 0) && tracker.Modeling()
	values, constraints := padded(readings, max(len(asked), len(readings)))
	if constraints == nil && len(values) == len(asked) && !leavesOpen {
		return tracker.Tell(values)
	}
	results := resultsOf(readings)
	for i := len(readings); i < len(asked) && !leavesOpen; i++ {
		results = append(results, dynopt.Result{X: asked[i], Value: math.NaN()})
	}
	return tracker.TellResults(results)
}
