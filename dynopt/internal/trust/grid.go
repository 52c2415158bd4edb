package trust

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/internal/linalg"
	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/ranking"
)

// A grid holds for each dimension the distance between its whole numbers, or 0 if it is
// continuous. They lie in the middles of equal cells. A nil grid is all continuous.
type grid []float64

// snap returns the nearest point of the grid.
func (g grid) snap(x []float64) []float64 {
	if g == nil {
		return x
	}
	x = slices.Clone(x)
	for j, cell := range g {
		if cell > 0 {
			x[j] = (clip(math.Floor(x[j]/cell), 0, math.Round(1/cell)-1) + 0.5) * cell
		}
	}
	return x
}

// snapAway snaps a probe, and moves each integer in which it differs from the center by at least one cell.
func (g grid) snapAway(x, center []float64) []float64 {
	if g == nil {
		return x
	}
	x = slices.Clone(x)
	for j, cell := range g {
		if move := x[j] - center[j]; move != 0 && math.Abs(move) < cell {
			x[j] = center[j] + math.Copysign(cell, move)
		}
		if cell > 0 && x[j] != center[j] && g.snap(x)[j] == center[j] {
			x[j] = center[j] + math.Copysign(cell, 0.5-center[j])
		}
	}
	return g.snap(x)
}

// integral sets the continuous coordinates of an offset to 0, and returns it.
func (g grid) integral(offset []float64) []float64 {
	for j, cell := range g {
		if cell == 0 {
			offset[j] = 0
		}
	}
	return offset
}

// frozen reports whether an integer's cell is too wide for the frame. The model then leaves it
// where it is, and only a poll of its neighbours can move it.
func (g grid) frozen(j int, f frame) bool {
	return g != nil && g[j] > 2*length(points.Column(f.inverse, j))
}

// sameIntegers reports whether two points differ only in continuous dimensions.
func (g grid) sameIntegers(a, b []float64) bool {
	for j, cell := range g {
		if cell > 0 && a[j] != b[j] {
			return false
		}
	}
	return true
}

// poll asks for the neighbours of the frozen integers, unless it has done so at these
// integers. The continuous variables move as the model advises. It reports whether it asked.
func (d *dense) poll(o outlook) bool {
	if d.polled != nil && d.grid.sameIntegers(d.polled, d.center) {
		return false
	}
	var batch, far [][]float64
	for j, cell := range d.grid {
		for _, move := range []float64{cell, -cell} {
			if to := d.center[j] + move; !d.grid.frozen(j, o.frame) || to < 0 || to > 1 {
				continue
			}
			problem := o.problem
			problem.radius = max(problem.radius, cell)
			offset := make([]float64, d.dim)
			offset[j] = move
			batch = append(batch, d.grid.snap(moved(d.center, 1, problem.solveFrom(offset, d.grid))))
			if valley := d.alongValley(j, move); !d.grid.sameIntegers(valley, batch[len(batch)-1]) {
				far = append(far, d.grid.snap(moved(d.center, 1, problem.solveFrom(d.grid.integral(difference(valley, d.center)), d.grid))))
			}
		}
	}
	if batch == nil {
		return false
	}
	d.phase, d.pending, d.polled = polling, append(batch, far...), d.center
	return true
}

// alongValley returns the point of the grid at which integer j has made a move, and all other
// variables have followed as the curvature advises. In a narrow valley only such a point can be better.
func (d *dense) alongValley(j int, move float64) []float64 {
	offset := make([]float64, d.dim)
	offset[j] = 1
	linalg.Factorize(d.fitted.convex(1e-9 * d.fitted.size())).Solve(offset)
	if !ranking.Finite(floats.Norm(offset, 1) / offset[j]) {
		return d.center
	}
	return d.grid.snap(moved(d.center, move/offset[j], offset))
}

// judgePoll moves to the best neighbour if that is better than the center. It compares the
// Lagrangian, so that a neighbour does not lose by a violation that one step would repair.
func (d *dense) judgePoll(results []dynopt.Result) {
	level := d.value
	if len(d.constraints) > 0 {
		level = d.lagrangianOf(d.nearestSample())
	}
	best, lowest := -1, level-2*d.noise.deviation
	for i, r := range results {
		if !ranking.Finite(r.Value) {
			continue
		}
		s := sample{mean: r.Value, limits: r.Constraints}
		// A tenth of the penalty remains, for constraints that had no multiplier so far.
		if value := 0.9*d.lagrangianOf(s) + 0.1*d.merit(s); value < lowest {
			best, lowest = i, value
		}
	}
	if best < 0 {
		return
	}
	r := results[best]
	d.unit, d.radius = max(d.unit, level-lowest), max(d.radius, points.Distance(d.center, r.X)/4)
	d.center, d.value = r.X, d.merit(sample{mean: r.Value, limits: r.Constraints})
	if len(d.constraints) > 0 { // By their merit, the old samples might draw the center back.
		d.samples = slices.DeleteFunc(d.samples, func(s sample) bool { return d.merit(s) < d.value })
	}
}

// dropFarNeighbours removes samples at other integers once the frame is so small that they would only disturb a fit.
func (d *dense) dropFarNeighbours(f frame) {
	const farthest = 100
	isFar := func(s sample) bool {
		return !d.grid.sameIntegers(s.x, d.center) && length(linalg.MulVec(f.forward, difference(s.x, d.center))) > farthest
	}
	if d.grid != nil && !isFar(d.nearestSample()) {
		d.samples = slices.DeleteFunc(d.samples, isFar)
	}
}
