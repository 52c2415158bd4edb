package operate

import (
	"context"
	"math"
	"slices"

	"github.com/foretrack/foretrack/bench"
	"github.com/foretrack/foretrack/bench/problem"
	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/dynopt/live"
	"github.com/foretrack/foretrack/internal/limit"
	"github.com/foretrack/foretrack/internal/ranking"
	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/models"
)

// isTooFew reports whether the evaluations of a period are too few for a model of its own, which takes the
// start, a probe for each variable and a step. With many variables that model's probes take turns.
func isTooFew(evaluations, dim int) bool {
	const manyVariables = 20 // up to which the live tracker was measured to do better
	return evaluations <= 2 || evaluations < dim+2 && dim <= manyVariables
}

// Suits reports whether this job should stand in for one with periods: the evaluations are too few for
// that, the variables and the predictor suit the live tracker, and no checkpoint was begun the other way.
func (j Job) Suits() bool {
	p := j.Problem
	if !p.IsOwn() {
		if p.Path == nil && !isNamed(p.Benchmark, problem.Kinds()) {
			return false
		}
		var err error
		if _, p, _, err = j.open(context.Background(), j.Seed); err != nil {
			return false
		}
	}
	domain, err := Domain(p)
	if err != nil || !isTooFew(j.Evaluations, domain.Space.Bounds().Dim()) || limit.Cells(j.Periods, j.Evaluations*len(domain.Space)) != nil {
		return false
	}
	if data, err := store.ReadFile(j.Checkpoint); err == nil {
		if format, _, _ := store.Format(data); format != Format {
			return false
		}
	}
	_, err = j.New(live.Config{Domain: domain}, models.Options{})
	return err == nil
}

// Period returns the steps of one period as the record of a tracker with periods. It recommends the
// last set point, and gives it the value that was last read, less what that probe was expected to cost.
func (j Job) Period(steps []bench.LiveStep) bench.Period {
	last, sign := steps[len(steps)-1], j.Problem.Sign()
	p := bench.Period{Evaluations: len(steps), Optimum: last.Optimum, Found: dynopt.Solution{X: last.SetPoint, Value: last.Value - sign*last.ProbeCost}}
	if p.Optimum != nil {
		p.FoundError = last.SetPointRegret
	}
	lowest := math.Inf(1)
	for _, step := range steps {
		switch {
		case !ranking.Finite(step.Value):
			p.Invalid++
		case step.Violated:
			p.Infeasible++
		case p.Optimum != nil:
			lowest = min(lowest, step.Regret)
		default:
			lowest = min(lowest, sign*step.Value)
		}
		if ranking.Finite(lowest) {
			p.Curve = append(p.Curve, sign*lowest)
			p.Offline += sign * lowest
		}
	}
	p.Offline /= float64(len(p.Curve))
	if last.Unsafe || last.Violated && slices.Equal(last.X, last.SetPoint) {
		p.Found, p.FoundError = dynopt.Solution{Value: math.Inf(int(sign))}, math.NaN()
	}
	return p
}
