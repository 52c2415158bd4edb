package models_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack/internal/random"
	"github.com/foretrack/foretrack/models"
	"github.com/foretrack/foretrack/nn"
)

func TestAFilterForgetsATypoThatItHasAlreadyLearned(t *testing.T) {
	m := fitted(t, "auto:members=kalman,steps=1", noisy(60, 0.1, func(float64) float64 { return 10 }))
	for _, v := range []float64{-50, 10} {
		require.NoError(t, m.Observe(t.Context(), []float64{v}))
	}
	f := predict(t, m, 1)[0]
	assert.InDelta(t, 10, f.Mean[0], 0.2)
	assert.Less(t, f.Variance[0], 0.05)
}

func TestAutosBandWidensAsItsErrorsDo(t *testing.T) {
	own := map[string]models.Predictor{"own": &drifter{miss: func(step int) float64 { return float64(step) / 2 }}}
	line := series(200, func(t float64) []float64 { return []float64{t} })
	m := fittedWith(t, "auto:members=own", models.Options{Horizon: 4, Predictors: own}, nil)
	for _, row := range line {
		require.NoError(t, m.Observe(t.Context(), row))
	}
	steps := predict(t, m, 4)
	assert.Greater(t, math.Sqrt(steps[3].Variance[0]/steps[0].Variance[0]), 2.5)
}

func TestADampedMemberLosesItsWeight(t *testing.T) {
	// Both members forecast one step well, but only the filter runs away.
	rows := noisy(400, 0.3, func(t float64) float64 { return 20 + 10*math.Sin(t/8) })
	m := fittedWith(t, "auto:members=kalman(motion=velocity)+kalman(motion=position)", models.Options{Horizon: 1}, rows)
	require.Greater(t, m.Members()[0].Weight, 0.5)
	require.Positive(t, m.Members()[1].Weight)
	assert.InDelta(t, rows[399][0], predict(t, m, 400)[399].Mean[0], 1)
}

func TestAutoStartsFromItsMembersPriors(t *testing.T) {
	var weights []float64
	for _, member := range fitted(t, "auto:members=ets+ar+pretrained", waves(1)).Members() {
		weights = append(weights, member.Weight)
	}
	assert.InDeltaSlice(t, []float64{1 / 7.2, 0.2 / 7.2, 6 / 7.2}, weights, 1e-9)
}

func TestTheColumnsOfASeriesPoolTheirRecords(t *testing.T) {
	rng := random.New(1, "columns")
	m := fitted(t, "ensemble:members=persistence+ar(order=1)", series(8, func(float64) []float64 { return rng.Normals(40) }))
	assert.Less(t, m.Members()[0].Weight, 0.15, "eight rows of one column would not show that the last value is useless")
}

func TestAStatedHorizonGivesAllStepsTheSameWeights(t *testing.T) {
	own := map[string]models.Predictor{
		"near": &drifter{miss: func(step int) float64 { return when(step > 1, 50) }},
		"far":  &drifter{miss: func(int) float64 { return 0.5 }},
	}
	line := series(200, func(t float64) []float64 { return []float64{t} })
	m := fittedWith(t, "auto:members=near+far", models.Options{Horizon: 6, Predictors: own}, line)
	assert.InDelta(t, 200.5, predict(t, m, 1)[0].Mean[0], 1e-9)
}

func TestASurpriseRenewsTheWeightsOutOfTurn(t *testing.T) {
	own := map[string]models.Predictor{"low": offBy(0), "high": offBy(6)}
	m := fittedWith(t, "auto:members=low+high,steps=1,spread=16", models.Options{Predictors: own}, nil)
	var weights []float64
	for _, row := range noisy(67, 1, func(t float64) float64 { return t + when(t >= 65, 6) }) {
		require.NoError(t, m.Observe(t.Context(), row))
		weights = append(weights, m.Members()[1].Weight)
	}
	assert.Equal(t, weights[63], weights[64])
	assert.Greater(t, weights[66], weights[64]+0.03)
}

