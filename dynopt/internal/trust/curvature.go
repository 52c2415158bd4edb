package trust

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/foretrack/foretrack/internal/linalg"
	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/ranking"
)

// A curvature is a Hessian with its eigendecomposition. It is never changed once it is made.
type curvature struct {
	hessian [][]float64
	axes    [][]float64 // the eigenvectors, as rows
	values  []float64   // the absolute eigenvalues
}

// newCurvature decomposes a symmetric matrix, which it keeps. A matrix that is not
// finite is replaced by zero, so that the search learns the curvature anew.
func newCurvature(hessian [][]float64) curvature {
	dim := len(hessian)
	flat := slices.Concat(hessian...)
	var eigen mat.EigenSym
	if !ranking.Finite(floats.Norm(flat, 1)) || !eigen.Factorize(mat.NewSymDense(dim, flat), true) {
		return newCurvature(points.New(dim, dim))
	}
	c := curvature{hessian: hessian, axes: points.New(dim, dim), values: eigen.RawValues()}
	vectors := eigen.RawQ()
	for k, axis := range c.axes {
		mat.Col(axis, k, vectors)
		c.values[k] = math.Abs(c.values[k])
	}
	return c
}

// plus returns the curvature of the sum of the Hessian and a matrix.
func (c curvature) plus(matrix [][]float64) curvature {
	sum := points.Clone(matrix)
	for i, row := range c.hessian {
		floats.Add(sum[i], row)
	}
	return newCurvature(sum)
}

// size returns the sum of the absolute eigenvalues.
func (c curvature) size() float64 { return floats.Sum(c.values) }

// mean returns their mean.
func (c curvature) mean() float64 { return c.size() / float64(len(c.values)) }

// form returns vᵀ·H·v, for the Hessian with its negative eigenvalues made positive.
func (c curvature) form(v []float64) float64 {
	var sum float64
	for k, axis := range c.axes {
		along := floats.Dot(axis, v)
		sum += c.values[k] * along * along
	}
	return sum
}

// convex returns the Hessian with its negative eigenvalues made positive and with shift added to all.
func (c curvature) convex(shift float64) [][]float64 {
	matrix := points.New(len(c.axes), len(c.axes))
	for k, axis := range c.axes {
		linalg.AddOuter(matrix, c.values[k]+shift, axis)
	}
	return matrix
}

// A frame gives coordinates in which a change of about one unit of value lies at a
// distance of 1 in every direction. In flat directions that distance is the radius.
type frame struct {
	unit    float64
	radius  float64
	longest float64     // the length in the cube of the longest unit vector
	forward [][]float64 // maps an offset in the cube to the frame
	inverse [][]float64 // row k is the offset in the cube of the frame's k-th unit vector
}

func (c curvature) frame(unit, radius float64) frame {
	f := frame{unit: unit, radius: radius, forward: points.Clone(c.axes), inverse: points.Clone(c.axes)}
	for k, value := range c.values {
		stretch := math.Sqrt(value/unit + 1/(radius*radius))
		floats.Scale(stretch, f.forward[k])
		floats.Scale(1/stretch, f.inverse[k])
		f.longest = max(f.longest, 1/stretch)
	}
	return f
}

// variances returns the variance of each coordinate in the cube, for a covariance in the frame.
func (f frame) variances(covariance [][]float64) []float64 {
	variances := make([]float64, len(covariance))
	for j := range variances {
		variances[j] = linalg.QuadraticForm(covariance, points.Column(f.inverse, j))
		if !(variances[j] >= 0 && variances[j] <= 1) {
			variances[j] = 1
		}
	}
	return variances
}
