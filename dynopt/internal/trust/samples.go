package trust

import (
	"math"
	"slices"

	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/internal/linalg"
	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/ranking"
)

// A sample is a point with the mean of its values.
type sample struct {
	x      []float64
	mean   float64
	count  int
	limits []float64 // the means of its constraints
}

// record adds a result, and learns the noise from a point that is already known.
func (d *dense) record(r dynopt.Result) {
	if len(r.Constraints) != len(d.constraints) { // They are new, or have changed for good.
		d.samples, d.value, d.constraints = nil, math.Inf(1), make([]constraint, len(r.Constraints))
		for k := range d.constraints {
			flat := points.New(d.dim, d.dim)
			d.constraints[k] = constraint{hessian: flat, carried: flat}
		}
	}
	i := slices.IndexFunc(d.samples, func(s sample) bool { return slices.Equal(s.x, r.X) })
	// Values that disagree stay apart, so that the fit can tell which is the faulty one.
	if i < 0 || !d.noise.add(r.Value, d.samples[i].mean, d.samples[i].count) {
		d.samples = append(d.samples, sample{r.X, r.Value, 1, slices.Clone(r.Constraints)})
		return
	}
	known := &d.samples[i]
	count := float64(known.count + 1)
	known.mean += r.Value/count - known.mean/count
	for k, limit := range r.Constraints {
		d.constraints[k].noise.add(discrepancy(limit, known.limits[k], known.count))
		known.limits[k] += limit/count - known.limits[k]/count
	}
	known.count++
}

// dropOutliers removes samples that lie beyond a cliff, such as a penalty, and reports
// whether there were any. The ceiling rises each time, in case the scale has changed.
func (d *dense) dropOutliers() bool {
	isOutlier := func(s sample) bool { return s.mean > d.value+d.ceiling+10*d.noise.deviation }
	if d.ceiling == 0 || !slices.ContainsFunc(d.samples, isOutlier) {
		return false
	}
	for _, s := range d.samples {
		if isOutlier(s) {
			d.recordFailure(s.x)
		}
	}
	d.samples = slices.DeleteFunc(d.samples, isOutlier)
	d.ceiling *= 1.5
	return true
}

// capacity is the number of samples that a fit uses.
func (d *dense) capacity() int { return min(4*d.dim+12, 2*d.dim+32) }

// evict drops the farthest samples. Among those at the distance of the noise
// stencil, it drops the ones with the fewest values, the oldest first.
func (d *dense) evict(f frame) {
	extra := len(d.samples) - d.capacity()
	if extra <= 0 {
		return
	}
	worth := make([]float64, len(d.samples))
	for i, s := range d.samples {
		distance := length(linalg.MulVec(f.forward, difference(s.x, d.center)))
		if d.phase == averaging {
			distance = max(distance, 2)
		}
		worth[i] = -distance / math.Sqrt(float64(s.count))
	}
	kept := ranking.Order(worth)[extra:]
	slices.Sort(kept)
	d.samples = points.Pick(d.samples, kept)
}
