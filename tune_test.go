package foretrack

import (
	"context"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack/internal/points"
)

func orderToTune() ([][]float64, TuneSettings) {
	rows := points.New(100, 1)
	for i, row := range rows { // a recurrence of order 4
		row[0] = math.Sin(float64(i)) + math.Sin(0.37*float64(i))
	}
	return rows, TuneSettings{Predictor: "ar:order=1", Vary: []string{"order=1:12", "ridge=on/off"}, Budget: 9, Surrogate: "ensemble:members=rbf+tree"}
}

func TestTuningSeesNoHeldOutRow(t *testing.T) {
	rows, settings := orderToTune()
	tuned, err := Tune(t.Context(), Series{Rows: rows}, settings)
	require.NoError(t, err)
	assert.Equal(t, 25, tuned.HeldOut)
	assert.Less(t, tuned.Best.Holdout, tuned.Given.Holdout/10)
	specs := map[string]bool{}
	for _, c := range tuned.Tried {
		specs[c.Spec] = true
	}
	assert.Len(t, tuned.Tried, 9)
	assert.Len(t, specs, 9)

	rows[75][0] += 5
	other, err := Tune(t.Context(), Series{Rows: rows}, settings)
	require.NoError(t, err)
	assert.NotEqual(t, tuned.Best.Holdout, other.Best.Holdout)
	for i, c := range other.Tried {
		assert.Equal(t, tuned.Tried[i].Spec, c.Spec)
		assert.Equal(t, tuned.Tried[i].Search, c.Search)
	}
}

func TestTuningScoresNoMissingValue(t *testing.T) {
	nan := math.NaN()
	rows := [][]float64{{nan}, {0}, {1}, {2}, {3}, {4}, {5}, {nan}, {7}, {8}, {9}, {10}, {nan}}
	settings := TuneSettings{Predictor: "kalman:motion=position", Vary: []string{"motion=position/velocity"}, Metric: MAE, Holdout: 0.5}
	tuned, err := Tune(t.Context(), Series{Rows: rows}, settings)
	require.NoError(t, err)
	assert.Equal(t, 6, tuned.HeldOut)
	want, err := Backtest(t.Context(), Series{Rows: rows[1:]}, BacktestSettings{Predictor: settings.Predictor, Start: 6})
	require.NoError(t, err)
	assert.Equal(t, 4, want.Overall.Count)
	assert.InDelta(t, want.Overall.MAE, tuned.Given.Holdout, 1e-12)
	assert.True(t, math.IsNaN(rows[7][0]))
}

func TestInterruptedTuningKeepsItsBest(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	rows, settings := orderToTune()
	settings.Progress = func(done, _ int) {
		if done == 4 {
			cancel()
		}
	}
	tuned, err := Tune(ctx, Series{Rows: rows}, settings)
	require.ErrorIs(t, err, context.Canceled)
	assert.Len(t, tuned.Tried, 4)
	assert.Less(t, tuned.Best.Search, tuned.Given.Search)
	assert.True(t, math.IsNaN(tuned.Best.Holdout))
}
