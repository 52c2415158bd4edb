package surrogate

import (
	"context"
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/foretrack/foretrack/internal/linalg"
	"github.com/foretrack/foretrack/internal/points"
)

var errSingular = errors.New("the points are too alike to solve for")

// A kernel fills row with the kernel's value between x and each of the first len(row) centers.
type kernel func(row, x []float64, centers [][]float64)

// A basis is a kernel on coordinates that are multiplied by scales.
type basis struct {
	kernel kernel
	scales []float64
	nugget float64 // added to the diagonal
}

// An interpolant is a constant plus one kernel at each point: the form that
// Kriging and radial basis functions share.
type interpolant struct {
	basis
	centers [][]float64          // scaled
	process linalg.Process       // of y - mean
	inverse linalg.InverseFactor // Only the folds need it.

	y        []float64
	mean     float64   // by generalized least squares
	weights  []float64 // K⁻¹(y - mean)
	unit     []float64 // K⁻¹1
	variance float64   // of the process
}

func (b basis) scale(x []float64) []float64 {
	return floats.MulTo(make([]float64, len(x)), x, b.scales)
}

// leads reports whether the interpolant's points are the first points of x.
func (m *interpolant) leads(x [][]float64) bool {
	if len(m.centers) > len(x) || len(m.scales) != len(x[0]) {
		return false
	}
	return slices.EqualFunc(m.centers, x[:len(m.centers)], func(center, x []float64) bool { return slices.Equal(center, m.scale(x)) })
}

// extend returns the interpolant of data that start with this one's points.
func (m *interpolant) extend(ctx context.Context, data Data) (*interpolant, error) {
	factor := slices.Clone(m.process.Factor)
	next := &interpolant{basis: m.basis, centers: slices.Clone(m.centers), inverse: m.inverse, y: data.Y}
	for i := len(m.centers); i < len(data.X); i++ {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		next.centers = append(next.centers, m.scale(data.X[i]))
		row := make([]float64, i+1)
		m.kernel(row, next.centers[i], next.centers)
		row[i] += m.nugget
		var definite bool
		factor, definite = factor.Grow(row, 0)
		if !definite {
			return nil, errSingular
		}
	}
	ones := factor.Forward(slices.Repeat([]float64{1}, len(data.Y)))
	next.process = linalg.Condition(factor, slices.Clone(data.Y))
	rest := next.process.Whitened[0]
	next.mean = floats.Dot(ones, rest) / floats.Dot(ones, ones)
	floats.AddScaled(rest, -next.mean, ones)
	next.variance = next.process.Misfit(0) / float64(len(rest))
	next.unit, next.weights = factor.Backward(ones), next.process.Weights(0)
	return next, nil
}

// fit is extend with the inverse, and with a nugget that is raised until
// clustered points no longer make the matrix singular.
func (m *interpolant) fit(ctx context.Context, data Data) (*interpolant, error) {
	next, err := m.extend(ctx, data)
	for b := m.basis; errors.Is(err, errSingular) && b.nugget < 1; {
		b.nugget *= 100
		next, err = (&interpolant{basis: b}).extend(ctx, data)
	}
	if err != nil {
		return nil, err
	}
	next.inverse = next.process.Factor.Invert(next.inverse)
	return next, nil
}

func (m *interpolant) Predict(all [][]float64) ([]float64, error) {
	row, scaled := make([]float64, len(m.centers)), make([]float64, len(m.scales))
	return formula{len(m.scales), func(x []float64) float64 {
		m.kernel(row, floats.MulTo(scaled, x, m.scales), m.centers)
		return m.mean + floats.Dot(row, m.weights)
	}}.Predict(all)
}

// heldOut returns what a fit with the same basis but without a fold would predict
// for the fold's points. The errors are the solution of P·e = weights on the fold,
// where P = K⁻¹ - K⁻¹11ᵀK⁻¹/1ᵀK⁻¹1, so no fold is fitted.
func (m *interpolant) heldOut(folds [][]int) ([]float64, error) {
	precision, total := m.inverse.Precision(), floats.Sum(m.unit)
	predictions := slices.Clone(m.y)
	for _, fold := range folds {
		block := points.New(len(fold), len(fold))
		for i, a := range fold {
			for k, b := range fold[:i+1] {
				block[i][k] = precision.At(a, b) - m.unit[a]*m.unit[b]/total
			}
		}
		for i, miss := range linalg.Factorize(block).Solve(points.Pick(m.weights, fold)) {
			predictions[fold[i]] -= miss
		}
	}
	return predictions, nil
}
