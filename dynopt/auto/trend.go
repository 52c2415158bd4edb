package auto

import (
	"math"
	"slices"

	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/internal/linalg"
	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/ranking"
	"github.com/foretrack/foretrack/internal/store"
)

// mostPoints limits one batch of the trend, and so its memory.
const mostPoints = 128

// trend is the coarse model. It interpolates a quadratic through points so far apart that small
// basins hardly matter, and proposes its minimum. It takes two points along each axis and, if
// the turn has room, one for each pair of axes. Constraints are left to the local model.
type trend struct {
	box    dynopt.Bounds
	center dynopt.Solution
	share  float64   // the distance between the points, as a share of the box
	size   int       // the number of points
	rises  []float64 // of those that were told, above the center
}

func (t *trend) needs() needs {
	return needs{least: 2*t.box.Dim() + 1, most: 8 * (t.box.Dim() + 1), patience: 8 * (t.box.Dim() + 1)}
}

func (t *trend) begin(b brief) error {
	dim := t.box.Dim()
	// The distance is from 3 to 30% of the box, and mostly long.
	t.center, t.share, t.size, t.rises = b.best, 0.3*math.Pow(0.1, math.Pow(b.base.Rand.Float64(), 4)), 2*dim, nil
	if full := t.fullSize(); full < b.length {
		t.size = full
	}
	return nil
}

func (t *trend) fullSize() int { return t.box.Dim() * (t.box.Dim() + 3) / 2 }

// offsets returns the two moves along axis j, which stay in the box.
func (t *trend) offsets(j int) (a, b float64) {
	x, distance := t.center.X[j], t.share*t.box.Width(j)
	switch {
	case x+distance > t.box.Upper[j]:
		return -distance, -2 * distance
	case x-distance < t.box.Lower[j]:
		return distance, 2 * distance
	}
	return distance, -distance
}

// pair returns the two axes along which point i moves, for i from twice the dimensions.
func (t *trend) pair(i int) (j, k int) {
	for j, k = 1, i-2*t.box.Dim(); k >= j; j++ {
		k -= j
	}
	return j, k
}

// Ask returns the next points, and at last the minimum.
func (t *trend) Ask() (batch [][]float64) {
	if t.size == 0 {
		return nil
	}
	if len(t.rises) >= t.size {
		return [][]float64{t.minimum()}
	}
	for i := len(t.rises); i < min(len(t.rises)+mostPoints, t.size); i++ {
		x := slices.Clone(t.center.X)
		if i < 2*len(x) {
			a, b := t.offsets(i / 2)
			x[i/2] += []float64{a, b}[i%2]
		} else {
			j, k := t.pair(i)
			a, _ := t.offsets(j)
			b, _ := t.offsets(k)
			x[j], x[k] = x[j]+a, x[k]+b
		}
		batch = append(batch, t.box.Clamp(x))
	}
	return batch
}

func (t *trend) tell(results []dynopt.Result, _ []float64) (outcome, error) {
	if len(t.rises) >= t.size {
		return outcome{done: true}, nil
	}
	for _, r := range results {
		t.rises = append(t.rises, r.Value-t.center.Value)
	}
	return outcome{}, nil
}

func (t *trend) minimum() []float64 {
	target := slices.Clone(t.center.X)
	for j, step := range t.newtonStep() {
		if a, _ := t.offsets(j); ranking.Finite(step) {
			target[j] += a * step
		}
	}
	return t.box.Clamp(target)
}

// newtonStep returns the step to the minimum, in units of each axis's first move. If the
// quadratic has none, each axis along which it is convex moves by itself.
func (t *trend) newtonStep() []float64 {
	dim := t.box.Dim()
	descent, curvature, alone := make([]float64, dim), make([]float64, dim), make([]float64, dim)
	for j := range descent {
		a, b := t.offsets(j)
		curvature[j] = 2 * (t.rises[2*j] - t.rises[2*j+1]*a/b) / (1 - b/a)
		descent[j] = curvature[j]/2 - t.rises[2*j]
		if curvature[j] > 0 {
			alone[j] = descent[j] / curvature[j]
		}
	}
	if t.size == 2*dim {
		return alone
	}
	hessian := points.New(dim, dim)
	for i := 2 * dim; i < t.size; i++ {
		j, k := t.pair(i)
		hessian[j][k] = t.rises[i] - t.rises[2*j] - t.rises[2*k]
	}
	var factor linalg.Cholesky
	for j, row := range hessian {
		row[j] = curvature[j]
		var definite bool
		factor, definite = factor.Grow(row, 0)
		if !definite {
			return alone
		}
	}
	return factor.Solve(descent)
}

func (*trend) change() {}

func (*trend) describe(model string) string { return model + ", guided by a coarse one" }

func (t *trend) sync(a *store.Archive) {
	a.Maybe("trend.center", &t.center.X, t.box.Dim())
	a.Numbers("trend.numbers", &t.center.Value, &t.share)
	a.Int("trend.size", &t.size, t.fullSize())
	a.Floats("trend.rises", &t.rises, store.Any)
	a.Require(t.size == 0 || t.center.X != nil && (t.size == 2*t.box.Dim() || t.size == t.fullSize()), "trend.size")
}
