package auto

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/foretrack/foretrack/internal/convex"
	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/models/internal/combine"
	"github.com/foretrack/foretrack/models/internal/core"
)

const (
	// tilt is how fast a member loses weight with the logarithm of its error over the
	// best member's, for each independent error.
	tilt = 1.5
	// sharing is how much the errors of the other columns count for a column.
	sharing = 0.5
	// stackingRows is the number of independent errors at which the weights are half
	// way to those with the least squared error.
	stackingRows = 30
	// latecomer is the error, over the mixture's, that a network is charged for the
	// trials before it started. So it has to earn its weight.
	latecomer = 1.15
	// alikeSteps is the longest run of steps whose errors count as one.
	alikeSteps = 12
)

// startingWeight returns a member's weight before any error is known.
func startingWeight(m combine.Member, rows, steps int, seasonal bool) float64 {
	if m.Kind.Prior == nil {
		return 1
	}
	return m.Kind.Prior(rows, steps, seasonal)
}

// A record sums up the errors of the active members in one column.
type record struct {
	gram convex.Gram
	lags []float64 // the logarithm of each member's absolute error over the best member's
	rows float64   // how many independent errors the record is worth
}

// reweigh sets the weights. A model that has not been told its horizon may well be asked
// for one step only, so that step gets weights of its own.
func (a *auto) reweigh(past core.History) {
	checked := a.checked(past.Dim())
	a.Weights = a.weigh(past, checked)
	a.nearWeights = a.Weights
	if a.stated == 1 && checked > 1 {
		a.nearWeights = a.weigh(past, 1)
	}
}

// weigh returns each column's weights for the first steps of the trials. Without errors they are the starting
// weights. A few errors shift them away from members that are clearly worse, and many
// errors move them to the mixture with the least squared error.
func (a *auto) weigh(past core.History, checked int) [][]float64 {
	active, dim := a.Active(), past.Dim()
	records := make([]record, dim)
	stacked, lags := make([]float64, len(active)), make([]float64, len(active))
	for j := range records {
		records[j] = a.record(past, j, checked, active)
		floats.AddScaled(stacked, 1/float64(dim), records[j].gram.Solve())
		floats.AddScaled(lags, 1/float64(dim), records[j].lags)
	}
	own := records[0].rows // is the same in every column
	all := own * float64(dim)
	trust := all * all / (all*all + stackingRows*stackingRows)

	weights := points.New(dim, len(a.Members))
	for j, r := range records {
		fitted := make([]float64, len(active))
		seasonal := len(past.Seasons.Of(j)) > 0
		for k, i := range active {
			lag := (1-sharing)*r.lags[k] + sharing*lags[k]
			start := startingWeight(a.Members[i], past.Count, checked, seasonal)
			fitted[k] = math.Log(start) - (tilt*lag+lag*lag)*(own+sharing*(all-own))
		}
		core.Softmax(fitted)
		if own > 0 {
			share := trust * float64(dim) / float64(dim+1)
			floats.Scale(1-share, fitted)
			floats.AddScaled(fitted, share, stacked)
			fitted = combine.SolveNear(r.gram, fitted, own, combine.Pooling/(own*max(trust, 1e-6)))
		}
		for k, i := range active {
			weights[j][i] = fitted[k]
		}
	}
	return weights
}

// record sums the errors of a column over all trials and their first steps. Step h counts 1/h,
// since errors grow with the horizon, and older trials count less.
func (a *auto) record(past core.History, column, checked int, active []int) record {
	r := record{gram: convex.NewGram(len(active)), lags: make([]float64, len(active))}
	trials := a.trials
	if len(trials) > 0 && trials[len(trials)-1].origin == past.Count {
		trials = trials[:len(trials)-1]
	}
	if len(trials) == 0 {
		return r
	}
	misses, squares := a.misses(past, trials, column, checked, active)
	n := len(past.Rows)
	for at, share := range combine.RecentShares(squares, min(past.Count, a.Memory)/a.stride(past)) {
		age, covered := past.Count-trials[at].origin, past.Count-trials[at].origin
		if at+1 < len(trials) {
			covered = trials[at+1].origin - trials[at].origin
		}
		recency := float64(n-age) / float64(n)
		if checked == 1 {
			recency = float64(at+1) / float64(len(trials))
		}
		recency *= recency
		for step := range min(checked, age) {
			weight := share / float64(step+1)
			r.gram.Add(recency*weight, misses[:len(active)])
			for k, miss := range misses[:len(active)] {
				r.lags[k] += recency * math.Sqrt(weight) * math.Abs(miss)
			}
			misses = misses[len(active):]
		}
		r.rows += recency * float64(min(covered, checked))
	}
	r.rows /= float64(min(checked, alikeSteps)) * math.Pow(float64(checked), 0.25)
	least := floats.Min(r.lags) + core.Tiny
	for k, loss := range r.lags {
		r.lags[k] = math.Log(loss+core.Tiny) - math.Log(least)
	}
	return r
}

// misses returns the errors of a column by trial, step and active member, and their
// weighted mean squares by trial and member.
func (a *auto) misses(past core.History, trials []trial, column, checked int, active []int) (misses []float64, squares [][]float64) {
	dim := past.Dim()
	misses = slices.Grow(misses, len(trials)*checked*len(active))
	squares = points.New(len(trials), len(active))
	for at, t := range trials {
		steps := min(checked, past.Count-t.origin)
		for step := range steps {
			moves, mixed, _ := a.said(t, dim, column, step)
			moved := t.moved(past, column, step)
			for k, i := range active {
				miss := moves[i] - moved
				if moves[i] == absent {
					miss = latecomer * (mixed - moved)
				}
				misses = append(misses, miss)
				squares[at][k] += miss * miss / float64((step+1)*steps)
			}
		}
	}
	return misses, squares
}
