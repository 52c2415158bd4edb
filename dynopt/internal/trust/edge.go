package trust

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/foretrack/foretrack/internal/linalg"
	"github.com/foretrack/foretrack/internal/points"
)

// recordFailure keeps a point at which the objective failed, and drops the farthest if there are too many.
func (d *dense) recordFailure(x []float64) {
	d.failures = append(d.failures, x)
	if len(d.failures) > d.capacity() {
		distances := make([]float64, len(d.failures))
		for i, failure := range d.failures {
			distances[i] = points.SquaredDistance(failure, d.center)
		}
		farthest := floats.MaxIdx(distances)
		d.failures = slices.Delete(d.failures, farthest, farthest+1)
	}
}

// edge returns a plane between the samples and the failures, as a wall that the center
// satisfies. A step to it halves the gap between the two, whether it fails or not. There
// is no edge if no plane separates them near the center, as when failures are random.
func (d *dense) edge() (w wall, found bool) {
	if len(d.failures) == 0 {
		return wall{}, false
	}
	for _, within := range []float64{math.Inf(1), 3} {
		// A row is an offset in radii and a 1, scaled to length 1 and negated for a valid point.
		var rows [][]float64
		add := func(x []float64, sign float64) {
			row := append(difference(x, d.center), d.radius)
			if size := length(row); size <= within*d.radius {
				floats.Scale(sign/size, row)
				rows = append(rows, row)
			}
		}
		for _, x := range d.failures {
			add(x, 1)
		}
		if len(rows) == 0 {
			break
		}
		add(d.center, -1)
		for _, s := range d.samples {
			add(s.x, -1)
		}
		if weights := separate(rows); floats.Min(linalg.MulVec(rows, weights)) > 0 {
			return wall{value: weights[d.dim] * d.radius, slope: weights[:d.dim]}, true
		}
	}
	return wall{}, false
}

// separate returns weights that have a positive product with every row, if there are any.
// It is logistic regression by Newton's method, whose weak ridge leads to a wide margin.
func separate(rows [][]float64) []float64 {
	const iterations, ridge = 25, 1e-9
	size := len(rows[0])
	weights := make([]float64, size)
	for range iterations {
		descent, curvature := floats.ScaleTo(make([]float64, size), -ridge, weights), points.New(size, size)
		for j := range curvature {
			curvature[j][j] = ridge
		}
		var misfit float64
		for _, row := range rows {
			wrong := 1 / (1 + math.Exp(floats.Dot(row, weights)))
			floats.AddScaled(descent, wrong, row)
			linalg.AddOuter(curvature, wrong*(1-wrong), row)
			misfit += wrong
		}
		if misfit < 0.1 {
			break
		}
		floats.Add(weights, linalg.Factorize(curvature).Solve(descent))
	}
	return weights
}
