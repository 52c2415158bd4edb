package restart

import (
	"github.com/foretrack/foretrack/dynopt/internal/guidance"
)

// A guard decides whether forecasts are worth a trial. Until they are, the tracker
// does exactly what it would do without a predictor, so that motion which cannot be
// predicted costs nothing.
type guard struct {
	// trust is a moving average of the evidence: the logarithm of how much closer a
	// forecast came than the last optimum, in squared distance.
	trust float64
	// bold counts the periods in a row whose predicted move exceeded boldMove
	// standard deviations.
	bold int
	// tried is set when this period's evidence came from a trial.
	tried bool
}

// guardRule trusts forecasts that about halve the squared distance.
var guardRule = guidance.Guard{Keep: 0.85, Rate: 0.15, Full: 2, Needed: 0.7}

const (
	boldMove     = 3 // standard deviations
	boldInARow   = 4
	trialPenalty = 1.5 // a lost trial weighs more than a won one
)

// learn takes how far the point found was from the last one, and from its forecast.
//
// After a trial that says nothing: the optimizer searched near the forecast, so
// the two can confirm each other while they drift away.
func (g *guard) learn(moved, missed float64) {
	if !g.tried {
		g.trust = guardRule.Learn(g.trust, moved, missed)
	}
}

// judge takes the result of a trial against the last optimum.
func (g *guard) judge(won bool) {
	g.tried = true
	if won {
		g.trust = guardRule.Add(g.trust, guardRule.Full)
		return
	}
	g.trust = guardRule.Add(g.trust, -trialPenalty*guardRule.Full)
	g.bold = 0
}

// allows takes the predicted move and its standard deviation. A predictor that is bold
// four times in a row gets its trial too: it may know better than an optimizer that is stuck.
func (g *guard) allows(move, spread float64) bool {
	g.bold++
	if move <= boldMove*spread {
		g.bold = 0
	}
	g.tried = false
	return guardRule.Trusts(g.trust) || g.bold >= boldInARow
}
