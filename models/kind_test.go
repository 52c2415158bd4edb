package models

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack/internal/random"
	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/models/internal/core"
	"github.com/foretrack/foretrack/uncertainty"
)

// growing forecasts the mean of all rows of one column, multiplied by a factor at every step.
// It knows nothing of inputs, damping or ensembles.
type growing struct {
	Factor float64 `spec:"factor" default:"1" range:"1..10"`
	sum    float64
}

func (g *growing) Traits() core.Traits { return core.Traits{Needed: 1, Kept: 100} }
func (g *growing) Clone() core.Method  { return core.Shallow(g) }

func (g *growing) Sync(a *store.Archive, _ core.History) { a.Float("sum", &g.sum) }

func (g *growing) Learn(_ context.Context, past core.History, _ int) error {
	g.sum = 0
	for _, row := range past.Rows {
		g.sum += row[0]
	}
	return nil
}

func (g *growing) Forecast(past core.History, horizon int) ([]uncertainty.Forecast, error) {
	steps := core.Blank(horizon, 1)
	for h, f := range steps {
		f.Mean[0], f.Variance[0] = g.sum/float64(len(past.Rows))*math.Pow(g.Factor, float64(h)), 0.01
	}
	return steps, nil
}

func TestANewKindNeedsOnlyItsEntryInTheCatalog(t *testing.T) {
	shipped := kinds.Kinds
	t.Cleanup(func() { kinds.Kinds = shipped })
	build := func(g growing, _ core.Env) (core.Method, error) { return &g, nil }
	kinds.Kinds = append(slices.Clip(shipped), spec.Define("growing", "", build))

	rng := random.New(1, "kind")
	var rows, inputs [][]float64
	for range 60 {
		x := rng.NormFloat64()
		rows, inputs = append(rows, []float64{10 + 3*x + 0.05*rng.NormFloat64()}), append(inputs, []float64{x})
	}
	// Each forecast comes from a model that was saved and loaded.
	forecast := func(specText string, inputs [][]float64, horizon int) (*Model, float64) {
		m, err := New(specText, Options{})
		require.NoError(t, err)
		require.NoError(t, m.SetInputs(inputs...))
		require.NoError(t, m.Observe(t.Context(), rows...))
		data, err := m.MarshalBinary()
		require.NoError(t, err)
		loaded := new(Model)
		require.NoError(t, loaded.UnmarshalBinary(data))
		steps, err := loaded.Predict(horizon)
		require.NoError(t, err)
		return loaded, steps[horizon-1].Mean[0]
	}

	_, mean := forecast("growing", append(inputs, []float64{2}), 1)
	assert.InDelta(t, 16, mean, 0.1, "it takes inputs")

	m, mean := forecast("growing:factor=2", nil, 30)
	assert.Less(t, mean, 100.0, "it is damped")
	require.Len(t, m.Info().Damping, 1)
	assert.Contains(t, m.Info().Damping[0], "growing leaves the plausible range")

	// The rows are independent, so their mean is a better forecast than the last of them.
	m, _ = forecast("ensemble:members=growing+persistence", nil, 1)
	assert.Greater(t, m.Members()[0].Weight, 0.7)
}
