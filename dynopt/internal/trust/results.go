package trust

import (
	"fmt"
	"math"

	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/dynopt/internal/feasible"
	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/ranking"
)

// Results pairs asked points with their values.
func Results(asked [][]float64, values []float64) ([]dynopt.Result, error) {
	values, err := ranking.Screen(values, len(asked))
	if err != nil {
		return nil, err
	}
	results := make([]dynopt.Result, len(values))
	for i, value := range values {
		results[i] = dynopt.Result{X: asked[i], Value: value}
	}
	return results, nil
}

// Screen checks the results for some asked points, which others may follow. It returns a
// copy whose points lie in the box and whose failures have the value +Inf, and their ranks.
func Screen(told []dynopt.Result, asked int, box dynopt.Bounds) (results []dynopt.Result, ranks []float64, err error) {
	if len(told) < asked {
		return nil, nil, fmt.Errorf("got %d results for %d points", len(told), asked)
	}
	results, ranks = make([]dynopt.Result, len(told)), make([]float64, len(told))
	copies, constraints := points.New(len(told), box.Dim()), -1
	for i, r := range told {
		ranks[i] = feasible.Rank(r.Value, r.Constraints)
		switch {
		case len(r.X) != box.Dim():
			return nil, nil, fmt.Errorf("point %d has %d coordinates, but the box has %d", i+1, len(r.X), box.Dim())
		case math.IsInf(ranks[i], 1):
			r.Value, r.Constraints = ranks[i], nil
		case constraints >= 0 && len(r.Constraints) != constraints:
			return nil, nil, fmt.Errorf("point %d has %d constraints, but earlier points had %d", i+1, len(r.Constraints), constraints)
		default:
			constraints = len(r.Constraints)
		}
		copy(copies[i], r.X)
		r.X = box.Clamp(copies[i])
		results[i] = r
	}
	return results, ranks, nil
}

// Consider goes on from the best of some results that were not asked for, if that is
// better than the search's own by more than the noise explains. It reports whether it does.
func (s *Search) Consider(results []dynopt.Result, ranks []float64, toBeat float64) bool {
	if len(results) == 0 {
		return false
	}
	best := ranking.Best(ranks)
	if !(ranks[best] < toBeat-4*s.Noise()) {
		return false
	}
	s.Jump(results[best].X, 1)
	s.advance(results[best : best+1])
	return true
}
