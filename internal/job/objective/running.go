package objective

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/foretrack/foretrack/bench"
	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/internal/equality"
	"github.com/foretrack/foretrack/internal/parallel"
	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/program"
	"github.com/foretrack/foretrack/internal/ranking"
)

// Running is a started Func, Batch or Command. It is a [bench.Problem], so its
// values are to be minimized.
type Running struct {
	problem     Problem
	ctx         context.Context // of the run, since bench.Problem passes none
	cancel      context.CancelFunc
	programs    []*program.Program // one for each job
	output      sync.Mutex
	period      int
	constraints [][]float64               // of the latest batch
	announced   atomic.Pointer[[]float64] // the context of the latest change
}

// Start prepares the caller's objective for one run. Call Finish afterwards.
func Start(ctx context.Context, p Problem) (*Running, error) {
	o := &Running{problem: p}
	o.ctx, o.cancel = context.WithCancel(ctx)
	for p.Command != "" && len(o.programs) < p.jobs() {
		started, err := o.startProgram()
		if err != nil {
			return nil, errors.Join(err, o.close())
		}
		o.programs = append(o.programs, started)
	}
	return o, nil
}

func (o *Running) startProgram() (*program.Program, error) {
	return program.Start(o.ctx, o.problem.Command, program.Options{Timeout: o.problem.Timeout, Categories: Categories(o.problem.Space), Chatter: func(line []byte) {
		o.output.Lock()
		defer o.output.Unlock()
		if o.problem.Output != nil {
			fmt.Fprintf(o.problem.Output, "%s\n", line)
		}
	}})
}

// Bounds returns the box on the search scale.
func (o *Running) Bounds() dynopt.Bounds { return o.problem.SearchBounds() }

// Constraints returns those of the latest batch.
func (o *Running) Constraints() [][]float64 { return o.constraints }

// Context returns what a program sent with its latest change, or nil.
func (o *Running) Context() []float64 {
	if context := o.announced.Load(); context != nil {
		return *context
	}
	return nil
}

// Advance begins the next period.
func (o *Running) Advance() error {
	o.period++
	return nil
}

// Evaluate returns the values to minimize.
func (o *Running) Evaluate(batch [][]float64) ([]float64, error) {
	evaluate := o.spread
	if o.problem.Batch != nil || len(o.programs) == 1 {
		evaluate = func(batch [][]float64) (program.Answer, error) { return o.evaluateOn(0, batch) }
	}
	answer, err := evaluate(batch)
	o.constraints = answer.Constraints
	return answer.Values, err
}

// spread gives each point to the next job that is free, and keeps the order of the results.
func (o *Running) spread(batch [][]float64) (program.Answer, error) {
	all := program.Answer{Values: make([]float64, len(batch)), Constraints: make([][]float64, len(batch))}
	var first sync.Once
	var failure error
	err := parallel.For(o.problem.jobs(), len(batch), func(job, i int) error {
		answer, err := o.evaluateOn(job, batch[i:i+1])
		if err == nil {
			all.Values[i], all.Constraints[i] = answer.Values[0], slices.Concat(answer.Constraints...)
		} else if !errors.Is(err, bench.ErrChanged) {
			first.Do(func() { failure = err })
			o.cancel() // The other jobs need not finish.
		}
		return err
	})
	if failure != nil {
		err = failure
	}
	return all, err
}

// evaluateOn evaluates points by one job.
func (o *Running) evaluateOn(job int, batch [][]float64) (answer program.Answer, err error) {
	p := o.problem
	switch {
	case p.Func != nil:
		answer.Values, err = dynopt.Evaluate(o.ctx, points.Clone(batch), 1, func(x []float64) float64 { return p.Func(x, o.period) })
	case p.Batch != nil:
		answer.Values, err = p.Batch(o.ctx, points.Clone(batch), o.period)
	default:
		answer, err = o.programs[job].Evaluate(batch, o.period)
	}
	if errors.Is(err, program.ErrChanged) {
		o.announced.Store(&answer.Context)
		return answer, bench.ErrChanged
	}
	for i := 0; i < len(batch) && p.Constraints != nil && err == nil; i++ {
		answer.Constraints = append(answer.Constraints, slices.Clone(p.Constraints(slices.Clone(batch[i]), o.period)))
	}
	for i, constraints := range answer.Constraints {
		answer.Constraints[i] = equality.Relax(constraints, p.EqualityTolerance)
		// A constraint that is not a number marks a failure, as such a value does.
		if i < len(answer.Values) && slices.ContainsFunc(constraints, func(c float64) bool { return !ranking.Finite(c) }) {
			answer.Values = slices.Clone(answer.Values)
			answer.Values[i], answer.Constraints[i] = math.NaN(), nil
		}
	}
	answer.Values = Scaled(p.Sign(), answer.Values)
	return answer, err
}

// close ends the programs. Its error says that one of them gave an answer too many.
func (o *Running) close() error {
	defer o.cancel()
	failures := make([]error, len(o.programs))
	var closing sync.WaitGroup
	for i, p := range o.programs {
		closing.Go(func() { failures[i] = p.Close() })
	}
	closing.Wait()
	for _, err := range failures {
		if err != nil {
			return err
		}
	}
	return nil
}

// Finish closes the objective at the end of a run. Call it with defer.
func (o *Running) Finish(err *error) {
	if failure := o.close(); *err == nil {
		*err = failure
	}
}
