package models_test

import (
	"context"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack/models"
	"github.com/foretrack/foretrack/uncertainty"
)

// skewed always gives the same quantiles.
type skewed struct{}

func (skewed) Observe(context.Context, ...[]float64) error { return nil }

func (skewed) Predict(horizon int) (steps []uncertainty.Forecast, err error) {
	for range horizon {
		steps = append(steps, uncertainty.Forecast{
			Mean: []float64{3}, Variance: []float64{9}, Levels: []float64{0.1, 0.5, 0.9}, Quantiles: [][]float64{{-1}, {2}, {8}},
		})
	}
	return steps, nil
}

func TestQuantilesLieWithinTheFloorAndTheCap(t *testing.T) {
	m, err := models.New("skewed", models.Options{Floor: new(0.0), Cap: new(9.0), Predictors: map[string]models.Predictor{"skewed": skewed{}}})
	require.NoError(t, err)
	require.NoError(t, m.Observe(t.Context(), []float64{1}, []float64{2}))
	steps, err := m.Predict(1)
	require.NoError(t, err)
	assert.Equal(t, [][]float64{{0}, {2}, {8}}, steps[0].Quantiles)
	top, err := m.Quantile(steps[0], 0.999)
	require.NoError(t, err)
	assert.Equal(t, []float64{9}, top)
}
