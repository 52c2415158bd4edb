package objective

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/foretrack/foretrack/bench"
	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/internal/parallel"
	"github.com/foretrack/foretrack/internal/program"
	"github.com/foretrack/foretrack/internal/spec"
)

// After this many failures in a row, the program is taken to be broken, whatever the
// point. The higher limit holds once it has answered.
const firstFailures, laterFailures = 5, 20

// Restarting evaluates points with the caller's objective, one for each job. If that is a
// program and it crashes or times out, the evaluation fails and the program is started again.
type Restarting struct {
	Problem Problem
	Note    func(message string) // may be nil

	running  *Running
	crashed  []bool // for each job
	answered bool
	failures int // in a row
}

// A BrokenError says that a program failed too often in a row.
type BrokenError struct {
	Failures int
	last     error
}

func (e *BrokenError) Error() string {
	return fmt.Sprintf("giving up after %d failures in a row: %v", e.Failures, e.last)
}

// Evaluate passes the results to record in order, each as soon as those before it are known.
func (r *Restarting) Evaluate(ctx context.Context, batch [][]float64, record func(dynopt.Result) error) (err error) {
	defer parallel.Recover(&err)
	if err := r.prepare(ctx); err != nil {
		return err
	}
	answers, failures := make([]program.Answer, len(batch)), make([]error, len(batch))
	done := make([]sync.WaitGroup, len(batch))
	if r.Problem.Batch != nil {
		all, err := r.running.evaluateOn(0, batch)
		if err == nil && len(all.Values) != len(batch) {
			return fmt.Errorf("got %d values for %s", len(all.Values), spec.Count(len(batch), "point"))
		}
		for i := range batch {
			failures[i] = err
			if err == nil {
				answers[i].Values = all.Values[i : i+1]
				answers[i].Constraints = all.Constraints[min(i, len(all.Constraints)):min(i+1, len(all.Constraints))]
			}
		}
	}
	for i := 0; i < len(batch) && r.Problem.Batch == nil; i++ {
		done[i].Go(func() {
			defer parallel.Recover(&failures[i])
			answers[i], failures[i] = r.running.evaluateOn(i, batch[i:i+1])
		})
	}
	for i, x := range batch {
		done[i].Wait()
		if err != nil {
			continue
		}
		result := dynopt.Result{X: x, Value: math.NaN()}
		if failures[i] == nil {
			r.answered, r.failures = true, 0
			result.Value, result.Constraints = answers[i].Values[0], slices.Concat(answers[i].Constraints...)
		} else {
			r.crashed[i] = true
			err = r.forgive(ctx, x, failures[i])
		}
		if err == nil {
			err = record(result)
		}
		if err != nil {
			r.running.cancel()
		}
	}
	return err
}

// prepare starts the objective, or those of its programs that have crashed.
func (r *Restarting) prepare(ctx context.Context) (err error) {
	if r.running == nil {
		r.crashed = make([]bool, r.Problem.jobs())
		r.running, err = Start(ctx, r.Problem)
		return err
	}
	for job, crashed := range r.crashed {
		if !crashed {
			continue
		}
		started, err := r.running.startProgram()
		if err != nil {
			return err
		}
		r.running.programs[job], r.crashed[job] = started, false
	}
	return nil
}

// forgive returns nil if an error costs only its evaluation.
func (r *Restarting) forgive(ctx context.Context, x []float64, err error) error {
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case errors.Is(err, bench.ErrChanged):
		return errors.New("the objective announced a change: use 'foretrack track' for one that changes")
	case r.Problem.Command == "" || errors.Is(err, program.ErrUnmatched):
		return err
	}
	r.failures++
	if r.failures == laterFailures || r.failures == firstFailures && !r.answered {
		return &BrokenError{r.failures, err}
	}
	if r.Note != nil {
		r.Note(fmt.Sprintf("the evaluation at %.6g failed: %v", x, err))
	}
	return nil
}

// Close ends the programs. Its error says that one of them gave an answer too many.
func (r *Restarting) Close() error {
	if r.running == nil {
		return nil
	}
	return r.running.close()
}
