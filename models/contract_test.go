package models_test

import (
	"context"
	"math"
	"path/filepath"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/random"
	"github.com/foretrack/foretrack/models"
	"github.com/foretrack/foretrack/uncertainty"
)

// contracts holds cheap settings for every kind, and their variants.
var contracts = map[string][]string{
	"persistence":    {"persistence"},
	"seasonal-naive": {"seasonal-naive"},
	"theta":          {"theta"},
	"ets":            {"ets", "ets:trend=damped,form=multiplicative"},
	"arima":          {"arima"},
	"rnn":            {"rnn:units=8,window=8,effort=10", "rnn:units=1,window=1,batch=1,passes=1,effort=10"},
	"lstm":           {"lstm:units=8,window=8,layers=2,effort=10", "lstm:units=8,window=4,effort=10,uncertainty=off"},
	"gru":            {"gru:units=8,window=8,effort=10"},
	"mlp":            {"mlp:units=16,window=8,effort=10,patience=20,weight-decay=0.01"},
	"tcn": {
		"tcn:filters=8,window=8,effort=10", "tcn:filters=8,window=8,effort=10,mixing=joint",
		"tcn:preset=published,filters=4,blocks=0,window=8,warmup=20,refit=10,epochs=20,rate=0.01,train-passes=3",
	},
	"ar":         {"ar", "ar:order=1", "ar:preset=published"},
	"analog":     {"analog", "analog:window=1,neighbours=3"},
	"context":    {"context:memory=40"},
	"var":        {"var"},
	"kalman":     {"kalman", "kalman:motion=velocity"},
	"pretrained": {"pretrained", "pretrained:finetune=on,effort=1"},
	"ensemble":   {"ensemble:members=persistence+ar+rnn(units=4,window=4,effort=2),rebuild=3,suspend=5"},
	"hybrid":     {"hybrid:members=kalman+ar"},
	"calibrated": {"calibrated:of=kalman"},
	"auto":       {"auto:steps=2", "auto:members=persistence+ar+kalman,weighting=one-step,steps=2"},
	"oracle":     nil, // needs the truth
	"network":    nil, // needs a backbone
}

func TestEveryKindHasAContract(t *testing.T) {
	for _, kind := range models.Kinds() {
		assert.Contains(t, contracts, kind.Name)
	}
}

func eachContract(t *testing.T, check func(t *testing.T, spec string)) {
	t.Parallel()
	for _, specs := range contracts {
		for _, spec := range specs {
			t.Run(spec, func(t *testing.T) { check(t, spec) })
		}
	}
}

func series(n int, row func(t float64) []float64) [][]float64 {
	rows := make([][]float64, n)
	for t := range rows {
		rows[t] = row(float64(t))
	}
	return rows
}

func waves(n int) [][]float64 {
	rng := random.New(1, "waves")
	return series(n, func(t float64) []float64 {
		return []float64{math.Sin(t/3) + 0.02*rng.NormFloat64(), 5 + 2*math.Cos(t/4) + 0.02*rng.NormFloat64()}
	})
}

func fitted(t testing.TB, spec string, rows [][]float64) *models.Model {
	t.Helper()
	m, err := models.New(spec, models.Options{Seed: 3})
	require.NoError(t, err)
	require.NoError(t, m.Observe(t.Context(), rows...))
	return m
}

func predict(t testing.TB, m *models.Model, horizon int) []uncertainty.Forecast {
	t.Helper()
	steps, err := m.Predict(horizon)
	require.NoError(t, err)
	require.Len(t, steps, horizon)
	return steps
}

func TestDegenerateColumnsGetSensibleForecasts(t *testing.T) {
	const n = 60
	spike := func(t float64) float64 { return map[bool]float64{true: 1}[t == 31] }
	eachContract(t, func(t *testing.T, spec string) {
		rows := series(n, func(t float64) []float64 { return []float64{7, 0, 2 * t, 4*t + 1, spike(t)} })
		f := predict(t, fitted(t, spec, rows), 1)[0]
		require.NoError(t, f.Check(5))
		assert.InDelta(t, 7, f.Mean[0], 1e-9)
		assert.InDelta(t, 0, f.Mean[1], 1e-9)
		assert.InDelta(t, 2*n, f.Mean[2], 2.001)
		assert.InDelta(t, 4*n+1, f.Mean[3], 4.001)
		assert.InDelta(t, 0, f.Mean[4], 0.5)
	})
}

func TestForecastsFollowATrendOutOfTheTrainingRange(t *testing.T) {
	eachContract(t, func(t *testing.T, spec string) {
		if spec == "seasonal-naive" {
			t.Skip("by its definition it lags a whole season behind a trend")
		}
		rows := series(90, func(t float64) []float64 { return []float64{3*t + math.Sin(t)} })
		m := fitted(t, spec, rows[:30])
		for i := 30; i < 89; i++ {
			require.NoError(t, m.Observe(t.Context(), rows[i]))
		}
		assert.InDelta(t, rows[89][0], predict(t, m, 1)[0].Mean[0], 4)
	})
}

