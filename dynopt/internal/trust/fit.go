package trust

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/foretrack/foretrack/internal/linalg"
	"github.com/foretrack/foretrack/internal/points"
)

// These are the prior standard deviations, in the frame, of what the prior Hessian leaves out.
const (
	shapeError      = 0.4   // a change of the Hessian's shape
	noisyShapeError = 0.15  // the same near the noise, where one period says little
	scaleError      = 0.6   // a factor on the whole Hessian
	cubicError      = 0.1   // terms of third order, at the trust radius
	roughError      = 0.015 // all else at that distance, independent for each point
	leastError      = 1e-6  // It keeps the equations well conditioned.
)

// mostChange limits how much one fit may change the Hessian, as a factor.
const mostChange = 10

// A regression estimates the Taylor expansion at a center from samples. As in BOBYQA, the
// prior Hessian changes as little as the samples allow. Unlike there, the model need not
// interpolate: it is the posterior mean under noise and terms of higher order, so distant
// samples count less and no sample has to be dropped for the sake of the geometry.
//
// It is solved in the dual form, whose cost depends on the number of samples and not on
// the d²/2 entries of the Hessian.
type regression struct {
	samples []sample
	center  []float64
	value   float64 // roughly, at the center
	prior   curvature
	frame   frame
	noise   float64 // the standard deviation of one value
	bias    float64 // near the noise, the size of the third-order terms at a distance of 1; otherwise 0
	belief  belief
	screens bool // whether to look for a faulty sample and for a misfit
}

// A model is a quadratic around a center.
type model struct {
	value      float64
	gradient   []float64
	hessian    [][]float64
	covariance [][]float64 // of the gradient, in the frame and in its unit
	misfit     misfit      // only near the noise
	faulty     int         // the sample that alone explains most of a bad fit to noisy values, or -1
}

// A design holds the samples in the frame, with values in its unit.
type design struct {
	offsets, z [][]float64 // from the center, in the cube and in the frame
	bowl       []float64   // the quadratic term of the prior Hessian
	residuals  []float64   // the values less that term
}

func (r regression) design() design {
	n, dim := len(r.samples), len(r.center)
	d := design{points.New(n, dim), points.New(n, dim), make([]float64, n), make([]float64, n)}
	for i, s := range r.samples {
		floats.SubTo(d.offsets[i], s.x, r.center)
		for k, row := range r.frame.forward {
			d.z[i][k] = floats.Dot(row, d.offsets[i])
		}
		d.bowl[i] = linalg.QuadraticForm(r.prior.hessian, d.offsets[i]) / 2 / r.frame.unit
		d.residuals[i] = clip((s.mean-r.value)/r.frame.unit-d.bowl[i], -1e30, 1e30)
	}
	return d
}

// shapeVariance returns the prior variance of the quadratic term at a distance of 1.
func (r regression) shapeVariance() float64 {
	deviation := shapeError
	if r.bias > 0 {
		deviation = noisyShapeError
	}
	return deviation * deviation / 2 / math.Sqrt(float64(len(r.center)))
}

// kernel returns the lower triangle of the prior covariance of the residuals, apart from
// their constant and linear terms. Near the noise it also returns the two parts of that
// covariance that the terms of third order make up.
func (r regression) kernel(d design) (kernel, steep, flat [][]float64) {
	n, unit, shape := len(d.z), r.frame.unit, r.shapeVariance()
	kernel = points.New(n, n)
	scale, bias := r.frame.radius, (r.bias/unit)*(r.bias/unit)
	if r.bias > 0 {
		scale, steep, flat = r.frame.longest, points.New(n, n), points.New(n, n)
	}
	noise, rounding := r.noise/unit, 4*0x1p-52*r.value/unit
	for i, row := range kernel {
		// Curved valleys bend over a distance in the cube, whatever their steepness.
		var inFrame, inCube float64
		for j := range i + 1 {
			inFrame, inCube = floats.Dot(d.z[i], d.z[j]), floats.Dot(d.offsets[i], d.offsets[j])/(scale*scale)
			row[j] = shape*inFrame*inFrame + scaleError*scaleError*d.bowl[i]*d.bowl[j]
			if steep == nil {
				row[j] += cubicError * cubicError * inFrame * inFrame * inCube
			} else {
				steep[i][j] = bias * inFrame * inFrame * inFrame
				flat[i][j] = 2 * bias * inFrame * inCube * inCube
			}
		}
		row[i] += noise*noise/float64(r.samples[i].count) + rounding*rounding + leastError*leastError
		if steep == nil {
			row[i] += roughError * roughError * inFrame * inFrame * inCube * (1 + inCube)
			continue
		}
		steep[i][i] *= 1.1 + inFrame/10 // Terms of yet higher order are taken as independent.
		flat[i][i] *= 1.1 + inCube/10
		floats.Add(row, steep[i])
		floats.Add(row, flat[i])
	}
	return kernel, steep, flat
}

