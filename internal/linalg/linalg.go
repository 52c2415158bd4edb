// Package linalg is the dense linear algebra that the searches and the predictors share:
// products, the Cholesky factorization, and the posterior of a Gaussian process.
//
// A matrix is a slice of rows. Most have a few dozen rows and are factorized at every step,
// often after gaining one row. Gonum's general routines take several times as long for that,
// and their factors cannot share rows. For anything else, use gonum.
package linalg

import "gonum.org/v1/gonum/floats"

// MulVec returns matrix·v.
func MulVec(matrix [][]float64, v []float64) []float64 {
	product := make([]float64, len(matrix))
	for i, row := range matrix {
		product[i] = floats.Dot(row, v)
	}
	return product
}

// Combine returns the weighted sum of at least one row, which is matrixᵀ·weights.
func Combine(matrix [][]float64, weights []float64) []float64 {
	sum := make([]float64, len(matrix[0]))
	for i, row := range matrix {
		floats.AddScaled(sum, weights[i], row)
	}
	return sum
}

// QuadraticForm returns vᵀ·matrix·v.
func QuadraticForm(matrix [][]float64, v []float64) float64 {
	var sum float64
	for i, row := range matrix {
		sum += v[i] * floats.Dot(row, v)
	}
	return sum
}

// AddOuter adds weight·v·vᵀ to the matrix.
func AddOuter(matrix [][]float64, weight float64, v []float64) {
	for i, row := range matrix {
		floats.AddScaled(row, weight*v[i], v)
	}
}
