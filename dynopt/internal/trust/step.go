package trust

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/foretrack/foretrack/internal/linalg"
	"github.com/foretrack/foretrack/internal/points"
)

// trustStep minimizes gradient·s + ½·sᵀ·hessian·s within the bounds and the radius. It ignores the walls.
func (p subproblem) trustStep() []float64 {
	const iterations, tolerance = 12, 1.1
	gradient, radius := p.gradient, p.radius
	damping := 1e-12 * length(gradient) / radius
	if damping == 0 {
		return make([]float64, len(gradient))
	}
	for range iterations {
		step, sensitivity := p.boxStep(damping)
		size := length(step)
		if size <= tolerance*radius {
			return step
		}
		// This is Newton's method on 1/size = 1/radius (Moré and Sorensen 1983).
		increase := (size/radius - 1) * size * size / sensitivity
		damping = min(damping+max(increase, damping/4), length(gradient)/radius)
	}
	step, _ := p.boxStep(damping)
	floats.Scale(min(1, radius/length(step)), step)
	return step
}

// boxStep minimizes gradient·s + ½·sᵀ·A·s within the bounds by an active-set method, for
// A = hessian + damping·I. It also returns sᵀ·A⁻¹·s over the variables that are free.
func (p subproblem) boxStep(damping float64) (step []float64, sensitivity float64) {
	hessian, gradient, dim := p.hessian, p.gradient, len(p.gradient)
	step = make([]float64, dim)
	fixed := make([]bool, dim)
	for j, slope := range gradient {
		fixed[j] = p.low[j] == 0 && slope >= 0 || p.high[j] == 0 && slope <= 0
	}
	slope := func(j int) float64 { return gradient[j] + floats.Dot(hessian[j], step) + damping*step[j] }
	for range 3*dim + 3 {
		free, factor := factorizeFree(hessian, damping, fixed)
		direction := make([]float64, len(free))
		for a, j := range free {
			direction[a] = -slope(j)
		}
		factor.Solve(direction)

		share, blocked, limit := 1.0, -1, 0.0
		for a, j := range free {
			bound := p.low[j]
			if direction[a] > 0 {
				bound = p.high[j]
			}
			if room := (bound - step[j]) / direction[a]; direction[a] != 0 && room < share {
				share, blocked, limit = room, j, bound
			}
		}
		for a, j := range free {
			step[j] += share * direction[a]
		}
		if blocked >= 0 {
			step[blocked], fixed[blocked] = limit, true
			continue
		}
		sensitivity = math.Pow(length(factor.Forward(points.Pick(step, free))), 2)

		release, steepest := -1, 0.0
		for j := range fixed {
			inward := slope(j) * math.Copysign(1, 2*step[j]-p.low[j]-p.high[j])
			if fixed[j] && p.low[j] < p.high[j] && inward > steepest {
				release, steepest = j, inward
			}
		}
		if release < 0 {
			break
		}
		fixed[release] = false
	}
	if slices.ContainsFunc(step, math.IsNaN) {
		clear(step)
	}
	return step, sensitivity
}

// factorizeFree factorizes the rows and columns of hessian + damping·I that are not fixed.
func factorizeFree(hessian [][]float64, damping float64, fixed []bool) (free []int, factor linalg.Cholesky) {
	free = make([]int, 0, len(fixed))
	for j, isFixed := range fixed {
		if !isFixed {
			free = append(free, j)
		}
	}
	part := points.New(len(free), len(free))
	for a, i := range free {
		for b, j := range free[:a+1] {
			part[a][b] = hessian[i][j]
		}
		part[a][a] += damping
	}
	return free, linalg.Factorize(part)
}
