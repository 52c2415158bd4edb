package main

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/foretrack/foretrack/bench"
	"github.com/foretrack/foretrack/internal/program"
)

// After this many failures in a row the fault is the program's, not the points'.
// One that has answered before gets more patience.
const firstFailures, laterFailures = 5, 20

// A lastingProgram is the user's objective, started again after it has crashed or
// run out of time. That evaluation counts as failed.
type lastingProgram struct {
	config   program.Config
	note     func(format string, args ...any)
	running  *program.Program
	answered bool
	failures int // in a row
}

// A brokenError gives up on the program.
type brokenError struct {
	failures int
	last     error
}

func (e *brokenError) Error() string {
	return fmt.Sprintf("giving up after %d failures in a row: %v", e.failures, e.last)
}

func (p *lastingProgram) evaluate(ctx context.Context, x []float64) (value float64, err error) {
	if p.running == nil {
		if p.running, err = program.Start(ctx, p.config); err != nil {
			return 0, err
		}
	}
	values, err := p.running.Evaluate([][]float64{x})
	switch {
	case err == nil:
		p.answered, p.failures = true, 0
		return values[0], nil
	case ctx.Err() != nil:
		return 0, ctx.Err()
	case errors.Is(err, bench.ErrChanged):
		return 0, errors.New("the objective announced a change: use 'foretrack track' for one that changes")
	}
	p.close()
	if p.failures++; p.failures == laterFailures || p.failures == firstFailures && !p.answered {
		return 0, &brokenError{p.failures, err}
	}
	p.note("the evaluation at %.6g failed: %v", x, err)
	return math.NaN(), nil
}

func (p *lastingProgram) close() {
	if p.running != nil {
		p.running.Close()
		p.running = nil
	}
}
