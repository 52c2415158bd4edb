package es

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/dynopt/internal/search"
	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/ranking"
	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/internal/store"
)

// CSLAConfig holds the settings of [NewCSLA]. The zero value works.
type CSLAConfig struct {
	// Preset is PresetDefault if empty.
	Preset string `spec:"preset" default:"default" range:"default|published|v1" help:"published uses every forecast unguarded; v1 has the defaults of format version 1"`
	// Parents is μ: the mean of that many best offspring is the next search point. If it is 0, it is 1.
	Parents int `spec:"parents" default:"1" range:"1..10000" help:"μ, the best offspring whose mean is the next parent"`
	// Offspring is λ, the number of points in a generation. If it is 0, it is 10.
	Offspring int `spec:"offspring" default:"10" range:"2..10000" help:"λ, the points in a generation"`
	// Step is the step size at the very start. If it is 0, it is a tenth of the box.
	Step float64 `spec:"step" default:"0" range:"0..1e100" help:"first step size; 0 is 10% of the bounds"`
	// Seed selects the random stream.
	Seed uint64
}

// KmutConfig holds the settings of [NewKmutN] and [NewKmutP]. The zero value works.
type KmutConfig struct {
	// Preset is PresetDefault if empty. PresetPublished sets Range to 0.28.
	Preset string `spec:"preset" default:"default" range:"default|published|v1" help:"published takes the step from the forecast alone; v1 has the defaults of format version 1"`
	// Offspring is λ, the number of points in a generation. If it is 0, it is 10.
	Offspring int `spec:"offspring" default:"10" range:"2..10000" help:"λ, the points in a generation"`
	// Range is r: the step size after a change is r times the forecast's standard
	// deviation. If it is 0, the step size adapts as in [NewCSLA].
	Range float64 `spec:"range" default:"0" published:"0.28" range:"0..1000" help:"r, the step as a multiple of the forecast's standard deviation; 0 adapts it as csla does"`
	// Seed selects the random stream.
	Seed uint64
}

const firstStepShare = 0.1

// A Comma is an evolution strategy with one search point and cumulative step length
// adaptation (Rossi, Barrientos and del Cerro 2007, §4). With a Kmut operator, the
// first generation after a change comes from the forecast (eq. 3 and 4).
type Comma struct {
	base               search.Base
	kind, preset       string
	parents, offspring int
	reach              float64 // r

	x, steps, path []float64
	generations    int  // since the last change
	foreseen       bool // whether the forecast set the pending points' step, so that they teach the path nothing
	probing        bool // whether the pending points are the search point and a ladder of step sizes
}

var _ dynopt.Optimizer = (*Comma)(nil)

// NewCSLA starts a (μ/μ,λ) strategy from a uniform point.
func NewCSLA(bounds dynopt.Bounds, config CSLAConfig) (*Comma, error) {
	base, err := search.New(bounds, &config, config.Seed)
	if err == nil && config.Parents >= config.Offspring {
		err = spec.Errorf("there must be more offspring (%d) than parents (%d)", config.Offspring, config.Parents)
	}
	return Comma{base: base, kind: "csla", preset: config.Preset, parents: config.Parents, offspring: config.Offspring}.start(config.Step, err)
}

// NewKmutN starts a (1,λ) strategy that draws its offspring around the forecast.
func NewKmutN(bounds dynopt.Bounds, config KmutConfig) (*Comma, error) {
	return newKmut("kmut-n", bounds, config)
}

// NewKmutP starts a (1,λ) strategy that moves its parent towards the forecast. The
// smaller the step size is, the farther the parent moves.
func NewKmutP(bounds dynopt.Bounds, config KmutConfig) (*Comma, error) {
	return newKmut("kmut-p", bounds, config)
}

func newKmut(kind string, bounds dynopt.Bounds, config KmutConfig) (*Comma, error) {
	base, err := search.New(bounds, &config, config.Seed)
	return Comma{base: base, kind: kind, preset: config.Preset, parents: 1, offspring: config.Offspring, reach: config.Range}.start(0, err)
}

func (c Comma) start(step float64, err error) (*Comma, error) {
	if err != nil {
		return nil, fmt.Errorf("%s: %w", c.kind, err)
	}
	c.base.FixedRules = c.preset != PresetDefault
	c.x, c.steps, c.path = c.base.Uniform(1)[0], c.base.Steps(step, firstStepShare), make([]float64, c.base.Box.Dim())
	c.breed()
	return &c, nil
}

func (c *Comma) breed() {
	c.base.Pending = points.New(c.offspring, len(c.x))
	for i, child := range c.base.Pending {
		factor := c.rung(i)
		for j := range child {
			child[j] = c.x[j] + factor*c.steps[j]*c.base.Rand.NormFloat64()
		}
		c.base.Box.Clamp(child)
	}
}

