package models_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack/internal/random"
)

// driven returns rows that are three times their first input, with a noise of 0.05.
func driven(n int) (rows, inputs [][]float64) {
	rng := random.New(1, "inputs")
	for range n {
		x := rng.Normals(2)
		rows, inputs = append(rows, []float64{10 + 3*x[0] + 0.05*rng.NormFloat64()}), append(inputs, x)
	}
	return rows, inputs
}

func TestPredictorsLearnFromInputsAndResumeWithTheSameBits(t *testing.T) {
	rows, inputs := driven(70)
	for spec, within := range map[string]float64{
		"auto": 0.3, "context": 0.3, "ar": 0.3, "arima": 0.3, "ets": 0.3, "theta": 0.3, "kalman": 0.3, "pretrained": 0.3,
		"calibrated:of=ar": 0.3, "tcn:filters=8,window=2,differences=off": 1,
	} {
		t.Run(spec, func(t *testing.T) {
			m := fitted(t, spec, nil)
			require.NoError(t, m.SetInputs(inputs...))
			require.NoError(t, m.Observe(t.Context(), rows[:55]...))
			for _, row := range rows[55:65] {
				loaded := reloaded(t, m)
				require.NoError(t, m.Observe(t.Context(), row))
				require.NoError(t, loaded.Observe(t.Context(), row))
				require.Equal(t, predict(t, m, 2), predict(t, loaded, 2))
			}
			require.NoError(t, m.SetInputs([]float64{1, 0}, []float64{-1, 0}))
			steps := predict(t, m, 2)
			assert.InDelta(t, 13, steps[0].Mean[0], within)
			assert.InDelta(t, 7, steps[1].Mean[0], within)
			_, err := m.Predict(3)
			assert.ErrorContains(t, err, "2 of the 3 steps")
		})
	}
}

func TestContextLearnsFromADozenRowsAndDoubtsNewInputs(t *testing.T) {
	rows, inputs := driven(12)
	m := fitted(t, "context", nil)
	require.NoError(t, m.SetInputs(append(inputs, inputs[4], []float64{30, 0})...))
	require.NoError(t, m.Observe(t.Context(), rows...))
	steps := predict(t, m, 2)
	assert.InDelta(t, rows[4][0], steps[0].Mean[0], 0.2)
	assert.Greater(t, steps[1].Variance[0], 10*steps[0].Variance[0])
	assert.Equal(t, [][]float64{rows[4]}, m.Recall(1))
}

func TestInputsMayBeginLate(t *testing.T) {
	rows, inputs := driven(50)
	m := fitted(t, "auto", rows[:10])
	require.ErrorContains(t, m.SetInputs([]float64{math.Inf(1)}), "input 1 is +Inf")
	require.NoError(t, m.SetInputs(inputs[10:]...))
	for _, row := range rows[10:49] {
		m = reloaded(t, m)
		require.NoError(t, m.Observe(t.Context(), row))
	}
	assert.InDelta(t, rows[49][0], predict(t, m, 1)[0].Mean[0], 0.5)
}

func TestAutoLearnsACurvedEffectInsideAnotherPredictorToo(t *testing.T) {
	rng := random.New(2, "square")
	var rows, inputs [][]float64
	for range 80 {
		x := 4*rng.Float64() - 2
		rows, inputs = append(rows, []float64{x*x + 0.03*rng.NormFloat64()}), append(inputs, []float64{x})
	}
	const light = "auto(members=persistence+ar,steps=1)"
	for _, spec := range []string{light, "calibrated:steps=1,of=" + light, "ensemble:members=persistence+" + light} {
		m := fitted(t, spec, nil)
		require.NoError(t, m.SetInputs(append(inputs, []float64{1.8})...))
		require.NoError(t, m.Observe(t.Context(), rows...))
		f := predict(t, reloaded(t, m), 1)[0]
		assert.InDelta(t, 3.24, f.Mean[0], 0.15, spec)
		assert.Less(t, math.Sqrt(f.Variance[0]), 0.3, spec)
	}
}
