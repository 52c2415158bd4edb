package models

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/foretrack/foretrack/internal/convex"
	"github.com/foretrack/foretrack/internal/points"
)

const (
	levelSlack  = 3    // how far a past level of error may exceed the present one at full weight
	pooling     = 3    // the pull towards the weights of all columns, in rows of error
	doubt       = 0.3  // what each member's error is taken to have of its own, in rows
	leastWeight = 0.02 // as in the thesis
)

// weigh fits the weights of each column to its errors. Few errors leave much to
// chance, so a second fit is drawn towards the mean of the first ones. That pull
// is on the scale of the best member's error, and cannot bring in a far worse one.
func (e *ensemble) weigh(dim int) [][]float64 {
	var working []int
	for i, m := range e.members {
		if m.failure == "" {
			working = append(working, i)
		}
	}
	n := len(working)
	grams, rows := make([]convex.Gram, dim), make([]float64, dim)
	common := slices.Repeat([]float64{1 / float64(n*(dim+1))}, n)
	for j := range grams {
		grams[j], rows[j] = e.gram(j, working)
		floats.AddScaled(common, 1/float64(dim+1), grams[j].Solve())
	}
	weights := points.New(dim, len(e.members))
	for j, g := range grams {
		best := g.Best()
		fitted := g.Only(best)
		if !e.picks {
			for i := range g { // errors that seem to cancel may do so by chance
				g[i][i] *= 1 + doubt/max(rows[j], 1)
			}
			pull := pooling * g[best][best] / max(rows[j], 1)
			for i, w := range common { // adds pull·‖weights − common‖²
				apart := slices.Repeat([]float64{-w}, n)
				apart[i]++
				g.Add(pull, apart)
			}
			fitted = convex.Floor(g.Solve(), leastWeight)
		}
		for k, i := range working {
			weights[j][i] = fitted[k]
		}
	}
	return weights
}

// gram sums the errors of a column, and returns how many rows they are worth.
//
// Older rows count less. So do rows from a time when even the best member was far
// worse than now: errors can fall by ten orders of magnitude as the members
// learn, and the first few would otherwise decide the weights for good.
func (e *ensemble) gram(column int, working []int) (g convex.Gram, rows float64) {
	first, n := column*len(e.members), len(e.misses)
	levelRows := min(4, 1+n/16)
	level := func(t int) float64 {
		lowest := math.Inf(1)
		for _, i := range working {
			var sum float64
			for _, row := range e.misses[max(t+1-levelRows, 0) : t+1] {
				sum += row[first+i] * row[first+i]
			}
			if sum < lowest {
				lowest = sum
			}
		}
		return lowest + tiny
	}
	g, misses := convex.NewGram(len(working)), make([]float64, len(working))
	levels := make([]float64, n)
	for t := range levels {
		levels[t] = level(t)
	}
	recent := levels[n-min(1+n/5, n):]
	present := levelSlack * floats.Sum(recent) / float64(len(recent))
	for t, row := range e.misses {
		for k, i := range working {
			misses[k] = row[first+i]
		}
		recency := float64((t+1)*(t+1)) / float64(n*n)
		g.Add(recency*min(1, present/levels[t]), misses)
		rows += recency
	}
	return g, rows
}
