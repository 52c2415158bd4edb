// Package equality lets constraints that form an equality hold within a tolerance.
package equality

import (
	"cmp"
	"math"
	"slices"
)

// DefaultTolerance is that of SciPy's SLSQP.
const DefaultTolerance = 1e-6

// Relax returns a copy of the constraints of a point. In it the tolerance, or for 0 the default, is taken
// from each one whose negative is among them too. Those state h ≤ 0 and -h ≤ 0, which rounding would
// never let hold together. They are then no longer opposite, so a second call changes nothing of note.
func Relax(constraints []float64, tolerance float64) []float64 {
	relaxed, sorted := slices.Clone(constraints), slices.Sorted(slices.Values(constraints))
	for k, c := range constraints {
		// Two ways of computing h differ by the rounding of its terms, which may be much larger than h.
		slack := min(1e-6*math.Abs(c), 1e-10) + 0x1p-48*math.Abs(c)
		if i, _ := slices.BinarySearch(sorted, -c-slack); c != 0 && i < len(sorted) && sorted[i] <= -c+slack {
			relaxed[k] -= cmp.Or(tolerance, DefaultTolerance)
		}
	}
	return relaxed
}

// Append adds each equality to the constraints, as two opposite ones.
func Append(constraints, equalities []float64) []float64 {
	for _, h := range equalities {
		constraints = append(constraints, h, -h)
	}
	return constraints
}
