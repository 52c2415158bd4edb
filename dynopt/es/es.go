// Package es minimizes with evolution strategies, alone or in a [dynopt.Tracker]: one
// with a population ([ES]), and three with a single search point ([Comma]).
package es

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/dynopt/internal/search"
	"github.com/foretrack/foretrack/internal/boxes"
	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/ranking"
	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/internal/store"
)

// An ES is the (μ+λ) or (μ,λ) evolution strategy of Meier (2020), algorithms 4 and 7.
// It is not safe for concurrent use.
type ES struct {
	base    search.Base
	config  Config
	shrinks bool // whether the budget may set the population
	mu      int  // the number of parents
	lambda  int  // the number of offspring

	parents [][]float64 // best first
	values  []float64
	steps   []float64 // per dimension
	// rivals holds the value of each pending child's better parent. It is nil while
	// the pending points start a period.
	rivals  []float64
	guided  bool // whether this period started from a forecast
	probing bool // whether the next children try a ladder of step sizes
}

var (
	_ dynopt.Optimizer = (*ES)(nil)
	_ dynopt.Planner   = (*ES)(nil)
)

// New starts an evolution strategy from uniformly drawn points.
func New(bounds dynopt.Bounds, config Config) (*ES, error) {
	shrinks := config.Parents == 0 && config.Offspring == 0
	config.Parents, config.Offspring = cmp.Or(config.Parents, fullParents), cmp.Or(config.Offspring, fullOffspring)
	base, err := search.New(bounds, &config, config.Seed)
	if err == nil && config.Selection == SelectionComma && config.Offspring < config.Parents {
		err = spec.Errorf("comma selection needs at least as many offspring (%d) as parents (%d)", config.Offspring, config.Parents)
	}
	if err != nil {
		return nil, fmt.Errorf("es: %w", err)
	}
	base.FixedRules = config.Preset != PresetDefault
	base.Pending = base.Uniform(config.Offspring)
	e := &ES{base: base, config: config, shrinks: shrinks, mu: config.Parents, lambda: config.Offspring}
	e.steps = base.Steps(config.Step, stepShare)
	return e, nil
}

// Plan implements [dynopt.Planner]. Before the first Tell, it shrinks a default
// population until a period has room for 30 generations. Later calls change nothing:
// a caller who counts a period in generations would get ever shorter periods.
func (e *ES) Plan(evaluations int) {
	if e.base.FixedRules || e.base.Started || !e.shrinks || evaluations <= 0 {
		return
	}
	e.lambda = min(max(evaluations/plannedGenerations, leastOffspring), len(e.base.Pending))
	e.mu = max(e.lambda/2, 1)
	if e.lambda < smallPopulation {
		e.mu = max(e.lambda/4, 1) // few generations need a stronger selection
	}
	e.base.Pending = e.base.Pending[:e.lambda]
	if e.learnsStep() {
		// Few parents cover the box thinly, so their first steps must be longer.
		e.steps = e.base.Steps(0, min(stepShare*fullParents/float64(e.mu), 0.2))
	}
}

// learnsStep reports whether the step size after a change comes from the optimum's moves.
func (e *ES) learnsStep() bool {
	return !e.base.FixedRules && e.config.Step == 0 && e.config.Adaptation != AdaptationFixed
}

// Unguarded tells [dynopt.New] to use every forecast, if the preset is the published one.
func (e *ES) Unguarded() bool { return e.config.Preset == PresetPublished }

// Bounds implements [dynopt.Optimizer].
func (e *ES) Bounds() dynopt.Bounds { return e.base.Bounds() }

// Ask implements [dynopt.Optimizer].
func (e *ES) Ask() [][]float64 { return e.base.Ask() }

// Tell implements [dynopt.Optimizer].
func (e *ES) Tell(values []float64) error {
	values, err := e.base.Screen(values)
	if err != nil {
		return err
	}
	pool, survivors := e.base.Pending, e.mu
	switch {
	case e.rivals != nil:
		e.adapt(values)
		if e.config.Selection == SelectionPlus {
			pool, values = slices.Concat(pool, e.parents), slices.Concat(values, e.values)
		}
	case e.guided:
		// Points far from a good forecast would only spoil their children.
		survivors = (survivors + 1) / 2
	}
	order := ranking.Order(values)[:min(survivors, len(pool))]
	e.parents, e.values = points.Clone(points.Pick(pool, order)), points.Pick(values, order)
	e.breed()
	return nil
}

