// Package blend turns the forecasts of several members into one. It has three parts: a
// record of forecasts of rows that the members had not seen, a combiner that weighs the
// members by it, and a calibrator that scales the interval by it.
//
// Unless a comment says otherwise, its constants were chosen on the first half of the panels
// in docs/predictors.md, and on the paths there.
package blend

import (
	"math"
	"slices"

	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/models/internal/core"
)

const (
	// absent stands in a trial for the move of a member that gave no forecast.
	absent = math.MaxFloat64
	// farthest bounds a move, so that sums of squares stay finite.
	farthest = 1e120
	// extras is the number of values that follow the members' moves in a trial.
	extras = 4
)

// A Record holds the newest trials. It is never changed, so copies may share it.
type Record struct {
	// Members and Steps give the size of each trial.
	Members, Steps int
	trials         []trial // oldest first
}

// A trial is what the members and their mixture forecast at some time. It is scored against
// the series as it is now, so a later repair of a row also repairs its errors.
type trial struct {
	origin int // the row count at that time
	// moves holds, for each column and step, how far the members' means and the mixture's
	// uncalibrated band lay from the last row, and then the least variance that a member stated.
	moves []float64
}

// An outcome is one step of one trial in one column, once its row has come.
type outcome struct {
	members []float64 // their moves
	mixture Band
	claim   float64 // the least variance that a member stated
	moved   float64 // the true move
	step    int     // counted from 1
	unit    float64 // one over the root of the step, which makes the errors of a random walk alike
	// weight is what the outcome is worth in independent errors of the present.
	weight float64
}

func (r Record) outcome(past core.History, t trial, column, step int) outcome {
	moves := t.moves[(column*r.Steps+step-1)*(r.Members+extras):]
	rest := moves[r.Members:]
	moved := past.At(t.origin + step - 1)[column] - past.At(t.origin - 1)[column]
	return outcome{members: moves[:r.Members], mixture: Band{rest[0], rest[1], rest[2]}, claim: rest[3], moved: moved, step: step, unit: 1 / math.Sqrt(float64(step))}
}

// A Band is a central interval and the median inside it.
type Band struct{ Lower, Median, Upper float64 }

// score returns the distance of a value from the median, over that of the limit on its side.
func (b Band) score(value float64) float64 {
	if value < b.Median {
		return (b.Median - value) / max(b.Median-b.Lower, core.Tiny)
	}
	return (value - b.Median) / max(b.Upper-b.Median, core.Tiny)
}

// Origin returns the row count of the newest trial, or 0.
func (r Record) Origin() int {
	if len(r.trials) == 0 {
		return 0
	}
	return r.trials[len(r.trials)-1].origin
}

// With returns the record with a trial from the last row of a history, and with at most so many
// earlier ones. The bands are by step and column.
func (r Record) With(past core.History, opinions []Opinion, bands [][]Band, most int) Record {
	t := trial{past.Count, make([]float64, 0, past.Dim()*r.Steps*(r.Members+extras))}
	for j, last := range past.Last() {
		move := func(to float64) float64 { return min(max(to-last, -farthest), farthest) }
		for h, band := range bands {
			claim := farthest * farthest
			for _, o := range opinions {
				if !o.covers(j) {
					t.moves = append(t.moves, absent)
					continue
				}
				t.moves = append(t.moves, move(o.Steps[h].Mean[j]))
				claim = min(claim, o.Steps[h].Variance[j])
			}
			t.moves = append(t.moves, move(band[j].Lower), move(band[j].Median), move(band[j].Upper), claim)
		}
	}
	r.trials = append(slices.Clip(r.trials[max(len(r.trials)-most, 0):]), t)
	return r
}

// scored returns the trials that a history can judge: it holds their origin and a later row.
func (r Record) scored(past core.History) []trial {
	trials := r.trials
	for len(trials) > 0 && trials[0].origin <= past.First() {
		trials = trials[1:]
	}
	for len(trials) > 0 && trials[len(trials)-1].origin >= past.Count {
		trials = trials[:len(trials)-1]
	}
	return trials
}

// Last returns the error of the newest forecast of a column's last row: as a distance, and as a
// score that is 1 at the limit of the uncalibrated interval. Without such a forecast both are infinite.
func (r Record) Last(past core.History, column int) (distance, score float64) {
	trials := r.scored(past)
	if len(trials) == 0 || past.Count-trials[len(trials)-1].origin > r.Steps {
		return math.Inf(1), math.Inf(1)
	}
	t := trials[len(trials)-1]
	o := r.outcome(past, t, column, past.Count-t.origin)
	return math.Abs(o.moved - o.mixture.Median), o.mixture.score(o.moved)
}

// outcomes appends those of a column for the steps from first to last, oldest first. Their weight
// falls with the square of their age, and reaches zero at the first row or after so many strides.
// Trials that are less than a stride apart share their weight.
func (r Record) outcomes(all []outcome, past core.History, column, first, last, strides int) []outcome {
	trials, stride := r.scored(past), Stride(last)
	for i, t := range trials {
		recency := 1 - float64(past.Count-t.origin-1)/float64(min(past.Count, strides*stride))
		if recency <= 0 {
			continue
		}
		next := past.Count
		if i+1 < len(trials) {
			next = trials[i+1].origin
		}
		weight := recency * recency * min(float64(next-t.origin)/float64(stride), 1) / float64(last-first+1)
		for step := first; step <= min(last, past.Count-t.origin); step++ {
			o := r.outcome(past, t, column, step)
			o.weight = weight
			all = append(all, o)
		}
	}
	return all
}

// Stride returns how many rows apart trials of some steps must start to count as independent.
func Stride(steps int) int { return max(steps/3, 1) }

// Sync stores the trials of a history.
func (r *Record) Sync(a *store.Archive, past core.History) {
	var origins []float64
	var rows [][]float64
	for _, t := range r.trials {
		origins, rows = append(origins, float64(t.origin)), append(rows, t.moves)
	}
	a.Floats("origins", &origins, store.Any)
	a.Rows("moves", &rows, len(origins), past.Dim()*r.Steps*(r.Members+extras))
	if !a.Reading() || !a.OK() {
		return
	}
	a.Require(slices.IsSorted(origins), "origins")
	for i, origin := range origins {
		a.Require(origin >= 1 && origin <= float64(past.Count), "origins")
		r.trials = append(r.trials, trial{int(origin), rows[i]})
	}
}
