package dynopt

import (
	"math"
	"slices"

	"github.com/foretrack/foretrack/dynopt/internal/batch"
	"github.com/foretrack/foretrack/dynopt/internal/feasible"
	"github.com/foretrack/foretrack/internal/ranking"
	"github.com/foretrack/foretrack/uncertainty"
)

// A Solution is a point and its value.
type Solution struct {
	X     []float64 // a coordinate for each dimension
	Value float64   // lower is better
}

// Status describes a [Tracker].
type Status struct {
	Generation  int // points in the optimizer's first batch
	Period      int // changes so far
	Evaluations int // values told
	Invalid     int // of those, NaN or infinite
	Infeasible  int // of the others, those that violated a constraint
	// Best is the best feasible point since the last change, or the estimate of an
	// [Estimator]. Until there is one, X is nil and Value is +Inf.
	Best Solution
	// Forecast is the predictor's for this period; its Mean is nil if there is none.
	Forecast uncertainty.Forecast
	// Guided tells whether the optimizer was given that forecast at its restart.
	Guided bool
	// Method says how the optimizer searches at present, if it is a [Describer].
	Method string
	// Failures counts the periods that went without a forecast because the predictor failed.
	Failures int
	// Failure is the predictor's latest error.
	Failure error
}

// Status describes the tracker as it is now.
func (t *Tracker) Status() Status {
	s := t.status
	s.count(t.open.Told())
	if t.describer != nil {
		s.Method = t.describer.Method()
	}
	s.Best, _ = t.best()
	if t.open.Constraints > 0 && !feasible.Is(s.Best.Value) {
		s.Best = Solution{Value: math.Inf(1)}
	}
	s.Forecast.Mean, s.Forecast.Variance = slices.Clone(s.Forecast.Mean), slices.Clone(s.Forecast.Variance)
	if t.plain {
		return s
	}
	space := t.domain.Space
	s.Best.X = space.Decode(s.Best.X)
	if s.Forecast.Mean != nil {
		s.Forecast.Mean = space.Unrounded(s.Forecast.Mean)
		s.Forecast.Variance = space.Variances(s.Forecast.Mean, s.Forecast.Variance)
	}
	return s
}

// settledBest returns the optimizer's estimate if it has one, and otherwise the best point
// that it was told. The value is a rank.
func (t *Tracker) settledBest() (best Solution, variance []float64) {
	told := t.status.Best
	if t.estimator != nil && told.X != nil && !t.inTrial() && (t.open.Constraints == 0 || feasible.Is(told.Value)) {
		best, variance = t.estimator.Estimate()
		if len(best.X) == len(told.X) && ranking.Finite(best.Value) && best.Value != told.Value {
			t.bounds.Clamp(best.X)
			return best, variance
		}
	}
	return Solution{X: slices.Clone(told.X), Value: told.Value}, nil
}

// best also takes the results of an unfinished batch into account, unless the objective is noisy.
func (t *Tracker) best() (best Solution, variance []float64) {
	best, variance = t.settledBest()
	if best.Value == t.status.Best.Value {
		best = bestOf(best, t.open.Told())
		best.X = slices.Clone(best.X)
	}
	return best, variance
}

// bestOf returns the best of a solution and some results, with its rank as the value.
func bestOf(best Solution, results []batch.Result) Solution {
	for _, r := range results {
		if rank := r.Rank(); rank < best.Value {
			best = Solution{r.X, rank}
		}
	}
	return best
}

func (s *Status) count(results []batch.Result) {
	s.Evaluations += len(results)
	for _, r := range results {
		if math.IsInf(r.Value, 0) {
			s.Invalid++
		} else if feasible.Violation(r.Constraints) > 0 {
			s.Infeasible++
		}
	}
}