// adapt applies the 1/5 rule. A child succeeds if it beats its better parent.
func (e *ES) adapt(values []float64) {
	if e.config.Adaptation == AdaptationFixed {
		return
	}
	if e.probing {
		e.climb(values)
		return
	}
	successes := 0
	for i, v := range values {
		if v < e.rivals[i] {
			successes++
		}
	}
	factor := 1.0
	switch surplus := 5*successes - len(values); {
	case !e.base.FixedRules && len(values) < smallPopulation:
		// The success rate of a few children is too noisy to halve or double the step.
		factor = math.Exp(float64(surplus) / 5 / math.Sqrt(float64(len(e.steps)+1)))
		factor = min(max(factor, fifthFactor), 1/fifthFactor)
	case surplus > 0:
		factor = 1 / fifthFactor
	case surplus < 0:
		factor = fifthFactor
	}
	if e.config.Recombination == RecombinationIntermediate && !e.base.FixedRules {
		// The mean of two distant parents seldom beats the better one, whatever the step
		// size is. The step must not collapse while the parents are still drawing together.
		apart := boxes.Apart(e.parents[0], e.parents[len(e.parents)/2], e.base.Box.Lower, e.base.Box.Upper)
		factor = max(factor, apart/10/e.base.Share(e.steps))
	}
	e.scaleSteps(factor)
}

// rung returns the factor on the step size of child i, while probing.
func (e *ES) rung(i int) float64 {
	step := e.base.Share(e.steps)
	return search.Ladder(step, i, e.lambda) / step
}

// climb takes over the step size of the best child on a ladder, if it beats all parents.
func (e *ES) climb(values []float64) {
	best := ranking.Best(values)
	factor := 1.0
	if values[best] < e.values[0] {
		factor = e.rung(best)
	}
	e.scaleSteps(factor)
	e.probing = factor > 10 && e.lambda < smallPopulation && search.CanClimb(e.base.Share(e.steps))
}

func (e *ES) scaleSteps(factor float64) {
	for j, step := range e.steps {
		e.steps[j] = min(max(step*factor, e.base.Resolution(e.parents[0], j)), e.base.Box.Width(j))
	}
}

func (e *ES) breed() {
	rng, n := e.base.Rand, len(e.parents)
	children, rivals := points.New(e.lambda, len(e.steps)), make([]float64, e.lambda)
	intermediate := e.config.Recombination == RecombinationIntermediate
	for i, child := range children {
		a := rng.IntN(n)
		b := (a + 1 + rng.IntN(max(n-1, 1))) % n
		pair := [2][]float64{e.parents[a], e.parents[b]}
		factor := 1.0
		if e.probing {
			factor = e.rung(i)
		}
		var coins uint64
		for j := range child {
			if j%64 == 0 {
				coins = rng.Rand.Uint64()
			}
			child[j] = pair[coins>>(j%64)&1][j]
			if intermediate {
				child[j] = (pair[0][j] + pair[1][j]) / 2
			}
			child[j] += factor * e.steps[j] * rng.NormFloat64()
		}
		e.base.Box.Clamp(child)
		rivals[i] = e.values[min(a, b)]
	}
	e.base.Pending, e.rivals = children, rivals
}

// Restart implements [dynopt.Optimizer]. The next batch holds the old parents
// and as many immigrants.
func (e *ES) Restart(r dynopt.Restart) error {
	r, err := e.base.Accept(r, e.base.Share(e.steps))
	if err != nil {
		return err
	}
	e.guided, e.probing = r.Center != nil && e.config.Adaptation != AdaptationFixed, false
	switch {
	case e.guided:
		e.steps = r.Spread
	case e.learnsStep():
		step, doubtful := e.base.RestartStep()
		e.steps, e.probing = e.base.Steps(0, step), doubtful
	default:
		e.steps = e.base.Steps(e.config.Step, stepShare)
	}
	// The likelier points come first, for callers who act on the best so far.
	first, second := e.parents, r.Immigrants(e.mu, e.parents)
	if r.Center != nil {
		first, second = second, first
	}
	e.base.Pending, e.rivals = slices.Concat(first, second), nil
	return nil
}

// MarshalBinary stores the state, for a checkpoint.
func (e *ES) MarshalBinary() ([]byte, error) { return search.Marshal(e, (*ES).sync) }

// UnmarshalBinary restores the state of an optimizer with the same bounds and settings.
func (e *ES) UnmarshalBinary(data []byte) error { return search.Unmarshal(e, (*ES).sync, data) }

func (e *ES) sync(a *store.Archive) {
	e.base.Sync(a, "es", store.Any)
	a.Rows("parents", &e.parents, store.Any, len(e.steps))
	a.Floats("values", &e.values, len(e.parents))
	a.Floats("steps", &e.steps, len(e.steps))
	a.Maybe("rivals", &e.rivals, len(e.base.Pending))
	a.Bool("guided", &e.guided)
	if e.base.FixedRules {
		e.mu, e.lambda, e.probing = e.config.Parents, e.config.Offspring, false
		return
	}
	a.Int("mu", &e.mu, e.config.Parents)
	a.Int("lambda", &e.lambda, e.config.Offspring)
	a.Bool("probing", &e.probing)
	a.Require(e.mu > 0 && e.lambda > 0 && (e.rivals == nil || len(e.parents) > 0), "parents")
}
