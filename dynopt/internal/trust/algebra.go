package trust

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

func difference(a, b []float64) []float64 { return floats.SubTo(make([]float64, len(a)), a, b) }

func length(v []float64) float64 { return math.Sqrt(floats.Dot(v, v)) }

func clip(v, low, high float64) float64 { return min(max(v, low), high) }

// moved returns x + factor·offset, clamped to the unit cube.
func moved(x []float64, factor float64, offset []float64) []float64 {
	to := make([]float64, len(x))
	for j, v := range x {
		to[j] = max(v+factor*offset[j], 0)
		if to[j] >= 1-0x1p-52 { // A step to the upper bound may miss it by rounding.
			to[j] = 1
		}
	}
	return to
}
