// Package bench scores trackers on problems, and predictors on series.
package bench

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/foretrack/foretrack/bench/metric"
	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/internal/limit"
	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/spec"
)

// A Problem is an objective to minimize, which changes between periods.
//
// If it also has the method Optimum() (x []float64, value float64), runs on it
// are scored by their error. Otherwise they are scored by their values.
type Problem interface {
	Bounds() dynopt.Bounds
	// Evaluate returns a value for each point, or [ErrChanged].
	Evaluate(points [][]float64) ([]float64, error)
	// Advance moves on to the next period.
	Advance() error
}

// ErrChanged is how a [Problem] ends a period by itself. The batch is dropped.
var ErrChanged = errors.New("the objective announced a change")

// noisy is a problem that tells what noise it added to the latest values, so that
// luck does not count as progress.
type noisy interface{ Noise() []float64 }

type solved interface {
	Optimum() (x []float64, value float64)
}

const defaultPeriods, defaultGenerations = 200, 30

// Schedule sets the length of a run. The zero value works.
//
// A period is a budget of evaluations, so that rivals get the same. A generation
// is as many as the optimizer's first batch. The batch that crosses the end of
// a period is evaluated only in part.
type Schedule struct {
	Periods     int // 0 is 200
	Generations int // in a period; 0 is 30
	Evaluations int // in a period, in place of Generations
	// Open lifts the budget: a period lasts until the problem announces a change,
	// or the tracker detects one.
	Open bool
	// Resume holds the periods that a restored tracker has finished. The problem
	// must be new, and is advanced past them.
	Resume Run
	// Progress is called after every period. An error ends the run.
	Progress func(Run) error
}

// A Period records the time between two changes.
type Period struct {
	Curve       []float64 // the lowest error so far, at the end of each generation
	Offline     float64   // its mean over all evaluations
	Evaluations int
	Invalid     int             // evaluations that gave NaN or Inf
	Found       dynopt.Solution // the tracker's best; X is nil if it had none
	Optimum     []float64       // nil if unknown
	// Mean and Variance are the forecast for this period, or nil.
	Mean, Variance []float64
	Guided         bool // whether the tracker used it
	Detected       bool // whether the tracker ended the period, on seeing a change
}

// A Run is the record of a tracker on a problem.
type Run []Period

// Track lets a tracker follow a problem. After an error, which includes
// cancellation, it also returns the periods that were finished.
func Track(ctx context.Context, problem Problem, tracker *dynopt.Tracker, schedule Schedule) (Run, error) {
	s := schedule
	if s.Periods < 0 || s.Generations < 0 || s.Evaluations < 0 {
		return nil, spec.Errorf("periods %d, generations %d and evaluations %d must not be negative", s.Periods, s.Generations, s.Evaluations)
	}
	s.Periods, s.Generations = cmp.Or(s.Periods, defaultPeriods), cmp.Or(s.Generations, defaultGenerations)
	generation := tracker.Status().Generation
	if s.Evaluations > 0 {
		s.Generations = s.Evaluations/generation + 1
	}
	if err := limit.Cells(s.Periods, s.Generations); err != nil {
		return nil, fmt.Errorf("too many periods and generations to record: %w", err)
	}
	budget := cmp.Or(s.Evaluations, s.Generations*generation)
	if s.Open {
		budget = math.MaxInt
	}
	run := slices.Clone(s.Resume)
	for i := 1; i < len(run); i++ {
		if err := problem.Advance(); err != nil {
			return run, err
		}
	}
	for len(run) < s.Periods {
		if len(run) > 0 {
			if err := change(ctx, problem, tracker, run[len(run)-1]); err != nil {
				return run, err
			}
		}
		period, err := spend(ctx, problem, tracker, budget, generation)
		if err != nil {
			return run, err
		}
		if run = append(run, period); s.Progress != nil {
			if err := s.Progress(run); err != nil {
				return run, err
			}
		}
	}
	return run, nil
}

