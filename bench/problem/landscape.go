package problem

import "math"

// A landscape has its minimum of 0 at the origin.
type landscape func(z []float64) float64

var landscapes = map[string]landscape{
	"sphere": sphere, "rosenbrock": rosenbrock, "rastrigin": rastrigin,
}

func sphere(z []float64) float64 {
	var sum float64
	for _, v := range z {
		sum += v * v
	}
	return sum
}

// rosenbrock is the usual function at z + 1, written so that a tiny z is not lost.
// In one dimension only its (x - 1)² remains.
func rosenbrock(z []float64) float64 {
	if len(z) == 1 {
		return z[0] * z[0]
	}
	var sum float64
	for j, v := range z[:len(z)-1] {
		valley := v*(v+2) - z[j+1]
		sum += 100*valley*valley + v*v
	}
	return sum
}

// rastrigin writes 10 - 10·cos(2πz) as a squared sine, for the same reason.
func rastrigin(z []float64) float64 {
	var sum float64
	for _, v := range z {
		s := math.Sin(math.Pi * v)
		sum += v*v + 20*s*s
	}
	return sum
}
