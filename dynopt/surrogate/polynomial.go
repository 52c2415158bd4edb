package surrogate

import (
	"context"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/foretrack/foretrack/internal/linalg"

	"github.com/foretrack/foretrack/internal/points"
)

// Polynomial is least squares on a linear function. At degree 2 it adds the
// products of pairs of axes and then the squares, each once there are at least as
// many points as terms.
type Polynomial struct {
	// Degree is 1 or 2; 0 is 2.
	Degree int `spec:"degree" default:"2" range:"1..2" help:"highest degree; products and squares are added once there are enough points"`
}

// ridge keeps least squares solvable when the points do not tell terms apart.
const ridge = 1e-10

// Fit implements [Regressor].
func (p Polynomial) Fit(ctx context.Context, data Data) (Model, error) {
	if err := accept(&p, data); err != nil {
		return nil, err
	}
	n, dim := len(data.X), len(data.X[0])
	count := 1 + dim
	for _, more := range []int{dim * (dim - 1) / 2, dim} {
		if p.Degree < 2 || n < count+more {
			break
		}
		count += more
	}
	columns, terms := points.New(count, n), make([]float64, 0, count)
	for i, x := range data.X {
		for t, v := range monomials(terms, x, count) {
			columns[t][i] = v
		}
	}
	// The values are centered, so that the ridge shrinks predictions towards their mean and not towards 0.
	mean, rest := centered(data.Y)
	factor, moments, err := normalEquations(ctx, columns, rest)
	if err != nil {
		return nil, err
	}
	coefficients := factor.Solve(moments)
	return formula{dim, func(x []float64) float64 {
		var room [128]float64
		return mean + floats.Dot(coefficients, monomials(room[:0], x, count))
	}}, nil
}

// monomials appends the first count terms at x, about the middle of the unit cube.
func monomials(terms, x []float64, count int) []float64 {
	terms = append(terms, 1)
	for _, v := range x {
		terms = append(terms, 2*v-1)
	}
	z := terms[1:]
	for j := 1; j < len(z) && len(terms) < count; j++ {
		for _, v := range z[:j] {
			terms = append(terms, z[j]*v)
		}
	}
	for j := 0; len(terms) < count; j++ {
		terms = append(terms, z[j]*z[j])
	}
	return terms
}

func centered(y []float64) (mean float64, rest []float64) {
	mean, rest = stat.Mean(y, nil), append(rest, y...)
	floats.AddConst(-mean, rest)
	return mean, rest
}

// normalEquations returns the factor of AᵀA, with a ridge, and Aᵀy.
func normalEquations(ctx context.Context, columns [][]float64, y []float64) (factor linalg.Cholesky, moments []float64, err error) {
	for i, column := range columns {
		if err := ctx.Err(); err != nil {
			return nil, nil, err
		}
		row := make([]float64, i+1)
		for k := range row {
			row[k] = floats.Dot(column, columns[k])
		}
		row[i] += ridge * (1 + row[i])
		var definite bool
		factor, definite = factor.Grow(row, 0)
		if !definite {
			return nil, nil, errSingular
		}
		moments = append(moments, floats.Dot(column, y))
	}
	return factor, moments, nil
}
