package gp

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/foretrack/foretrack/internal/linalg"
)

// jitter is the share of a case's variance that is added to it, so that rounding cannot
// make the covariance matrix indefinite.
const jitter = 1e-12

// A Process is a kernel that has been conditioned on cases. A copy is independent.
//
// Its Cholesky factor grows by one row with each case. So a new case costs n² steps and not
// n³, and the bits do not depend on how the cases were divided among calls.
type Process struct {
	covariance
	cases     []Case
	posterior linalg.Process
}

// New returns a process that has seen no case.
func New(k Kernel) Process { return Process{covariance: k.prepare(tabledLags)} }

// tabledLags is the number of lags whose covariance is computed in advance.
const tabledLags = 400

// With returns the process after further cases, which it keeps.
func (p Process) With(cases ...Case) Process {
	p.cases, p.posterior = slices.Clip(p.cases), p.posterior.Fork()
	for _, c := range cases {
		p.add(c, nil)
	}
	return p
}

// add appends a case. Unless terms is nil, it gets those between the case and each one so far, itself included.
func (p *Process) add(c Case, terms []inputTerms) {
	row := p.covariances(&c, terms)
	own := &row[len(p.cases)]
	noise := jitter**own + p.noise(&c)
	*own += noise
	p.posterior.Add(row, noise, c.Y)
	p.cases = append(p.cases, c)
}

// covariances returns those of a case with each one so far, and then with itself, without noise.
func (p *Process) covariances(c *Case, terms []inputTerms) []float64 {
	row := make([]float64, len(p.cases)+1)
	for i := range row {
		other := c
		if i < len(p.cases) {
			other = &p.cases[i]
		}
		var t inputTerms
		row[i], t = p.between(c, other)
		if terms != nil {
			terms[i] = t
		}
	}
	return row
}

// Predict returns the mean and the variance of each column of a case. Of its Y only the length is used.
func (p Process) Predict(c Case) (mean, variance []float64) {
	n, row := len(p.cases), p.covariances(&c, nil)
	mean = make([]float64, len(c.Y))
	shared := p.posterior.Predict(mean, row[:n], row[n]) + jitter*row[n] + p.p[noise]
	// Columns that share a kernel differ in how well it fits them.
	const priorCases = 4
	variance = slices.Repeat([]float64{shared}, len(mean))
	for j := range p.posterior.Whitened {
		variance[j] *= (p.posterior.Misfit(j) + priorCases) / float64(n+priorCases)
	}
	return mean, variance
}

// Unexplained returns one column of the cases, less the effect of their inputs.
func (p Process) Unexplained(column int) []float64 {
	alpha, values := p.posterior.Weights(column), make([]float64, len(p.cases))
	for i, c := range p.cases {
		values[i] += c.Y[column]
		for k, other := range p.cases[:i+1] {
			effect := p.inInputs(c.X, other.X).sum()
			values[i] -= effect * alpha[k]
			if k < i {
				values[k] -= effect * alpha[i]
			}
		}
	}
	return values
}

// Nearest returns the rows of the cases in the order of their distance from some inputs, the
// nearest first. The distance weighs each input by its relevance in all the processes, which
// must have the same cases. Of equally near rows, the newest comes first. The weights are
// the factors on the inputs in that distance.
func Nearest(processes []Process, x []float64) (rows []int, weights []float64) {
	weights = make([]float64, len(x)-1)
	for _, p := range processes {
		own := p.p[firstWeight:][:len(weights)]
		floats.AddScaled(weights, 1/floats.Sum(own), own)
	}
	type neighbour struct {
		row    int
		square float64
	}
	var all []neighbour
	for _, c := range slices.Backward(processes[0].cases) {
		next := neighbour{row: c.Row}
		for i, w := range weights {
			next.square += w * (x[i] - c.X[i]) * (x[i] - c.X[i])
		}
		all = append(all, next)
	}
	slices.SortStableFunc(all, func(a, b neighbour) int { return cmp.Compare(a.square, b.square) })
	for _, n := range all {
		rows = append(rows, n.row)
	}
	for i, w := range weights {
		weights[i] = math.Sqrt(w)
	}
	return rows, weights
}
