package problem

import "math"

// A landscape has its minimum of 0 at the origin.
type landscape func(z []float64) float64

var landscapes = map[string]landscape{
	"sphere": sphere, "rosenbrock": rosenbrock, "rastrigin": rastrigin,
	"griewank": griewank, "ackley": ackley, "weierstrass": weierstrass, "cone": cone,
	"rotated-rastrigin": rotatedRastrigin,
}

func sphere(z []float64) float64 {
	var sum float64
	for _, v := range z {
		sum += v * v
	}
	return sum
}

// rosenbrock is the usual function at z + 1, written so that a tiny z is not lost to rounding.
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

// rotatedRastrigin is rotated by the orthogonal matrix of the DCT-IV, and then stretched
// by factors from 1 to 10. So no variable can be optimized by itself.
func rotatedRastrigin(z []float64) float64 {
	n, turned := float64(len(z)), make([]float64, len(z))
	for k := range turned {
		for j, v := range z {
			turned[k] += v * math.Cos(math.Pi/n*(float64(j)+0.5)*(float64(k)+0.5))
		}
		turned[k] *= math.Sqrt(2/n) * math.Pow(10, float64(k)/max(n-1, 1))
	}
	return rastrigin(turned)
}

// cone is the distance to the optimum.
func cone(z []float64) float64 { return math.Sqrt(sphere(z)) }

func griewank(z []float64) float64 {
	product := 1.0
	for j, v := range z {
		product *= math.Cos(v / math.Sqrt(float64(j+1)))
	}
	return sphere(z)/4000 + (1 - product)
}

func ackley(z []float64) float64 {
	n, ripple := float64(len(z)), 0.0
	for _, v := range z {
		s := math.Sin(math.Pi * v)
		ripple += 2 * s * s // 1 - cos(2πz)
	}
	return -20*math.Expm1(-0.2*math.Sqrt(sphere(z)/n)) - math.E*math.Expm1(-ripple/n)
}

// weierstrass has a period of 1. Beyond ±0.5 it keeps its maximum, so that the
// global minimum is unique.
func weierstrass(z []float64) float64 {
	var sum float64
	for _, v := range z {
		turns, weight := min(math.Abs(v), 0.5), 1.0
		for range 21 { // cos(2π·3ᵏ(z + 0.5)) - cos(π·3ᵏ) = 2·sin²(π·3ᵏz)
			s := math.Sin(math.Pi * turns)
			sum, weight = sum+2*weight*s*s, weight/2
			_, turns = math.Modf(3 * turns)
		}
	}
	return sum
}