// rung returns the factor on the step size of child i.
func (c *Comma) rung(i int) float64 {
	switch {
	case !c.probing:
		return 1
	case i == 0:
		return 0
	}
	step := c.base.Share(c.steps)
	return search.Ladder(step, i-1, c.offspring-1) / step
}

// climb moves to the best point of a ladder, and takes over its step size.
func (c *Comma) climb(values []float64) {
	best := ranking.Best(values)
	factor := max(c.rung(best), 1)
	c.x = c.base.Pending[best]
	floats.Scale(factor, c.steps)
	c.probing = factor > 10 && search.CanClimb(c.base.Share(c.steps))
	c.breed()
}

// Unguarded tells [dynopt.New] to use every forecast, if the preset is the published
// one or the mutation is a Kmut operator, which cannot do without.
func (c *Comma) Unguarded() bool { return c.preset == PresetPublished || c.kind != "csla" }

// Bounds implements [dynopt.Optimizer].
func (c *Comma) Bounds() dynopt.Bounds { return c.base.Bounds() }

// Ask implements [dynopt.Optimizer].
func (c *Comma) Ask() [][]float64 { return c.base.Ask() }

// Tell implements [dynopt.Optimizer].
func (c *Comma) Tell(values []float64) error {
	values, err := c.base.Screen(values)
	if err != nil {
		return err
	}
	if c.probing {
		c.climb(values)
		return nil
	}
	n, mu := float64(len(c.x)), float64(c.parents)
	cumulation, damping := 1/math.Sqrt(n), max(math.Sqrt(n), 2)
	best := points.Pick(c.base.Pending, ranking.Order(values)[:c.parents])
	for j := range c.x {
		move := floats.Sum(points.Column(best, j))/mu - c.x[j]
		c.x[j] += move
		if !c.foreseen {
			c.path[j] = (1-cumulation)*c.path[j] + math.Sqrt(mu*cumulation*(2-cumulation))*move/c.steps[j]
		}
	}
	factor := math.Exp((floats.Dot(c.path, c.path) - n) / (2 * damping * n))
	if slices.Min(values) == slices.Max(values) {
		factor = 2 // the steps are too short to tell the points apart
	}
	for j := 0; j < len(c.steps) && !c.foreseen; j++ {
		c.steps[j] = min(max(c.steps[j]*factor, 1000*c.base.Resolution(c.x, j)), c.base.Box.Width(j))
	}
	c.generations, c.foreseen = c.generations+1, false
	c.breed()
	return nil
}

// Restart implements [dynopt.Optimizer].
func (c *Comma) Restart(r dynopt.Restart) error {
	r, err := c.base.Accept(r, c.base.Share(c.steps))
	if err != nil {
		return err
	}
	c.foreseen = r.Center != nil && c.reach > 0
	least := max(c.base.Shift, stepShare*stepShare)
	c.probing = false
	if !c.base.FixedRules {
		_, doubtful := c.base.RestartStep()
		least, c.probing = c.base.Shift, doubtful && c.generations > 1 && r.Center == nil
	}
	for j := range c.x {
		if c.generations > 1 {
			// With a change in every generation, as in the paper, the step adapts to the
			// speed. In a longer period it shrinks, and must start anew.
			c.steps[j] = max(c.steps[j], least*c.base.Box.Width(j))
		}
		if c.foreseen {
			c.steps[j] = c.reach * r.Spread[j]
		}
		switch {
		case r.Center == nil:
		case c.kind == "kmut-p":
			c.x[j] += (r.Center[j] - c.x[j]) / (1 + c.steps[j])
		case c.kind == "kmut-n":
			c.x[j] = r.Center[j]
		default:
			c.x[j], c.steps[j], c.path[j] = r.Center[j], r.Spread[j], 0
		}
	}
	c.generations = 0
	c.breed()
	return nil
}

// MarshalBinary stores the state, for a checkpoint.
func (c *Comma) MarshalBinary() ([]byte, error) { return search.Marshal(c, (*Comma).sync) }

// UnmarshalBinary restores the state of an optimizer with the same bounds and settings.
func (c *Comma) UnmarshalBinary(data []byte) error { return search.Unmarshal(c, (*Comma).sync, data) }

func (c *Comma) sync(a *store.Archive) {
	c.base.Sync(a, c.kind, c.offspring)
	a.Floats("x", &c.x, len(c.x))
	a.Floats("steps", &c.steps, len(c.x))
	a.Floats("path", &c.path, len(c.x))
	a.Int("generations", &c.generations, store.Any)
	a.Bool("foreseen", &c.foreseen)
	if c.base.FixedRules {
		c.probing = false
	} else {
		a.Bool("probing", &c.probing)
	}
}
