package models

import "github.com/foretrack/foretrack/uncertainty"

// persistence forecasts the last row, with the variance of a random walk.
type persistence struct {
	stateless
	Memory int `spec:"memory" default:"200" range:"1..100000" help:"steps that the variance is taken from"`
}

func newPersistence(p persistence, _ env) (method, error) { return p, nil }

func (p persistence) traits() traits {
	return traits{needed: 2, kept: p.Memory + 1, prior: naivePrior}
}

func (p persistence) clone() method { return p }

func (persistence) forecast(past history, horizon int) ([]uncertainty.Forecast, error) {
	return randomWalk(past.last(), horizon, func(j int) float64 { return meanSquareStep(past.rows, j) }), nil
}

// naivePrior is low, since few series suit a naive forecast, and on those its errors soon show it.
func naivePrior(int, int, bool) float64 { return 0.1 }
