package live

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/foretrack/foretrack/dynopt/internal/drift"
	"github.com/foretrack/foretrack/internal/linalg"
)

// A bowl is a positive definite curvature, with its inverse.
type bowl struct{ curvature, inverse [][]float64 }

// newBowl sums the curvatures of models with weights. No direction is taken to be flatter than
// the sum is uncertain, so an unknown curvature gives short steps.
func newBowl(models []*drift.Model, weights []float64) bowl {
	dim := len(models[0].Center())
	sum, floor := make([]float64, dim*dim), 0.0
	for k, weight := range weights {
		if weight > 0 {
			curvature, doubt := models[k].Curvature()
			floats.AddScaled(sum, weight, curvature)
			floor = math.Hypot(floor, weight*doubt)
		}
	}
	floor = max(0.7*floor, 1e-6*floats.Norm(sum, math.Inf(1)), 1e-150)
	b := bowl{square(dim), square(dim)}
	var eigen mat.EigenSym
	if models[0].Diagonal() || !eigen.Factorize(mat.NewSymDense(dim, sum), true) {
		for j := range dim {
			b.curvature[j][j] = max(math.Abs(sum[j*dim+j]), floor)
			b.inverse[j][j] = 1 / b.curvature[j][j]
		}
		return b
	}
	var axes mat.Dense
	eigen.VectorsTo(&axes)
	for j, value := range eigen.Values(nil) {
		axis := mat.Col(nil, j, &axes)
		value = max(math.Abs(value), floor)
		linalg.AddOuter(b.curvature, value, axis)
		linalg.AddOuter(b.inverse, 1/value, axis)
	}
	return b
}

func square(dim int) [][]float64 { return rows(make([]float64, dim*dim), dim) }

func rows(flat []float64, dim int) [][]float64 { return slices.Collect(slices.Chunk(flat, dim)) }

// A cut is the half space normal·x ≤ most, which stands in for one limit near one point.
type cut struct {
	limit        int
	normal, pull []float64 // pull is the bowl's inverse times the normal
	most, force  float64   // force is the Lagrange multiplier
}

// A program is the least point of a bowl within a box and cuts.
type program struct {
	bowl
	lower, upper []float64
	cuts         []cut
}

// solve returns the solution, given the least point without box and cuts, and sets the forces.
// It is Hildreth's method: coordinate ascent on the multipliers.
func (p *program) solve(free []float64) []float64 {
	const sweeps, tolerance = 100, 1e-9
	x, forces := slices.Clone(free), make([]float64, len(free))
	for i := range p.cuts {
		p.cuts[i].force = 0
	}
	for range sweeps {
		var largest float64
		for j, pull := range p.inverse {
			released := x[j] + forces[j]*pull[j]
			force := (released - min(max(released, p.lower[j]), p.upper[j])) / pull[j]
			if change := force - forces[j]; change != 0 {
				floats.AddScaled(x, -change, pull)
				forces[j], largest = force, max(largest, math.Abs(change*pull[j]))
			}
		}
		for i := range p.cuts {
			c := &p.cuts[i]
			change := max((floats.Dot(c.normal, x)-c.most)/floats.Dot(c.normal, c.pull), -c.force)
			if math.Abs(change) > 0 {
				floats.AddScaled(x, -change, c.pull)
				c.force, largest = c.force+change, max(largest, math.Abs(change)*floats.Norm(c.pull, 1))
			}
		}
		if largest < tolerance {
			break
		}
	}
	return p.clamp(x)
}

// clamp moves x into the box, in place. NaN goes to its middle.
func (p *program) clamp(x []float64) []float64 {
	for j, v := range x {
		x[j] = min(max(v, p.lower[j]), p.upper[j])
		if math.IsNaN(v) {
			x[j] = (p.lower[j] + p.upper[j]) / 2
		}
	}
	return x
}

// downhill returns x less the inverse curvature times a slope.
func (b bowl) downhill(x, slope []float64) []float64 {
	step := linalg.MulVec(b.inverse, slope)
	return floats.SubTo(step, x, step)
}

// between returns the point at a share of the way from a to b.
func between(a, b []float64, share float64) []float64 {
	x := floats.SubTo(make([]float64, len(a)), b, a)
	return floats.AddScaledTo(x, a, share, x)
}
