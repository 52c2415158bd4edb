package auto

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/foretrack/foretrack/models/internal/core"
)

const (
	// surprise is the error, in calibrated standard deviations, from which a value may be a fault.
	surprise = 4
	// The weights get a fit out of turn if, on the newest regretRows, a member's squared error
	// was below regretShare of the mixture's.
	regretRows, regretShare = 4, 0.6
	// costlyWeight is the least weight of a costly member. To drop a weight w raises the squared
	// error by w² times the member's squared distance from the mixture.
	costlyWeight = 0.15
)

// Suspects implements [repair.Suspecter]. It marks the columns whose newest value is far from what the
// last trial expected.
func (a *auto) Suspects(raw core.History) []bool {
	if !a.Traits().Spreads(raw) {
		return nil
	}
	dim := raw.Dim()
	surprised := make([]bool, dim)
	t, step, found := a.lastTrial(raw)
	for j := range surprised {
		surprised[j] = true
		if found {
			_, mixed, deviation := a.said(t, dim, j, step)
			surprised[j] = math.Abs(t.moved(raw, j, step)-mixed) > surprise*deviation*math.Exp(a.gauges[2*j].Log())
		}
	}
	return surprised
}

// lastTrial returns the newest trial that has forecast the newest row, and the step of that row.
func (a *auto) lastTrial(past core.History) (t trial, step int, found bool) {
	for i := len(a.trials) - 1; i >= 0; i-- {
		if step = past.Count - a.trials[i].origin - 1; step >= 0 {
			return a.trials[i], step, step < a.checked(past.Dim())
		}
	}
	return trial{}, 0, false
}

// weightsDue reports whether the weights need a new fit. While the work is spread, they get
// it out of turn if the motion may have changed: a third of the columns were surprising, or
// the mixture has fallen behind a member.
func (a *auto) weightsDue(past core.History) bool {
	if !a.spread || a.Rebuild >= core.WeightTurn {
		return past.Count%a.Rebuild == 0
	}
	count := 0
	for _, is := range past.Suspect {
		if is {
			count++
		}
	}
	return 3*count >= past.Dim() || past.Count%core.WeightTurn == 0 || past.Count%regretRows == 0 && a.regrets(past)
}

// regrets reports whether one member would have done clearly better than the mixture on the newest rows.
func (a *auto) regrets(past core.History) bool {
	dim, own, squares := past.Dim(), 0.0, make([]float64, len(a.Members))
	for _, t := range a.trials[max(len(a.trials)-regretRows, 0):] {
		for j := range dim {
			moves, mixed, deviation := a.said(t, dim, j, 0)
			moved := t.moved(past, j, 0)
			own += (mixed - moved) * (mixed - moved) / (deviation * deviation)
			for i, move := range moves {
				squares[i] += (move - moved) * (move - moved) / (deviation * deviation)
			}
		}
	}
	return floats.Min(squares) < regretShare*own
}

// renewWeights fits the weights. While the work is spread, it drops the small ones of costly members.
func (a *auto) renewWeights(past core.History) {
	a.reweigh(past)
	for _, weights := range slices.Concat(a.Weights, a.nearWeights) {
		least, dropped := min(costlyWeight, floats.Max(weights)), false
		for i, w := range weights {
			if w > 0 && w < least && a.spared(i) && a.Members[i].Kind.Costly {
				weights[i], dropped = 0, true
			}
		}
		if dropped {
			floats.Scale(1/floats.Sum(weights), weights)
		}
	}
}

// spared reports whether a member's work is spread. With train=always that of a network is not.
func (a *auto) spared(i int) bool {
	return a.spread && (a.Train != "always" || !a.Members[i].Kind.Trains)
}

// unused reports whether a member has no weight in a column at any step.
func (a *auto) unused(i, column int) bool {
	return a.Weights[column][i] == 0 && a.nearWeights[column][i] == 0
}

// idle reports whether a member is spared its forecast of a column. It must be costly, have no
// weight there, and not have halved a large error of the mixture on the newest row. Even then it
// forecasts in its turn, so that it can win weight back.
func (a *auto) idle(past core.History, i, column int) bool {
	if !a.spared(i) || !a.Members[i].Kind.Costly || !a.unused(i, column) || past.Turn(i, core.IdleTurn) {
		return false
	}
	t, step, found := a.lastTrial(past)
	if !found || step > 0 {
		return false
	}
	moves, mixed, deviation := a.said(t, past.Dim(), column, 0)
	moved := t.moved(past, column, 0)
	bar := max(2*math.Abs(moves[i]-moved), deviation*math.Exp(a.gauges[2*column].Log()))
	return moves[i] != absent && math.Abs(mixed-moved) <= bar
}

// learnerView returns the history that a member learns from.
func (a *auto) learnerView(past core.History, i int) core.History {
	past.Spread = a.spared(i)
	if past.Spread {
		past.Unused = make([]bool, past.Dim())
		for j := range past.Unused {
			past.Unused[j] = a.unused(i, j)
		}
	}
	return past
}

// forecasterView returns the history that a member forecasts from.
func (a *auto) forecasterView(past core.History, i int) core.History {
	past.Turns = core.Turns{Spread: a.spared(i)}
	if past.Spread && a.Members[i].Kind.Costly {
		past.Skipped = make([]bool, past.Dim())
		for j := range past.Skipped {
			past.Skipped[j] = a.idle(past, i, j)
		}
	}
	return past
}
