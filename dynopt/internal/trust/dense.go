package trust

import (
	"math"

	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/ranking"
)

const (
	// probeDistance is how far a probe lies from the center, as a share of the expected distance to the optimum.
	probeDistance = 0.25
	// stepCaution is the share of the gradient's variance that its square must exceed for a step without new probes.
	stepCaution = 0.4
	// probeTarget is the share of the gradient's variance that a batch of probes may leave.
	probeTarget = 0.12
	// outlierSpan is how many times the model's rise across the box a value must exceed to be left out.
	outlierSpan = 30
	// unexplored is the variance of a gradient, in the frame, that some direction has no data for.
	unexplored = 1e3
)

// dense is the engine that keeps a full Hessian. After every batch it fits a quadratic
// to the nearest samples, and then either steps to its minimum or measures the gradient
// in the directions in which that is least certain.
type dense struct {
	*state
	prior   curvature // what the next fit starts from
	fitted  curvature // what the last fit gave
	carried curvature // what the next period starts from
	stencil stencil
	slope   float64 // the length of the objective's gradient in recent fits

	samples []sample
	polled  []float64       // the center at the last poll of the integers, or nil
	safe    dynopt.Solution // under noise, the sample to recommend if the center may be infeasible
	told    int             // values since the start
	belief  belief          // about the optimum, before any value
	unit    float64         // twice the improvement that is still expected; 0 before the first probes
	ceiling float64         // a larger rise above the center is an outlier
	gain    float64         // what the pending step is expected to bring
	stepped bool            // whether there has been a step since the start
	doubt   []float64       // the variance of the center under noise, or nil
}

func newDense(s *state) *dense {
	flat := newCurvature(points.New(s.dim, s.dim))
	return &dense{state: s, prior: flat, fitted: flat, carried: flat, stencil: newStencil()}
}

func (d *dense) change() {
	d.prior, d.fitted = d.carried, d.carried
	d.stencil.adapt(d.noise.deviation, d.prior.mean())
	if d.noise.drifts() { // A drift looks like a misfit, but closer samples would only make it worse.
		d.stencil = newStencil()
	}
}

func (d *dense) begin(loss float64, variance []float64) {
	d.prior, d.fitted = d.carried, d.carried
	d.samples, d.told, d.stepped, d.doubt = nil, 0, false, nil
	for k := range d.constraints {
		d.constraints[k].hessian = d.constraints[k].carried
	}
	d.belief = belief{d.center, variance}
	d.polled, d.safe = nil, dynopt.Solution{Value: math.Inf(1)}
	d.ceiling = outlierSpan * (d.carried.size() + d.slope)
	d.unit = 2 * loss
	if !(loss > 0) || !ranking.Finite(d.unit) {
		d.unit = d.carried.mean() * d.radius * d.radius / 4
	}
	// Each period begins with a region in which the model can move the finer integers.
	for j, cell := range d.grid {
		if cell > 0 && cell < firstRadius && d.unit > 0 {
			d.radius = max(d.radius, 1.5*cell)
			d.unit = max(d.unit, math.Abs(d.carried.hessian[j][j])*cell*cell)
		}
	}
}

func (d *dense) loss(offset []float64) float64 { return d.carried.form(offset) / 2 }

func (d *dense) variance() []float64 { return d.doubt }

func (d *dense) recommend() dynopt.Solution {
	if len(d.constraints) > 0 || len(d.failures) > 0 {
		return d.safe
	}
	return dynopt.Solution{X: d.center, Value: d.value}
}

func (d *dense) remaining() float64 {
	if d.phase == averaging && d.doubt != nil {
		var loss float64 // what the noise leaves
		for j, variance := range d.doubt {
			loss += math.Abs(d.fitted.hessian[j][j]) * variance / 2
		}
		return min(loss, d.unit/2)
	}
	return d.unit / 2
}