func change(ctx context.Context, problem Problem, tracker *dynopt.Tracker, ended Period) error {
	if err := problem.Advance(); err != nil || ended.Detected {
		return err
	}
	return tracker.Change(ctx)
}

// spend runs one period.
func spend(ctx context.Context, problem Problem, tracker *dynopt.Tracker, budget, generation int) (Period, error) {
	score := scorer{generation: generation, lowest: math.Inf(1)}
	if known, ok := problem.(solved); ok {
		score.Optimum, score.floor = known.Optimum()
	}
	status := tracker.Status()
	for score.Evaluations < budget {
		if err := ctx.Err(); err != nil {
			return Period{}, err
		}
		batch := tracker.Ask()
		count := min(len(batch), budget-score.Evaluations)
		values, err := problem.Evaluate(batch[:count])
		if errors.Is(err, ErrChanged) {
			score.dropped = count
			break
		}
		if err != nil {
			return Period{}, err
		}
		if len(values) != count || count == 0 {
			return Period{}, fmt.Errorf("got %d values for %d points", len(values), count)
		}
		// The tracker has a value for every point, and ranks those beyond the budget last.
		if err := tracker.Tell(slices.Concat(values, slices.Repeat([]float64{math.NaN()}, len(batch)-count))); err != nil {
			return Period{}, err
		}
		now := tracker.Status()
		if now.Period != status.Period {
			score.dropped, score.Detected = count, true
			break
		}
		if p, ok := problem.(noisy); ok {
			if noise := p.Noise(); len(noise) == count {
				floats.Sub(values, noise)
			}
		}
		score.add(values)
		status = now
	}
	return score.finish(status), nil
}

// A scorer fills in a Period, one evaluation at a time.
type scorer struct {
	Period
	generation    int
	floor, lowest float64
	scored        int // evaluations since the first valid one
	dropped       int // those that belong to the next period
}

func (s *scorer) add(values []float64) {
	for _, v := range values {
		if s.Evaluations++; !points.Finite(v) {
			s.Invalid++
		} else if v-s.floor < s.lowest {
			s.lowest = v - s.floor
		}
		if !points.Finite(s.lowest) {
			continue
		}
		s.Offline, s.scored = s.Offline+s.lowest, s.scored+1
		if s.Evaluations%s.generation == 0 {
			s.Curve = append(s.Curve, s.lowest)
		}
	}
}

func (s *scorer) finish(status dynopt.Status) Period {
	if s.Evaluations%s.generation != 0 && s.scored > 0 {
		s.Curve = append(s.Curve, s.lowest)
	}
	s.Offline, s.Evaluations = s.Offline/float64(s.scored), s.Evaluations+s.dropped
	s.Found, s.Guided = status.Best, status.Guided
	s.Mean, s.Variance = status.Forecast.Mean, status.Forecast.Variance
	return s.Period
}

// Scores are the measures of package metric for one run. Undefined ones are NaN.
type Scores struct {
	BOG, BEBC, ARR, OfflineError, PE float64
}

// Curves returns each period's curve, as package metric takes them.
func (r Run) Curves() [][]float64 {
	curves := make([][]float64, len(r))
	for c, p := range r {
		curves[c] = p.Curve
	}
	return curves
}

// Scores measures the run. To leave out its first periods, slice it.
func (r Run) Scores() Scores {
	var forecasts, optima [][]float64
	var offline, evaluations float64
	for _, p := range r {
		forecasts, optima = append(forecasts, p.Mean), append(optima, p.Optimum)
		if len(p.Curve) > 0 {
			offline, evaluations = offline+p.Offline*float64(p.Evaluations), evaluations+float64(p.Evaluations)
		}
	}
	curves := r.Curves()
	s := Scores{metric.BOG(curves), metric.BEBC(curves), math.NaN(), offline / evaluations, metric.PE(forecasts, optima)}
	if len(r) > 0 && r[0].Optimum != nil {
		s.ARR = metric.ARR(curves)
	}
	return s
}
