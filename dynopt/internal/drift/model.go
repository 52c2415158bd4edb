package drift

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A Model is the function at one time and in one context, with its uncertainty. It belongs to
// its filter's goroutine, and does not follow later readings.
type Model struct {
	*layout
	state
	noise, misfit float64
	motion, youth float64
	anchor        []float64 // where the readings lie, from which the misfit grows

	scratch trace
	offset  []float64
}

// At sets m to the model for a time and a context. The filter must have a reading. A time before
// the newest reading's counts as that. At reports false if the numbers have overflowed.
func (f *Filter) At(m *Model, time float64, context, push []float64) bool {
	m.layout, m.noise, m.misfit = f.layout, f.rates[noise], f.rates[misfit]*square(f.steepness(f.latest()))
	m.motion, m.youth = f.motion, f.youth()
	m.set(f.latest())
	m.scratch.reset()
	f.advance(&m.state, &m.scratch, Reading{Time: time, Context: context, Push: push})
	m.anchor = append(m.anchor[:0], m.Center()...)
	return m.finite()
}

// Past sets m to the model at an earlier time, in the present context and in the light of the
// readings since. Its variances mean nothing. Past reports false if the time lies too far back.
func (f *Filter) Past(m *Model, time float64) bool {
	r := make(adjoint, f.size)
	for i := len(f.readings) - 1; i >= max(len(f.readings)-kept, 0); i-- {
		if f.readings[i].Time > time {
			r.undo(f.traces[i], 0)
			r.rewind(f.traces[i])
			continue
		}
		m.layout = f.layout
		m.set(f.after(i))
		for j := range r {
			floats.AddScaled(m.mean, r[j][0], m.row(j))
		}
		return true
	}
	return false
}

// Center returns the point at which Slope holds. The caller must not change it.
func (m *Model) Center() []float64 { return m.center[:m.dim] }

// Recenter moves the center to x. The function stays the same.
func (m *Model) Recenter(x []float64) { m.move(m.from(m.center, x)) }

func (m *Model) move(offset []float64) {
	m.scratch.reset()
	m.shift(&m.scratch, offset)
	apply(m.scratch.operations, m.mean)
	m.transform(m.scratch.operations, m.moving)
	floats.Add(m.center[:len(offset)], offset)
}

func (m *Model) from(center, x []float64) []float64 {
	m.offset = append(m.offset[:0], x...)
	floats.Sub(m.offset, center[:m.dim])
	return m.offset
}

// Slope returns the gradient at the center. The caller must not change it.
func (m *Model) Slope() []float64 { return m.mean[slope : slope+m.dim] }

// SlopeCovariance returns the covariance of Slope, row by row.
func (m *Model) SlopeCovariance() []float64 {
	var rows []float64
	for i := range m.dim {
		rows = append(rows, m.row(slope + i)[slope:slope+m.dim]...)
	}
	return rows
}

// Restlessness is near 1 if the readings show that the landscape moves, and near 0 if that is only allowed for.
func (m *Model) Restlessness() float64 { return m.motion / (m.motion + 2) }

// Youth falls from 1 to 0 as the filter's window fills.
func (m *Model) Youth() float64 { return m.youth }

// Scatter returns the standard deviation of a reading at x.
func (m *Model) Scatter(x []float64) float64 {
	_, variance := m.Value(x)
	return math.Sqrt(variance + m.noise)
}

// Diagonal reports whether the curvature has only a diagonal, as it does with many variables.
func (m *Model) Diagonal() bool { return m.dim > mostFull }

// Curvature returns the Hessian, row by row, and the root mean square error of its diagonal.
// It need not be positive definite.
func (m *Model) Curvature() (rows []float64, doubt float64) {
	rows = make([]float64, m.dim*m.dim)
	for p, pair := range m.pairs {
		i, j, at := pair[0], pair[1], m.curvature+p
		if j >= m.dim {
			continue
		}
		rows[i*m.dim+j], rows[j*m.dim+i] = m.mean[at], m.mean[at]
		if i == j {
			doubt += max(m.row(at)[at], 0) / float64(m.dim)
		}
	}
	return rows, math.Sqrt(doubt)
}

// Mean returns the expected value at x.
func (m *Model) Mean(x []float64) float64 {
	m.scratch.features = m.features(m.scratch.features[:0], m.from(m.center, x))
	return dot(m.scratch.features, m.mean)
}

// Value returns the mean and the variance of the true value at x, without the noise of a reading.
func (m *Model) Value(x []float64) (mean, variance float64) {
	t := &m.scratch
	mean = m.Mean(x)
	t.gain = m.cross(t.gain, t.features)
	return mean, max(dot(t.features, t.gain), 0) + m.misfit*remoteness(m.from(m.anchor, x))
}

// Surprise returns by how much the newest readings were above the model, if they were so far above
// it that the filter cannot yet tell a fault from a jump. Otherwise it is 0.
func (m *Model) Surprise() float64 {
	if m.run > 0 {
		return m.surprise
	}
	return 0
}

// Bound returns the mean at x plus z standard deviations, and the gradient of that.
func (m *Model) Bound(x []float64, z float64) (bound float64, gradient []float64) {
	mean, variance := m.Value(x)
	deviation := math.Sqrt(variance)
	weight := z / max(deviation, leastScale)
	both := m.scratch.gain
	floats.AddScaledTo(both, m.mean, weight, both)
	gradient = slices.Clone(both[slope : slope+m.dim])
	offset := m.from(m.center, x)
	for p, pair := range m.pairs {
		if i, j := pair[0], pair[1]; j < m.dim {
			gradient[i] += both[m.curvature+p] * offset[j]
			if i != j {
				gradient[j] += both[m.curvature+p] * offset[i]
			}
		}
	}
	offset = m.from(m.anchor, x)
	floats.AddScaled(gradient, 3*weight*m.misfit*square(floats.Dot(offset, offset)), offset)
	return mean + z*deviation, gradient
}

// Lesson returns the change of Slope after a reading at x that is one standard deviation too high.
func (m *Model) Lesson(x []float64) []float64 {
	_, variance := m.Value(x)
	lesson := slices.Clone(m.scratch.gain[slope : slope+m.dim])
	floats.Scale(1/math.Sqrt(variance+m.noise), lesson)
	return lesson
}

// Assume lowers the variances as a reading at x would.
func (m *Model) Assume(x []float64) {
	_, variance := m.Value(x)
	m.condition(m.scratch.gain, variance+m.noise, 0)
}

// SetContext moves the model to another context.
func (m *Model) SetContext(context []float64) {
	offset := make([]float64, m.coordinates)
	floats.SubTo(offset[m.dim:], context, m.center[m.dim:])
	m.move(offset)
}
