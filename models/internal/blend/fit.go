package blend

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/models/internal/core"
)

// A Fit says how to mix one column: at the first step, and at the last step of the trials.
// Between them it changes with the logarithm of the step.
type Fit [2]End

// An End holds the weight of every member, and the logarithm of the factor on the interval.
type End struct {
	Weights   []float64
	LogFactor float64
}

// Even returns the fit that has the same weights at every step, and leaves the interval as it is.
func Even(weights []float64) Fit { return Fit{{Weights: weights}, {Weights: weights}} }

// Uses reports whether a member has weight at any step.
func (f Fit) Uses(member int) bool { return f[0].Weights[member] > 0 || f[1].Weights[member] > 0 }

// farness is 0 at the first step, and 1 from the last step of the trials on.
func farness(step, steps int) float64 {
	return min(math.Log(float64(step))/math.Log(float64(max(steps, 2))), 1)
}

// Evidence is what a record says of some members, in one column or in several that are pooled.
type Evidence struct {
	members []int
	misses  []misses // for each end, or for both if the trials have one step
	scores  []scores
}

// Evidence sums up the record of a column. The errors of about so many trials count.
func (r Record) Evidence(past core.History, column int, members []int, memory int) Evidence {
	e, buffer := Evidence{members: members}, make([]outcome, 0, len(r.trials)*r.Steps)
	for _, steps := range slices.Compact([]int{1, r.Steps}) {
		e.misses = append(e.misses, newMisses(r.outcomes(buffer, past, column, 1, steps, memory), members))
		e.scores = append(e.scores, newScores(r.outcomes(buffer, past, column, steps/2+1, steps, calibrationStrides)))
	}
	return e
}

// Pool returns the evidence of several columns or series as one. All must have the same members and steps.
func Pool(all []Evidence) Evidence {
	pooled := Evidence{members: all[0].members}
	for end := range all[0].misses {
		var errors []misses
		var distances scores
		for _, e := range all {
			errors, distances = append(errors, e.misses[end]), append(distances, e.scores[end]...)
		}
		pooled.misses, pooled.scores = append(pooled.misses, poolMisses(errors)), append(pooled.scores, distances)
	}
	return pooled
}

// Refine returns the fit that the evidence leads to from a starting one, for an interval that
// should cover some share. Only the members of the evidence get weight.
func (e Evidence) Refine(start Fit, coverage float64) (refined Fit) {
	var moved float64 // The last step has fewer independent errors, so its factor first moves as that of the first did.
	for end, errors := range e.misses {
		weights := points.Pick(start[end].Weights, e.members)
		floats.AddConst(core.Tiny, weights) // All that had weight may have failed.
		floats.Scale(1/floats.Sum(weights), weights)
		refined[end] = End{make([]float64, len(start[end].Weights)), e.scores[end].calibrate(start[end].LogFactor+moved, coverage)}
		moved = refined[end].LogFactor - start[end].LogFactor
		for k, w := range errors.weigh(weights) {
			refined[end].Weights[e.members[k]] = w
		}
	}
	if len(e.misses) == 1 {
		refined[1] = End{slices.Clone(refined[0].Weights), refined[0].LogFactor}
	}
	return refined
}

// SyncFits stores fits of so many members as one table, with a row for each end.
func SyncFits(a *store.Archive, name string, fits *[]Fit, members int) {
	var rows [][]float64
	for _, f := range *fits {
		for _, end := range f {
			rows = append(rows, append(slices.Clip(end.Weights), end.LogFactor))
		}
	}
	a.Rows(name, &rows, store.Any, members+1)
	if !a.Reading() || !a.OK() {
		return
	}
	*fits = make([]Fit, len(rows)/2)
	for i, row := range rows[:2*len(*fits)] {
		end := End{slices.Clip(row[:members]), row[members]}
		a.Require(floats.Min(end.Weights) >= 0 && floats.Sum(end.Weights) <= 2 && math.Abs(end.LogFactor) <= 2*maxLogFactor, name)
		(*fits)[i/2][i%2] = end
	}
}
