// Package cmaes minimizes with the covariance matrix adaptation evolution strategy
// (CMA-ES), alone or in a [dynopt.Tracker]. It has the three ways to react to a change
// that Meier (2020) compares in chapter 11.
package cmaes

import (
	"fmt"
	"math"
	"slices"

	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/dynopt/internal/search"
	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/ranking"
)

// The values of [Config.Preset].
const (
	PresetDefault   = "default"   // the best settings that we know
	PresetPublished = "published" // the method of the thesis
)

// The values of [Config.Variant].
const (
	VariantPredCMA = "predCMA" // restart at the forecast; without one, act as yazCMA
	VariantYazCMA  = "yazCMA"  // restart at the last best point, with its recent move as the step size
	VariantStatCMA = "statCMA" // go on as if nothing had changed
)

// Config holds the settings of a [CMA]. The zero value works.
type Config struct {
	// Preset is PresetDefault if empty. With PresetPublished the tracker uses every
	// forecast without its guard, and the update learns from clamped samples.
	Preset string `spec:"preset" default:"default" range:"default|published|v1" help:"published uses every forecast unguarded, and learns from clamped samples; v1 has the defaults of format version 1"`
	// Variant says how to react to a change. It is VariantPredCMA if empty.
	Variant string `spec:"variant" default:"predCMA" range:"predCMA|yazCMA|statCMA" help:"after a change: start from the forecast, from the last best point with its recent move as the step size, or just go on"`
	// Population is λ, the number of points in a generation, and is raised to at least 4.
	// If it is 0, it is 4 + 3·ln(dimensions), or less on a small budget; see [CMA.Plan].
	Population int `spec:"population" default:"0" range:"0..10000" help:"λ, at least 4; 0 is 4 + 3·ln(dimensions), or less on a small budget"`
	// Step is the step size at the very start. If it is 0, it is a quarter of the box.
	Step float64 `spec:"step" default:"0" range:"0..1e100" help:"first step size; 0 is 25% of the bounds"`
	// Seed selects the random stream.
	Seed uint64
}

const (
	firstStepShare  = 0.25
	leastPopulation = 4
	// leastGenerations is the number of generations that a period should have room for.
	leastGenerations = 5
	// diagonalFrom is the dimension from which a small budget gets a diagonal covariance.
	diagonalFrom = 50
)

// A CMA is a CMA-ES. It is not safe for concurrent use.
type CMA struct {
	base   search.Base
	config Config
	budget int // evaluations in a period, or 0 if unknown
	rates
	distribution
	samples [][]float64 // the pending points before they were clamped to the box
	probing bool        // whether the pending points try a ladder of step sizes
}

var (
	_ dynopt.Optimizer = (*CMA)(nil)
	_ dynopt.Planner   = (*CMA)(nil)
)

// New starts a CMA-ES from a uniformly drawn point.
func New(bounds dynopt.Bounds, config Config) (*CMA, error) {
	base, err := search.New(bounds, &config, config.Seed)
	if err != nil {
		return nil, fmt.Errorf("cmaes: %w", err)
	}
	base.FixedRules = config.Preset != PresetDefault
	c := &CMA{base: base, config: config}
	c.start(c.base.Uniform(1)[0], c.base.Steps(config.Step, firstStepShare), c.fullPopulation())
	return c, nil
}

func (c *CMA) fullPopulation() int {
	if c.config.Population == 0 {
		return defaultPopulation(c.base.Box.Dim())
	}
	return max(c.config.Population, leastPopulation)
}

// Plan implements [dynopt.Planner]. Before the first Tell, it shrinks a default
// population until a period has room for five generations. From 50 dimensions on, a
// period of fewer than dimensions² evaluations cannot learn a full covariance matrix.
// Only its diagonal is learned then, which takes linear time and memory.
func (c *CMA) Plan(evaluations int) {
	if c.base.FixedRules || evaluations <= 0 {
		return
	}
	c.budget = min(evaluations, math.MaxInt/4)
	if c.base.Started || c.probing {
		return
	}
	population := c.fullPopulation()
	if c.config.Population == 0 {
		population = min(population, max(evaluations/leastGenerations, leastPopulation))
	}
	if population != len(c.weights) || c.diagonal != c.wantsDiagonal() {
		c.start(c.mean, c.units, population)
	}
}

func (c *CMA) wantsDiagonal() bool {
	n := c.base.Box.Dim()
	return !c.base.FixedRules && n >= diagonalFrom && c.budget > 0 && c.budget < n*n
}

// Unguarded tells [dynopt.New] to use every forecast, if the preset is the published one.
func (c *CMA) Unguarded() bool { return c.config.Preset == PresetPublished }

