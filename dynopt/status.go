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
	Used        int // values told since the last change
	Unmatched   int // results that answered no asked point
	Earlier     int // results that were marked as such, and are in no other count
	// Best is the best feasible point since the last change, or the estimate of an
	// [Estimator]. Until there is one, X is nil and Value is +Inf.
	Best Solution
	// NoneFeasible tells that Best has no point because all valid values of this period were infeasible.
	NoneFeasible bool
	// Recommended is the point to use now: that of Best, or until a period has its first value, the point
	// from which its search begins. That may be infeasible. It is nil if there is neither.
	Recommended []float64
	// Forecast is the predictor's for this period; its Mean is nil if there is none.
	Forecast uncertainty.Forecast
	// Guided tells whether the optimizer was given that forecast at its restart.
	Guided bool
	// Method says how the optimizer searches at present, if it is a [Describer].
	Method string
	// Warning says which assumption of the optimizer fails at present, if it is a [Warner].
	Warning string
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
	if t.warner != nil {
		s.Warning = t.warner.Warning()
	}
	s.Best, _ = t.best()
	if t.open.Constraints > 0 && !feasible.Is(s.Best.Value) {
		s.Best, s.NoneFeasible = Solution{Value: math.Inf(1)}, s.Best.X != nil
	}
	s.Forecast.Mean, s.Forecast.Variance = slices.Clone(s.Forecast.Mean), slices.Clone(s.Forecast.Variance)
	space := t.domain.Space
	if !t.plain {
		s.Best.X = space.Decode(s.Best.X)
	}
	s.Used, s.Recommended = s.Evaluations-t.begun, slices.Clone(s.Best.X)
	if s.Used == 0 {
		s.Recommended = t.opening()
	}
	if s.Forecast.Mean != nil && !t.plain {
		s.Forecast.Mean = space.Unrounded(s.Forecast.Mean)
		s.Forecast.Variance = space.Variances(s.Forecast.Mean, s.Forecast.Variance)
	}
	return s
}

// opening returns the point from which this period's search begins, in the user's units, or nil.
func (t *Tracker) opening() []float64 {
	x := t.restarts.Last
	switch {
	case x == nil:
		return nil
	case t.modeler != nil && t.estimator != nil && !t.inTrial():
		// A model weighs the forecast itself, and begins with the result unless it is still under way.
		estimate, _ := t.estimator.Estimate()
		x = estimate.X
		if x == nil {
			return slices.Clone(t.offered()[0])
		}
	case t.status.Guided:
		x = t.status.Forecast.Mean
	}
	x = t.domain.Space.Decode(x)
	if x != nil && t.domain.MaxMove != nil {
		t.domain.LimitMove(x, t.domain.Space.Decode(t.restarts.Last))
	}
	return x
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
