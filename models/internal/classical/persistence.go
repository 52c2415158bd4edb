package classical

import (
	"github.com/foretrack/foretrack/models/internal/core"
	"github.com/foretrack/foretrack/uncertainty"
)

// persistence forecasts the last row, with the variance of a random walk.
type persistence struct {
	core.Stateless
	Memory int `spec:"memory" default:"200" range:"1..100000" help:"steps that the variance is taken from"`
}

// NewPersistence builds "persistence".
func NewPersistence(p persistence, _ core.Env) (core.Method, error) { return p, nil }

func (p persistence) Traits() core.Traits {
	return core.Traits{Needed: 2, Kept: p.Memory + 1, Prior: core.Specialist}
}

func (p persistence) Clone() core.Method { return p }

func (persistence) Forecast(past core.History, horizon int) ([]uncertainty.Forecast, error) {
	return core.RandomWalk(past.Last(), horizon, func(j int) float64 { return core.MeanSquareStep(past.Rows, j) }), nil
}
