package blend

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/foretrack/foretrack/internal/convex"
	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/models/internal/core"
)

const (
	// caution is the number of independent errors from which it counts more how the members'
	// errors cancel than how large each is.
	caution = 1
	// slack is how many times as large as now the squared errors may have been, and still count in full.
	slack = 9
	// latecomer is the error, over the mixture's, that is expected of a member without a record.
	latecomer = 1.15
	// openShare is the part of the starting weights that all members share, so that none is ruled out.
	openShare = 0.02
)

// misses sums up the errors of some members.
type misses struct {
	gram  convex.Gram // the mean products of the errors
	count float64     // how many independent errors they are worth
	claim float64     // the least variance that a member has stated of late
}

func newMisses(outcomes []outcome, members []int) misses {
	e := misses{gram: convex.NewGram(len(members)), claim: core.Tiny}
	if len(outcomes) == 0 {
		return e
	}
	newest := outcomes[len(outcomes)-1]
	e.claim += newest.claim / float64(newest.step)
	weights, errors := make([]float64, len(outcomes)), points.New(len(members), len(outcomes))
	for k, i := range members {
		fillErrors(errors[k], outcomes, i)
	}
	for c, share := range relevance(errors, e.claim) {
		weights[c] = share * outcomes[c].weight
	}
	e.count = floats.Sum(weights)
	weighted := make([]float64, len(outcomes))
	for k, own := range errors {
		floats.MulTo(weighted, weights, own)
		for l, other := range errors[:k+1] {
			e.gram[k][l] = floats.Dot(weighted, other) / (e.count + core.Tiny)
			e.gram[l][k] = e.gram[k][l]
		}
	}
	return e
}

// fillErrors writes a member's error in each outcome. Where it gave no forecast, it gets the error
// of the mixture, times the ratio of the two where it did.
func fillErrors(errors []float64, outcomes []outcome, member int) {
	var own, mixed, count float64
	var missing []int
	for c := range outcomes {
		o := &outcomes[c]
		errors[c] = (o.mixture.Median - o.moved) * o.unit
		if o.members[member] == absent {
			missing = append(missing, c)
			continue
		}
		mixed += o.weight * errors[c] * errors[c]
		errors[c] = (o.members[member] - o.moved) * o.unit
		own += o.weight * errors[c] * errors[c]
		count += o.weight
	}
	if missing == nil {
		return
	}
	trust := count / (count + 1)
	ratio := math.Exp(trust*(math.Log(own+core.Tiny)-math.Log(mixed+core.Tiny))/2 + (1-trust)*math.Log(latecomer))
	for _, c := range missing {
		errors[c] = min(max(ratio*errors[c], -farthest), farthest)
	}
}

// relevance returns a factor on the weight of each outcome. Errors can fall by ten orders of magnitude
// as the members learn, and the first few would decide the weights for good. So each fifth of the
// outcomes counts less if even its best member was far worse than that of the newest fifth.
func relevance(errors [][]float64, claim float64) []float64 {
	const parts = 5
	shares, present := make([]float64, len(errors[0])), claim
	for part := parts; part > 0; part-- {
		from, to := len(shares)*(part-1)/parts, len(shares)*part/parts
		least := math.Inf(1)
		for _, own := range errors {
			least = min(least, floats.Dot(own[from:to], own[from:to])/float64(max(to-from, 1)))
		}
		if part == parts {
			present = max(present, least)
		}
		floats.AddConst(min(slack*present/least, 1), shares[from:to])
	}
	return shares
}

// poolMisses returns the errors of several series as one, in which each has the same scale.
func poolMisses(all []misses) misses {
	pooled := misses{gram: convex.NewGram(len(all[0].gram))}
	for _, e := range all {
		pooled.count += e.count
	}
	for _, e := range all {
		share := e.count / (pooled.count + core.Tiny) / e.typical()
		for k, row := range e.gram {
			floats.AddScaled(pooled.gram[k], share, row)
		}
		pooled.claim += share * e.claim
	}
	return pooled
}

// variance returns the mean squared error of a member. While the errors are few, it is near
// the variance that the members state, so a run of luck does not look like an exact forecast.
func (e misses) variance(k int) float64 {
	return (e.count*e.gram[k][k] + e.claim) / (e.count + 1)
}

// typical returns the median of the members' variances.
func (e misses) typical() float64 {
	variances := make([]float64, len(e.gram))
	for k := range variances {
		variances[k] = e.variance(k)
	}
	slices.Sort(variances)
	return variances[len(variances)/2]
}

// weigh returns the convex weights w with the least value of
//
//	wᵀ·gram·w + caution/count · Σ w²·variance/start.
//
// Without errors they are the starting weights. A few errors divide those by each member's
// variance, and many lead to the mixture with the least squared error.
func (e misses) weigh(start []float64) []float64 {
	if e.count < core.Tiny || len(start) == 1 {
		return start
	}
	g := convex.Gram(points.Clone(e.gram))
	for k, row := range g {
		floats.Scale(e.count/(e.count+caution), row)
		row[k] += caution / (e.count + caution) * e.variance(k) / (start[k] + openShare/float64(len(start)))
	}
	return g.Solve()
}