// Bounds implements [dynopt.Optimizer].
func (c *CMA) Bounds() dynopt.Bounds { return c.base.Bounds() }

// Ask implements [dynopt.Optimizer].
func (c *CMA) Ask() [][]float64 { return c.base.Ask() }

// start forgets all that was learned, and samples around a new mean.
func (c *CMA) start(mean, steps []float64, population int) {
	c.distribution = newDistribution(mean, steps)
	c.diagonal = c.wantsDiagonal()
	c.rates = newRates(len(mean), population, c.diagonal)
	c.sample()
}

func (c *CMA) sample() {
	c.samples, c.probing = points.New(len(c.weights), len(c.mean)), false
	for _, x := range c.samples {
		c.draw(x, c.base.Rand.Normals(len(x)))
	}
	c.base.Pending = points.Clone(c.samples)
	for _, x := range c.base.Pending {
		c.base.Box.Clamp(x)
	}
}

// Tell implements [dynopt.Optimizer].
func (c *CMA) Tell(values []float64) error {
	values, err := c.base.Screen(values)
	if err != nil {
		return err
	}
	if c.probing {
		c.climb(values)
		return nil
	}
	order := ranking.Order(values)
	flat := values[order[0]] == values[order[len(order)*3/4]]
	if c.base.FixedRules {
		c.update(c.rates, points.Pick(c.base.Pending, order))
	} else {
		c.update(c.rates, points.Pick(c.samples, ranking.Order(c.penalize(values))))
	}
	if flat {
		c.sigma *= 2 // the steps are too short to tell the points apart
	}
	c.limitStep()
	if !c.base.FixedRules {
		c.holdMean()
	}
	c.sample()
	return nil
}

// limitStep keeps the longest step between the resolution of float64 and the box.
func (c *CMA) limitStep() {
	least, most := 0.0, math.Inf(1)
	for j, unit := range c.units {
		least = max(least, 4*c.base.Resolution(c.mean, j)/unit)
		most = min(most, c.base.Box.Width(j)/unit/math.Sqrt(c.variance(j)))
	}
	c.sigma = min(max(c.sigma, least), most)
}

// Restart implements [dynopt.Optimizer]. It costs no more than sampling one generation.
func (c *CMA) Restart(r dynopt.Restart) error {
	steps := make([]float64, len(c.mean))
	for j := range steps {
		steps[j] = c.deviation(j)
	}
	r, err := c.base.Accept(r, c.base.Share(steps))
	if err != nil {
		return err
	}
	if r.Last == nil {
		r.Last = c.mean
	}
	last := slices.Clone(r.Last)
	switch {
	case c.config.Variant == VariantStatCMA:
		c.sample()
	case c.config.Variant == VariantPredCMA && r.Center != nil:
		c.start(r.Center, r.Spread, len(c.weights)) // eq. 11.2 of the thesis
	case !c.base.FixedRules:
		step, doubtful := c.base.RestartStep()
		c.startAt(c.base.Box.Clamp(last), step, doubtful)
	case c.base.Shift > 0:
		c.start(last, c.base.Steps(0, c.base.Shift), len(c.weights))
	default: // no move has been seen yet
		for j, step := range steps {
			steps[j] = max(step, c.base.Box.Width(j)/100)
		}
		c.start(last, steps, len(c.weights))
	}
	return nil
}

// startAt starts with a step size that is a share of the box. If that is doubtful,
// the first generation is the mean and pairs of opposite points ever farther from it.
func (c *CMA) startAt(mean []float64, step float64, doubtful bool) {
	c.start(mean, c.base.Steps(0, step), len(c.weights))
	c.probing = doubtful
	if !doubtful {
		return
	}
	pending := c.base.Pending
	copy(pending[0], mean)
	for i := 1; i < len(pending); i += 2 {
		pending[i] = c.base.Around(mean, c.rung(i))
		if i+1 < len(pending) {
			for j, v := range pending[i] {
				pending[i+1][j] = 2*mean[j] - v
			}
			c.base.Box.Clamp(pending[i+1])
		}
	}
}

// rung returns the step size of pending point i, for i from 1, while probing.
func (c *CMA) rung(i int) float64 {
	return search.Ladder(c.base.Share(c.units), (i-1)/2, len(c.weights)/2)
}

// climb moves to the best point of a ladder, and takes over its step size.
func (c *CMA) climb(values []float64) {
	best := ranking.Best(values)
	if best == 0 {
		c.sample()
		return
	}
	step := c.rung(best)
	c.startAt(c.base.Pending[best], step, search.CanClimb(step) && step > 10*c.base.Share(c.units))
}
