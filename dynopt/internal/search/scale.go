package search

import (
	"cmp"
	"math"

	"github.com/foretrack/foretrack/internal/boxes"
)

// All lengths in this file are root mean squares over the dimensions, in widths of the box.
const (
	// leastFixedShift is the smallest move that is learned under FixedRules.
	leastFixedShift = 1e-3
	// longestFading is the factor by which the longest move is discounted in each period.
	longestFading = 0.8
	// widestRung is the largest step size on a ladder.
	widestRung = 0.25
	// resolvedStep is the step size below which moves are mostly rounding errors.
	resolvedStep = 1e-12
)

// learnShift updates Shift with the best point of the period that ended, and the
// step size that the search had reached by then.
func (b *Base) learnShift(last []float64, reached float64) {
	previous, unconverged := b.last, b.reached/2
	b.last, b.reached = last, reached
	if previous == nil || last == nil {
		return
	}
	move := boxes.Apart(previous, last, b.Box.Lower, b.Box.Upper)
	if b.FixedRules {
		move = max(move, leastFixedShift)
		b.Shift = (cmp.Or(b.Shift, move) + move) / 2
		return
	}
	// Steps that are longer than the whole move of the best point were too long.
	b.reached = min(reached, max(move/2, reached/4))
	b.longest = max(move, longestFading*b.longest)
	// A search that had not converged moves its best point even if the optimum stays. Only a
	// part of that is taken off, since a step size that is too short loses a rugged optimum.
	move = math.Sqrt(max(move*move-unconverged*unconverged, 0))
	if move > b.Shift {
		b.Shift = (cmp.Or(b.Shift, move) + move) / 2
	} else {
		b.Shift = max(math.Sqrt(b.Shift*move), b.Shift/4)
	}
}

// RestartStep returns the step size for a restart without a forecast. It covers both
// the next move of the optimum and what was left of the error. The step is doubtful
// if no move has been seen yet, or if it is far below earlier moves, as after a time
// without change. The optimizer should then try a [Ladder] of longer ones.
func (b *Base) RestartStep() (step float64, doubtful bool) {
	step = min(max(math.Hypot(b.Shift, b.reached), 0x1p-52), 1)
	return step, CanClimb(step) && (b.longest == 0 || step < max(b.longest/30, resolvedStep))
}

// Share returns the root mean square of step sizes, in widths of the box.
func (b *Base) Share(steps []float64) float64 {
	return boxes.Apart(steps, make([]float64, len(steps)), b.Box.Lower, b.Box.Upper)
}

// CanClimb reports whether a [Ladder] from this step size has much longer ones to offer.
func CanClimb(step float64) bool { return 10*step < widestRung }

// Ladder returns step size i of n, which rise by equal factors from above the given
// one to below a quarter of the box.
func Ladder(step float64, i, n int) float64 {
	return step * math.Pow(widestRung/step, float64(i+1)/float64(n+1))
}

// Around draws a point from a normal distribution, and clamps it to the box.
func (b *Base) Around(center []float64, share float64) []float64 {
	x := b.Rand.Normals(len(center))
	for j, z := range x {
		x[j] = center[j] + share*b.Box.Width(j)*z
	}
	return b.Box.Clamp(x)
}
