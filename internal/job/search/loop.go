// Package search runs the jobs that search with a surrogate model: minimize and tune.
package search

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/foretrack/foretrack/catalog"
	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/dynopt/surrogate"
	"github.com/foretrack/foretrack/internal/ranking"
	"github.com/foretrack/foretrack/internal/spec"
)

// A Result has the fields of foretrack.MinimizeResult, which documents them and converts from it.
type Result struct {
	surrogate.Status
	Optimum     float64
	History     []dynopt.Solution
	Curve       []float64
	Weights     [][]float64
	Constraints [][]float64
}

var errAllFailed = errors.New("no evaluation gave a finite value")

var errNoneFeasible = errors.New("no evaluation was feasible")

// A loop spends a budget of evaluations for Minimize and Tune. It minimizes.
type loop struct {
	surrogate     string
	design, steps int // negative steps stand for none
	seed          uint64
	workers       int
	bounds        dynopt.Bounds
	round         func(x []float64) // see surrogate.Config; may be nil

	// domain maps the bounds to the user's units, in which all points below are. It has no Space if they are the same.
	domain   dynopt.Domain
	anchor   []float64     // from which the domain's largest move is measured
	jobs     int           // points in a batch; 0 is 1
	duration time.Duration // after which no batch is begun; 0 is no limit

	// evaluate passes a result for each point to add, in order. Its error ends the search.
	evaluate func(ctx context.Context, batch [][]float64, add func(dynopt.Result) error) error
	past     []dynopt.Result // evaluations from elsewhere, which count towards the design
	done     []dynopt.Result // evaluations of this search before it was interrupted
	// record, unless it is nil, is called after each new evaluation. Its error ends the search.
	record func(e dynopt.Result, done, total int) error
}

// oneByOne makes a search's evaluate from an objective that returns NaN for a failure.
func oneByOne(f func(context.Context, []float64) (float64, error)) func(context.Context, [][]float64, func(dynopt.Result) error) error {
	return func(ctx context.Context, batch [][]float64, add func(dynopt.Result) error) error {
		for _, x := range batch {
			value, err := f(ctx, slices.Clone(x))
			if err == nil {
				err = add(dynopt.Result{X: x, Value: value})
			}
			if err != nil {
				return err
			}
		}
		return nil
	}
}

// newOptimizer checks the settings and the budget.
func (s *loop) newOptimizer() (*surrogate.Optimizer, error) {
	config, err := catalog.Surrogate(s.surrogate)
	if err != nil {
		return nil, err
	}
	config.Design, config.Round, config.Seed, config.Workers = s.design, s.round, s.seed, s.workers
	if s.domain.Space != nil {
		s.anchor = s.domain.Start
		config.Round = func(x []float64) {
			encoded, _ := s.domain.Space.Encode(s.domain.Decode(x, s.anchor)) // A decoded point is in the space.
			copy(x, encoded)
		}
	}
	optimizer, err := surrogate.New(s.bounds, config)
	if err != nil {
		return nil, err
	}
	first, steps := max(optimizer.Status().Design, len(s.past)), max(s.steps, 0)
	if steps > surrogate.MaxPoints-first {
		return nil, spec.Errorf("%d first points and %d steps are over the limit of %d evaluations", first, steps, surrogate.MaxPoints)
	}
	return optimizer, nil
}

// run spends the budget with a new optimizer.
func (s *loop) run(ctx context.Context, optimizer *surrogate.Optimizer) (Result, error) {
	result, began := Result{Status: optimizer.Status()}, time.Now()
	for _, e := range s.past {
		if err := s.add(&result, optimizer, e); err != nil {
			return result, err
		}
	}
	start := s.domain.Start
	if slices.ContainsFunc(s.past, func(e dynopt.Result) bool { return slices.Equal(e.X, start) }) {
		start = nil
	}
	total := max(result.Design, len(s.past)) + max(s.steps, 0)
	for done := s.done; result.Evaluations < total || len(done) > 0; start = nil {
		if len(done) == 0 && s.duration > 0 && result.Evaluations > 0 && time.Since(began) >= s.duration {
			break
		}
		// Asking for the known evaluations again brings the models to the state that they had.
		// If it is cancelled, the result still covers all of them.
		batch, err := s.ask(ctx, optimizer, start)
		known := min(max(len(batch), 1), len(done))
		for _, e := range done[:known] {
			if err := s.add(&result, optimizer, e); err != nil {
				return result, err
			}
		}
		done = done[known:]
		batch = batch[min(known, len(batch)):]
		batch = batch[:min(len(batch), max(total-result.Evaluations, 0))]
		if len(batch) > 0 {
			err = s.evaluate(ctx, batch, func(e dynopt.Result) error {
				if err := s.add(&result, optimizer, e); err != nil || s.record == nil {
					return err
				}
				return s.record(e, result.Evaluations, total)
			})
		} else if known > 0 {
			continue
		}
		if errors.Is(err, surrogate.ErrExhausted) {
			break
		}
		if err != nil {
			return result, err
		}
	}
	switch {
	case ranking.Finite(result.Best.Value):
		return result, nil
	case result.Infeasible > 0:
		return result, errNoneFeasible
	}
	return result, errAllFailed
}

// ask returns the next points in the user's units. A start that is not nil is a batch of its own.
func (s *loop) ask(ctx context.Context, optimizer *surrogate.Optimizer, start []float64) ([][]float64, error) {
	if start != nil {
		return [][]float64{slices.Clone(start)}, nil
	}
	batch, err := optimizer.AskBatch(ctx, s.jobs)
	for i := 0; i < len(batch) && s.domain.Space != nil; i++ {
		batch[i] = s.domain.Decode(batch[i], s.anchor)
	}
	return batch, err
}

// add tells the optimizer an evaluation, and records it.
func (s *loop) add(r *Result, optimizer *surrogate.Optimizer, e dynopt.Result) (err error) {
	encoded, before := e, r.Best
	if s.domain.Space != nil {
		encoded.X, err = s.domain.Space.Encode(e.X)
	}
	if err == nil {
		err = optimizer.TellResult(encoded)
	}
	if err != nil {
		return fmt.Errorf("evaluation %d: %w", r.Evaluations+1, err)
	}
	r.Status = optimizer.Status()
	// The best point is reported as it was evaluated, since a logarithm does not map back exactly.
	if slices.Equal(r.Best.X, encoded.X) {
		r.Best.X, s.anchor = slices.Clone(e.X), slices.Clone(e.X)
	} else if r.Best.X != nil {
		r.Best.X = before.X
	}
	weights := make([]float64, len(r.Members))
	for i, member := range r.Members {
		weights[i] = member.Weight
	}
	r.History = append(r.History, dynopt.Solution{X: e.X, Value: e.Value})
	r.Constraints = append(r.Constraints, e.Constraints)
	r.Curve = append(r.Curve, r.Best.Value)
	r.Weights = append(r.Weights, weights)
	return nil
}
