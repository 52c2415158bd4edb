package surrogate

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/foretrack/foretrack/internal/limit"
	"github.com/foretrack/foretrack/internal/points"
)

const (
	// penalty is the charge for a predicted violation. Values and constraints are both scaled to about 1.
	penalty = 1e4
	// A constraint is tightened by leastMargin, and by a share of its model's latest error, so
	// that points on its predicted boundary are mostly feasible.
	leastMargin, errorShare = 1e-8, 0.1
	repairSteps             = 6
)

// A boundary is the model of one constraint: cubic radial basis functions, which follow
// smooth constraints closely and need no cross-validation.
type boundary struct {
	model  Model
	margin float64
}

type boundaries []boundary

// fitBoundaries models each constraint. It leaves out one that is constant, or whose fit fails.
func (a *archive) fitBoundaries(ctx context.Context) (all boundaries) {
	var x, constraints [][]float64
	for i, c := range a.constraints {
		if len(c) > 0 {
			x, constraints = append(x, a.x[i]), append(constraints, c)
		}
	}
	for k := 0; len(x) > 1 && k < len(constraints[0]); k++ {
		y := points.Column(constraints, k)
		for i, v := range y {
			y[i] = min(max(v, -limit.MaxValue), limit.MaxValue)
		}
		if slices.Max(y) == slices.Min(y) {
			continue
		}
		room := roomBeside(constraints, k)
		floats.AddConst(room/4, y)
		floats.Scale(1/floats.Norm(y, math.Inf(1)), y)
		last := len(x) - 1
		earlier, err := RBF{}.Fit(ctx, Data{X: x[:last], Y: y[:last]})
		if err != nil {
			continue
		}
		miss := math.Abs(boundary{model: earlier}.at(x[last]) - y[last])
		if model, err := (RBF{}).Fit(ctx, Data{X: x, Y: y, Last: earlier}); err == nil {
			margin := leastMargin + errorShare*miss
			if room > 0 {
				margin = 0 // It would leave no room.
			}
			all = append(all, boundary{model, margin})
		}
	}
	return all
}

// roomBeside returns the width of the band between constraint k and an opposite one, as an equality has, or 0.
func roomBeside(constraints [][]float64, k int) float64 {
	last := constraints[len(constraints)-1]
	for l, other := range last {
		room := -other - last[k]
		differs := func(c []float64) bool {
			return math.Abs(c[k]+c[l]+room) > 1.01*room // A point exactly on an equality has no room.
		}
		if l != k && room > 0 && !slices.ContainsFunc(constraints, differs) {
			return room
		}
	}
	return 0
}

func (b boundary) at(u []float64) float64 {
	values, err := b.model.Predict([][]float64{u})
	if err != nil {
		return 0
	}
	return values[0] + b.margin
}

// worst returns the most violated boundary at u and its value, which is 0 if none is violated.
func (all boundaries) worst(u []float64) (worst boundary, excess float64) {
	for _, b := range all {
		if v := b.at(u); v > excess {
			worst, excess = b, v
		}
	}
	return worst, excess
}

// repair moves u, in place, towards the predicted feasible region by Newton steps. Mutations
// alone would rarely land on a boundary, which is where the optimum tends to be.
func (all boundaries) repair(u []float64) []float64 {
	const overshoot = 1.001
	for range repairSteps {
		b, excess := all.worst(u)
		if excess == 0 {
			break
		}
		slope := make([]float64, len(u))
		for j, v := range u {
			u[j] = v + difference
			slope[j] = (b.at(u) - excess) / difference
			u[j] = v
			if v <= 0 && slope[j] > 0 || v >= 1 && slope[j] < 0 {
				slope[j] = 0
			}
		}
		square := floats.Dot(slope, slope)
		if !(square > 0) {
			break
		}
		for j := range u {
			u[j] = min(max(u[j]-overshoot*excess*slope[j]/square, 0), 1)
		}
	}
	return u
}
