package surrogate

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/foretrack/foretrack/internal/linalg"
)

// MARS is Friedman's multivariate adaptive regression splines (1991), in their
// additive form. It adds pairs of hinges while they help, and then prunes them by
// generalized cross-validation.
type MARS struct {
	// Terms is the largest number of hinges before pruning. 0 is twice the number of
	// dimensions, but at least 20 and at most 200.
	Terms int `spec:"terms" default:"0" range:"0..200" help:"most hinges before pruning; 0 is twice the dimensions, from 20 to 200"`
}

// A hinge is max(0, side·(x[axis] - knot)).
type hinge struct {
	axis       int
	knot, side float64
}

func (h hinge) at(x []float64) float64 { return positive(h.side * (x[h.axis] - h.knot)) }

func (h hinge) column(all [][]float64) []float64 {
	column := make([]float64, len(all))
	for i, x := range all {
		column[i] = h.at(x)
	}
	return column
}

// Fit implements [Regressor].
func (m MARS) Fit(ctx context.Context, data Data) (Model, error) {
	if err := accept(&m, data); err != nil {
		return nil, err
	}
	dim := len(data.X[0])
	mean, y := centered(data.Y)
	hinges := growHinges(ctx, data.X, y, cmp.Or(m.Terms, min(max(2*dim, 20), 200)))
	columns := [][]float64{slices.Repeat([]float64{1}, len(y))}
	for _, h := range hinges {
		columns = append(columns, h.column(data.X))
	}
	factor, moments, err := normalEquations(ctx, columns, y)
	if err != nil {
		return nil, err
	}
	coefficients := prune(factor, moments, floats.Dot(y, y), len(y))
	return formula{dim, func(x []float64) float64 {
		sum := mean + coefficients[0]
		for i, h := range hinges {
			sum += coefficients[i+1] * h.at(x)
		}
		return sum
	}}, nil
}

// prune repeatedly drops the term whose removal raises the error least. It returns the coefficients
// at the size with the best generalized cross-validation score. The constant, which comes first, stays.
func prune(factor linalg.Cholesky, moments []float64, total float64, n int) []float64 {
	size, coefficients, inverse := len(factor), factor.Solve(slices.Clone(moments)), factor.Inverse()
	var best []float64
	misfit, lowest := max(total-floats.Dot(coefficients, moments), 0), math.Inf(1)
	dropped := make([]bool, size)
	for terms := size; ; terms-- {
		// Each term costs one degree of freedom, and another for the knot that it shares with its pair.
		freedom := float64(n - (2*terms - 1))
		if score := misfit / (freedom * freedom); freedom > 0 && score <= lowest || terms == 1 && best == nil {
			best, lowest = slices.Clone(coefficients), score
		}
		drop, cost := 0, math.Inf(1)
		for i, c := range coefficients {
			if i > 0 && !dropped[i] && (drop == 0 || c*c/inverse[i][i] < cost) {
				drop, cost = i, c*c/inverse[i][i]
			}
		}
		if drop == 0 {
			return best
		}
		pivot := slices.Clone(inverse[drop])
		floats.AddScaled(coefficients, -coefficients[drop]/pivot[drop], pivot)
		for i, row := range inverse {
			floats.AddScaled(row, -pivot[i]/pivot[drop], pivot)
			row[drop] = 0
		}
		misfit, coefficients[drop], dropped[drop] = misfit+cost, 0, true
	}
}
