package classical

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/foretrack/foretrack/models/internal/core"
	"github.com/foretrack/foretrack/models/internal/gp"
)

const (
	// recalledPairs is the number of pairs of successive rows that slopes are taken from.
	recalledPairs = 80
	// movesPerRow is the number of slopes along which each recalled row is moved.
	movesPerRow = 3
	// sameBasin is the distance in standard deviations within which two rows count as one.
	sameBasin = 0.5
	// sameMove is the share of a move's length within which another counts as the same.
	sameMove = 0.2
	// mostExtrapolation is how far the step between two rows is stretched.
	mostExtrapolation = 30
)

// Recall implements [core.Recaller]. It takes the last row and those with the most similar inputs, each
// as it was and moved along the commonest slopes.
func (c *contextual) Recall(past core.History, n int, clamp func(row []float64)) (rows [][]float64) {
	if past.Inputs.Dim == 0 || !c.ready(past) || !past.Inputs.Known(past.Count) {
		return nil
	}
	r := newRecollection(c, past)
	var bases [][]float64
	for _, base := range slices.Insert(slices.Clone(r.nearest), 1, past.Count-1) {
		if len(rows) >= n {
			break
		}
		row := past.At(base)
		if slices.ContainsFunc(bases, func(other []float64) bool { return r.distance(row, other) < sameBasin }) {
			continue
		}
		bases, rows = append(bases, row), append(rows, slices.Clone(row))
		for _, move := range r.commonMoves(base) {
			floats.Add(move, row)
			clamp(move)
			rows = append(rows, move)
		}
	}
	return rows[:min(len(rows), max(n, 0))]
}

// A recollection sees the earlier rows from the inputs of the next one.
type recollection struct {
	past    core.History
	spread  []float64         // of each column
	nearest []int             // the rows, by the distance of their inputs
	offsets map[int][]float64 // of each row's inputs, weighted by their relevance
}

func newRecollection(c *contextual, past core.History) recollection {
	next := c.ask(past, 0, past.Count).X
	nearest, weights := gp.Nearest(c.processes, next)
	r := recollection{past, c.spread, nearest, map[int][]float64{}}
	for _, row := range nearest {
		offset := c.inputs.Scale(past.Inputs.At(row))
		floats.Sub(offset, next[:len(offset)])
		floats.Mul(offset, weights)
		r.offsets[row] = offset
	}
	return r
}

// distance returns that between two rows or moves, in standard deviations. b may be nil for zero.
func (r recollection) distance(a, b []float64) float64 {
	var sum float64
	for j, apart := range a {
		if b != nil {
			apart -= b[j]
		}
		if r.spread[j] > 0 {
			sum += apart / r.spread[j] * (apart / r.spread[j])
		}
	}
	return math.Sqrt(sum)
}

// commonMoves returns the moves that could take a row to the next inputs, the commonest first. Each
// is the step between two successive rows, stretched to make up for the row's offset.
func (r recollection) commonMoves(base int) (common [][]float64) {
	type candidate struct {
		move   []float64
		length float64
		alike  int
	}
	var all []candidate
	for _, row := range r.nearest {
		if r.offsets[base] == nil || r.offsets[row-1] == nil || len(all) == recalledPairs {
			continue
		}
		direction := floats.SubTo(slices.Clone(r.offsets[row]), r.offsets[row], r.offsets[row-1])
		stretch := -floats.Dot(r.offsets[base], direction) / floats.Dot(direction, direction)
		move := floats.SubTo(make([]float64, r.past.Dim()), r.past.At(row), r.past.At(row-1))
		floats.Scale(stretch, move)
		if length := r.distance(move, nil); math.Abs(stretch) < mostExtrapolation && length > 0 {
			all = append(all, candidate{move: move, length: length})
		}
	}
	for i, a := range all {
		for _, b := range all {
			if math.Abs(a.length-b.length) < sameMove*a.length && r.distance(a.move, b.move) < sameMove*a.length {
				all[i].alike++
			}
		}
	}
	slices.SortStableFunc(all, func(a, b candidate) int { return cmp.Compare(b.alike, a.alike) })
	for _, c := range all {
		isTaken := slices.ContainsFunc(common, func(other []float64) bool { return r.distance(c.move, other) < 2*sameMove*c.length })
		if !isTaken && len(common) < movesPerRow {
			common = append(common, c.move)
		}
	}
	return common
}
