package trust

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/foretrack/foretrack/internal/ranking"
)

// A motion learns where a period should start, and how far from there the optimum tends to be.
type motion struct {
	last, forecast, start []float64 // of this period; each may be nil

	// agreement/power is the regression coefficient of the real moves on the predicted
	// ones. Moves are measured by their loss, so that steep directions count most.
	agreement, power float64
	// miss is the mean squared distance of start and optimum in each dimension. It is nil
	// until a period with a start has ended.
	miss          []float64
	missLoss      float64 // the mean loss at the start
	usualVariance float64 // the mean of the forecasts' total variance
}

const (
	motionFading = 0.88
	// mostSurprise is the number of typical misses beyond which a miss counts only in
	// part, so that one jump to another basin does not widen the search for many periods.
	mostSurprise = 6
)

// weight returns how much of a forecast's move to believe. It is exactly 1 for good
// forecasts, which may be far more precise than any estimate of the coefficient.
func (m *motion) weight() float64 {
	if !(m.power > 0) {
		return 0
	}
	return clip((m.agreement/m.power-0.1)/0.75, 0, 1)
}

// learn takes the optimum that a period ended on, and its variance or nil.
func (m *motion) learn(found, variance []float64, loss func(offset []float64) float64) {
	if m.last == nil {
		return
	}
	move := difference(found, m.last)
	moveLoss := loss(move)
	if m.forecast != nil {
		power := loss(difference(m.forecast, m.last))
		if total := power + moveLoss; total > 0 && ranking.Finite(total) {
			agreement := (total - loss(difference(found, m.forecast))) / 2
			m.agreement = motionFading*m.agreement + agreement/total
			m.power = motionFading*m.power + power/total
		}
	}

	miss, share := difference(found, m.start), 1-motionFading
	if m.miss == nil {
		m.miss, share = make([]float64, len(miss)), 1
	} else if most := mostSurprise * math.Sqrt(floats.Sum(m.miss)); length(miss) > most {
		floats.Scale(math.Sqrt(most/length(miss)), miss)
	}
	shared := max(floats.Dot(miss, miss)/float64(len(miss))/100, leastRadius*leastRadius)
	for j, v := range miss {
		square := v*v + shared
		if variance != nil {
			square += variance[j]
		}
		m.miss[j] += share * (square - m.miss[j])
	}
	m.missLoss += share * (loss(miss) - m.missLoss)
}

// begin sets the start of a period, between the last optimum and the forecast. It
// returns how much larger than usual the forecast says that the variance of the miss is.
func (m *motion) begin(last, forecast, spread []float64) (widening float64) {
	m.last, m.forecast, m.start = last, forecast, last
	if forecast == nil {
		return 1
	}
	weight := m.weight()
	m.start = moved(last, weight, difference(forecast, last))
	if weight == 1 {
		m.start = slices.Clone(forecast)
	}
	variance := floats.Dot(spread, spread)
	if m.usualVariance == 0 {
		m.usualVariance = variance
	}
	m.usualVariance += (1 - motionFading) * (variance - m.usualVariance)
	if !(m.usualVariance > 0) {
		return 1
	}
	return 1 + weight*(max(variance/m.usualVariance, 0.25)-1)
}
