package combine

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/foretrack/foretrack/internal/convex"
	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/models/internal/core"
)

// Pooling is the pull towards the weights of all columns, in rows of error.
const Pooling = 3

const (
	levelSlack  = 3    // how far a past level of error may exceed the present one at full weight
	doubt       = 0.3  // the part of each member's error that is taken as uncorrelated, in rows
	leastWeight = 0.02 // as in the thesis
)

// weigh fits the weights of each column to its errors. A fit to few errors is
// mostly chance, so a second fit is shrunk towards the mean weights of all columns. That
// penalty is on the scale of the best member's error, so it cannot give weight to a far
// worse member.
func (e *ensemble) weigh(dim int) [][]float64 {
	working := e.Active()
	n := len(working)
	grams, rows := make([]convex.Gram, dim), make([]float64, dim)
	common := slices.Repeat([]float64{1 / float64(n*(dim+1))}, n)
	for j := range grams {
		grams[j], rows[j] = e.gram(j, working)
		floats.AddScaled(common, 1/float64(dim+1), grams[j].Solve())
	}
	weights := points.New(dim, len(e.Members))
	for j, g := range grams {
		fitted := g.Only(g.Best())
		if !e.picks {
			fitted = SolveNear(g, common, rows[j], Pooling/max(rows[j], 1))
		}
		for k, i := range working {
			weights[j][i] = fitted[k]
		}
	}
	return weights
}

// SolveNear returns the weights with the least squared error, plus a penalty for their
// distance from other weights. The penalty is pull times the best member's error. It
// changes g, which holds the errors of some rows.
func SolveNear(g convex.Gram, near []float64, rows, pull float64) []float64 {
	best := g.Best()
	for i := range g { // errors that seem to cancel may do so by chance
		g[i][i] *= 1 + doubt/max(rows, 1)
	}
	pull *= g[best][best]
	for i, w := range near { // adds pull·‖weights − near‖²
		apart := slices.Repeat([]float64{-w}, len(near))
		apart[i]++
		g.Add(pull, apart)
	}
	return convex.Floor(g.Solve(), leastWeight)
}

// gram sums the errors of a column, and returns how many rows they are worth. Older
// rows count less.
func (e *ensemble) gram(column int, working []int) (g convex.Gram, rows float64) {
	n := len(e.misses)
	misses, squares := points.New(n, len(working)), points.New(n, len(working))
	for t, row := range e.misses {
		for k, i := range working {
			misses[t][k] = row[column*len(e.Members)+i]
			squares[t][k] = misses[t][k] * misses[t][k]
		}
	}
	g = convex.NewGram(len(working))
	for t, share := range RecentShares(squares, n) {
		recency := float64((t+1)*(t+1)) / float64(n*n)
		g.Add(recency*share, misses[t])
		rows += recency
	}
	return g, rows
}

// RecentShares takes the members' squared errors on each row, and returns a weight for
// each row. It is below 1 for rows on which even the best member was far worse than
// now. Errors can fall by ten orders of magnitude as the members learn, and the first
// few would otherwise decide the weights for good. "Now" is the last fifth of the
// age of the series, in rows of errors.
func RecentShares(squares [][]float64, age int) []float64 {
	n := len(squares)
	levelRows := min(4, 1+n/16)
	levels := slices.Repeat([]float64{math.Inf(1)}, n)
	for t := range levels {
		for k := range squares[t] {
			var sum float64
			for _, row := range squares[max(t+1-levelRows, 0) : t+1] {
				sum += row[k]
			}
			if sum+core.Tiny < levels[t] {
				levels[t] = sum + core.Tiny
			}
		}
	}
	recent := levels[n-min(1+age/5, n):]
	present := levelSlack * floats.Sum(recent) / float64(len(recent))
	for t, level := range levels {
		levels[t] = min(1, present/level)
	}
	return levels
}
