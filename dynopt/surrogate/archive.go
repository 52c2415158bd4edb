package surrogate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/ranking"
)

// An archive holds the evaluations, in the unit cube.
type archive struct {
	box    dynopt.Bounds
	round  func(x []float64)
	x      [][]float64
	told   []float64 // +Inf for a failure
	values []float64 // the same, and +Inf for a penalty too

	constraints [][]float64 // nil for a failure
	pending     [][]float64 // the points of the batch that is being put together
}

func (a *archive) toUnit(x []float64) []float64 {
	u := make([]float64, len(x))
	for j, v := range x {
		u[j] = (v - a.box.Lower[j]) / a.box.Width(j)
	}
	return u
}

// toBox returns the point that would be evaluated for u. A coordinate of 0 or 1 maps
// exactly to the bound.
func (a *archive) toBox(u []float64) []float64 {
	x := make([]float64, len(u))
	for j, v := range u {
		x[j] = (1-v)*a.box.Lower[j] + v*a.box.Upper[j]
	}
	a.box.Clamp(x)
	if a.round != nil {
		a.round(x)
	}
	return a.box.Clamp(x)
}

// settle returns u as it would come back from an evaluation, after Round and after
// the rounding of float64. Only in that form can it be compared with the archive.
func (a *archive) settle(u []float64) []float64 { return a.toUnit(a.toBox(u)) }

// clearance returns the distance from u to the nearest evaluation, and whether u
// seems to lie in a region where evaluations fail. One failure may be chance, so a region
// needs two failures nearby. It then extends more than halfway to the nearest success,
// because the search tends to propose points at its edge.
func (a *archive) clearance(u []float64) (distance float64, failing bool) {
	success, failure, second := math.Inf(1), math.Inf(1), math.Inf(1) // squared distances
	for i, x := range a.x {
		if square := points.SquaredDistance(u, x); !ranking.Finite(a.values[i]) {
			failure, second = min(failure, square), min(second, max(failure, square))
		} else if square < success {
			success = square
		}
	}
	// In many dimensions all distances are similar, so compare the volumes of balls with those radii.
	volume := func(square float64) float64 { return math.Pow(square/success, float64(len(u))/2) }
	nearest := min(success, failure)
	for _, x := range a.pending {
		nearest = min(nearest, points.SquaredDistance(u, x))
	}
	return math.Sqrt(nearest), volume(failure) < 4 && volume(second) < 8
}

// cliff is how many times the range of all lower values a value must lie above them to be a penalty.
const cliff = 100

// markPenalties sets the values. Those beyond a cliff mark a forbidden region, and say as little
// about the rest as failures do. The lower values must include three of the first points,
// since the later ones crowd around the minimum. The design has the given size.
func (a *archive) markPenalties(design int) {
	order, ceiling, early := ranking.Order(a.told), math.Inf(1), 0
	for k, i := range order[:len(order)-1] {
		if i < max(design, 10) {
			early++
		}
		if below := a.told[i] - a.told[order[0]]; early >= 3 && below > 0 && a.told[order[k+1]]-a.told[i] > cliff*below {
			ceiling = a.told[i]
			break
		}
	}
	a.values = slices.Clone(a.told)
	for i, v := range a.values {
		if v > ceiling {
			a.values[i] = math.Inf(1)
		}
	}
}

// data returns the evaluations that did not fail, with standardized values. It reports false if
// there are fewer than three, or all values are equal. The values of the initial design, which
// has the given size, decide what counts as an outlier.
func (a *archive) data(design int) (Data, bool) {
	const largest = 1e300 // Differences stay finite.
	var d Data
	for i, v := range a.values {
		if ranking.Finite(v) {
			d.X, d.Y = append(d.X, a.x[i]), append(d.Y, min(max(v, -largest), largest))
		}
	}
	if len(d.Y) < 3 || slices.Min(d.Y) == slices.Max(d.Y) {
		return d, false
	}
	compressOutliers(d.Y, design)
	lowest, width := slices.Min(d.Y), slices.Max(d.Y)-slices.Min(d.Y)
	for i, v := range d.Y { // first to a range of 1, or tiny values would square to 0
		d.Y[i] = (v - lowest) / width
	}
	mean, deviation := stat.PopMeanStdDev(d.Y, nil)
	floats.AddConst(-mean, d.Y)
	floats.Scale(1/deviation, d.Y)
	return d, true
}

// compressOutliers reduces values far above the usual ones, such as penalties, and keeps their
// order. Otherwise all other values would look equal after standardizing.
func compressOutliers(y []float64, design int) {
	first := slices.Sorted(slices.Values(y[:min(max(design, 3), len(y))]))
	median := first[(len(first)-1)/2]
	usual := 10 * (median - first[0])
	for i, v := range y {
		if over := v - median - usual; over > 0 && usual > 0 {
			y[i] = median + usual*(2-1/(1+math.Log1p(over/usual)))
		}
	}
}
