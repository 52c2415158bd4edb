package dynopt

import (
	"math"
	"slices"
)

// fixedSentinels are watched besides the best point, in case a change spares it.
const fixedSentinels = 2

// A detector notices a change when points of known value get another one.
type detector struct {
	fixed  [][]float64
	values []float64 // of fixed; nil until the period's first batch
}

// sentinels returns the points to add to a batch.
func (d *detector) sentinels(best Solution) [][]float64 {
	if d.fixed == nil || best.X == nil {
		return d.fixed
	}
	return append(slices.Clip(d.fixed), best.X)
}

// changed takes the screened values of the sentinels.
func (d *detector) changed(values []float64, best Solution, tolerance float64) bool {
	if d.values == nil {
		d.values = values[:len(d.fixed)]
	}
	known := append(slices.Clip(d.values), best.Value)
	for i, v := range values {
		// A failed evaluation says nothing about the objective.
		if miss := math.Abs(v - known[i]); miss > tolerance && !math.IsInf(miss, 0) {
			return true
		}
	}
	return false
}
