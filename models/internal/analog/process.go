package analog

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/foretrack/foretrack/internal/linalg"
	"github.com/foretrack/foretrack/internal/points"
)

// reach is the kernel's length scale, in root mean square distances of the neighbours. A
// kernel that is so flat fits nearly a polynomial.
const reach = 4

// nuggets are the variances of the noise, over that of the kernel, among which the likelihood chooses.
var nuggets = [...]float64{1e-8, 3e-6, 3e-4, 1e-2, 0.3}

// A process is a Gaussian process on the neighbours of one query. Its kernel is the sum of
// a constant, a linear and an inverse quadratic one.
type process struct {
	length      float64     // the length scale
	offsets     [][]float64 // from the query to each neighbour, weighted and in length scales
	kernel      [][]float64 // between the neighbours, as a lower triangle
	asked       []float64   // the kernel between the query and each neighbour
	steps       []float64   // after each neighbour, less their mean
	best, trial linalg.Process
}

// interpolate returns the mean and the variance of the step after the query.
func (p *process) interpolate(path, query, weights []float64, nearest []neighbour) (move, variance float64) {
	mean := p.fill(path, query, weights, nearest)
	best := len(nuggets) / 2
	least := p.condition(p.best, nuggets[best])
	for _, direction := range [...]int{-1, 1} {
		for i := len(nuggets)/2 + direction; i == best+direction && i >= 0 && i < len(nuggets); i += direction {
			if cost := p.condition(p.trial, nuggets[i]); cost < least {
				best, least, p.best, p.trial = i, cost, p.trial, p.best
			}
		}
	}
	const ownKernel = 2 // of the query with itself
	var offset [1]float64
	unexplained := p.best.Predict(offset[:], slices.Clone(p.asked), ownKernel) + nuggets[best]
	return mean + offset[0], unexplained * p.best.Misfit(0) / float64(max(len(nearest)-2, 1))
}

// resize allocates for n neighbours with the given length of a window.
func (p *process) resize(n, window int) {
	if len(p.offsets) == n && len(p.offsets[0]) == window {
		return
	}
	*p = process{offsets: points.New(n, window), kernel: points.New(n, n), asked: make([]float64, n), steps: make([]float64, n)}
	p.best = linalg.Process{Factor: points.New(n, n), Whitened: points.New(1, n)}
	p.trial = linalg.Process{Factor: points.New(n, n), Whitened: points.New(1, n)}
}

// fill sets the kernel and the centred steps, and returns the mean step.
func (p *process) fill(path, query, weights []float64, nearest []neighbour) (mean float64) {
	p.resize(len(nearest), len(query))
	var squares float64
	for _, n := range nearest {
		squares += n.distance
	}
	p.length = reach*math.Sqrt(squares/float64(len(nearest))) + 1e-12 // a smaller distance is rounding
	inverse := 1 / p.length
	for i, n := range nearest {
		own, row := p.offsets[i], p.kernel[i]
		for k := range own {
			own[k] = weights[k] * (path[n.start+k] - query[k]) * inverse
		}
		for k, other := range nearest[:i+1] {
			product := dot(own, p.offsets[k])
			row[k] = 1 + product + 1/(1+(n.distance+other.distance)*inverse*inverse-2*product)
		}
		p.asked[i] = 1 + 1/(1+n.distance*inverse*inverse)
		p.steps[i] = path[n.start+len(query)] - path[n.start+len(query)-1]
	}
	mean = floats.Sum(p.steps) / float64(len(nearest))
	floats.AddConst(-mean, p.steps)
	return mean
}

// condition overwrites a posterior with that for a nugget, and returns its deviance.
func (p *process) condition(posterior linalg.Process, nugget float64) float64 {
	for i, row := range posterior.Factor {
		copy(row, p.kernel[i][:i+1])
		row[i] += nugget
	}
	copy(posterior.Whitened[0], p.steps)
	return linalg.Condition(linalg.Factorize(posterior.Factor), posterior.Whitened...).ScaledDeviance(0)
}

// gradient returns that of the last interpolated step, with respect to the values of the query.
func (p *process) gradient(weights []float64) []float64 {
	shares := p.best.Weights(0)
	for i, k := range p.asked {
		shares[i] *= (1 + 2*(k-1)*(k-1)) / p.length
	}
	gradient := linalg.Combine(p.offsets, shares)
	floats.Mul(gradient, weights)
	return gradient
}

// dot is inlined, which makes it faster than that of gonum on a few values.
func dot(a, b []float64) (sum float64) {
	b = b[:len(a)]
	for i, v := range a {
		sum += v * b[i]
	}
	return sum
}
