package foretrack_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack"
)

func mustBacktest(t *testing.T, s foretrack.Series, settings foretrack.BacktestSettings) foretrack.BacktestResult {
	t.Helper()
	result, err := foretrack.Backtest(t.Context(), s, settings)
	require.NoError(t, err)
	return result
}

func TestScaledScoresByHand(t *testing.T) {
	// In the first four rows, values two apart differ by 1 and 3, and neighbours by 10, 9 and 12.
	s := foretrack.Series{SuggestedSeasons: []int{2, 4}}
	for _, v := range []float64{0, 10, 1, 13, 3, 17} {
		s.Rows = append(s.Rows, []float64{v, 1e6 * v, 7})
	}
	settings := foretrack.BacktestSettings{Predictor: "persistence", Start: 4}
	got := mustBacktest(t, s, settings)
	assert.InDelta(t, 12.0/2, got.Columns[0].MASE, 1e-12, "persistence misses by 10 and 14")
	assert.InDelta(t, got.Columns[0].CRPS/2, got.Columns[1].ScaledCRPS, 1e-9)
	assert.True(t, math.IsNaN(got.Columns[2].MASE))
	assert.InDelta(t, 6, got.Overall.MASE, 1e-12)
	assert.Equal(t, 1, got.Overall.Unscaled)

	settings.Seasons = []int{1}
	assert.InDelta(t, 12/(31.0/3), mustBacktest(t, s, settings).Overall.MASE, 1e-12)
	settings.Seasons, settings.Horizon = nil, 2
	assert.InDelta(t, 4.0/2, mustBacktest(t, s, settings).Overall.MASE, 1e-12, "the scale has no row that was not learned")
}

func TestBacktestOfRaggedColumns(t *testing.T) {
	s := seriesOf(20, ramp, only(12, 20, ramp), only(0, 14, ramp), only(19, 20, ramp))
	s.Rows[17][0] = math.NaN()
	got := mustBacktest(t, s, foretrack.BacktestSettings{Predictor: "persistence", Start: 10})
	var counts []int
	for _, column := range got.Columns {
		counts = append(counts, column.Count)
	}
	assert.Equal(t, []int{9, 4, 4, 0}, counts)
	assert.Equal(t, 10, got.First)
	assert.Equal(t, ramp(15), got.Steps[6].Mean[1])
	assert.Equal(t, ramp(16), got.Steps[8].Mean[0], "a gap shows nothing of the row after it")
	assert.True(t, math.IsNaN(got.Steps[6].Mean[2]))
	// Of the 17 errors, 16 are 2 and the one after the gap is 4.
	assert.InDelta(t, math.Sqrt(80.0/17), got.Overall.RMSE, 1e-12)
	assert.InDelta(t, (10.0/9+1+1)/3, got.Overall.MASE, 1e-12)
}

func TestBacktestManyPoolsTheSeriesThatWork(t *testing.T) {
	panel := []foretrack.Series{seriesOf(10, ramp), seriesOf(1, ramp), seriesOf(4, func(t float64) float64 { return t * t })}
	results, overall, err := foretrack.BacktestMany(t.Context(), panel, foretrack.BacktestSettings{Predictor: "persistence"})
	require.NoError(t, err)
	assert.ErrorContains(t, results[1].Err, "needs at least 2 rows")
	assert.Equal(t, 7, overall.Count)
	assert.InDelta(t, (5*2+3+5)/7.0, overall.MAE, 1e-12)
	assert.InDelta(t, (1+4)/2.0, overall.MASE, 1e-12)
}

func TestABacktestCountsItsDampedForecasts(t *testing.T) {
	// The swings grow until row 60, so a linear recurrence diverges from there. Later it does not.
	var s foretrack.Series
	for i := range 400 {
		s.Rows = append(s.Rows, []float64{math.Pow(1.05, float64(min(i, 60))) * math.Sin(float64(i))})
	}
	settings := foretrack.BacktestSettings{Predictor: "ar:memory=40", Start: 50, Horizon: 200}
	notes := mustBacktest(t, s, settings).Notes
	require.Len(t, notes, 1)
	assert.Regexp(t, `^ar:memory=40 leaves the plausible range in \d\d? of 151 forecasts, and was damped$`, notes[0])

	s.Rows = s.Rows[:252] // now the last forecast is damped too, which is said only once
	assert.Equal(t, []string{"ar:memory=40 leaves the plausible range in 3 of 3 forecasts, and was damped"}, mustBacktest(t, s, settings).Notes)
	settings.Horizon = 1
	assert.Empty(t, mustBacktest(t, s, settings).Notes)
}

func TestAllStepsAtAStrideByHand(t *testing.T) {
	var s foretrack.Series
	for v := range 12 {
		s.Rows = append(s.Rows, []float64{float64(2 * v)})
	}
	settings := foretrack.BacktestSettings{Predictor: "persistence", Horizon: 3, AllSteps: true, Stride: 2, Windows: 2}
	got := mustBacktest(t, s, settings)
	assert.Equal(t, []int{7, 8, 9, 9, 10, 11}, got.Rows)
	assert.Equal(t, []int{1, 2, 3, 1, 2, 3}, got.Ahead)
	assert.InDelta(t, 2, got.Overall.MASE, 1e-12, "persistence misses by 1, 2 and 3 steps of the line")

	loss := 0.0
	for h, row := range got.Rows {
		for level := 0.1; level < 0.95; level += 0.1 {
			q, err := got.Quantile(h, level)
			require.NoError(t, err)
			miss := s.Rows[row][0] - q[0]
			loss += 2 * max(level*miss, (level-1)*miss) / 9 / 6
		}
	}
	assert.InDelta(t, loss/2, got.Overall.SQL, 1e-9)

	settings.AllSteps, settings.Windows = false, 100
	assert.Equal(t, []int{3, 5, 7, 9, 11}, mustBacktest(t, s, settings).Rows)

	// A column that starts late has origins of its own.
	for t := range s.Rows {
		s.Rows[t] = append(s.Rows[t], map[bool]float64{true: math.NaN(), false: 5}[t < 2])
	}
	settings.Windows = 0
	got = mustBacktest(t, s, settings)
	assert.Equal(t, []int{8, 9, 10, 11}, got.Rows)
	assert.Equal(t, []int{2, 2}, []int{got.Columns[0].Count, got.Columns[1].Count})
	assert.True(t, math.IsNaN(got.Steps[1].Mean[0]) && got.Steps[1].Mean[1] == 5)

	settings.Start, settings.Windows = 4, 2
	_, err := foretrack.Backtest(t.Context(), s, settings)
	assert.ErrorContains(t, err, "start or windows")
}
