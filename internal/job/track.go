// Package job runs one experiment that is described by specs.
package job

import (
	"cmp"
	"context"
	"strings"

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
	name, options := cmp.Or(t.Problem, catalog.DefaultProblem), problem.Options{Periods: t.Periods, Seed: t.Seed, Path: t.Path, Bounds: t.Bounds}
	p, err := problem.New(name, options)
	if err != nil {
		return Tracked{}, err
	}
	if t.Generations == 0 {
		t.Evaluations = cmp.Or(t.Evaluations, p.Evaluations())
	}
	var truth [][]float64
	if strings.Contains(strings.ToLower(t.Predictor), "oracle") {
		if truth, err = problem.Path(name, options); err != nil {
			return Tracked{}, err
		}
	}
	tracker, err := t.Tracking.New(p.Bounds(), models.Options{Seed: t.Seed, Workers: t.Workers, Truth: truth})
	if err != nil {
		return Tracked{}, err
	}
	run, err := bench.Track(ctx, p, tracker, t.Schedule)
	return Tracked{run, tracker.Status()}, err
}
