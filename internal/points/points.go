// Package points holds the small vector helpers that optimizers and problems share.
package points

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/foretrack/foretrack/internal/random"
)

// New allocates n points in one block.
func New(n, dim int) [][]float64 {
	flat, all := make([]float64, n*dim), make([][]float64, n)
	for i := range all {
		all[i] = flat[i*dim : (i+1)*dim : (i+1)*dim]
	}
	return all
}

// Clone copies points of equal length.
func Clone(from [][]float64) [][]float64 {
	if len(from) == 0 {
		return nil
	}
	all := New(len(from), len(from[0]))
	for i, x := range from {
		copy(all[i], x)
	}
	return all
}

// Uniform draws n points from a box.
func Uniform(rng random.Stream, n int, lower, upper []float64) [][]float64 {
	all := New(n, len(lower))
	for _, x := range all {
		for j := range x {
			x[j] = rng.Between(lower[j], upper[j])
		}
	}
	return all
}

// Column returns coordinate j of every point.
func Column(all [][]float64, j int) []float64 {
	column := make([]float64, len(all))
	for i, x := range all {
		column[i] = x[j]
	}
	return column
}

// SquaredDistance returns ‖a - b‖².
func SquaredDistance(a, b []float64) float64 {
	var sum float64
	for j, v := range a {
		sum += (v - b[j]) * (v - b[j])
	}
	return sum
}

// Distance returns ‖a - b‖.
func Distance(a, b []float64) float64 { return math.Sqrt(SquaredDistance(a, b)) }

// Finite reports whether v is neither NaN nor infinite.
func Finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// Screen returns a copy of the values told for asked points, with +Inf for all
// that are not finite, so that they rank last.
func Screen(values []float64, asked int) ([]float64, error) {
	if len(values) != asked {
		return nil, fmt.Errorf("got %d values for %d points", len(values), asked)
	}
	values = slices.Clone(values)
	for i, v := range values {
		if !Finite(v) {
			values[i] = math.Inf(1)
		}
	}
	return values, nil
}

// Order returns the indices of screened values from best to worst. Ties keep their order.
func Order(values []float64) []int {
	order := make([]int, len(values))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(a, b int) int {
		switch {
		case values[a] < values[b]:
			return -1
		case values[a] > values[b]:
			return 1
		}
		return cmp.Compare(a, b)
	})
	return order
}

// Best returns the index of the lowest screened value.
func Best(values []float64) int { return slices.Index(values, slices.Min(values)) }

// Pick returns the elements at the given indices.
func Pick[T any](all []T, indices []int) []T {
	picked := make([]T, len(indices))
	for i, index := range indices {
		picked[i] = all[index]
	}
	return picked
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

// LatinHypercube draws n points in the unit cube, one in each of n slices of every axis.
func LatinHypercube(rng random.Stream, n, dim int) [][]float64 {
	all := New(n, dim)
	for j := range dim {
		for i, slice := range rng.Perm(n) {
			all[i][j] = (float64(slice) + rng.Float64()) / float64(n)
		}
	}
	return all
}
