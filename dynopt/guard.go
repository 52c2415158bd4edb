package dynopt

import (
	"math"
	"slices"
)

// A guard stands between the predictor and the optimizer. The predictor learns
// from what the optimizer found near its own forecasts, so left alone the two
// can confirm each other while they drift away.
type guard struct {
	// Fading sums over the predicted move p and the move m that was then found.
	pp, pm float64
}

const guardMemory = 0.9

// learn scores a forecast against the point found. Each period counts alike,
// however far the optimum moved.
func (g *guard) learn(last, forecast, found []float64, bounds Bounds) {
	var pp, pm, mm float64
	for j := range last {
		p, m := (forecast[j]-last[j])/bounds.Width(j), (found[j]-last[j])/bounds.Width(j)
		pp, pm, mm = pp+p*p, pm+p*m, mm+m*m
	}
	if size := pp + mm; size > 0 {
		g.pp, g.pm = guardMemory*g.pp+pp/size, guardMemory*g.pm+pm/size
	}
}

// temper shortens the predicted move by as much as recent ones overshot, and lends
// each dimension a quarter of the mean variance.
func (g *guard) temper(last, mean, variance []float64, bounds Bounds) (center, spread []float64) {
	weight := 1.0
	if g.pp > 0 {
		weight = min(max(1.1*g.pm/g.pp, 0), 1)
	}
	var shared float64
	for j, v := range variance {
		shared += v / math.Pow(bounds.Width(j), 2) / float64(4*len(variance))
	}
	center, spread = slices.Clone(mean), make([]float64, len(mean))
	for j, v := range variance {
		center[j] += (1 - weight) * (last[j] - mean[j])
		spread[j] = math.Sqrt(v + shared*math.Pow(bounds.Width(j), 2))
	}
	return center, spread
}