// trainings feeds rows singly, and returns the row counts at which a network trained.
func trainings(t *testing.T, build func(models.Options) (*models.Model, error), options models.Options, rows, inputs [][]float64) []int {
	var counts []int
	var count int
	options.Progress = func(nn.Progress) bool {
		counts = append(counts, count)
		return true
	}
	m, err := build(options)
	require.NoError(t, err)
	require.NoError(t, m.SetInputs(inputs...))
	for _, row := range rows {
		count++
		require.NoError(t, m.Observe(t.Context(), row))
	}
	return slices.Compact(counts)
}

func specified(spec string) func(models.Options) (*models.Model, error) {
	return func(options models.Options) (*models.Model, error) { return models.New(spec, options) }
}

func TestANetworkTrainsOnlyWhileItMayEarnWeight(t *testing.T) {
	t.Parallel()
	rows := logisticMap(170)
	beside := func(miss float64, settings string) []int {
		own := &formula{of: func(t float64) (float64, error) { return rows[min(int(t), 169)][0] + miss, nil }}
		options := models.Options{Predictors: map[string]models.Predictor{"own": own}}
		return trainings(t, specified("auto:steps=1,members=own+"+tinyRNN+settings), options, rows, nil)
	}
	assert.Empty(t, beside(0, ""), "nothing improves on an exact forecast")

	counts := beside(0.001, ",spread=1000")
	resting, _ := slices.BinarySearch(counts, counts[0]+40)
	assert.GreaterOrEqual(t, resting, 4, "it gets time after it was woken")
	assert.Equal(t, []int{120, 160}, counts[resting:])

	assert.Greater(t, len(beside(1, ",spread=16,train=always")), 2*len(beside(1, ",spread=16")))
}

func TestTheNetworkOfAPanelReplacesThoseOfItsSeries(t *testing.T) {
	rows := logisticMap(60)
	p, err := models.LearnPanel(t.Context(), "auto:members=ar+analog+"+tinyRNN, echoes(10, 10), models.Options{})
	require.NoError(t, err)
	assert.Empty(t, trainings(t, p.Model, models.Options{}, rows, nil))
}

func TestANetworkJoinsOnlyForANonlinearEffectOfTheInputs(t *testing.T) {
	t.Parallel()
	const spec = "auto:steps=1,members=ar+" + tinyRNN
	rows, inputs := driven(203)
	trains := func() (trained bool) {
		m := fittedWith(t, spec, models.Options{Progress: func(nn.Progress) bool {
			trained = true
			return true
		}}, nil)
		require.NoError(t, m.SetInputs(inputs...))
		require.NoError(t, m.Observe(t.Context(), rows[:201]...))
		require.NoError(t, m.Observe(t.Context(), rows[201]))
		return trained
	}
	assert.False(t, trains())
	for i, x := range inputs {
		rows[i][0] += x[1] * x[1]
	}
	assert.True(t, trains())
}

func TestUselessInputsHardlyMoveTheForecast(t *testing.T) {
	_, inputs := driven(41)
	rows := noisy(40, 1, monthly)
	m := fitted(t, "auto", nil)
	require.NoError(t, m.SetInputs(inputs...))
	require.NoError(t, m.Observe(t.Context(), rows[0]))
	members := m.Members()
	assert.Less(t, members[11].Weight+members[12].Weight+members[13].Weight, 0.25, "those with inputs must earn their weight")
	require.NoError(t, m.Observe(t.Context(), rows[1:]...))
	assert.InDelta(t, predict(t, fitted(t, "auto", rows), 1)[0].Mean[0], predict(t, m, 1)[0].Mean[0], 0.1)
}

func TestAutosWidthAllowsForAShortHistoryAndForErrorsThatCancel(t *testing.T) {
	variance := func(rows int) float64 {
		options := models.Options{Horizon: 100, Predictors: map[string]models.Predictor{"own": offBy(1)}}
		m := fittedWith(t, "auto:members=own", options, series(rows, func(t float64) []float64 { return []float64{t} }))
		return predict(t, m, 1)[0].Variance[0]
	}
	assert.Greater(t, variance(5), 2.0)
	assert.Less(t, variance(300), 0.85)
}
