package models

import "github.com/foretrack/foretrack/uncertainty"

// persistence forecasts the last row, with the variance of a random walk.
type persistence struct {
	stateless
	Memory int `spec:"memory" default:"200" range:"1..100000" help:"steps that the variance is taken from"`
}

func newPersistence(p persistence, _ Options) (method, error) { return p, nil }

func (p persistence) sizes() (needed, kept int) { return 2, p.Memory + 1 }

func (persistence) forecast(past history, horizon int) ([]uncertainty.Forecast, error) {
	return randomWalk(past.last(), horizon, func(j int) float64 { return meanSquareStep(past.rows, j) }), nil
}

// fallback is the forecast from too short a history: the last row, with twice the
// spread of the steps so far, or of the value itself while it has not moved.
func fallback(past history, horizon int) []uncertainty.Forecast {
	last := past.last()
	steps := randomWalk(last, horizon, func(j int) float64 {
		if square := meanSquareStep(past.rows, j); square > 0 {
			return 4 * square
		}
		return max(last[j]*last[j], 1)
	})
	for h := range steps {
		steps[h].Fallback = true
	}
	return steps
}

func randomWalk(from []float64, horizon int, stepVariance func(j int) float64) []uncertainty.Forecast {
	steps := blank(horizon, len(from))
	for j := range from {
		variance := stepVariance(j)
		for h, f := range steps {
			f.Mean[j], f.Variance[j] = from[j], float64(h+1)*variance
		}
	}
	return steps
}

func blank(horizon, dim int) []uncertainty.Forecast {
	steps := make([]uncertainty.Forecast, horizon)
	for h := range steps {
		steps[h] = uncertainty.Forecast{Mean: make([]float64, dim), Variance: make([]float64, dim)}
	}
	return steps
}
