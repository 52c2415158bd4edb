package linalg

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/foretrack/foretrack/internal/points"
)

// A Cholesky is the lower triangular factor L of a matrix A = L·Lᵀ. Entries above the
// diagonal are never read, and may be left out.
type Cholesky [][]float64

// leastPivot is the share of its diagonal element below which a squared pivot is only rounding error.
const leastPivot = 1e-14

// Factorize overwrites the lower triangle of a positive semidefinite matrix with its
// factor. Pivots that rounding has made too small are raised, so it cannot fail.
func Factorize(matrix [][]float64) Cholesky {
	for j, above := range matrix {
		known := above[:j]
		pivot := math.Sqrt(max(above[j]-floats.Dot(known, known), leastPivot*above[j], math.SmallestNonzeroFloat64))
		above[j] = pivot
		below := matrix[j+1:]
		for ; len(below) >= 2; below = below[2:] { // Two rows share the loads of the pivot's row.
			first, second := below[0][:j+1], below[1][:j+1]
			a, b := first[j], second[j]
			for k, v := range known {
				a, b = a-v*first[k], b-v*second[k]
			}
			first[j], second[j] = a/pivot, b/pivot
		}
		for _, row := range below {
			row[j] = (row[j] - floats.Dot(row[:j], known)) / pivot
		}
	}
	return matrix
}

// Grow returns the factor of A with one more row, which ends with its diagonal element. It
// overwrites and keeps that row, and appends it to l as append does. The new squared pivot is at least
// floor. The flag tells whether it was above that by itself: with a floor of 0, whether A is still
// positive definite.
func (l Cholesky) Grow(row []float64, floor float64) (_ Cholesky, ok bool) {
	n := len(l)
	l.Forward(row[:n])
	rest := row[n] - floats.Dot(row[:n], row[:n])
	row[n] = math.Sqrt(max(rest, floor))
	return append(l, row), rest > floor
}

// Forward overwrites v with L⁻¹·v, and returns it.
func (l Cholesky) Forward(v []float64) []float64 {
	for i, row := range l {
		v[i] = (v[i] - floats.Dot(row[:i], v[:i])) / row[i]
	}
	return v
}

// Backward overwrites v with L⁻ᵀ·v, and returns it.
func (l Cholesky) Backward(v []float64) []float64 {
	for i, row := range slices.Backward(l) {
		v[i] /= row[i]
		floats.AddScaled(v[:i], -v[i], row[:i])
	}
	return v
}

// Solve overwrites v with A⁻¹·v, and returns it.
func (l Cholesky) Solve(v []float64) []float64 { return l.Backward(l.Forward(v)) }

// LogDet returns the logarithm of the determinant of A.
func (l Cholesky) LogDet() float64 {
	// A logarithm costs as much as a short row, so one is taken only before the product leaves the range.
	sum, product := 0.0, 1.0
	for i, row := range l {
		product *= row[i]
		if product < 1e-100 || product > 1e100 {
			sum += math.Log(product)
			product = 1
		}
	}
	return 2 * (sum + math.Log(product))
}

// Inverse returns A⁻¹.
func (l Cholesky) Inverse() [][]float64 {
	inverse := points.New(len(l), len(l))
	for i, row := range inverse {
		row[i] = 1
		l.Solve(row)
	}
	return inverse
}

// An InverseFactor is L⁻¹, whose row i has i+1 entries.
type InverseFactor [][]float64

// Invert returns L⁻¹. It shares the rows of known, the result from before l grew, which may be nil.
func (l Cholesky) Invert(known InverseFactor) InverseFactor {
	inverse := slices.Clone(known)
	for i := len(known); i < len(l); i++ {
		row := make([]float64, i+1)
		for k, above := range inverse {
			floats.AddScaled(row[:k+1], -l[i][k]/l[i][i], above)
		}
		row[i] = 1 / l[i][i]
		inverse = append(inverse, row)
	}
	return inverse
}

// A Precision gives single entries of A⁻¹. It holds each column of L⁻¹ from the diagonal down.
type Precision [][]float64

// Precision returns the entries of A⁻¹.
func (f InverseFactor) Precision() Precision {
	n := len(f)
	columns, flat := make(Precision, n), make([]float64, n*(n+1)/2)
	for k := range columns {
		columns[k], flat = flat[:n-k], flat[n-k:]
		for i, row := range f[k:] {
			columns[k][i] = row[k]
		}
	}
	return columns
}

// At returns entry (i, k) of A⁻¹, for k ≤ i.
func (p Precision) At(i, k int) float64 { return floats.Dot(p[i], p[k][i-k:]) }
