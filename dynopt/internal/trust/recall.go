package trust

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/dynopt/internal/drift"
	"github.com/foretrack/foretrack/internal/linalg"
	"github.com/foretrack/foretrack/internal/ranking"
	"github.com/foretrack/foretrack/internal/store"
)

// The filter helps in periods of at most recallRounds gradients, with at most recallDim variables. That
// was measured on bumps, cones and curved valleys. With four variables it gained nothing.
const recallRounds, recallDim = 4, 3

// recallShare is the weight of the filter's minimum beside the model's. Both alone did worse.
const recallShare = 0.7

// A recall keeps the noisy readings of earlier periods, in the filter of the live tracker. The
// model keeps only their curvature, and the optima that they led to.
type recall struct {
	filter *drift.Filter // nil while it is of no use
	advice []float64     // where it moves the model's estimate, or nil
}

// restart begins a period with the given evaluations.
func (r *recall) restart(s *state, evaluations int) {
	r.advice = nil
	switch {
	case s.noise.deviation == 0 || s.dim > recallDim || evaluations > recallRounds*(s.dim+1) || s.grid != nil || len(s.constraints) > 0:
		r.filter = nil
	case r.filter == nil:
		r.filter = drift.New(drift.Config{Dim: s.dim})
	}
}

// add takes the results of a period, in the cube. After a failure, the model alone knows where it is safe.
func (r *recall) add(period int, results []dynopt.Result) {
	for _, result := range results {
		if !ranking.Finite(result.Value) {
			r.filter = nil
		}
		if r.filter != nil {
			r.filter.Add(drift.Reading{Time: float64(period), X: result.X, Value: result.Value})
		}
	}
}

// advise sets the point between the model's estimate and the filter's minimum, if that has one.
// The filter is local too, so the move is at most the given distance.
func (r *recall) advise(period int, estimate []float64, most float64) {
	r.advice = nil
	var m drift.Model
	if r.filter == nil || r.filter.Empty() || r.filter.Young() || !r.filter.At(&m, float64(period), nil, nil) {
		return
	}
	m.Recenter(estimate)
	hessian, _ := m.Curvature()
	var factor linalg.Cholesky
	for row := range slices.Chunk(slices.Clone(hessian), len(estimate)) {
		var definite bool
		factor, definite = factor.Grow(row, 0)
		if !definite {
			return
		}
	}
	if step := factor.Solve(slices.Clone(m.Slope())); ranking.Finite(floats.Sum(step)) {
		r.advice = moved(estimate, -recallShare*min(1, most/length(step)), step)
	}
}

func (r *recall) sync(a *store.Archive, dim int) {
	active := r.filter != nil
	a.Bool("recalls", &active)
	a.Maybe("advice", &r.advice, dim)
	if active && a.Reading() {
		r.filter = drift.New(drift.Config{Dim: dim})
	}
	if active {
		r.filter.Sync(a.Sub("filter"))
	}
}