func (r regression) fit() model {
	d := r.design()
	kernel, steep, flat := r.kernel(d)
	factor := linalg.Factorize(kernel)

	// The constant and the gradient follow from generalized least squares.
	basis := points.New(len(r.center)+1, len(d.z))
	for i, z := range d.z {
		basis[0][i] = 1
		for k, v := range z {
			basis[k+1][i] = v
		}
	}
	for _, column := range basis {
		factor.Forward(column)
	}
	weakPrecision := d.weakPrecision()
	residuals := factor.Forward(d.residuals)
	linear, covariance := r.solveLinear(basis, residuals, weakPrecision)
	for k, column := range basis {
		floats.AddScaled(residuals, -linear[k], column)
	}
	misfits := floats.Dot(residuals, residuals)
	weights := factor.Backward(residuals)

	m := model{
		value:    r.value + r.frame.unit*linear[0],
		gradient: linalg.Combine(r.frame.forward, linear[1:]),
		hessian:  r.hessian(d, weights),
		faulty:   -1,
	}
	floats.Scale(r.frame.unit, m.gradient)
	for _, row := range covariance[1:] {
		m.covariance = append(m.covariance, row[1:])
	}
	if !r.screens {
		return m
	}
	precision := residualPrecision(factor, basis, covariance)
	worst := max(spike*spike, 0.7*misfits)
	for i, weight := range weights {
		// This is the squared, standardized error of predicting the sample from all the others.
		if surprise := weight * weight / precision[i][i]; surprise > worst && len(weights) >= len(basis)+2 {
			m.faulty, worst = i, surprise
		}
	}
	if steep != nil {
		m.misfit = misfit{score(steep, weights, precision), score(flat, weights, precision)}
	}
	return m
}

// hessian returns the posterior mean of the Hessian, given the dual weights of the samples.
func (r regression) hessian(d design, weights []float64) [][]float64 {
	dim, shape := len(r.center), r.shapeVariance()
	change := points.New(dim, dim)
	for i, weight := range weights {
		linalg.AddOuter(change, 2*shape*weight, d.z[i])
	}
	limit := min(1, mostChange/length(slices.Concat(change...)))
	scale := clip(1+scaleError*scaleError*floats.Dot(weights, d.bowl), 1.0/mostChange, mostChange)
	hessian := points.New(dim, dim)
	for k, row := range change {
		inCube := linalg.Combine(r.frame.forward, row)
		for i, v := range r.frame.forward[k] {
			floats.AddScaled(hessian[i], r.frame.unit*limit*v, inCube)
		}
	}
	for i, row := range hessian {
		for j := range i + 1 {
			row[j] += scale * r.prior.hessian[i][j]
			hessian[j][i] = row[j]
		}
	}
	return hessian
}

// residualPrecision returns the covariance that the dual weights have if the prior is
// right. It overwrites the whitened basis.
func residualPrecision(factor linalg.Cholesky, basis, covariance [][]float64) [][]float64 {
	precision := factor.Inverse()
	for _, column := range basis {
		factor.Backward(column)
	}
	for k, column := range basis {
		explained := linalg.Combine(basis, covariance[k])
		for i, row := range precision {
			floats.AddScaled(row, -column[i], explained)
		}
	}
	return precision
}

// score returns the derivative of the log likelihood by the size of one part of the
// kernel, roughly in standard deviations. The part is given as a lower triangle.
func score(part [][]float64, weights []float64, precision [][]float64) float64 {
	var seen, expected float64
	for i, row := range part {
		seen += weights[i] * (2*floats.Dot(row, weights) - row[i]*weights[i])
		expected += 2*floats.Dot(row, precision[i]) - row[i]*precision[i][i]
	}
	return (seen - expected) / math.Sqrt(max(expected, 0)+0.1)
}
