package cmaes

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/foretrack/foretrack/internal/points"
)

// rates are the usual constants of CMA-ES, with negative weights for the worse half.
type rates struct {
	weights                   []float64
	effective                 float64 // μ_eff
	cSigma, damping, cPath    float64
	rankOne, rankMu, meanNorm float64 // the last is the expected length of a normal vector
	eigenInterval             int
}

func newRates(dim, population int) rates {
	n, weights := float64(dim), make([]float64, population)
	for i := range weights {
		weights[i] = math.Log(float64(population+1)/2) - math.Log(float64(i+1))
	}
	good, bad := weights[:population/2], weights[population/2:]
	mass := func(w []float64) float64 { return math.Pow(floats.Sum(w), 2) / floats.Dot(w, w) }
	mu := mass(good)
	r := rates{weights: weights, effective: mu, cSigma: (mu + 2) / (n + mu + 5), cPath: (4 + mu/n) / (n + 4 + 2*mu/n)}
	r.damping = 1 + 2*max(0, math.Sqrt((mu-1)/(n+1))-1) + r.cSigma
	r.rankOne = 2 / ((n+1.3)*(n+1.3) + mu)
	r.rankMu = min(1-r.rankOne, 2*(mu-1.75+1/mu)/((n+2)*(n+2)+mu))
	r.meanNorm = math.Sqrt(n) * (1 - 1/(4*n) + 1/(21*n*n))
	r.eigenInterval = 1 + int(1/(2*n*(r.rankOne+r.rankMu)))
	negative := min(1+r.rankOne/r.rankMu, 1+2*mass(bad)/(mu+2), (1-r.rankOne-r.rankMu)/(n*r.rankMu))
	floats.Scale(1/floats.Sum(good), good)
	floats.Scale(-negative/floats.Sum(bad), bad)
	return r
}

// A distribution is mean + σ·units∘N(0, covariance). The units carry the scale of
// each dimension, so that the covariance can start as the identity.
type distribution struct {
	mean, units    []float64
	sigma          float64
	covariance     [][]float64
	axes           [][]float64 // its eigenvectors
	lengths        []float64   // the roots of its eigenvalues
	path, stepPath []float64
	generations    int
}

func newDistribution(mean, units []float64) distribution {
	n := len(mean)
	return distribution{
		mean: mean, units: units, sigma: 1, covariance: identity(n), axes: identity(n),
		lengths: slices.Repeat([]float64{1}, n), path: make([]float64, n), stepPath: make([]float64, n),
	}
}

func identity(n int) [][]float64 {
	rows := points.New(n, n)
	for i, row := range rows {
		row[i] = 1
	}
	return rows
}

// draw turns standard normal values into a point x, which must be zero.
func (d *distribution) draw(x, normals []float64) {
	for i, axis := range d.axes {
		floats.AddScaled(x, d.lengths[i]*normals[i], axis)
	}
	for j := range x {
		x[j] = d.mean[j] + d.sigma*d.units[j]*x[j]
	}
}

// whiten returns covariance^(-1/2)·y.
func (d *distribution) whiten(y []float64) []float64 {
	z := make([]float64, len(y))
	for i, axis := range d.axes {
		floats.AddScaled(z, floats.Dot(axis, y)/d.lengths[i], axis)
	}
	return z
}

// update learns from a generation, best first.
func (d *distribution) update(r rates, ranked [][]float64) {
	n := float64(len(d.mean))
	steps, norms, move := points.Clone(ranked), make([]float64, len(ranked)), make([]float64, len(d.mean))
	for i, y := range steps {
		for j := range y {
			y[j] = (y[j] - d.mean[j]) / (d.sigma * d.units[j])
		}
		// A point that the bounds have moved may be very unlikely, and is drawn in.
		norms[i] = floats.Norm(d.whiten(y), 2)
		if longest := 2 * (math.Sqrt(n) + 2); norms[i] > longest {
			floats.Scale(longest/norms[i], y)
			norms[i] = longest
		}
		floats.AddScaled(move, max(r.weights[i], 0), y)
	}
	for j, y := range move {
		d.mean[j] += d.sigma * d.units[j] * y
	}
	d.generations++

	floats.Scale(1-r.cSigma, d.stepPath)
	floats.AddScaled(d.stepPath, math.Sqrt(r.cSigma*(2-r.cSigma)*r.effective), d.whiten(move))
	length := floats.Norm(d.stepPath, 2) / r.meanNorm
	d.sigma *= math.Exp(min(r.cSigma/r.damping*(length-1), 1))

	// While σ is far too small, the path would stretch the covariance in its place.
	keep := 1 - r.rankOne - r.rankMu*floats.Sum(r.weights)
	floats.Scale(1-r.cPath, d.path)
	if length/math.Sqrt(1-math.Pow(1-r.cSigma, float64(2*d.generations))) < 1.4+2/(n+1) {
		floats.AddScaled(d.path, math.Sqrt(r.cPath*(2-r.cPath)*r.effective), move)
	} else {
		keep += r.rankOne * r.cPath * (2 - r.cPath)
	}
	for j, row := range d.covariance {
		floats.Scale(keep, row)
		floats.AddScaled(row, r.rankOne*d.path[j], d.path)
		for i, y := range steps {
			weight := r.weights[i]
			if weight < 0 {
				weight *= n / (norms[i]*norms[i] + 1e-12)
			}
			floats.AddScaled(row, r.rankMu*weight*y[j], y)
		}
		row[j] = max(row[j], smallestEigenvalue)
	}
	if d.generations%r.eigenInterval == 0 {
		d.decompose()
	}
}

const smallestEigenvalue = 1e-14

// decompose renews the axes. It moves the size of the covariance into σ, so that
// neither drifts out of range in a long run, and repairs a matrix that has lost its rank.
func (d *distribution) decompose() {
	n := len(d.mean)
	var eigen mat.EigenSym
	flat := slices.Concat(d.covariance...)
	if !points.Finite(floats.Sum(flat)) || !eigen.Factorize(mat.NewSymDense(n, flat), true) {
		sigma := d.sigma
		*d = newDistribution(d.mean, d.units)
		d.sigma = sigma
		return
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	values := eigen.Values(nil)
	largest := values[n-1]
	lift := max(smallestEigenvalue-values[0]/largest, 0)
	for i, row := range d.covariance {
		floats.Scale(1/largest, row)
		row[i] += lift
		d.lengths[i] = math.Sqrt(max(values[i]/largest+lift, smallestEigenvalue))
		mat.Col(d.axes[i], i, &vectors)
	}
	d.sigma *= math.Sqrt(largest)
	floats.Scale(1/math.Sqrt(largest), d.path)
}
