package trust

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/foretrack/foretrack/internal/ranking"
)

// An outlook is a fitted model with what follows from it.
type outlook struct {
	model
	frame   frame
	walls   []wall // of the constraints, and then of the edge if there is one
	problem subproblem
	survey  survey
	target  []float64 // the minimum of the model in the trust region
	gain    float64   // how much lower the model is there
	floor   float64   // the least unit that the noise allows
}

// look fits the model and minimizes it.
func (d *dense) look(floor float64, nearNoise bool) outlook {
	r := regression{center: d.center, value: d.value, prior: d.prior, noise: d.noise.deviation}
	unit, reach := d.unit, d.radius
	if floor > 0 {
		r.belief, r.screens = d.belief, true
		reach = max(reach, d.stencil.reach*math.Sqrt(min(1, floor/unit)))
	}
	if nearNoise {
		unit, reach = floor, d.stencil.reach
		repeats := max(1, float64(d.told)/float64(d.capacity()))
		r.bias = d.stencil.bias(d.noise.deviation, d.prior.mean()) / math.Sqrt(repeats)
	}
	r.frame = d.fitted.frame(unit, reach)
	d.dropFarNeighbours(r.frame)
	d.evict(r.frame)
	o := outlook{model: d.fitWithoutSpikes(r), frame: r.frame, floor: floor}
	if len(d.samples) > 2 {
		d.fitted = newCurvature(o.hessian)
	}
	if !nearNoise { // Otherwise the next fit would count the same noise again.
		d.prior = d.fitted
	}
	if floor > 0 && len(d.constraints) == 0 && ranking.Finite(o.value) {
		d.value = o.value
	}
	o.walls = d.fitWalls(o.frame)
	if edge, found := d.edge(); found {
		o.walls = append(o.walls, edge)
	}
	d.minimize(&o, nearNoise)
	d.carry(o, nearNoise)
	o.survey = d.newSurvey(o.model, o.frame, clip(math.Sqrt(floor/unit), probeDistance, 1))
	return o
}

// fitWithoutSpikes fits the samples, after dropping up to two faulty readings.
func (d *dense) fitWithoutSpikes(r regression) model {
	for dropped := 0; ; dropped++ {
		r.samples = d.lagrangian()
		m := r.fit()
		if m.faulty < 0 || dropped == 2 {
			return m
		}
		d.samples = slices.Delete(d.samples, m.faulty, m.faulty+1)
	}
}

// pose returns the problem whose solution is the next step.
func (d *dense) pose(o *outlook, nearNoise bool) subproblem {
	// Without some added curvature, errors in the gradient would drive steps along flat
	// directions. A model that predicts its steps well needs none.
	damping, radius := min(2*d.inexact, 0.3), d.radius
	if nearNoise {
		damping, radius = 0.1, o.frame.radius
	}
	shift := damping * o.frame.unit / (o.frame.radius * o.frame.radius)
	p := newSubproblem(d.fitted.convex(shift), d.objectiveSlope(o.gradient, o.walls), d.center, radius)
	p.walls = o.walls
	for j, cell := range d.grid {
		if d.grid.frozen(j, o.frame) {
			p.low[j], p.high[j] = 0, 0
		} else {
			p.low[j], p.high[j] = min(p.low[j]+cell/2, 0), max(p.high[j]-cell/2, 0)
		}
	}
	return p
}

// minimize sets the target of an outlook, and its gain.
func (d *dense) minimize(o *outlook, nearNoise bool) {
	if !nearNoise && !d.stepped && d.phase == probing && d.motion.miss != nil {
		// If the optimum has jumped, the radius that earlier periods suggest would take long to grow.
		wide := d.pose(o, false)
		wide.hessian, wide.radius = d.fitted.convex(0), mostRadius
		step, _ := wide.solve()
		if far := length(step); far > 5*d.radius && far < 0.8*mostRadius {
			d.radius, o.frame.radius = far, far
		}
	}
	o.problem = d.pose(o, nearNoise)
	step, multipliers := o.problem.solve()
	if multipliers != nil && len(d.constraints) > 0 && len(d.samples) > d.dim {
		d.setMultipliers(&o.model, o.walls, multipliers)
		o.problem = d.pose(o, nearNoise)
		step, _ = o.problem.solve()
	}
	if d.grid != nil {
		offset := d.grid.integral(difference(d.grid.snap(moved(d.center, 1, step)), d.center))
		step = o.problem.solveFrom(offset, d.grid)
	}
	o.target = d.grid.snap(moved(d.center, 1, step))
	o.gain = -floats.Dot(o.gradient, step) - d.fitted.form(step)/2
	if len(d.constraints) > 0 {
		o.gain = d.setPenalties(o, step, o.gain)
	}
	o.gain = max(o.gain, 0)
}

// carry keeps the curvature of a fit for the next period, if it suits that.
func (d *dense) carry(o outlook, nearNoise bool) {
	if !nearNoise && o.frame.unit < 1e-9*math.Abs(d.value) {
		return // Rounding errors in the values would spoil it.
	}
	// At a kink the curvature grows without limit as the search closes in. The next
	// period needs the curvature at the scale of a move.
	wide := d.radius > firstRadius/100
	if d.motion.miss != nil {
		wide = d.radius > 0.2*math.Sqrt(floats.Sum(d.motion.miss))
	}
	for k := 0; k < len(d.constraints) && (wide || nearNoise); k++ {
		d.constraints[k].carried = d.constraints[k].hessian
	}
	growth := d.fitted.size() / d.carried.size()
	if nearNoise || wide || growth > 0.7 && growth < 1.4 {
		d.carried = d.fitted
		if slope := length(o.problem.gradient); ranking.Finite(slope) {
			d.slope = max(slope, 0.9*d.slope)
		}
	}
}
