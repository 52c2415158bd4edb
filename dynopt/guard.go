package dynopt

import "math"

// A guard decides whether forecasts are worth a trial. Until they are, the tracker
// does exactly what it would do without a predictor, so that motion which cannot be
// predicted costs nothing.
type guard struct {
	// trust is a fading mean of the evidence: the logarithm of how much closer a
	// forecast came than the last optimum, in squared distance.
	trust float64
	// bold counts the periods in a row whose forecast was sure of a move.
	bold int
	// tried is set when this period's evidence came from a trial.
	tried bool
}

const (
	guardFading  = 0.85
	maxEvidence  = 2
	trustNeeded  = 0.7 // a forecast halves the squared distance
	boldMove     = 3   // standard deviations
	boldInARow   = 4
	trialPenalty = 1.5 // a lost trial weighs more than a won one
)

func (g *guard) add(evidence float64) { g.trust = guardFading*g.trust + (1-guardFading)*evidence }

// learn takes how far the point found was from the last one, and from its forecast.
//
// After a trial that says nothing: the optimizer searched near the forecast, so
// the two can confirm each other while they drift away.
func (g *guard) learn(moved, missed float64) {
	if !g.tried && moved+missed > 0 {
		g.add(min(max(2*math.Log(moved/missed), -maxEvidence), maxEvidence))
	}
}

// judge takes the result of a trial against the last optimum.
func (g *guard) judge(won bool) {
	if g.tried = true; won {
		g.add(maxEvidence)
		return
	}
	g.add(-trialPenalty * maxEvidence)
	g.bold = 0
}

// allows takes the predicted move and its spread. A predictor that keeps being sure
// gets its trial too: it may know better than an optimizer that is stuck.
func (g *guard) allows(move, spread float64) bool {
	if g.bold++; move <= boldMove*spread {
		g.bold = 0
	}
	g.tried = false
	return g.trust > trustNeeded || g.bold >= boldInARow
}

// shareDoubt lends each dimension a quarter of the mean variance, so that none
// stands still because it happened to be exact.
func shareDoubt(variance []float64, bounds Bounds) {
	var shared float64
	for j, v := range variance {
		shared += v / math.Pow(bounds.Width(j), 2) / float64(4*len(variance))
	}
	for j := range variance {
		variance[j] += shared * math.Pow(bounds.Width(j), 2)
	}
}
