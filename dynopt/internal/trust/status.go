package trust

import (
	"math"

	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/internal/ranking"
)

// best returns the best point in the cube, with its rank.
func (s *Search) best() (best dynopt.Solution, estimated bool) {
	if s.noise.deviation > 0 && ranking.Finite(s.value) {
		if estimate := s.engine.recommend(); estimate.X != nil {
			if s.recall.advice != nil {
				estimate.X = s.recall.advice
			}
			return estimate, true
		}
	}
	return s.lowest, false
}

// Estimate returns the best point of the descent and its expected value, and under noise
// its variance. The point is nil until there has been a valid value. If none was feasible,
// the value is the rank of the least violation.
func (s *Search) Estimate() (best dynopt.Solution, variance []float64) {
	best, estimated := s.best()
	if best.X == nil {
		return best, nil
	}
	if estimated {
		variance = s.variances(s.engine.variance())
	}
	return dynopt.Solution{X: s.toBox(best.X), Value: best.Value}, variance
}

// Value returns that of [Search.Estimate].
func (s *Search) Value() float64 {
	best, _ := s.best()
	return best.Value
}

// Noise returns the estimated standard deviation of the objective's values.
func (s *Search) Noise() float64 { return s.noise.deviation }

// Remaining returns the improvement that the descent still expects.
func (s *Search) Remaining() float64 {
	switch {
	case s.phase == checking || s.phase == roaming || s.phase == escaping && (s.radius == mostRadius || s.watch.varied):
		return 0 // An escape that meets higher values has begun at a minimum.
	case s.fresh || s.phase == escaping:
		return math.Inf(1)
	}
	return s.engine.remaining()
}

// Restoration returns how much better the center is than the best point, from which it differs if it violates a constraint.
func (s *Search) Restoration() float64 {
	if gap := s.Value() - s.value; gap > 0 {
		return gap
	}
	return 0
}

// Reliability says, from 0 to 1, how well the first steps of recent descents kept their promise.
// It is 1 in the first periods, in which the curvature is still being learned.
func (s *Search) Reliability() float64 {
	if s.watch.periods < firstPeriods {
		return 1
	}
	return 1 - s.inexact
}

// Constrained reports whether the objective has constraints, or has failed in this period.
func (s *Search) Constrained() bool { return len(s.constraints) > 0 || len(s.failures) > 0 }

// Worked returns the evaluations that the descent has had.
func (s *Search) Worked() int { return s.worked }

// Miss returns the mean squared distance of a period's start from its optimum, in each
// dimension. It is nil until a move has been seen.
func (s *Search) Miss() []float64 { return s.variances(s.motion.miss) }
