// Package runs does the runs of a job over several seeds, and keeps them in a checkpoint.
package runs

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/foretrack/foretrack/internal/job/objective"
	"github.com/foretrack/foretrack/internal/parallel"
	"github.com/foretrack/foretrack/internal/program"
	"github.com/foretrack/foretrack/internal/spec"
)

const maxRuns = 10_000

// Check checks the counts that Track and Robust share.
func Check(runs, periods int) error {
	if runs < 0 || runs > maxRuns {
		return spec.Errorf("there are %d runs, but the limit is 1 to %d", runs, maxRuns)
	}
	if periods < 0 {
		return spec.Errorf("there are %d periods, but the number must not be negative", periods)
	}
	return nil
}

// A Set is the runs of one job. Each has a slot, in the checkpoint too.
type Set struct {
	Problem                 objective.Problem
	Slots, Periods, Workers int
	// Checkpoint, Progress and Note may be nil.
	Checkpoint *Checkpoint
	Progress   func(done, total int)
	Note       func(message string)

	mu   sync.Mutex
	done int // periods in all runs
}

// Do does the runs, cancels the others when one fails, and saves the checkpoint. Runs on a
// benchmark share the workers. Runs on the caller's objective take turns, since it may not
// be safe for concurrent use.
//
// After the error [program.ErrUnmatched] the values may belong to other points, so usable is false.
func (s *Set) Do(ctx context.Context, run func(ctx context.Context, slot int) error) (usable bool, err error) {
	s.done = s.Checkpoint.periods()
	if s.done > 0 && s.Note != nil {
		s.Note(fmt.Sprintf("resuming from %s: %d of %d periods are done", s.Checkpoint.path, s.done, s.Slots*s.Periods))
	}
	s.report()
	workers := s.Workers
	if s.Problem.IsOwn() {
		workers = 1
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	err = parallel.For(workers, s.Slots, func(_, slot int) error {
		if err := run(ctx, slot); err != nil {
			cancel(err)
		}
		return context.Cause(ctx)
	})
	if errors.Is(err, program.ErrUnmatched) {
		return false, err
	}
	return true, cmp.Or(err, s.Checkpoint.save())
}

// Finished counts a period, and passes those of the first slot to onPeriod, unless that is
// nil. The callbacks are called one at a time.
func Finished[Record any](s *Set, slot, period int, record Record, onPeriod func(int, Record) error) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.done++
	s.report()
	if slot > 0 || onPeriod == nil {
		return nil
	}
	return onPeriod(period, record)
}

func (s *Set) report() {
	if s.Progress != nil {
		s.Progress(s.done, s.Slots*s.Periods)
	}
}
