package linalg

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A Process is a Gaussian process with a mean of 0 that has been conditioned on cases. Several
// columns of values may share the covariance matrix K of the cases. The caller owns the kernel.
// The equations are those of Rasmussen and Williams (2006).
type Process struct {
	Factor   Cholesky    // of K, noise included
	Whitened [][]float64 // L⁻¹·y for each column y
}

// Condition returns the process with the given factor of K. It overwrites and keeps the columns.
func Condition(factor Cholesky, columns ...[]float64) Process {
	for _, y := range columns {
		factor.Forward(y)
	}
	return Process{factor, columns}
}

// Fork returns a process that can be added to without changing p. It copies no case.
func (p Process) Fork() Process {
	fork := Process{slices.Clip(p.Factor), slices.Clone(p.Whitened)}
	for j, z := range fork.Whitened {
		fork.Whitened[j] = slices.Clip(z)
	}
	return fork
}

// Add conditions on one more case in O(n²), with a value for each column. The row of K and the
// floor are those of [Cholesky.Grow].
func (p *Process) Add(row []float64, floor float64, values []float64) {
	n := len(p.Factor)
	if n == 0 {
		p.Whitened = make([][]float64, len(values))
	}
	p.Factor, _ = p.Factor.Grow(row, floor)
	for j, z := range p.Whitened {
		p.Whitened[j] = append(z, (values[j]-floats.Dot(row[:n], z))/row[n])
	}
}

// Predict sets the mean of each column at a point, and returns the variance there (eqs. 2.25 and
// 2.26). It takes the point's covariance with each case, which it overwrites, and its prior variance.
func (p Process) Predict(mean, covariances []float64, prior float64) (variance float64) {
	p.Factor.Forward(covariances)
	for j, z := range p.Whitened {
		mean[j] = floats.Dot(covariances, z)
	}
	return max(prior-floats.Dot(covariances, covariances), 0)
}

// Weights returns K⁻¹·y for a column y. Its product with a point's covariances is the mean there.
func (p Process) Weights(column int) []float64 {
	return p.Factor.Backward(slices.Clone(p.Whitened[column]))
}

// Misfit returns yᵀ·K⁻¹·y for a column y. If K is right, that is about the number of cases.
func (p Process) Misfit(column int) float64 {
	return floats.Dot(p.Whitened[column], p.Whitened[column])
}

// Deviance returns -2 times the log likelihood of all columns, up to a constant (eq. 2.30).
func (p Process) Deviance() float64 {
	sum := float64(len(p.Whitened)) * p.Factor.LogDet()
	for j := range p.Whitened {
		sum += p.Misfit(j)
	}
	return sum
}

// ScaledDeviance returns the deviance of one column after K is multiplied by the factor that suits
// it best, up to a constant. It is -Inf for a column of zeros.
func (p Process) ScaledDeviance(column int) float64 {
	n := float64(len(p.Factor))
	return n*math.Log(p.Misfit(column)/n) + p.Factor.LogDet()
}
