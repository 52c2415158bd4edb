// Package boxes draws points from a box, and measures and folds coordinates within one.
package boxes

import (
	"math"

	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/random"
)

// Uniform draws n points from a box.
func Uniform(rng random.Stream, n int, lower, upper []float64) [][]float64 {
	all := points.New(n, len(lower))
	for _, x := range all {
		for j := range x {
			x[j] = rng.Between(lower[j], upper[j])
		}
	}
	return all
}

// LatinHypercube draws n points in the unit cube, one in each of n slices of every axis.
func LatinHypercube(rng random.Stream, n, dim int) [][]float64 {
	all := points.New(n, dim)
	for j := range dim {
		for i, slice := range rng.Perm(n) {
			all[i][j] = (float64(slice) + rng.Float64()) / float64(n)
		}
	}
	return all
}

// Clamp moves x into a box, in place, and returns it. NaN goes to the lower bound.
func Clamp(x, lower, upper []float64) []float64 {
	for j, v := range x {
		if v > upper[j] {
			x[j] = upper[j]
		} else if !(v >= lower[j]) {
			x[j] = lower[j]
		}
	}
	return x
}

// Reflect folds v back into [low, high].
func Reflect(v, low, high float64) float64 {
	if v >= low && v <= high {
		return v
	}
	width := high - low
	if width == 0 {
		return low
	}
	return high - math.Abs(math.Mod(math.Abs(v-low), 2*width)-width)
}

// Apart returns the root mean square of a - b, in widths of a box.
func Apart(a, b, lower, upper []float64) float64 {
	var sum float64
	for j, v := range a {
		share := (v - b[j]) / (upper[j] - lower[j])
		sum += share * share
	}
	return math.Sqrt(sum / float64(len(a)))
}
