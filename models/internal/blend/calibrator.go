package blend

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/foretrack/foretrack/models/internal/core"
)

const (
	// calibrationStrides is the age at which a score no longer counts.
	calibrationStrides = 100
	// luck is how far, squared, chance moves the logarithm of a factor that rests on one independent score.
	luck = 8
	// wild is how many times as wide a few outliers can make an interval.
	wild = 2
	// maxLogFactor bounds a factor to about a million, or its inverse.
	maxLogFactor = 14
)

// scores holds the distances of rows from their forecasts, where 1 is the limit of the interval.
type scores []score

type score struct{ value, weight float64 }

func newScores(outcomes []outcome) scores {
	s, values := make(scores, len(outcomes)), make([]float64, len(outcomes))
	for c, o := range outcomes {
		values[c] = min(o.mixture.score(o.moved), farthest)
	}
	for c, share := range relevance([][]float64{values}, core.Tiny) {
		// A late step shares most of its error with the trials that overlap it.
		step := outcomes[c].step
		s[c] = score{values[c], share * outcomes[c].weight * float64(Stride(step)) / float64(step)}
	}
	return s
}

// calibrate returns the logarithm of the factor with which the interval would have covered a share
// of the rows. It leaves its starting value only as far as the scores are beyond chance. It sorts them.
func (s scores) calibrate(start, coverage float64) float64 {
	var count, heaviest float64
	for _, one := range s {
		count += one.weight
		heaviest = max(heaviest, one.weight)
	}
	if count < core.Tiny {
		return start
	}
	slices.SortFunc(s, func(a, b score) int { return cmp.Compare(b.value, a.value) })
	// The row to come takes its part of the misses that are allowed, as in conformal prediction.
	allowed := (1-coverage)*count - heaviest/2
	covering := s.logExceededBy(allowed)
	if allowed < 0 { // Even the largest of so few scores may well lie inside the right interval.
		covering = max(covering, start)
	}
	// This is the factor that the median score would call for if the errors were normal.
	typical := s.logExceededBy(count/2) + math.Log(distuv.UnitNormal.Quantile((1+coverage)/2)/distuv.UnitNormal.Quantile(0.75))
	apart := min(covering, max(typical, start)+math.Log(wild)) - start
	return start - apart*math.Expm1(-apart*apart*count/luck)
}

// logExceededBy returns the logarithm of the least score above which lies at most some weight.
func (s scores) logExceededBy(weight float64) float64 {
	i := 0
	for ; i < len(s)-1 && s[i].weight <= weight; i++ {
		weight -= s[i].weight
	}
	return min(max(math.Log(s[i].value), -maxLogFactor), maxLogFactor)
}
