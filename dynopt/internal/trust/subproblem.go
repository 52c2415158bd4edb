package trust

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/foretrack/foretrack/internal/linalg"
	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/ranking"
)

// A subproblem is the minimization of a convex quadratic within bounds, walls and a radius.
type subproblem struct {
	hessian   [][]float64
	gradient  []float64
	low, high []float64 // the bounds of the step
	walls     []wall
	radius    float64
}

func newSubproblem(hessian [][]float64, gradient, center []float64, radius float64) subproblem {
	p := subproblem{hessian: hessian, gradient: gradient, low: make([]float64, len(center)), high: make([]float64, len(center)), radius: radius}
	for j, x := range center {
		p.low[j], p.high[j] = -x, 1-x
	}
	return p
}

// solve returns the step and the multipliers of the walls, by the augmented Lagrangian
// method. If the walls cannot be met within the radius, the step gets as near as it
// can, and the multipliers are nil.
func (p subproblem) solve() (step, multipliers []float64) {
	if len(p.walls) == 0 {
		return p.trustStep(), nil
	}
	const iterations, stiffer = 12, 1e3
	stiffness := length(p.gradient) / p.radius
	for j, row := range p.hessian {
		stiffness = max(stiffness, row[j])
	}
	stiffness = stiffer * cmp.Or(stiffness, 1)
	step, multipliers = make([]float64, len(p.gradient)), make([]float64, len(p.walls))
	var worst float64 // the largest distance by which the step misses a wall that holds it
	for iteration := range iterations {
		penalized := p
		penalized.hessian, penalized.gradient = points.Clone(p.hessian), slices.Clone(p.gradient)
		active := make([]bool, len(p.walls))
		for k, w := range p.walls {
			weight := stiffness / floats.Dot(w.slope, w.slope)
			excess := w.at(step) + w.margin
			active[k] = ranking.Finite(weight) && (multipliers[k] > 0 || excess > 0)
			if active[k] {
				// The wall is linear here, with its curvature taken at the previous step.
				linalg.AddOuter(penalized.hessian, weight, w.slope)
				floats.AddScaled(penalized.gradient, multipliers[k]+weight*(excess-floats.Dot(w.slope, step)), w.slope)
			}
		}
		previous := step
		step, worst = penalized.trustStep(), 0
		for k, w := range p.walls {
			size := length(w.slope)
			if active[k] {
				linear := w.at(previous) + w.margin + floats.Dot(w.slope, difference(step, previous))
				multipliers[k] = max(multipliers[k]+stiffness/(size*size)*linear, 0)
			}
			if excess := (w.at(step) + w.margin) / size; size > 0 && (excess > 0 || multipliers[k] > 0) {
				worst = max(worst, math.Abs(excess))
			}
		}
		if worst == 0 || iteration > 0 && worst < 1e-9*length(step) && points.Distance(step, previous) < 1e-3*length(step) {
			break
		}
	}
	if !(worst <= 0.01*p.radius) || !ranking.Finite(floats.Sum(multipliers)) {
		return step, nil
	}
	return step, multipliers
}

// solveFrom returns the best step whose integers move by the given offset.
func (p subproblem) solveFrom(offset []float64, g grid) []float64 {
	p.gradient = floats.AddTo(make([]float64, len(offset)), p.gradient, linalg.MulVec(p.hessian, offset))
	p.low, p.high, p.walls = slices.Clone(p.low), slices.Clone(p.high), slices.Clone(p.walls)
	for j, cell := range g {
		if cell > 0 {
			p.low[j], p.high[j] = 0, 0
		}
	}
	for k, w := range p.walls {
		p.walls[k].value = w.at(offset)
	}
	step, _ := p.solve()
	floats.Add(step, offset)
	return step
}
