package trust

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/dynopt/internal/feasible"
	"github.com/foretrack/foretrack/internal/linalg"
	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/ranking"
)

// A constraint is what the dense engine has learned about one of the objective's constraints.
//
// With constraints the method is sequential quadratic programming on models. The engine's
// curvature is then that of the Lagrangian, and its value is an exact penalty function.
type constraint struct {
	hessian    [][]float64
	carried    [][]float64 // the Hessian that the next descent starts from
	multiplier float64
	penalty    float64 // on each unit of violation
	noise      scatter
}

// A wall keeps a step s to value + slope·s + ½·sᵀ·hessian·s + margin ≤ 0. Its Hessian may be nil.
type wall struct {
	value, margin float64
	slope         []float64
	hessian       [][]float64
}

// at returns the wall's model after a step, without the margin.
func (w wall) at(step []float64) float64 {
	return w.value + floats.Dot(w.slope, step) + linalg.QuadraticForm(w.hessian, step)/2
}

// marginCost is the share of the expected improvement that a step gives up to stay clear of a constraint.
const marginCost = 0.03

// merit returns a sample's value with the penalties for its violations.
func (d *dense) merit(s sample) float64 {
	merit := s.mean
	for k, c := range d.constraints {
		merit += c.penalty * max(s.limits[k], 0)
	}
	return merit
}

// lagrangian returns the samples with the constraints added to their values, by the multipliers.
func (d *dense) lagrangian() []sample {
	if len(d.constraints) == 0 {
		return d.samples
	}
	samples := slices.Clone(d.samples)
	for i := range samples {
		samples[i].mean = d.lagrangianOf(samples[i])
	}
	return samples
}

func (d *dense) lagrangianOf(s sample) float64 {
	value := s.mean
	for k, c := range d.constraints {
		value += c.multiplier * s.limits[k]
	}
	return value
}

// fitWalls fits a model to each constraint, in the frame of the Lagrangian.
func (d *dense) fitWalls(f frame) []wall {
	walls := make([]wall, len(d.constraints))
	for k := range d.constraints {
		c, samples, scale := &d.constraints[k], slices.Clone(d.samples), 0.0
		near, steepest := d.nearestSample().limits[k], 0.0
		for i := range samples {
			samples[i].mean = samples[i].limits[k]
			offset, change := difference(samples[i].x, d.center), math.Abs(samples[i].mean-near)
			scale = max(scale, change/max(length(linalg.MulVec(f.forward, offset)), probeDistance))
			steepest = max(steepest, change/max(length(offset), leastRadius))
		}
		walls[k] = wall{value: near, slope: make([]float64, d.dim)}
		if scale == 0 || !ranking.Finite(scale) {
			continue
		}
		own := f
		own.unit = scale
		r := regression{samples: samples, center: d.center, value: near, prior: curvature{hessian: c.hessian}, frame: own}
		r.noise = max(c.noise.deviation, 4*0x1p-52*steepest) // The point itself is rounded.
		m := r.fit()
		if !ranking.Finite(m.value + length(m.gradient) + floats.Norm(slices.Concat(m.hessian...), 1)) {
			continue
		}
		c.hessian = m.hessian
		c.penalty = f.unit / scale
		walls[k] = wall{value: near, slope: m.gradient, hessian: m.hessian}
		if bend := length(slices.Concat(m.hessian...)) * d.radius; bend > 2*length(m.gradient) {
			walls[k].hessian = nil // Correcting a step for so much curvature would not converge.
		}
		if c.noise.deviation > 0 || d.noise.deviation > 0 {
			walls[k].value = m.value
		}
		margin := marginCost * f.unit / 2 / max(c.multiplier, c.penalty)
		if d.noise.deviation > 0 {
			// The unit stays at the noise, but the steps get shorter, and the error of the wall with their square.
			margin *= min(math.Pow(float64(2*d.dim+2)/float64(d.told), 2), 1)
		}
		if near > 0 {
			margin = min(margin, near)
		}
		walls[k].margin = margin + c.noise.deviation + 8*0x1p-52*length(m.gradient)
	}
	shareBands(walls)
	return walls
}