func TestOffsetAndScaleDoNotMatter(t *testing.T) {
	eachContract(t, func(t *testing.T, spec string) {
		rows := waves(50)
		want := predict(t, fitted(t, spec, rows), 1)[0]
		for _, change := range []struct{ offset, scale float64 }{{1e9, 1}, {0, 1e-9}, {0, 1e60}} {
			moved := series(len(rows), func(t float64) []float64 {
				return []float64{change.offset + change.scale*rows[int(t)][0], change.offset + change.scale*rows[int(t)][1]}
			})
			got := predict(t, fitted(t, spec, moved), 1)[0]
			for j, mean := range want.Mean {
				assert.InDelta(t, mean, (got.Mean[j]-change.offset)/change.scale, 0.05, "%+v", change)
				assert.InEpsilon(t, want.Variance[j], got.Variance[j]/change.scale/change.scale, 0.7, "%+v", change)
			}
		}
	})
}

func TestShortHistoryGivesTheLastValueAndSaysSo(t *testing.T) {
	eachContract(t, func(t *testing.T, spec string) {
		m := fitted(t, spec, nil)
		_, err := m.Predict(1)
		require.ErrorContains(t, err, "observe a row first")
		for i, row := range waves(m.Info().Needed + 3) {
			require.NoError(t, m.Observe(t.Context(), row))
			f := predict(t, m, 2)[0]
			require.Equal(t, i+1 < m.Info().Needed, f.Fallback)
			assert.Positive(t, slices.Min(f.Variance))
			if f.Fallback {
				assert.Equal(t, row, f.Mean)
			}
		}
	})
}

func TestRefusedCallsChangeNothing(t *testing.T) {
	eachContract(t, func(t *testing.T, spec string) {
		rows := waves(70)
		m, twin := fitted(t, spec, rows[:40]), fitted(t, spec, rows[:40])
		require.ErrorContains(t, m.Observe(t.Context(), rows[40], []float64{1}), "row 42 has 1 values")
		require.ErrorContains(t, m.Observe(t.Context(), []float64{1, math.NaN()}), "row 41, column 2")
		require.Error(t, m.Observe(t.Context(), []float64{math.Inf(1), 1}))
		for _, horizon := range []int{0, -1, 10_001} {
			_, err := m.Predict(horizon)
			require.ErrorContains(t, err, "1 to 10000")
		}
		// The context ends at its fourth look, which is in the middle of any training.
		if err := m.Observe(&fuse{Context: t.Context()}, rows[40:]...); err != nil {
			require.ErrorIs(t, err, context.Canceled)
			require.NoError(t, m.Observe(t.Context(), rows[40:]...))
		}
		require.NoError(t, twin.Observe(t.Context(), rows[40:]...))
		assert.Equal(t, predict(t, twin, 3), predict(t, m, 3))
	})
}

type fuse struct {
	context.Context
	looks atomic.Int32
}

func (f *fuse) Err() error {
	if f.looks.Add(1) > 3 {
		return context.Canceled
	}
	return nil
}

func TestPredictChangesNothingAndSharesNothing(t *testing.T) {
	eachContract(t, func(t *testing.T, spec string) {
		rows := waves(45)
		given := points.Clone(rows)
		m, quiet := fitted(t, spec, given[:40]), fitted(t, spec, rows[:40])
		assert.Equal(t, rows, given)
		clear(given[39])
		first := predict(t, m, 1)
		long := predict(t, m, 12)
		assert.Equal(t, first[0], long[0])
		assert.GreaterOrEqual(t, long[11].Variance[0], long[0].Variance[0])
		clear(long[0].Mean)
		assert.Equal(t, first, predict(t, m, 1))
		require.NoError(t, m.Observe(t.Context(), rows[40:]...))
		require.NoError(t, quiet.Observe(t.Context(), rows[40:]...))
		assert.Equal(t, predict(t, quiet, 2), predict(t, m, 2))
	})
}

func TestALoadedModelGoesOnWithTheSameBits(t *testing.T) {
	eachContract(t, func(t *testing.T, spec string) {
		rows, path := waves(55), filepath.Join(t.TempDir(), "model")
		for _, n := range []int{0, 1, 5, 40} {
			m := fitted(t, spec, rows[:n])
			m.SetColumns([]string{"a", "ü"})
			require.NoError(t, m.Save(path))
			loaded, err := models.Load(path, models.Options{Workers: 3})
			require.NoError(t, err)
			assert.Equal(t, m.Info(), loaded.Info())
			for _, row := range rows[n : n+8] {
				require.NoError(t, m.Observe(t.Context(), row))
				require.NoError(t, loaded.Observe(t.Context(), row))
				require.Equal(t, predict(t, m, 2), predict(t, loaded, 2))
			}
		}
	})
}
