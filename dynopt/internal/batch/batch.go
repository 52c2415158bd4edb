// Package batch collects the results of the points that a tracker has asked for, which may
// arrive in any order and number, and at slightly other points.
package batch

import (
	"fmt"
	"math"
	"slices"

	"github.com/foretrack/foretrack/dynopt/internal/feasible"
	"github.com/foretrack/foretrack/internal/limit"
	"github.com/foretrack/foretrack/internal/ranking"
	"github.com/foretrack/foretrack/internal/store"
)

// A Result is the outcome of one evaluation, on the search scale.
type Result struct {
	X           []float64
	Value       float64
	Constraints []float64
}

// Rank orders results by feasibility first; see [feasible.Rank].
func (r Result) Rank() float64 { return feasible.Rank(r.Value, r.Constraints) }

// An Open batch waits for results. The zero value has none.
type Open struct {
	// Answers has a slot for each asked point, whose X is nil until it is told. It is nil
	// while all are open. Extras are results that answer none of them.
	Answers, Extras []Result
	// Constraints is how many each result has, in this batch and in all others.
	Constraints int
}

// Begun reports whether a part of the batch has been told.
func (b Open) Begun() bool { return b.Answers != nil }

// Complete reports whether every point has its answer.
func (b Open) Complete() bool { return b.Begun() && !slices.ContainsFunc(b.Answers, untold) }

func untold(r Result) bool { return r.X == nil }

// Next returns a batch without results.
func (b Open) Next() Open { return Open{Constraints: b.Constraints} }

// Told returns the results so far.
func (b Open) Told() []Result { return slices.DeleteFunc(slices.Concat(b.Answers, b.Extras), untold) }

// Unanswered returns the slots without a result, in a batch of the given size.
func (b Open) Unanswered(size int) []int {
	open := make([]int, 0, size)
	for i := range size {
		if !b.Begun() || untold(b.Answers[i]) {
			open = append(open, i)
		}
	}
	return open
}

// nearAnswer is the largest distance at which a point answers one that was asked for,
// as the root mean square share of the box. It grows up to farAnswer while results miss.
const nearAnswer, farAnswer = 0.02, 0.1

// Match returns for each told point the slot of the asked one that it answers, or -1. Equal points
// are paired first, and then near ones. If as many points remain on both sides, any distance will do.
func (b Open) Match(asked, told [][]float64, apart func(a, b []float64) float64) []int {
	open, slots, unmatched := b.Unanswered(len(asked)), slices.Repeat([]int{-1}, len(told)), len(told)
	for k, x := range told {
		if at := slices.IndexFunc(open, func(i int) bool { return slices.Equal(asked[i], x) }); at >= 0 {
			slots[k] = open[at]
			open = slices.Delete(open, at, at+1)
			unmatched--
		}
	}
	// An actuator that is further off would otherwise be asked for the same point for ever.
	reach := min(nearAnswer*float64(1+len(b.Extras)), farAnswer)
	if unmatched == len(open) {
		reach = math.Inf(1)
	}
	for k, x := range told {
		if slots[k] >= 0 {
			continue
		}
		nearest, least := -1, reach
		for at, i := range open {
			if distance := apart(x, asked[i]); distance < least {
				nearest, least = at, distance
			}
		}
		if nearest >= 0 {
			slots[k] = open[nearest]
			open = slices.Delete(open, nearest, nearest+1)
		}
	}
	return slots
}

// With returns a batch of the given size with each result in its slot, or for a slot of -1 among the
// extras. It keeps their slices. Unless the number of constraints is known, the first valid result sets it.
func (b Open) With(results []Result, slots []int, size int, known bool) (Open, error) {
	next := Open{make([]Result, size), slices.Clip(b.Extras), b.Constraints}
	copy(next.Answers, b.Answers)
	for k, r := range results {
		switch {
		case math.IsInf(r.Rank(), 1):
			r.Value, r.Constraints = math.Inf(1), nil
		case !known:
			next.Constraints, known = len(r.Constraints), true
		case len(r.Constraints) != next.Constraints:
			return b, fmt.Errorf("point %d has %d constraints, but earlier points had %d", k+1, len(r.Constraints), next.Constraints)
		}
		if slots[k] < 0 {
			next.Extras = append(next.Extras, r)
		} else {
			next.Answers[slots[k]] = r
		}
	}
	return next, nil
}

// Sync stores the batch.
func (b *Open) Sync(a *store.Archive, dim int) {
	answers := len(b.Answers)
	a.Int("constraints", &b.Constraints, limit.MaxCells)
	a.Int("answers", &answers, store.Any)
	if !a.OK() {
		return
	}
	// A row holds a value, a point and its constraints. An open slot has the value NaN.
	all := slices.Concat(b.Answers, b.Extras)
	var rows [][]float64
	for i := 0; i < len(all) && !a.Reading(); i++ {
		row := make([]float64, 1+dim+b.Constraints)
		row[0] = all[i].Value
		if all[i].X == nil {
			row[0] = math.NaN()
		}
		copy(row[1:], all[i].X)
		copy(row[1+dim:], all[i].Constraints)
		rows = append(rows, row)
	}
	a.Rows("results", &rows, store.Any, 1+dim+b.Constraints)
	if !a.Reading() || !a.OK() {
		return
	}
	all = make([]Result, len(rows))
	for i, row := range rows {
		if ranking.Finite(row[0]) {
			all[i].Constraints = row[1+dim:]
		}
		if !math.IsNaN(row[0]) {
			all[i].Value, all[i].X = row[0], row[1:1+dim]
		}
	}
	*b = b.Next()
	a.Require(len(all) == 0 || answers > 0 && answers <= len(all), "answers")
	if len(all) > 0 && a.OK() {
		b.Answers, b.Extras = all[:answers:answers], all[answers:]
	}
}