// shareBands limits the margins of two walls that face each other, as those of an equality do, to a quarter of the room between them.
func shareBands(walls []wall) {
	for k, a := range walls {
		for l, b := range walls[:k] {
			if floats.Dot(a.slope, b.slope) >= -0.999*length(a.slope)*length(b.slope) {
				continue
			}
			room := max(-a.value/length(a.slope)-b.value/length(b.slope), 0) / 4
			walls[k].margin = min(walls[k].margin, room*length(a.slope))
			walls[l].margin = min(walls[l].margin, room*length(b.slope))
		}
	}
}

func (d *dense) nearestSample() sample {
	return slices.MinFunc(d.samples, func(a, b sample) int {
		return cmp.Compare(points.SquaredDistance(a.x, d.center), points.SquaredDistance(b.x, d.center))
	})
}

// setMultipliers changes the multipliers, and with them the Lagrangian's model and curvature.
func (d *dense) setMultipliers(m *model, walls []wall, multipliers []float64) {
	change := points.New(d.dim, d.dim)
	for k := range d.constraints {
		c := &d.constraints[k]
		delta := multipliers[k] - c.multiplier
		c.multiplier = multipliers[k]
		m.value += delta * walls[k].value
		floats.AddScaled(m.gradient, delta, walls[k].slope)
		for i, row := range c.hessian {
			floats.AddScaled(change[i], delta, row)
		}
	}
	d.prior, d.fitted = d.prior.plus(change), d.fitted.plus(change)
}

// objectiveSlope returns the gradient of the objective, given that of the Lagrangian.
func (d *dense) objectiveSlope(gradient []float64, walls []wall) []float64 {
	slope := slices.Clone(gradient)
	for k, c := range d.constraints {
		floats.AddScaled(slope, -c.multiplier, walls[k].slope)
	}
	return slope
}

// setPenalties makes the penalties high enough that a step towards feasibility counts as
// progress. It takes the step's gain in the Lagrangian, and returns that in the merit.
func (d *dense) setPenalties(o *outlook, step []float64, gain float64) float64 {
	var relief float64
	slope := length(linalg.MulVec(o.frame.inverse, d.objectiveSlope(o.gradient, o.walls)))
	for k := range d.constraints {
		c, w := &d.constraints[k], o.walls[k]
		if own := length(linalg.MulVec(o.frame.inverse, w.slope)); own > 0 {
			c.penalty = max(c.penalty, 2*c.multiplier, slope/own)
		}
		gain += c.multiplier * (w.at(step) - w.value)
		relief += c.penalty * (max(w.value, 0) - max(w.at(step), 0))
	}
	factor := 1.0
	if relief > 0 {
		factor = max(1, -2*gain/relief)
	}
	value := o.value
	for k := range d.constraints {
		c := &d.constraints[k]
		c.penalty *= factor
		value += c.penalty*max(o.walls[k].value, 0) - c.multiplier*o.walls[k].value
	}
	if d.noise.deviation == 0 {
		value = d.merit(d.nearestSample())
	}
	if ranking.Finite(value) {
		d.value = value
	}
	return gain + factor*relief
}

// findSafe notes the feasible sample that the model thinks best. Under noise the center
// has not been evaluated, so only such a sample is known to be feasible.
func (d *dense) findSafe(o outlook) {
	d.safe = dynopt.Solution{Value: math.Inf(1)}
	for _, s := range d.samples {
		offset := difference(s.x, d.center)
		value := o.value + floats.Dot(o.gradient, offset) + linalg.QuadraticForm(d.fitted.hessian, offset)/2
		for k, c := range d.constraints {
			value -= c.multiplier * s.limits[k]
		}
		value = max(value, s.mean-3*d.noise.deviation) // Far from the center the model may be wrong.
		if feasible.Violation(s.limits) == 0 && value < d.safe.Value {
			d.safe = dynopt.Solution{X: s.x, Value: value}
		}
	}
}
