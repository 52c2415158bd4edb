package trust

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/foretrack/foretrack/internal/linalg"
	"github.com/foretrack/foretrack/internal/points"
)

// weakPrecision returns the prior precision of a slope about which nothing is known. Near an
// optimum on a bound, slopes are huge in the frame, and the prior must still not matter.
func (d design) weakPrecision() float64 {
	var steepest float64
	for i, z := range d.z {
		steepest = max(steepest, math.Abs(d.residuals[i])/max(length(z), 1))
	}
	return clip(1e-4/(steepest*steepest), 1e-13, 1e-6)
}

// A belief is a normal distribution of the optimum. With a nil variance it says nothing.
type belief struct{ mean, variance []float64 }

// solveLinear returns the posterior mean and covariance of the constant and the gradient,
// from the whitened columns of those terms and the whitened residuals.
func (r regression) solveLinear(basis [][]float64, residuals []float64, weakPrecision float64) (mean []float64, covariance [][]float64) {
	size := len(basis)
	data := points.New(size, size)
	for i, row := range data {
		for j := range i + 1 {
			row[j] = floats.Dot(basis[i], basis[j])
		}
		if i > 0 {
			row[i] += weakPrecision
		}
	}
	evidence := linalg.MulVec(basis, residuals)
	if r.belief.variance == nil {
		factor := linalg.Factorize(data)
		return factor.Solve(evidence), factor.Inverse()
	}
	const attempts = 8
	expected, precision := r.expectedGradient()
	pull, weight := linalg.MulVec(precision, expected), 1.0
	for attempt := 1; ; attempt++ {
		total := points.Clone(data)
		mean = slices.Clone(evidence)
		for i, row := range precision {
			floats.AddScaled(total[i+1][1:], weight, row)
			mean[i+1] += weight * pull[i]
		}
		factor := linalg.Factorize(total)
		factor.Solve(mean)
		// A belief that the samples contradict is widened until they agree.
		surprise := weight * linalg.QuadraticForm(precision, difference(mean[1:], expected)) / float64(size+1)
		if !(surprise > 1) || attempt == attempts {
			return mean, factor.Inverse()
		}
		weight /= max(2, surprise)
	}
}

// expectedGradient turns the belief about the optimum into one about the gradient at the
// center, in the frame.
func (r regression) expectedGradient() (mean []float64, precision [][]float64) {
	const caution = 1.5 // on the variance, since the Hessian is uncertain too
	mean = linalg.MulVec(r.frame.inverse, linalg.MulVec(r.prior.hessian, difference(r.center, r.belief.mean)))
	floats.Scale(1/r.frame.unit, mean)
	covariance := points.New(len(mean), len(mean))
	for j, x := range r.belief.mean {
		covariance[j][j] += 1e-6
		linalg.AddOuter(covariance, caution*r.belief.variance[j], points.Column(r.frame.forward, j))
		if x == 0 || x == 1 { // On a bound the gradient need not vanish.
			normal := points.Column(r.frame.inverse, j)
			linalg.AddOuter(covariance, 1e4/floats.Dot(normal, normal), normal)
		}
	}
	return mean, linalg.Factorize(covariance).Inverse()
}
