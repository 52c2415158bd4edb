// Package job runs one experiment that is described by specs.
package job

import (
	"cmp"
	"context"

	"github.com/foretrack/foretrack/bench"
	"github.com/foretrack/foretrack/bench/problem"
	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/internal/catalog"
	"github.com/foretrack/foretrack/models"
)

// Track is a tracker on a problem.
type Track struct {
	catalog.Tracking
	bench.Schedule
	Problem string
	Path    [][]float64
	Bounds  dynopt.Bounds // of the path
	Seed    uint64
	Workers int
}

// Tracked is the outcome of a [Track].
type Tracked struct {
	Run    bench.Run
	Status dynopt.Status
}

// Run does the job. After an error it also returns what was finished.
func (t Track) Run(ctx context.Context) (Tracked, error) {
	p, err := problem.New(cmp.Or(t.Problem, catalog.DefaultProblem), problem.Options{Periods: t.Periods, Seed: t.Seed, Path: t.Path, Bounds: t.Bounds})
	if err != nil {
		return Tracked{}, err
	}
	tracker, err := t.Tracking.New(p.Bounds(), models.Options{Seed: t.Seed, Workers: t.Workers})
	if err != nil {
		return Tracked{}, err
	}
	run, err := bench.Track(ctx, p, tracker, t.Schedule)
	return Tracked{run, tracker.Status()}, err
}