func (d *dense) tell(results []dynopt.Result) {
	d.told += len(results)
	failed := false
	for _, r := range results {
		if math.IsInf(r.Value, 0) {
			failed = true
			d.recordFailure(r.X)
		} else {
			d.record(r)
		}
	}
	switch d.phase {
	case stepping:
		d.judge(results[0])
	case polling:
		d.judgePoll(results)
	}
	d.recenter()
	if dropped := d.dropOutliers(); (dropped || failed) && d.phase != stepping {
		d.radius *= 0.8
		d.unit *= 0.7
		d.stencil.retreat()
	}
	if len(d.samples) == 0 { // The model's value was far below all of them.
		d.phase, d.pending, d.value = opening, [][]float64{d.center}, math.Inf(1)
		return
	}
	if d.phase == opening && d.unit > 0 {
		d.widenStart()
	}
	if d.unit == 0 && !d.findUnit() {
		return
	}
	d.plan()
}

// widenStart makes sure that the first probes rise above the rounding errors. After a time
// of exact forecasts, or on a linear objective, the expected loss can be far below them.
func (d *dense) widenStart() {
	const leastStart = 1e-10
	d.unit = max(d.unit, leastStart*math.Abs(d.value), 1e-4*d.slope*d.radius, leastStart*leastStart*d.carried.size())
	d.radius = max(d.radius, leastStart)
	if least := leastStart * math.Abs(d.value); least > d.carried.size()*d.radius*d.radius+d.slope*d.radius {
		d.radius = max(d.radius, min(math.Sqrt(least/d.carried.size()), least/d.slope, firstRadius))
	}
}

// judge sets the trust radius by how much of the expected gain a step brought.
func (d *dense) judge(r dynopt.Result) {
	size, value := points.Distance(r.X, d.center), r.Value
	if ranking.Finite(value) {
		value = d.merit(sample{mean: value, limits: r.Constraints})
	}
	ratio := (d.value - value + 2*d.noise.deviation) / d.gain
	if !d.stepped && ranking.Finite(ratio) {
		d.inexact = (d.inexact + min(math.Abs(ratio-1), 1)) / 2
	}
	switch {
	case !ranking.Finite(value) || d.ceiling > 0 && r.Value > d.value+d.ceiling:
		d.radius = min(0.9*d.radius, 4*size) // The edge, more than the radius, keeps the next step from failing.
	case !(ratio >= 0.1):
		d.radius = clip(size, d.radius/10, d.radius/2)
	case ratio < 0.7:
		d.radius = max(0.8*d.radius, size)
	default:
		d.radius = min(max(0.8*d.radius, 2.5*size), mostRadius)
	}
	d.stepped = true
	if value < d.value {
		d.center, d.value = r.X, value
	}
}

// recenter moves to a sample that is better than the center by more than the noise explains.
func (d *dense) recenter() {
	margin := 2 * d.noise.deviation
	if d.phase == averaging {
		if len(d.samples) > 2*d.dim && ranking.Finite(d.value) {
			return // The fit weighs so many samples better, and finds faulty ones.
		}
		margin *= 3
	}
	for _, s := range d.samples {
		if merit := d.merit(s); merit < d.value-margin {
			d.center, d.value = s.x, merit
		}
	}
}

// findUnit takes the scale of the values from the samples, when no curvature is known.
// If they do not tell it yet, it asks for points along the axes and returns false.
func (d *dense) findUnit() bool {
	if d.phase != opening {
		for _, s := range d.samples {
			d.unit = max(d.unit, s.mean-d.value, d.noise.deviation)
		}
		if d.unit == 0 && len(d.constraints) > 0 {
			d.unit = 1 // Only feasibility matters so far.
		}
		d.unit = min(d.unit, math.MaxFloat64/16)
		if d.unit == 0 && d.radius < leastRadius || d.unit == 0 && len(d.samples) > d.capacity() {
			d.converge()
			return false
		}
	}
	if d.unit > 0 {
		return true
	}
	d.phase, d.pending = probing, nil
	for _, sign := range []float64{1, -1} {
		for _, j := range d.rng.Perm(d.dim) {
			axis := make([]float64, d.dim)
			axis[j] = sign
			x := moved(d.center, d.radius, axis)
			if x[j] == d.center[j] {
				x = moved(d.center, -d.radius/2, axis)
			}
			d.pending = append(d.pending, d.grid.snapAway(x, d.center))
		}
	}
	return false
}
